"""Products of tridiagonal matrices in double-double arithmetic, with an exponent for every entry.

A number is (high + low) × 2^exponent, with about 106 bits. A *vector* is a float array of three rows, the last
holding the bits of the integer exponents. Entry k stands at place k + 1, so that both neighbours always exist.
A *matrix* is three such vectors: for column k, its entries in the rows k − 1, k and k + 1.
"""

from typing import Any

import numpy as np

from asep.core.jit import bits_of_float, float_from_bits, fused_multiply_add, helper, kernel
from asep.stationary.wide import ZERO_EXPONENT
from asep.stationary.wide_kernel import alignment, binary_order, power_of_two

Number = tuple[float, float, int]

HOLE, PARTICLE, EITHER, MARKED = range(4)
"""E, D, C, and D with the factors that turn a row of a power of C into a column."""
_ZERO, _ONE = (0.0, 0.0, ZERO_EXPONENT), (1.0, 0.0, 0)


@helper
def _get(vector: Any, place: Any) -> Number:
    return vector[0, place], vector[1, place], bits_of_float(vector[2, place])


@helper
def _put(vector: Any, place: Any, x: Number) -> None:
    vector[0, place], vector[1, place], vector[2, place] = x[0], x[1], float_from_bits(x[2])


@helper
def _times(x: Number, y: Number) -> Number:
    high = x[0] * y[0]
    error = fused_multiply_add(x[0], y[0], -high)
    return high, fused_multiply_add(x[0], y[1], fused_multiply_add(x[1], y[0], error)), x[2] + y[2]


@helper
def _two_sum(x: float, y: float) -> tuple[float, float]:
    """The rounded sum and its exact error."""
    total = x + y
    part = total - x
    return total, (x - (total - part)) + (y - part)


@helper
def _sum(x: Number, y: Number, z: Number) -> Number:
    top = max(max(x[2], y[2]), z[2])
    a, b, c = alignment(x[2], top), alignment(y[2], top), alignment(z[2], top)
    high, first = _two_sum(x[0] * a, y[0] * b)
    high, second = _two_sum(high, z[0] * c)
    high, low = _two_sum(high, fused_multiply_add(x[1], a, first) + fused_multiply_add(y[1], b, second) + z[1] * c)
    order = binary_order(high)
    return high * power_of_two(-order), low * power_of_two(-order), top + order if high != 0 else ZERO_EXPONENT


@kernel
def assemble(entries: Any) -> Any:
    """The four matrices, from vectors that hold the fields of `Entries` at place k."""
    d_diagonal, d_lower, e_upper, e_diagonal, e_lower, balance = [entries[field] for field in range(6)]
    matrices, factor = np.empty((4, 3, 3, entries.shape[2] + 1)), _ONE
    for k in range(entries.shape[2]):
        d = _ONE if k else _ZERO, _get(d_diagonal, k), _get(d_lower, k)
        e = _get(e_upper, k - 1) if k else _ZERO, _get(e_diagonal, k), _get(e_lower, k)
        for row in range(3):
            _put(matrices[HOLE, row], k + 1, e[row])
            _put(matrices[PARTICLE, row], k + 1, d[row])
            _put(matrices[EITHER, row], k + 1, _sum(d[row], e[row], _ZERO))
            _put(matrices[MARKED, row], k + 1, _sum(_times(d[row], factor), _ZERO, _ZERO))
        factor = _sum(_times(factor, _get(balance, k)), _ZERO, _ZERO)
    return matrices


@helper
def _column(vector: Any, above: Any, diagonal: Any, below: Any, place: Any) -> Number:
    one = np.uint64(1)
    return _sum(
        _times(_get(vector, place - one), _get(above, place)),
        _times(_get(vector, place), _get(diagonal, place)),
        _times(_get(vector, place + one), _get(below, place)),
    )


@helper
def _width(done: int, n: int, band: int) -> int:
    """The entries that can be reached in `done` steps, and can still return to 0."""
    return min(min(done, n - done), band) + 1


@kernel
def walk(matrices: Any, letters: Any, done: int, n: int, band: int, vectors: Any) -> None:
    """Multiply the row `vectors[0]`, which has passed `done` sites, by each letter's matrix, keeping every result."""
    for step, letter in enumerate(letters):
        old, new, width = vectors[step], vectors[step + 1], _width(done + step + 1, n, band)
        above, diagonal, below = matrices[letter, 0], matrices[letter, 1], matrices[letter, 2]
        for place in range(np.uint64(1), np.uint64(width + 1)):
            _put(new, place, _column(old, above, diagonal, below, place))
        for beyond in (0, width + 1, width + 2):
            _put(new, beyond, _ZERO)


@kernel
def occupied(matrices: Any, lefts: Any, rights: Any, done: int, n: int, band: int) -> Any:
    """The weights of the sites after `done`, each occupied. `lefts` are the rows before them, `rights` reversed."""
    mantissas, exponents = np.empty(len(lefts)), np.empty(len(lefts), dtype=np.int64)
    above, diagonal, below = matrices[MARKED, 0], matrices[MARKED, 1], matrices[MARKED, 2]
    terms, one = np.empty((3, band + 2)), np.uint64(1)
    for step in range(len(lefts)):
        left, right, width = lefts[step], rights[len(lefts) - 1 - step], _width(done + step + 1, n, band)
        for k in range(np.uint64(width)):
            _put(terms, k, _times(_column(left, above, diagonal, below, k + one), _get(right, k + one)))
        top = 2 * ZERO_EXPONENT
        for k in range(np.uint64(width)):
            top = max(top, bits_of_float(terms[2, k]))
        highs, lows = terms[0], terms[1]
        for k in range(np.uint64(width)):
            scale = alignment(bits_of_float(terms[2, k]), top)
            highs[k], lows[k] = highs[k] * scale, lows[k] * scale
        # Folding the upper half onto the lower one vectorises, which a running sum would not.
        while width > 1:
            kept = (width + 1) // 2
            far_highs, far_lows = highs[kept:], lows[kept:]
            for k in range(np.uint64(width - kept)):
                highs[k], error = _two_sum(highs[k], far_highs[k])
                lows[k] += far_lows[k] + error
            width = kept
        mantissas[step], exponents[step] = highs[0] + lows[0], top
    return mantissas, exponents

"""The column transfer in floats with exponents: the tuned twin of `asep.algebra.transfer`.

`weights` is the table of `FloatColumns`. Loop indices are unsigned because Numba's check for negative ones
would stop the loops from being vectorised.
"""

import numpy as np

from asep._numerics.wide import ZERO_EXPONENT, WideArray
from asep._numerics.wide_kernel import ONE, ZERO, Pair, get, normalised, plus, plus3, put, times
from asep._runtime.jit import helper, kernel, subroutine
from asep.algebra.transfer import Column

ALPHA, BETA, GAMMA, DELTA, CLOSING, CAP, HOP_U, HOP_Q, HOP_UQ = range(9)
# A row changes a mantissa by a factor between 1/2 and 4, so this many rows stay within what wide_kernel allows.
_ROWS_UNNORMALISED = 32


@helper
def letter_weights(weights: WideArray, column: Column) -> tuple[Pair, Pair, Pair]:
    """Return the weights of a β, of a δ, and of the top of the column."""
    cap = ONE if column.second_class else get(weights, (CAP, column.passed))
    return (
        get(weights, (BETA, column.reach + column.second_class)),
        get(weights, (DELTA, column.reach + column.second_class)),
        cap,
    )


@helper
def row_weights(weights: WideArray, column: Column, above: int) -> tuple[Pair, Pair, Pair]:
    """Return the weights in a free row with `above` more over it: an empty cell above •, one above ∘, an α or γ."""
    if column.second_class:
        return get(weights, (HOP_UQ, above)), get(weights, (HOP_UQ, above)), ZERO
    return (
        get(weights, (HOP_U, above)),
        get(weights, (HOP_Q, above)),
        get(weights, (CLOSING, above + 2 * column.passed)),
    )


@helper
def _normalise(array: WideArray, start: int, stop: int) -> None:
    for c in range(np.uint64(start), np.uint64(stop)):
        put(array, c, normalised(get(array, c)))


@helper
def add_row(
    weights: WideArray,
    column: Column,
    k: int,
    full: WideArray,
    empty: WideArray,
    suffix: WideArray,
    start: int,
    stop: int,
) -> None:
    """Turn V(k − 1, c) into V(k, c) in place, for start ≤ c < stop."""
    beta, delta, _ = letter_weights(weights, column)
    u, q, closing = row_weights(weights, column, k - 1)
    one, passed = np.uint64(1), np.uint64(k)
    for c in range(np.uint64(start), np.uint64(stop)):
        lettered = plus3(
            times(beta, get(empty, c)), times(delta, get(full, c)), times(closing, get(suffix, c + passed))
        )
        above_full = plus(times(u, get(full, c + one)), lettered)
        above_empty = plus(times(q, get(empty, c + one)), lettered)
        put(full, c, above_full)
        put(empty, c, above_empty)
    if k % _ROWS_UNNORMALISED == 0:
        _normalise(full, start, stop)
        _normalise(empty, start, stop)


@subroutine
def zeros(shape: int | tuple[int, ...]) -> WideArray:
    return WideArray(np.zeros(shape), np.full(shape, ZERO_EXPONENT))


@kernel
def backward(weights: WideArray, column: Column, suffixes: WideArray, result: WideArray) -> None:
    """Put a column before each row of `suffixes`. `result` is indexed by the site (0, 1, either), row and k."""
    count, width = suffixes.mantissa.shape
    rows = width - 1 + column.second_class
    beta, delta, cap = letter_weights(weights, column)
    full, empty = zeros(rows), zeros(rows)
    for item in range(count):
        suffix = WideArray(suffixes.mantissa[item], suffixes.exponent[item])
        for c in range(rows):
            put(full, c, times(cap, get(suffix, c)))
            put(empty, c, get(full, c))
        for k in range(rows):
            if k:
                add_row(weights, column, k, full, empty, suffix, 0, rows - k)
            occupied, vacant = get(full, 0), ZERO
            if not column.second_class:
                height, rest = k + 2 * column.passed, get(suffix, k + 1)
                occupied = plus(times(get(weights, (ALPHA, height)), rest), times(delta, get(full, 0)))
                vacant = plus(times(get(weights, (GAMMA, height)), rest), times(beta, get(empty, 0)))
            put(result, (0, item, k), normalised(vacant))
            put(result, (1, item, k), normalised(occupied))
            put(result, (2, item, k), normalised(plus(vacant, occupied)))


@helper
def _remove_row(
    weights: WideArray, column: Column, k: int, full: WideArray, empty: WideArray, total: WideArray, rows: int
) -> None:
    """Apply the transpose of `add_row`. Indices count the rows that stay free if no further β or δ is placed."""
    beta, delta, _ = letter_weights(weights, column)
    u, q, closing = row_weights(weights, column, k - 1)
    one = np.uint64(1)
    for free in range(np.uint64(k - 1), np.uint64(rows)):
        either = plus(get(full, free + one), get(empty, free + one))
        below_full = plus(times(u, get(full, free)), times(delta, either))
        below_empty = plus(times(q, get(empty, free)), times(beta, either))
        put(total, free + one, plus(get(total, free + one), times(closing, either)))
        put(full, free, below_full)
        put(empty, free, below_empty)
    if k % _ROWS_UNNORMALISED == 0:
        _normalise(full, k - 1, rows)
        _normalise(empty, k - 1, rows)
        _normalise(total, k - 1, rows + 1)


@kernel
def forward(
    weights: WideArray, column: Column, prefixes: WideArray, occupied: bool, vacant: bool, result: WideArray
) -> None:
    """Put a column after each row of `prefixes`, summed over the allowed contents of the site."""
    count, rows = prefixes.mantissa.shape
    beta, delta, cap = letter_weights(weights, column)
    for item in range(count):
        full, empty, total = zeros(rows + 1), zeros(rows + 1), zeros(rows + 1)
        for k in range(rows - 1, -1, -1):
            before, height = get(prefixes, (item, k)), k + 2 * column.passed
            if column.second_class:
                put(full, k, plus(get(full, k), before))
            if occupied and not column.second_class:
                put(full, k, plus(get(full, k), times(delta, before)))
                put(total, k + 1, plus(get(total, k + 1), times(get(weights, (ALPHA, height)), before)))
            if vacant and not column.second_class:
                put(empty, k, plus(get(empty, k), times(beta, before)))
                put(total, k + 1, plus(get(total, k + 1), times(get(weights, (GAMMA, height)), before)))
            if k:
                _remove_row(weights, column, k, full, empty, total, rows)
        for k in range(rows + 1 - column.second_class):
            put(result, (item, k), normalised(plus(get(total, k), times(cap, plus(get(full, k), get(empty, k))))))


@kernel
def dot(prefix: WideArray, suffixes: WideArray, result: WideArray) -> None:
    """Write into `result` the product of the one row of `prefix` with each row of `suffixes`."""
    count, width = suffixes.mantissa.shape
    for item in range(count):
        total = ZERO
        for k in range(width):
            total = plus(total, times(get(prefix, (0, k)), get(suffixes, (item, k))))
        put(result, item, normalised(total))

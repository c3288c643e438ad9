"""Branch-free arithmetic on (mantissa, exponent) pairs, for use inside kernels.

Sums and products leave their mantissa unnormalised. It may drift by a factor of 2^64 either way before
`normalised` must be called: `alignment` stops at 2^-300, which is then still far below the rounding error, and
which keeps denormals out of the loops.
"""

import numpy as np

from asep._numerics.wide import ZERO_EXPONENT, WideArray
from asep._runtime.jit import bits_of_float, float_from_bits, helper

Pair = tuple[float, int]
"""One number: its mantissa and its exponent."""
Index = int | np.uint64 | tuple[int, ...]

ZERO = (0.0, ZERO_EXPONENT)
ONE = (1.0, 0)
_BIAS = 1023
_FRACTION_BITS = 52


@helper
def power_of_two(exponent: int) -> float:
    return float_from_bits((exponent + _BIAS) << _FRACTION_BITS)


@helper
def alignment(exponent: int, top: int) -> float:
    """Return the factor that rescales a mantissa from `exponent` to `top`, but at least 2^-300."""
    return power_of_two(max(exponent - top, -300))


@helper
def binary_order(value: float) -> int:
    """Return the exponent that frexp gives."""
    return ((bits_of_float(value) >> _FRACTION_BITS) & 0x7FF) - (_BIAS - 1)


@helper
def times(x: Pair, y: Pair) -> Pair:
    return x[0] * y[0], x[1] + y[1]


@helper
def plus(x: Pair, y: Pair) -> Pair:
    top = max(x[1], y[1])
    return x[0] * alignment(x[1], top) + y[0] * alignment(y[1], top), top


@helper
def plus3(x: Pair, y: Pair, z: Pair) -> Pair:
    top = max(max(x[1], y[1]), z[1])
    return x[0] * alignment(x[1], top) + y[0] * alignment(y[1], top) + z[0] * alignment(z[1], top), top


@helper
def normalised(x: Pair) -> Pair:
    order = binary_order(x[0])
    return x[0] * power_of_two(-order), x[1] + order if x[0] != 0 else ZERO_EXPONENT


@helper
def share(part: Pair, whole: Pair) -> float:
    """Return part/whole as a float probability, or 0 if it is below about 2^-900."""
    gap = part[1] - whole[1]
    return 0.0 if part[0] == 0 or gap < -900 else float(part[0] / whole[0]) * power_of_two(gap)


@helper
def get(array: WideArray, index: Index) -> Pair:
    return array.mantissa[index], array.exponent[index]


@helper
def put(array: WideArray, index: Index, value: Pair) -> None:
    array.mantissa[index], array.exponent[index] = value

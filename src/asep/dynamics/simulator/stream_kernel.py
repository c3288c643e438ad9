"""The simulator's random numbers: many SFC64 generators side by side, so that drawing them vectorises."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asep.core.jit import bits_of_float, float_from_bits, fused_multiply_add, helper, inlined
from asep.numerics.random_kernel import next_bits
from asep.numerics.wide import Floats

LANES = 512
Bits = NDArray[np.uint64]

_ONE, _ROOT_OF_A_HALF, _TWO_TO_52 = 0x3FF0000000000000, 0x3FE6A09E667F3BCD, 0x4330000000000000
_LN_2 = math.log(2)


class Streams(NamedTuple):
    a: Bits
    b: Bits
    c: Bits
    """With `a` and `b`, the state of each lane."""
    counter: Bits
    """One counter, which the lanes share."""
    single: Bits
    """The four words of one more generator."""
    waits: Floats
    """Standard exponentials, one from each lane."""
    used: NDArray[np.int64]
    """One number: how many of `waits` are spent."""


def streams_of(seed: Bits) -> Streams:
    words = np.random.SFC64(seed).random_raw(3 * LANES + 5)
    lanes = words[:LANES], words[LANES : 2 * LANES], words[2 * LANES : -5]
    return Streams(*lanes, words[-5:-4], words[-4:], np.empty(LANES), np.array([LANES]))


@inlined
def _exponential(bits: np.uint64) -> float:
    """−ln of a uniform number, to 1e-15, in plain arithmetic that gives the same bits on every processor."""
    number = 2 - float_from_bits(int(np.int64(bits >> np.uint64(12))) | _ONE)
    shifted = bits_of_float(number) + (_ONE - _ROOT_OF_A_HALF)
    exponent = float_from_bits((shifted >> 52) | _TWO_TO_52) - (2.0**52 + 1023)
    mantissa = float_from_bits((shifted & (2**52 - 1)) + _ROOT_OF_A_HALF)
    ratio, series = (mantissa - 1) / (mantissa + 1), 2 / 17
    for coefficient in 2 / 15, 2 / 13, 2 / 11, 2 / 9, 2 / 7, 2 / 5, 2 / 3, 2.0:
        series = fused_multiply_add(series, ratio * ratio, coefficient)
    return -exponent * _LN_2 - ratio * series


@inlined
def draw_waits(a: Bits, b: Bits, c: Bits, counter: Bits, waits: Floats) -> None:
    counter[0] = count = counter[0] + np.uint64(1)
    for lane in range(len(waits)):
        bits, (a[lane], b[lane], c[lane], _) = next_bits((a[lane], b[lane], c[lane], count))
        waits[lane] = _exponential(bits)


@helper
def uniform(single: Bits) -> float:
    """A number in [0, 1)."""
    bits, (single[0], single[1], single[2], single[3]) = next_bits((single[0], single[1], single[2], single[3]))
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inlined
def poisson(single: Bits, mean: float) -> int:
    """From a mean of 10, by Hörmann's transformed rejection. Numba's own allocates, and is slow to compile."""
    if mean < 10:
        count, product, floor = 0, uniform(single), math.exp(-mean)
        while product > floor:
            count, product = count + 1, product * uniform(single)
        return count
    width = 0.931 + 2.53 * math.sqrt(mean)
    bend, hat, squeeze = 0.02483 * width - 0.059, 1.1239 + 1.1328 / (width - 3.4), 0.9277 - 3.6224 / (width - 2)
    while True:
        offset, height = uniform(single) - 0.5, uniform(single)
        edge = 0.5 - abs(offset)
        value = (2 * bend / edge + width) * offset + mean + 0.43
        if value < 0 or (edge < 0.013 and height > edge):
            continue
        count = int(value)
        if edge >= 0.07 and height <= squeeze:
            return count
        log_chance = count * math.log(mean) - mean - math.lgamma(count + 1.0)
        if math.log(height * hat / (bend / (edge * edge) + width)) <= log_chance:
            return count

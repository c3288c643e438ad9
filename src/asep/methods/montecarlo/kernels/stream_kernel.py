"""The simulator's random numbers: many SFC64 generators side by side, so that drawing them vectorises."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asep._numerics.random_kernel import next_bits
from asep._numerics.wide import Floats
from asep._runtime.jit import as_int64, bits_of_float, float_from_bits, fused_multiply_add, helper, inlined
from asep._runtime.vectors import aligned

LANES = 512
Bits = NDArray[np.uint64]

_ONE, _ROOT_OF_A_HALF, _TWO_TO_52 = 0x3FF0000000000000, 0x3FE6A09E667F3BCD, 0x4330000000000000
_LN_2 = math.log(2)
# 2 artanh(r) / r in powers of r², from the highest, by Chebyshev's economisation for |r| ≤ 3 − 2√2.
_SERIES = (
    0.16621817152858928,
    0.18140193802865992,
    0.22222862280108716,
    0.2857142413832416,
    0.40000000011206505,
    0.6666666666666208,
    2.0,
)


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
    """Standard exponentials, one from each lane, and then as much scratch."""
    used: NDArray[np.int64]
    """One number: how many of `waits` are spent."""


def streams_of(seed: Bits) -> Streams:
    words = np.random.SFC64(seed).random_raw(3 * LANES + 5)
    lanes = words[:LANES], words[LANES : 2 * LANES], words[2 * LANES : -5]
    return Streams(*lanes, words[-5:-4], words[-4:], aligned(2 * LANES), np.array([LANES]))


@inlined
def draw_waits(a: Bits, b: Bits, c: Bits, counter: Bits, waits: Floats) -> None:
    """Fill `waits` with −ln of uniform numbers, to 2e-15, in arithmetic that gives the same bits on every processor.

    Three loops are much faster than one, whose chain of dependent steps would be too long to overlap.
    """
    counter[0] = count = counter[0] + np.uint64(1)
    for lane in range(LANES):
        bits, (a[lane], b[lane], c[lane], _) = next_bits((a[lane], b[lane], c[lane], count))
        waits[lane] = 2 - float_from_bits(as_int64(bits >> np.uint64(12)) | _ONE)
    for lane in range(LANES):
        shifted = bits_of_float(waits[lane]) + (_ONE - _ROOT_OF_A_HALF)
        mantissa = float_from_bits((shifted & (2**52 - 1)) + _ROOT_OF_A_HALF)
        waits[lane] = (2.0**52 + 1023) - float_from_bits(as_int64(np.uint64(shifted) >> np.uint64(52)) | _TWO_TO_52)
        waits[LANES + lane] = (1 - mantissa) / (1 + mantissa)
    for lane in range(LANES):
        ratio, series = waits[LANES + lane], _SERIES[0]
        for term in range(1, len(_SERIES)):
            series = fused_multiply_add(series, ratio * ratio, _SERIES[term])
        waits[lane] = fused_multiply_add(waits[lane], _LN_2, ratio * series)


@helper
def uniform(single: Bits) -> float:
    """Return a uniform random number in [0, 1)."""
    bits, (single[0], single[1], single[2], single[3]) = next_bits((single[0], single[1], single[2], single[3]))
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inlined
def poisson(single: Bits, mean: float) -> int:
    """Return a Poisson variate, by Hörmann's transformed rejection from a mean of 10 on.

    Numba's generator allocates, and is slow to compile.
    """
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

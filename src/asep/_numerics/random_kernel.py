"""Random bits inside kernels, where NumPy's generators cost a call through a pointer."""

from typing import Any

import numpy as np

from asep._runtime.jit import helper


@helper
def uniform_at(key: Any, position: int) -> float:
    """Return entry `position` of a SplitMix64 stream (Steele, Lea and Flood) in [0, 1), without computing the rest."""
    bits = key + np.uint64(position) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11))) * 2.0**-53


@helper
def next_bits(state: tuple[Any, Any, Any, Any]) -> tuple[Any, tuple[Any, Any, Any, Any]]:
    """Return 64 random bits and the next state of SFC64 (Doty-Humphrey), as `numpy.random.SFC64` would."""
    a, b, c, counter = state
    bits = a + b + counter
    rotated = (c << np.uint64(24)) | (c >> np.uint64(40))
    return bits, (b ^ (b >> np.uint64(11)), c + (c << np.uint64(3)), rotated + bits, counter + np.uint64(1))


@helper
def split_draw(draw: Any, choices: Any) -> tuple[Any, Any]:
    """Return one of fewer than 2^32 choices, and further random bits: the top and the rest of the 96-bit product."""
    half, low = np.uint64(32), np.uint64(2**32 - 1)
    lower = (draw & low) * choices
    upper = (draw >> half) * choices + (lower >> half)
    return upper >> half, (upper << half) | (lower & low)

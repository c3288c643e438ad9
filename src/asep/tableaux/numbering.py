"""Whole numbers as digits in a mixed radix, and as subsets."""

import math
from collections.abc import Sequence

import numpy as np


def digits_of(number: int, radices: Sequence[int]) -> list[int]:
    """The digits, the most significant first."""
    digits = []
    for radix in reversed(radices):
        number, digit = divmod(number, radix)
        digits.append(digit)
    return digits[::-1]


def number_of(digits: Sequence[int], radices: Sequence[int]) -> int:
    """The inverse of `digits_of`."""
    number = 0
    for digit, radix in zip(digits, radices, strict=True):
        number = number * radix + digit
    return number


def subset_of(number: int, n: int, size: int) -> list[int]:
    """The subset of 0..n−1 with this number in colexicographic order, increasing."""
    members: list[int] = []
    for candidate in reversed(range(n)):
        if len(members) < size and number >= (skipped := math.comb(candidate, size - len(members))):
            members.append(candidate)
            number -= skipped
    return members[::-1]


def subset_number(members: Sequence[int]) -> int:
    """The inverse of `subset_of`."""
    return sum(math.comb(member, position) for position, member in enumerate(members, 1))


def random_below(bound: int, rng: np.random.Generator) -> int:
    """A uniform integer of any length."""
    bits = (bound - 1).bit_length()
    while (number := int.from_bytes(rng.bytes(bits // 8 + 1)) % (1 << bits)) >= bound:
        pass
    return number

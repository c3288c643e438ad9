"""Raising the precision until balls are narrow enough."""

import math
from collections.abc import Callable
from typing import TypeVar

from flint import arb, ctx, fmpq

from asep._runtime.precision_lock import working_precision
from asep.errors import LimitError, Unreliable

T = TypeVar("T")


class TooWide(Exception):
    """Balls are too wide at the present precision. `bits` is the precision to try next, if it is known."""

    def __init__(self, bits: int | None = None) -> None:
        self.bits = bits


def at_rising_precision(compute: Callable[[], T], bits: int, most: float = math.inf, failure: str = "") -> T:
    """Return `compute()`, raising the precision while it raises `TooWide`. Raise `Unreliable` if `most` bits fail."""
    while True:
        try:
            with working_precision(bits):
                return compute()
        except TooWide as too_wide:
            if bits >= most:
                raise Unreliable(failure) from None
            bits = int(min(most, too_wide.bits or 2 * bits))


def narrowed(
    compute: Callable[[], list[arb]], is_enough: Callable[[list[arb]], bool], bits: int, wanted: int
) -> list[arb]:
    """Return balls that pass `is_enough`, starting at a precision of `bits` and aiming at `wanted` accurate bits.

    A value that is zero by accident never gets any accuracy, so the precision is raised only so far.
    """

    def passing() -> list[arb]:
        if is_enough(balls := compute()):
            return balls
        accuracy = min(ball.rel_accuracy_bits() for ball in balls)
        raise TooWide(ctx.prec + ctx.prec // 16 + 64 + wanted - accuracy if 0 < accuracy < wanted else None)

    most = 4 * bits + 4096
    failure = f"balls of {most:,} bits do not settle a value that is zero, or very near a tie or zero"
    return at_rising_precision(passing, bits, most, failure)


def accepted_by(present: Callable[[arb], object]) -> Callable[[list[arb]], bool]:
    """Return a test of whether every ball is narrow enough for `present` to convert it to a float or a decimal."""

    def is_enough(balls: list[arb]) -> bool:
        try:
            for ball in balls:
                present(ball)
        except Unreliable:
            return False
        return True

    return is_enough


def to_float(number: arb | fmpq) -> float:
    """Return the nearest float, which is 0 on underflow. Raise LimitError on overflow."""
    with working_precision(128):
        ball = arb(number)
    if math.isinf(value := float(ball)) and ball.is_finite():
        raise LimitError(f"a result, about {ball.mid().str(3, radius=False)}, is too large for a float")
    return value + 0.0

"""Raising the precision until balls are narrow enough."""

import math
from collections.abc import Callable

from flint import arb

from asep.core.errors import LimitError
from asep.core.precision import working_precision
from asep.fluctuations.arithmetic import Number
from asep.stationary.engine import Unreliable


class Doubtful(LimitError):
    """A method cannot vouch for its result. Another may be tried."""


def narrowed(
    compute: Callable[[], list[arb]], is_enough: Callable[[list[arb]], bool], bits: int, wanted: int
) -> list[arb]:
    """Balls that pass the test, starting at `bits` of precision, for about `wanted` bits of accuracy.

    A value that is zero by accident never gets any accuracy, so the precision is raised only so far.
    """
    most = 4 * bits + 4096
    while True:
        with working_precision(bits):
            balls = compute()
            if is_enough(balls):
                return balls
        if bits >= most:
            raise Doubtful(f"balls of {bits:,} bits do not settle a value that is zero, or very near a tie or zero")
        accuracy = min(ball.rel_accuracy_bits() for ball in balls)
        bits = min(most, bits + bits // 16 + 64 + wanted - accuracy if 0 < accuracy < wanted else 2 * bits)


def accepted_by(present: Callable[[arb], object]) -> Callable[[list[arb]], bool]:
    """The test that every ball can be written as a float or a decimal."""

    def is_enough(balls: list[arb]) -> bool:
        try:
            for ball in balls:
                present(ball)
        except Unreliable:
            return False
        return True

    return is_enough


def to_float(number: Number) -> float:
    """The nearest float, which is 0 for what is too small. What is too large is refused."""
    with working_precision(128):
        ball = arb(number)
    if math.isinf(value := float(ball)) and ball.is_finite():
        raise LimitError(f"a result, about {ball.mid().str(3, radius=False)}, is too large for a float")
    return value + 0.0

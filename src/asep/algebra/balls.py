"""The boundary with python-flint's rationals and balls."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction

from flint import arb, ctx, fmpq

from asep.core.numbers import printable_fraction

# The precision is one setting for the whole process, so threads take turns at it.
_precision_lock = threading.RLock()


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """Compute with balls of `bits` bits, and put the precision back afterwards."""
    with _precision_lock:
        before = ctx.prec
        ctx.prec = bits
        try:
            yield
        finally:
            ctx.prec = before


def to_fmpq(value: Fraction | int) -> fmpq:
    return fmpq(value.numerator, value.denominator)


def from_fmpq(value: fmpq) -> Fraction:
    return printable_fraction(int(value.p), int(value.q))


def to_ball(value: Fraction | int) -> arb:
    return arb(to_fmpq(value))

"""Engines' numbers as the ordinary Python values that users get."""

import math
from decimal import MAX_EMAX, MIN_EMIN, ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb, fmpq
from numpy.typing import NDArray

from asep.algebra.balls import from_fmpq, working_precision
from asep.stationary.engine import Raw, Unreliable
from asep.stationary.wide import Wide

# A value this many digits closer to halfway between two roundings than their spacing is treated as a tie.
_TIE_DIGITS = 30


class AsFloats:
    def value(self, raw: Wide) -> float:
        return float(raw.floats())

    def log_abs(self, raw: Wide) -> float:
        return raw.log_abs()

    def array(self, raw: NDArray[Any]) -> NDArray[Any]:
        return raw


class AsFractions:
    def value(self, raw: fmpq) -> Fraction:
        return from_fmpq(raw)

    def log_abs(self, raw: fmpq) -> float:
        return float(_log_abs(raw, 64)) if raw else -math.inf

    def array(self, raw: NDArray[Any]) -> NDArray[Any]:
        return np.asarray(np.frompyfunc(self.value, 1, 1)(raw))


class AsDecimals:
    """Rounds to nearest, and raises `Unreliable` if a ball is too wide to say which decimal that is."""

    def __init__(self, digits: int) -> None:
        self._digits = digits
        self.bits = math.ceil((digits + 2 * _TIE_DIGITS) * math.log2(10))

    def value(self, raw: Raw) -> Decimal:
        with working_precision(self.bits):
            ball = arb(raw)
            if ball.is_zero():
                return Decimal(0)
            if ball.rel_accuracy_bits() < self._digits:
                raise self._too_wide()
            middle, radius, exponent = map(int, ball.mid_rad_10exp(self._digits + 2 * _TIE_DIGITS))
        rounding = _context(self._digits)
        if rounding.create_decimal(middle - radius) == rounding.create_decimal(middle + radius):
            return rounding.scaleb(middle, exponent)
        if radius * 10 ** (self._digits + _TIE_DIGITS + 5) > abs(middle):
            raise self._too_wide()
        return rounding.scaleb(_context(self._digits + _TIE_DIGITS).create_decimal(middle), exponent)

    def log_abs(self, raw: Raw) -> Decimal:
        if raw == 0:
            return Decimal("-Infinity")
        return self.value(_log_abs(raw, self.bits))

    def array(self, raw: NDArray[Any]) -> NDArray[Any]:
        return np.asarray(np.frompyfunc(self.value, 1, 1)(raw))

    def _too_wide(self) -> Unreliable:
        return Unreliable(
            f"ball arithmetic could not fix {self._digits} digits of a value that is zero or very near it"
        )


def _log_abs(raw: fmpq | arb, bits: int) -> arb:
    # A ball keeps its own precision here, so that a value next to 1 keeps the digits of its logarithm.
    with working_precision(max(bits, raw.bits()) if isinstance(raw, arb) else bits):
        size = abs(raw)
        return arb(size - 1).log1p() if fmpq(1, 2) < size < 2 else arb(size).log()


def _context(digits: int) -> Context:
    return Context(prec=digits, rounding=ROUND_HALF_EVEN, Emax=MAX_EMAX, Emin=MIN_EMIN, traps=[])

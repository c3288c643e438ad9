"""Conversion of the engines' numbers to the floats, Fractions and Decimals that users get."""

import math
from decimal import MAX_EMAX, MIN_EMIN, ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from flint import arb, ctx, fmpq
from numpy.typing import NDArray

from asep._numerics.balls import from_fmpq
from asep._numerics.wide import Wide
from asep._runtime.precision_lock import working_precision
from asep.errors import Unreliable

Raw: TypeAlias = Wide | fmpq | arb
"""A number as an engine holds it."""
Chances = NDArray[Any]
"""Probabilities: an array of float64, or an object array of rationals or balls."""

_GUARD_DIGITS = 40
# A ball this many digits narrower than the spacing of two roundings, which still holds both, is near a tie.
_TIE_DIGITS = 20
_FLOAT_BITS = 55
_RATIONAL_BITS = 128
UNDERFLOW = fmpq(1, 2**1080)
"""A bound below which every number rounds to the float 0."""


class NearTie(Unreliable):
    """A ball is narrow, but contains the midpoint of two decimals and so cannot be rounded."""


class AsFloats:
    """Converts to floats, and raises `Unreliable` if a ball is too wide to determine one."""

    def value(self, raw: Raw) -> float:
        if isinstance(raw, Wide):
            return float(raw.floats())
        if isinstance(raw, fmpq):
            with working_precision(_RATIONAL_BITS):
                return float(arb(raw))
        if raw.rel_accuracy_bits() >= _FLOAT_BITS:
            return float(raw)
        if abs(raw) < UNDERFLOW:
            return 0.0
        raise Unreliable(f"balls of {ctx.prec:,} bits are too wide for a float")

    def log_abs(self, raw: Raw) -> float:
        if isinstance(raw, Wide):
            return raw.log_abs()
        return -math.inf if raw == 0 else self.value(_log_abs(raw, _RATIONAL_BITS))

    def log_one_minus(self, raw: Raw) -> float:
        return math.log1p(-self.value(raw)) + 0.0

    def array(self, raw: Chances) -> NDArray[np.float64]:
        return np.asarray(np.frompyfunc(self.value, 1, 1)(raw) if raw.dtype == object else raw, dtype=float)


class AsFractions:
    def value(self, raw: fmpq) -> Fraction:
        return from_fmpq(raw)

    def log_abs(self, raw: fmpq) -> float:
        return float(_log_abs(raw, _RATIONAL_BITS)) if raw else -math.inf

    def log_one_minus(self, raw: fmpq) -> float:
        return self.log_abs(1 - raw)

    def array(self, raw: Chances) -> NDArray[Any]:
        return np.asarray(np.frompyfunc(self.value, 1, 1)(raw))


class AsDecimals:
    """Converts to the nearest decimals, a tie to even. Raises `Unreliable` if a ball is too wide to determine one.

    With `assume_ties`, a ball that would raise `NearTie` is taken to be the midpoint that it holds.
    """

    def __init__(self, digits: int, *, assume_ties: bool = False) -> None:
        self.digits, self._assume_ties = digits, assume_ties
        self.bits = bits_for(digits + _GUARD_DIGITS)

    def value(self, raw: fmpq | arb) -> Decimal:
        with working_precision(max(self.bits, ctx.prec)):
            ball = arb(raw)
            if ball.is_zero():
                return Decimal(0)
            if ball.rel_accuracy_bits() < self.digits:
                raise self._too_wide()
            middle, radius, exponent = map(int, ball.mid_rad_10exp(self.digits + _GUARD_DIGITS))
            rounding = _context(self.digits)
            if rounding.create_decimal(middle - radius) == rounding.create_decimal(middle + radius):
                return rounding.scaleb(middle, exponent)
            if radius * 10 ** (self.digits + _TIE_DIGITS + 1) > abs(middle):
                raise self._too_wide()
            halfway = _context(self.digits + 1).create_decimal(middle)
            side = _side(raw, int(halfway), exponent)
        if side is None and not self._assume_ties:
            raise NearTie(f"a value lies too near the midpoint of two roundings to {self.digits} digits")
        return rounding.scaleb(int(halfway) + (side or 0), exponent)

    def log_abs(self, raw: fmpq | arb) -> Decimal:
        if raw == 0:
            return Decimal("-Infinity")
        return self.value(_log_abs(raw, self.bits))

    def log_one_minus(self, raw: fmpq | arb) -> Decimal:
        with working_precision(max(self.bits, ctx.prec)):
            return self.value(arb(-raw).log1p())

    def array(self, raw: Chances) -> NDArray[Any]:
        return np.asarray(np.frompyfunc(self.value, 1, 1)(raw))

    def _too_wide(self) -> Unreliable:
        return Unreliable(f"ball arithmetic could not fix {self.digits} digits of a value that is zero or very near it")


Number: TypeAlias = float | Fraction | Decimal


def presentation_for(exact: bool, digits: int | None) -> Any:
    """Return the converter for this arithmetic: `AsFractions`, `AsFloats` or `AsDecimals`."""
    return AsFractions() if exact else AsFloats() if digits is None else AsDecimals(digits)


def bits_for(digits: int) -> int:
    return math.ceil(digits * math.log2(10))


def _side(raw: fmpq | arb, halfway: int, exponent: int) -> int | None:
    """Return the sign of raw − halfway × 10^exponent, or None if a ball does not determine it."""
    gap = raw - halfway * (arb(10) if isinstance(raw, arb) else fmpq(10)) ** exponent
    return 1 if gap > 0 else -1 if gap < 0 else 0 if gap == 0 else None


def _log_abs(raw: fmpq | arb, bits: int) -> arb:
    # A ball keeps its own precision here, so that a value next to 1 keeps the digits of its logarithm.
    with working_precision(max(bits, raw.bits()) if isinstance(raw, arb) else bits):
        size = abs(raw)
        return arb(size - 1).log1p() if fmpq(1, 2) < size < 2 else arb(size).log()


def _context(digits: int) -> Context:
    return Context(prec=digits, rounding=ROUND_HALF_EVEN, Emax=MAX_EMAX, Emin=MIN_EMIN, traps=[])

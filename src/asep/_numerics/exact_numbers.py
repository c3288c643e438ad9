"""Reading and writing exact numbers as text, also past Python's limit of 4,300 digits."""

import operator
import re
from contextlib import suppress
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, InvalidOperation
from fractions import Fraction
from typing import Any

import numpy as np

from asep.errors import InputError, shown

NumberLike = int | float | Fraction | Decimal | str | np.integer[Any] | np.floating[Any]

# A nonzero rate lies between 10^−RATE_EXPONENT and 10^RATE_EXPONENT, and has at most RATE_DIGITS digits.
RATE_EXPONENT, RATE_DIGITS = 300, 1_000

_DECIMAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?|[+-]?(nan|inf|infinity)", re.IGNORECASE | re.ASCII)
_SAFE_BITS = 2_000  # Below the smallest digit limit that Python can be set to.
_PRINTABLE_BITS, _FORMATTED_DIGITS = 14_000, 5_000
_LARGEST = 10**RATE_EXPONENT
_LONGEST = 10**RATE_DIGITS


class _LongFraction(Fraction):
    """A Fraction that prints however long it is."""

    __slots__ = ()

    def __str__(self) -> str:
        return exact_text(self)

    def __repr__(self) -> str:
        return f"Fraction({exact_text(self.numerator)}, {exact_text(self.denominator)})"

    def __format__(self, spec: str, /) -> str:
        # Fraction's own method turns the numerator into text, even for a few significant digits.
        if spec.endswith(tuple("eEfFgG%")):
            context = Context(prec=_FORMATTED_DIGITS, Emin=MIN_EMIN, Emax=MAX_EMAX)
            return format(context.divide(self.numerator, self.denominator), spec)
        return format(str(self), spec)


class _LongInteger(int):
    """An int that prints however long it is."""

    __slots__ = ()

    def __repr__(self) -> str:
        return exact_text(self)


def printable_fraction(numerator: int, denominator: int) -> Fraction:
    """Return the Fraction, of a subclass only where a plain one would refuse to print."""
    long = max(numerator.bit_length(), denominator.bit_length()) > _PRINTABLE_BITS
    return (_LongFraction if long else Fraction)(numerator, denominator)


def printable_integer(value: int) -> int:
    """Return the int, of a subclass only where a plain one would refuse to print."""
    return _LongInteger(value) if value.bit_length() > _PRINTABLE_BITS else value


def exact_text(value: int | Fraction) -> str:
    """Write an integer or p/q in full."""
    if value.denominator != 1:
        return f"{exact_text(value.numerator)}/{exact_text(value.denominator)}"
    if value.numerator.bit_length() < _SAFE_BITS:
        return str(int(value.numerator))
    from flint import fmpz

    return str(fmpz(value.numerator))


def decimal_text(value: Fraction) -> str:
    """Write a rational exactly: as a decimal if it has a finite one, else as p/q."""
    places = value.denominator.bit_length()
    digits, remainder = divmod(value.numerator * 10**places, value.denominator)
    if remainder or value.denominator == 1:
        return exact_text(value)
    significant = exact_text(digits).rstrip("0")
    places -= len(exact_text(digits)) - len(significant)
    return str(Decimal(f"{significant}e-{places}")).lower()


def to_rational(value: object, name: str) -> Fraction:
    """Read a finite number exactly. A float means its shortest decimal, so 0.7 is 7/10."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if not isinstance(value, str | float | Decimal | np.floating):
        return _read_object(value, name)
    top, slash, bottom = str(value).replace("−", "-").partition("/")
    numerator = _read_decimal(top, value, name)
    denominator = _read_decimal(bottom, value, name) if slash else 1
    if denominator == 0:
        raise InputError(f"{name} = {shown(value)} divides by zero")
    return numerator / denominator


def to_rate(value: object, name: str) -> Fraction:
    """Read a rate: a rational that is zero or positive, and of a size that floats can follow."""
    rate = to_rational(value, name)
    top, bottom = rate.as_integer_ratio()
    if top < 0:
        raise InputError(f"{name} must not be negative, but is {shown(value)}")
    if top > _LARGEST * bottom or 0 < top * _LARGEST < bottom:
        raise _out_of_range(value, name)
    if max(top, bottom) > _LONGEST:
        raise InputError(f"{name} has more than {RATE_DIGITS:,} digits; round it")
    return rate


def to_float_rate(value: object, name: str) -> float:
    """Read a rate as `to_rate` does and return it as a float. A float in range skips the costly Fraction."""
    if isinstance(value, float) and 10.0**-RATE_EXPONENT < value < 10.0**RATE_EXPONENT:
        return float(value)
    return float(to_rate(value, name))


def _read_object(value: Any, name: str) -> Fraction:
    """Read a rational of Python, NumPy, SymPy or python-flint, or a float of mpmath or SymPy."""
    if not isinstance(value, bool):
        with suppress(AttributeError, TypeError):
            return Fraction(operator.index(value.numerator), operator.index(value.denominator))
    if not hasattr(value, "_mpf_"):
        raise InputError(f"{name} must be a number, not {shown(value)}")
    negative, mantissa, exponent, bits = map(int, value._mpf_)
    if not mantissa and exponent:
        raise InputError(f"{name} must be finite, not {shown(value)}")
    if max(abs(exponent + bits), bits) > 4 * RATE_DIGITS:
        raise _out_of_range(value, name)
    precision = max(bits, getattr(value, "_prec", 0) or getattr(getattr(value, "context", None), "prec", 53))
    exact = (-mantissa if negative else mantissa) * Fraction(2) ** exponent
    return _shortest_decimal(exact, Fraction(2) ** (exponent + bits - precision - 1))


def _shortest_decimal(exact: Fraction, tolerance: Fraction) -> Fraction:
    digits = 1
    while abs((near := Fraction(Context(digits).divide(exact.numerator, exact.denominator))) - exact) > tolerance:
        digits += 1
    return near


def _read_decimal(text: str, value: object, name: str) -> Fraction:
    if not _DECIMAL.fullmatch(text.strip()):
        raise InputError(f"{name} = {shown(value)} is not a number; write it like 0.7, 1e-3 or 1/3")
    try:
        decimal = Decimal(text.strip())
    except InvalidOperation:
        raise _out_of_range(value, name) from None
    if not decimal.is_finite():
        raise InputError(f"{name} must be finite, not {shown(value)}")
    # Checked before the conversion, which would spend minutes on writing out 1e999999999.
    if decimal and abs(decimal.adjusted()) > RATE_DIGITS:
        raise _out_of_range(value, name)
    return Fraction(decimal) if decimal else Fraction(0)


def _out_of_range(value: object, name: str) -> InputError:
    bound = RATE_EXPONENT
    return InputError(f"{name} = {shown(value)} is out of range: it must be 0 or between 1e-{bound} and 1e{bound}")

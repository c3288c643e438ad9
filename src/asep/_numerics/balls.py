"""Conversions between Python's exact numbers and python-flint's rationals and balls."""

from fractions import Fraction

from flint import arb, fmpq

from asep._numerics.exact_numbers import printable_fraction


def to_fmpq(value: Fraction | int) -> fmpq:
    return fmpq(value.numerator, value.denominator)


def from_fmpq(value: fmpq) -> Fraction:
    return printable_fraction(int(value.p), int(value.q))


def to_ball(value: Fraction | int) -> arb:
    return arb(to_fmpq(value))

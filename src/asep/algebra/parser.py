"""Formulas in + − * / ^ and brackets, read from text of any length. Python's own parser cannot follow a long sum."""

import re
from collections.abc import Callable
from functools import cache
from typing import Generic, Protocol, Self, TypeVar

from flint import fmpq, fmpz

from asep._numerics.balls import to_fmpq
from asep._numerics.exact_numbers import to_rational
from asep.algebra.notation import NAME, variable_name
from asep.errors import InputError, shown


class _Field(Protocol):
    def __add__(self, other: Self, /) -> Self: ...
    def __mul__(self, other: Self, /) -> Self: ...
    def __truediv__(self, other: Self, /) -> Self: ...
    def __pow__(self, other: Self, /) -> Self: ...
    def __neg__(self) -> Self: ...


T = TypeVar("T", bound=_Field)
Term = tuple[fmpq, list[tuple[str, int]]]
"""A coefficient, and variables with their powers."""

_POWER = rf"{NAME.pattern}(?:\^\d{{1,99}})?"
# A whole term as polynomials print it. Nearly all of a long formula consists of these.
_PLAIN_TERM = re.compile(rf" ?(?:(\d++)(?:/([1-9]\d*+))?|({_POWER}))((?:\*{_POWER})*+)(?= ?(?:[-+)]|$))", re.ASCII)
_ATOM = re.compile(r" ?(?:((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|([^\W\d]\w*))")


def read_formula(text: str, polynomial: Callable[[list[Term]], T]) -> T:
    """Evaluate a formula. `polynomial` makes the sum of some terms."""
    try:
        return _Parser(text, polynomial).whole()
    except RecursionError:
        raise InputError("the formula has too many brackets inside each other") from None


class _Parser(Generic[T]):
    def __init__(self, text: str, polynomial: Callable[[list[Term]], T]) -> None:
        self._given, self._polynomial, self._place = text, polynomial, 0
        self._text = " ".join(text.replace("**", "^").replace("−", "-").split())
        self._power_of = cache(_variable_and_power)

    def whole(self) -> T:
        value = self._sum()
        if self._place < len(self._text):
            raise self._problem()
        return value

    def _sum(self) -> T:
        terms: list[Term] = []
        parts: list[T] = []
        sign = self._take("+-") or "+"
        while sign:
            if plain := _PLAIN_TERM.match(self._text, self._place):
                top, bottom, first, others = plain.groups()
                self._place, number = plain.end(), fmpq(fmpz(top or 1), fmpz(bottom or 1))
                powers = [self._power_of(power) for power in f"{first or ''}{others}".split("*") if power]
                terms.append((number if sign == "+" else -number, powers))
            else:
                parts.append(self._product() if sign == "+" else -self._product())
            sign = self._take("+-")
        if terms:
            parts.append(self._polynomial(terms))
        while len(parts) > 1:  # In pairs, since each sum copies its terms.
            parts = [a + b for a, b in zip(parts[::2], parts[1::2], strict=False)] + parts[len(parts) // 2 * 2 :]
        return parts[0]

    def _product(self) -> T:
        value = self._power()
        while sign := self._take("*/"):
            value = value * self._power() if sign == "*" else value / self._power()
        return value

    def _power(self) -> T:
        if sign := self._take("+-"):
            return self._power() if sign == "+" else -self._power()
        base = self._atom()
        return base ** self._power() if self._take("^") else base

    def _atom(self) -> T:
        if self._take("("):
            value = self._sum()
            if not self._take(")"):
                raise self._problem()
            return value
        if not (atom := _ATOM.match(self._text, self._place)):
            raise self._problem()
        self._place, (number, name) = atom.end(), atom.groups()
        if name:
            return self._polynomial([(fmpq(1), [(variable_name(name), 1)])])
        coefficient = fmpq(fmpz(number)) if number.isdigit() else to_fmpq(to_rational(number, "a coefficient"))
        return self._polynomial([(coefficient, [])])

    def _take(self, signs: str) -> str:
        place = self._place + self._text.startswith(" ", self._place)
        if (sign := self._text[place : place + 1]) and sign in signs:
            self._place = place + 1
            return sign
        return ""

    def _problem(self) -> InputError:
        rest = self._text[self._place :].strip()
        where = f"at {shown(rest[:20])}" if rest else "at its end"
        return InputError(f"{shown(self._given)} is not a formula ({where}); write it like 'alpha*q^2 + 1/2'")


def _variable_and_power(text: str) -> tuple[str, int]:
    name, _, power = text.partition("^")
    return name, int(power or 1)

"""The walk's weights as formulas, with u = 1. The engine takes them in balls, and `asep verify` proves them in symbols.

The walk is in row k, with l second-class particles to its left and m to its right. [j] is 1 + q + … + q^(j−1).
"""

from typing import Any, NamedTuple, Protocol

import numpy as np

Value = Any
"""A ball, an array of balls by row, or a rational function. They share only their arithmetic."""


class Place(Protocol):
    """The rows k of one layer."""

    def power(self, left: int = 0, right: int = 0) -> Value:
        """Return q^(k + left·l + right·m)."""

    def bracket(self, left: int = 0, right: int = 0) -> Value:
        """Return [k + left·l + right·m]."""

    def lowered(self, values: Value) -> Value:
        """Return, for each row k, the value in row k − 1."""


class End(NamedTuple):
    """An end of the lattice, named as the left one: α, γ, and a root A of A² − (1−q+α+γ)A + α(1−q)."""

    along: Value
    against: Value
    root: Value
    excess: Value
    """A − α."""
    rest: Value
    """1 − (1−q)/A."""


def end_quadratics(along: Value, against: Value, gap: Value) -> list[tuple[Value, Value]]:
    """Return the sum and the product of the roots of the quadratics of A, A − α and A − (1−q). `gap` is 1 − q."""
    return [
        (gap + along + against, along * gap),
        (gap - along + against, -along * against),
        (along + against - gap, -against * gap),
    ]


class Formulas:
    """Each step's weight, by its letter and its move. That of a 1 that rises is 1. `place` may be any layer."""

    def __init__(self, left: End, right: End, place: Place) -> None:
        self._left, self._right, self._a = left, right, left.excess / left.along
        g = place.bracket(1, 1) + place.power(1, 1) * (1 / left.root + left.rest / right.root)
        self._g_h = g * (place.power(1, 1) * (self._a * right.rest) + 1)
        self._beside = g * self._a + 1 / left.root

    def end_gain(self) -> Value:
        """Return the ratio of the end weights of rows k + 1 and k, times αβ − γδq^(k + 2l + 2m)."""
        return self._g_h * (self._left.along * self._right.excess)

    def zero_down(self, place: Place) -> Value:
        return place.bracket() * place.lowered(self._g_h)

    def zero_stay(self, place: Place) -> Value:
        plain, both = place.bracket(1) + place.power(1) * self._beside, self._a * self._left.rest * self._right.rest
        return plain if np.all(both == 0) else plain + place.lowered(place.power(2, 1)) * place.bracket() * both

    def zero_up(self, place: Place) -> Value:
        return place.power(2) * (self._left.against / self._left.along)

    def one_stay(self, place: Place) -> Value:
        return place.bracket(0, 1) + place.power(0, 1) * (1 / self._right.root)

    def two(self, place: Place) -> Value:
        return place.power()

"""Linear equations between the weights of words, and their solution by elimination."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import NamedTuple

from asep.algebra.contradiction import Side, explained
from asep.algebra.factorization import bracketed
from asep.algebra.formula import Rational
from asep.algebra.polynomial import Polynomial, RationalFunction, simplest
from asep.algebra.transfer import Element

Weight = RationalFunction | Rational
"""A formula, or a plain number once no variable is left."""


@dataclass(frozen=True, repr=False)
class Equation:
    """One instance of an equation of a matrix ansatz.

    Attributes
    ----------
    name : str
        "I" (the bulk), "II" (the left end), "III" (the right end) or "empty word".
    left, right : tuple of (coefficient, word)
        The terms of each side. A term whose word is None is a constant.
    """

    name: str
    left: Side
    right: Side

    def __repr__(self) -> str:
        def term(coefficient: Element, word: str | None) -> str:
            if word is None:
                return str(coefficient)
            return f"{'' if coefficient == 1 else bracketed(str(coefficient), ' /') + '*'}g({word or 'ε'})"

        left, right = (" + ".join(term(*item) for item in side) for side in (self.left, self.right))
        return f"({self.name}) {left} = {right}"

    @property
    def word(self) -> str:
        """The word on the left side."""
        return self.left[0][1] or ""

    def sides(self, weight: Callable[[str], Weight]) -> tuple[Weight, Weight]:
        """Return the value of each side for the given weights."""
        zero: RationalFunction = Polynomial(0)
        left, right = (
            sum((factor if word is None else factor * weight(word) for factor, word in side), zero)
            for side in (self.left, self.right)
        )
        return simplest(left), simplest(right)


@dataclass(frozen=True)
class FailedEquation:
    """An equation that a weight function does not satisfy.

    Attributes
    ----------
    equation : Equation
    left, right : Polynomial, RationalFunction, int or Fraction
        The values of its two sides.
    """

    equation: Equation
    left: Weight
    right: Weight

    def __str__(self) -> str:
        return f"{self.equation} fails: the left side is {self.left}, the right side {self.right}"


@dataclass(frozen=True)
class Solution:
    """What elimination found. If there is no solution, it prints as the contradiction.

    Attributes
    ----------
    inconsistent : tuple of Equation
        Equations that contradict each other. Empty if there is a solution.
    free : tuple of str
        Words whose weight the equations leave open. They are given weight 0.
    """

    inconsistent: tuple[Equation, ...]
    free: tuple[str, ...] = ()
    _weights: tuple[tuple[str, Weight], ...] = ()
    _remainder: RationalFunction | None = None
    """The nonzero value that the inconsistent equations, combined, say is zero."""

    @property
    def solvable(self) -> bool:
        """Whether the equations have a solution."""
        return not self.inconsistent

    @property
    def weights(self) -> Mapping[str, Weight]:
        """The weight of each word in a solution. Empty if there is none."""
        return MappingProxyType(dict(self._weights))

    def __repr__(self) -> str:
        if self.inconsistent:
            equations = [(item.name, item.left, item.right) for item in self.inconsistent]
            return "\n".join(explained(equations, self._remainder))
        return f"<Solution; words: {len(self._weights):,}, of which free: {len(self.free):,}>"


class _Row(NamedTuple):
    """A combination of equations whose terms sum to zero, and a bit for each equation that went into it."""

    terms: dict[str | None, Element]
    sources: int


def solve(equations: Iterable[Equation], words: Iterable[str]) -> Solution:
    """Solve for the weights of `words` by Gauss–Jordan elimination, expressing long words in short ones."""
    seen: list[Equation] = []
    solved: dict[str, _Row] = {}
    users: dict[str | None, set[str]] = {}  # The solved words in whose row an unsolved one stands.
    for equation in equations:
        row = _Row({}, 1 << len(seen))
        seen.append(equation)
        for sign, side in (1, equation.left), (-1, equation.right):
            for factor, word in side:
                row = _plus(row, sign * factor, solved[word] if word in solved else _Row({word: 1}, 0))
        unknowns = [word for word in row.terms if word is not None]
        if not unknowns and row.terms:
            sources = tuple(item for index, item in enumerate(seen) if row.sources >> index & 1)
            return Solution(sources, _remainder=RationalFunction(row.terms[None]))
        if not unknowns:
            continue
        pivot = max(unknowns, key=lambda word: (len(word), word))
        scale = -1 / row.terms.pop(pivot)
        solved[pivot] = _plus(_Row({}, 0), scale, row)
        changed = {pivot, *users.pop(pivot, ())}
        for user in changed - {pivot}:
            solved[user] = _plus(solved[user], solved[user].terms.pop(pivot, 0), solved[pivot])
        for word in row.terms:
            users.setdefault(word, set()).update(changed)
    constants = {word: solved[word].terms.get(None) if word in solved else None for word in words}
    weights = tuple((word, 0 if value is None else simplest(value)) for word, value in constants.items())
    return Solution((), tuple(word for word in constants if word not in solved), weights)


def _plus(row: _Row, factor: Element, other: _Row) -> _Row:
    if not factor:
        return row
    terms = dict(row.terms)
    for word, coefficient in other.terms.items():
        terms[word] = terms[word] + factor * coefficient if word in terms else factor * coefficient
    return _Row({word: value for word, value in terms.items() if value}, row.sources | other.sources)

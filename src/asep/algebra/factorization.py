"""Products of polynomials that are kept unexpanded."""

import math
import operator
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from asep.algebra.notation import latex, variable_name
from asep.core import limits
from asep.core.errors import InputError, require_extra, shown
from asep.core.numbers import exact_text, printable_fraction, printable_integer


@dataclass(frozen=True, repr=False)
class Factorization:
    """A number times powers of polynomials.

    Attributes
    ----------
    constant : int or Fraction
    factors : tuple of (Polynomial, int)
        Each factor with its power.
    """

    constant: int | Fraction
    factors: tuple[tuple[Any, int], ...]

    def __repr__(self) -> str:
        return self._written(str, "*", "{}^{}", "({})")

    def expand(self) -> Any:
        """Return the product multiplied out."""
        require_expandable(self.factors)
        return long_product([self.constant, *(factor**power for factor, power in self.factors)])

    def subs(self, **values: Any) -> Any:
        """Substitute in each factor. The result is an int or a Fraction if no variable is left."""
        numbers, factors = [Fraction(self.constant)], []
        occurring = {name for factor, _ in self.factors for name in factor.variables}
        for factor, power in self.factors:
            # A factor need not have heard of a variable that occurs only in another.
            others = occurring.difference(factor.variables)
            value = factor.subs(**{name: value for name, value in values.items() if variable_name(name) not in others})
            if power < 0 and not value:
                raise InputError(f"the denominator {shown(factor)} vanishes at these values")
            if isinstance(value, int | Fraction):
                numbers.append(Fraction(value) ** power)
            else:
                factors.append((value.numerator, power))
                factors += [] if value.denominator == 1 else [(value.denominator, -power)]
        top, bottom = long_product([x.numerator for x in numbers]), long_product([x.denominator for x in numbers])
        ratio = printable_fraction(top, bottom)
        constant = printable_integer(ratio.numerator) if ratio.denominator == 1 else ratio
        return Factorization(constant, tuple(factors)) if factors and constant else constant

    def to_latex(self) -> str:
        return self._written(lambda part: latex(str(part)), " ", "{}^{{{}}}", r"\left({}\right)")

    def to_sympy(self) -> Any:
        require_extra("sympy", "sympy", "to_sympy")
        import sympy

        powers = (factor.to_sympy() ** power for factor, power in self.factors)
        return sympy.Mul(sympy.Rational(self.constant.numerator, self.constant.denominator), *powers)

    def _repr_latex_(self) -> str:
        return f"${self.to_latex()}$"

    def _written(self, write: Callable[[Any], str], times: str, raised: str, brackets: str) -> str:
        parts = [write(exact_text(self.constant))] if self.constant != 1 or not self.factors else []
        for factor, power in self.factors:
            text = write(factor)
            if any(sign in str(factor) for sign in (" -" if power == 1 else " -*^")):
                text = brackets.format(text)
            parts.append(text if power == 1 else raised.format(text, power))
        return times.join(parts)


def require_expandable(factors: Sequence[tuple[Any, int]]) -> None:
    """Refuse a product by an upper bound on its terms, from those of the factors or from their degrees."""
    choices = 1
    for factor, power in factors:
        choices = min(choices * math.comb(max(factor.term_count(), 1) + abs(power) - 1, abs(power)), 10**18)
    if choices <= limits.POLYNOMIAL_TERMS:
        return
    degrees: Counter[str] = Counter()
    homogeneous = True
    for factor, power in factors:
        if factor.term_count() > 1:
            degrees.update({name: factor.degree(name) * abs(power) for name in factor.variables})
            homogeneous = homogeneous and len({sum(powers.values()) for powers, _ in factor.terms()}) == 1
    spans = sorted(degree + 1 for degree in degrees.values())
    bound, what = math.prod(spans[:-1] if homogeneous else spans), "the terms that an expansion may have are limited to"
    limits.at_most(min(choices, bound), limits.POLYNOMIAL_TERMS, what, "substitute values first")


def bracketed(text: str, signs: str) -> str:
    """The text, in brackets if it holds any of the signs."""
    return f"({text})" if any(sign in text for sign in signs) else text


def long_product(factors: Iterable[Any]) -> Any:
    """Integers are multiplied in pairs, which is far faster for long ones, and polynomials in turn."""
    items = list(factors)
    while len(items) > 1 and all(isinstance(item, int) for item in items):
        items = [*map(operator.mul, items[::2], items[1::2]), *items[len(items) // 2 * 2 :]]
    return math.prod(items)

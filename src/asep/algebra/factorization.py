"""Products of polynomials that are kept unexpanded."""

import math
import operator
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Generic, Self, cast

from asep._numerics.exact_numbers import exact_text, printable_fraction, printable_integer, to_rational
from asep._runtime.checks import at_most, whole_number
from asep.algebra import size_limits, sizes
from asep.algebra.formula import MODULUS, Formula, Operand, Operator, Rational, Value, by_name
from asep.algebra.notation import VARIABLES, latex
from asep.errors import InputError, LimitError, require_extra, shown

if TYPE_CHECKING:
    from sympy import Expr
    from typing_extensions import TypeVar

    FactorT = TypeVar("FactorT", bound=Formula, covariant=True, default=Any)
else:
    from typing import TypeVar

    FactorT = TypeVar("FactorT")


@dataclass(frozen=True, repr=False, eq=False)
class Factorization(Formula, Generic[FactorT]):
    """A number times powers of polynomials, equal to whatever has the same value.

    Products, quotients and powers stay factored. Sums are multiplied out.

    Attributes
    ----------
    constant : int or Fraction
        The number that stands before the factors.
    factors : tuple of (Polynomial, int)
        Each factor with its power.
    """

    constant: int | Fraction
    factors: tuple[tuple[FactorT, int], ...]

    def __str__(self) -> str:
        return self._written(str, "*", "{}^{}", "({})")

    def __bool__(self) -> bool:
        return bool(self.constant) and all(factor or not power for factor, power in self.factors)

    def __neg__(self) -> Self:
        return replace(self, constant=-self.constant)

    def __pow__(self, exponent: int) -> Self:
        power = to_rational(exponent, "an exponent")
        if power.denominator != 1:
            raise InputError(f"an exponent must be a whole number, not {shown(exponent)}")
        if power < 0 and not self:
            raise InputError("division by zero")
        height = max(abs(self.constant.numerator), self.constant.denominator)
        sizes.check_digits(abs(int(power)) * (height - 1).bit_length())
        factors = tuple((factor, multiplicity * int(power)) for factor, multiplicity in self.factors if power)
        return replace(self, constant=_plain(Fraction(self.constant) ** int(power)), factors=factors)

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the variables that occur in the factors."""
        names = {name for factor, _ in self._parts for name in factor.variables}
        return (*(name for name in VARIABLES if name in names), *sorted(names.difference(VARIABLES)))

    def expand(self) -> Formula | Rational:
        """Return the product multiplied out: a `Polynomial`, a `RationalFunction`, or with no factors a number."""
        require_expandable(self.factors)
        powers = [factor**power for factor, power in self._parts]
        return cast(Formula | Rational, long_product([self.constant, *powers]))

    def factor(self) -> Self:
        """Return the factors that are irreducible over the rationals, without expanding the product."""
        constant, powers = Fraction(self.constant), Counter[Any]()
        for factor, power in _merged(self._parts):
            inner = factor.factor()
            constant *= Fraction(inner.constant) ** power
            for irreducible, multiplicity in inner.factors:
                powers[irreducible] += multiplicity * power
        return replace(self, constant=_plain(constant), factors=_merged(powers.items()) if constant else ())

    def subs(self, *mappings: Mapping[Any, Value], **values: Value) -> Self | Rational:
        """Substitute in each factor. The result is an int or a Fraction if no variable is left."""
        numbers, factors = [Fraction(self.constant)], []
        named, occurring = by_name(mappings, values), set(self.variables)
        for factor, power in self._parts:
            # A factor need not have heard of a variable that occurs only in another.
            others = occurring.difference(factor.variables)
            value = factor.subs({name: value for name, value in named.items() if name not in others})
            if power < 0 and not value:
                raise InputError(f"the denominator {shown(factor)} vanishes at these values")
            if isinstance(value, int | Fraction):
                numbers.append(Fraction(value) ** power)
            else:
                factors += _as_factors(value, power)
        top, bottom = long_product([x.numerator for x in numbers]), long_product([x.denominator for x in numbers])
        constant = _plain(Fraction(top, bottom))
        return replace(self, constant=constant, factors=tuple(factors)) if factors and constant else constant

    def derivative(self, variable: Value, order: int = 1) -> Formula | Rational:
        """Return the derivative of this order in one variable, multiplied out."""
        whole = self.expand()
        if isinstance(whole, Formula):
            return whole.derivative(variable, order)
        return 0 if whole_number(order, "the order of a derivative") else whole

    def to_latex(self) -> str:
        """Return the product in LaTeX, with Greek names as Greek letters."""
        return self._written(lambda part: latex(str(part)), " ", "{}^{{{}}}", r"\left({}\right)")

    def to_sympy(self) -> "Expr":
        """Return a SymPy product in plain symbols of the same names."""
        require_extra("sympy", "sympy", "to_sympy")
        import sympy

        powers = (factor.to_sympy() ** power for factor, power in self._parts)
        return sympy.Mul(sympy.Rational(self.constant.numerator, self.constant.denominator), *powers)

    @property
    def _parts(self) -> tuple[tuple[Any, int], ...]:
        """The factors, whose class cannot be named here since it is built on this one."""
        return self.factors

    def _combined(self, operation: Operator, other: Operand, reflected: bool) -> Formula:
        if operation in (operator.add, operator.sub):
            expanded = self.expand()
            operand = other if isinstance(other, Formula) else to_rational(other, "a coefficient")
            result = operation(operand, expanded) if reflected else operation(expanded, operand)
            return result if isinstance(result, Formula) else self._as_product(result)
        left, right = (self._as_product(other), self) if reflected else (self, self._as_product(other))
        right = right if operation is operator.mul else right**-1
        constant = _plain(Fraction(left.constant * right.constant))
        return replace(self, constant=constant, factors=_merged(left._parts + right._parts) if constant else ())

    def _as_product(self, value: Operand) -> Self:
        """Return any operand as a Factorization."""
        if isinstance(value, Factorization):
            return cast(Self, value)
        if isinstance(value, Formula) and value.variables:
            return replace(self, constant=1, factors=tuple(_as_factors(value, 1)))
        number = value._number() if isinstance(value, Formula) else to_rational(value, "a coefficient")
        return replace(self, constant=_plain(Fraction(number)), factors=())

    def _equals(self, other: Value) -> bool:
        if not isinstance(other, Formula):
            return bool(self.expand() == other)
        if self._residue() != other._residue():
            return False
        if not (self and other):
            return bool(self) == bool(other)
        if not isinstance(other, Factorization):
            with suppress(LimitError):
                return bool(other == self.expand())
        ratio = cast(Factorization[Any], self / other).factor()
        return ratio.constant == 1 and not ratio.factors

    def _residue(self) -> tuple[int, int]:
        sign = -1 if self.constant < 0 else 1
        residue = self.constant.numerator * pow(self.constant.denominator, MODULUS - 2, MODULUS) % MODULUS
        for factor, power in self._parts:
            factor_sign, factor_residue = factor._residue()
            sign *= factor_sign ** (power % 2)
            residue = residue * pow(factor_residue, power if power >= 0 else power % (MODULUS - 1), MODULUS) % MODULUS
        return sign if self else 1, residue

    def _constant(self) -> Rational | None:
        """Return the value, or None if it depends on a variable."""
        if not self:
            return 0
        # Only if the degrees cancel can the factors do so.
        if any(
            sum(factor.degree(name) * power for factor, power in self._parts if name in factor.variables)
            for name in self.variables
        ):
            return None
        reduced = self.factor()
        return None if reduced.factors else reduced.constant

    def _terms_written(self) -> int:
        return max(1, sum(factor.term_count() for factor, _ in self._parts))

    def _written(self, write: Callable[[Any], str], times: str, raised: str, brackets: str) -> str:
        parts = [write(exact_text(self.constant))] if self.constant != 1 or not self.factors else []
        for factor, power in self.factors:
            text = write(factor)
            if any(sign in str(factor) for sign in (" -" if power == 1 else " -*^")):
                text = brackets.format(text)
            parts.append(text if power == 1 else raised.format(text, power))
        return times.join(parts)


def require_expandable(factors: Sequence[tuple[Any, int]]) -> None:
    """Raise LimitError if the expanded product may have too many terms, by its factors' terms and their degrees."""
    choices = 1
    for factor, power in factors:
        choices = min(choices * math.comb(max(factor.term_count(), 1) + abs(power) - 1, abs(power)), 10**18)
    if choices <= size_limits.POLYNOMIAL_TERMS:
        return
    degrees: Counter[str] = Counter()
    homogeneous = True
    for factor, power in factors:
        if factor.term_count() > 1:
            degrees.update({name: factor.degree(name) * abs(power) for name in factor.variables})
            homogeneous = homogeneous and len({sum(powers.values()) for powers, _ in factor.terms()}) == 1
    spans = sorted(degree + 1 for degree in degrees.values())
    bound = math.prod(spans[:-1] if homogeneous else spans)
    what = "the terms that an expansion may have are limited to"
    at_most(min(choices, bound), size_limits.POLYNOMIAL_TERMS, what, "substitute values first")


def _merged(factors: Iterable[tuple[Any, int]]) -> tuple[tuple[Any, int], ...]:
    """Return the factors with equal ones joined, and without those that cancel."""
    powers: Counter[Any] = Counter()
    for factor, power in factors:
        powers[factor] += power
    return tuple((factor, power) for factor, power in powers.items() if power)


def _as_factors(quotient: Any, power: int) -> list[tuple[Any, int]]:
    return [(part, sign * power) for part, sign in ((quotient.numerator, 1), (quotient.denominator, -1)) if part != 1]


def _plain(number: Fraction) -> Rational:
    top, bottom = number.numerator, number.denominator
    return printable_integer(top) if bottom == 1 else printable_fraction(top, bottom)


def bracketed(text: str, signs: str) -> str:
    """Return the text, in brackets if it holds any of the signs."""
    return f"({text})" if any(sign in text for sign in signs) else text


def long_product(factors: Iterable[Any]) -> Any:
    """Return the product of the factors. Integers are multiplied in pairs, which is far faster for long ones."""
    items = list(factors)
    while len(items) > 1 and all(isinstance(item, int) for item in items):
        items = [*map(operator.mul, items[::2], items[1::2]), *items[len(items) // 2 * 2 :]]
    return math.prod(items)

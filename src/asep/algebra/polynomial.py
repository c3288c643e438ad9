"""Immutable polynomials and rational functions with rational coefficients, on python-flint.

>>> alpha, q = Polynomial("alpha"), Polynomial("q")
>>> p = (alpha + q) ** 2 - q**2
>>> p, p.factor(), p.subs(alpha=1, q="1/2"), p / q
(alpha^2 + 2*alpha*q, alpha*(alpha + 2*q), 2, (alpha^2 + 2*alpha*q)/q)
"""

import numbers
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from asep.algebra import sizes
from asep.algebra.balls import from_fmpq, to_fmpq
from asep.algebra.factorization import Factorization, bracketed, require_expandable
from asep.algebra.notation import VARIABLES, latex, read_formula, variable_name
from asep.core import limits
from asep.core.errors import InputError, require_extra, shown
from asep.core.numbers import printable_integer, to_rational

Value = Any
"""A number, a formula as text, a `Polynomial`, a `RationalFunction` or a SymPy expression."""

_STANDARD = fmpq_mpoly_ctx.get(VARIABLES, "lex")
_ONE = _STANDARD.constant(1)
_TERMS_SHOWN = 1_000
_UNCHECKED_PAIRS = 10**9


def _operation(method: Callable[[Any, Any, Any, Any], "RationalFunction"], *, reflected: bool = False) -> Any:
    """An operator, from its action on two numerators and denominators."""

    def apply(self: "RationalFunction", other: object) -> Any:
        if not isinstance(other, RationalFunction | numbers.Real | Decimal):
            return NotImplemented
        left, right = (expression(other), self) if reflected else (self, expression(other))
        return method(*_in_one_ring([left._top, left._bottom, right._top, right._bottom]))

    return apply


def _product(left: Any, right: Any) -> Any:
    if len(left) * len(right) > _UNCHECKED_PAIRS:
        require_expandable([(from_flint(left), 1), (from_flint(right), 1)])
    return left * right


def _add(a: Any, b: Any, c: Any, d: Any) -> "RationalFunction":
    return _quotient(a + c, b) if b == d else _quotient(_product(a, d) + _product(c, b), _product(b, d))


def _subtract(a: Any, b: Any, c: Any, d: Any) -> "RationalFunction":
    return _add(a, b, -c, d)


def _multiply(a: Any, b: Any, c: Any, d: Any) -> "RationalFunction":
    return _quotient(_product(a, c), _product(b, d))


def _divide(a: Any, b: Any, c: Any, d: Any) -> "RationalFunction":
    return _multiply(a, b, d, c)


class RationalFunction:
    """A quotient of polynomials in lowest terms. A result whose denominator cancels is a `Polynomial`.

    Parameters
    ----------
    value
        A number, a formula such as ``"alpha/(1 - q)"``, or a SymPy expression.
    """

    __slots__ = ("_bottom", "_top")
    __array_ufunc__ = None  # Otherwise a NumPy scalar on the left would make the result an array.
    _top: Any
    _bottom: Any

    def __init__(self, value: Value = 0) -> None:
        source = expression(value)
        if isinstance(self, Polynomial) and not isinstance(source, Polynomial):
            raise InputError(f"{shown(value)} has a denominator; it is a RationalFunction, not a Polynomial")
        self._top, self._bottom = source._top, source._bottom

    __add__ = __radd__ = _operation(_add)
    __mul__ = __rmul__ = _operation(_multiply)
    __sub__, __rsub__ = _operation(_subtract), _operation(_subtract, reflected=True)
    __truediv__, __rtruediv__ = _operation(_divide), _operation(_divide, reflected=True)

    def __neg__(self) -> Any:
        return _quotient(-self._top, self._bottom)

    def __pow__(self, exponent: Any) -> Any:
        power = simplest(expression(exponent))
        if not isinstance(power, int):
            raise InputError(f"an exponent must be a whole number, not {shown(exponent)}")
        top, bottom = (self._top, self._bottom) if power >= 0 else (self._bottom, self._top)
        sizes.check_digits(abs(power) * (sizes.growth(top) + sizes.growth(bottom)))
        for part in top, bottom:
            require_expandable([(from_flint(part), power)])
            sizes.check_power_memory(part, abs(power))
        return _quotient(top ** abs(power), bottom ** abs(power))

    def __bool__(self) -> bool:
        return not self._top.is_zero()

    def __eq__(self, other: object) -> bool:
        if isinstance(other, RationalFunction):
            a, b, c, d = _in_one_ring([self._top, self._bottom, other._top, other._bottom])
            return bool(a == c and b == d)
        if isinstance(other, numbers.Real | Decimal):
            return not self.variables and bool(simplest(self) == other)
        return NotImplemented

    def __hash__(self) -> int:
        return hash(str(self) if self.variables else simplest(self))

    def __str__(self) -> str:
        if self._bottom.is_one():
            return str(self._top)
        return f"{bracketed(str(self._top), ' ')}/{bracketed(str(self._bottom), ' *')}"

    def __repr__(self) -> str:
        terms = len(self._top) + len(self._bottom) - 1
        if terms > _TERMS_SHOWN:
            return f"<{type(self).__name__} of {terms:,} terms in {', '.join(self.variables)}; str() writes it out>"
        return str(self)

    def __getstate__(self) -> Any:
        parts = [
            [(tuple(map(int, powers)), int(factor.p), int(factor.q)) for powers, factor in part.terms()]
            for part in (self._top, self._bottom)
        ]
        return self._top.context().names(), parts

    def __setstate__(self, state: Any) -> None:
        ring = fmpq_mpoly_ctx.get(state[0], "lex")
        self._top, self._bottom = (ring.from_dict({powers: fmpq(p, q) for powers, p, q in part}) for part in state[1])

    @property
    def numerator(self) -> "Polynomial":
        return from_flint(self._top)

    @property
    def denominator(self) -> "Polynomial":
        """The denominator, scaled so that its leading coefficient is 1."""
        return from_flint(self._bottom)

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the variables that occur."""
        degrees = zip(self._top.context().names(), self._top.degrees(), self._bottom.degrees(), strict=True)
        return tuple(name for name, above, below in degrees if above > 0 or below > 0)

    def subs(self, **values: Value) -> Any:
        """Substitute numbers or formulas, all at once. The result is an int or a Fraction if no variable is left."""
        named = {self._known(name): expression(value) for name, value in values.items()}
        top, bottom = (_substituted(part, named) for part in (self._top, self._bottom))
        if not bottom:
            raise InputError(f"the denominator {shown(self.denominator)} vanishes at these values")
        return simplest(top / bottom)

    def factor(self) -> Factorization:
        """Return the factors that are irreducible over the rationals. Those of a denominator have negative powers."""
        sizes.check_factoring(self._top)
        sizes.check_factoring(self._bottom)
        (above, top), (below, bottom) = self._top.factor(), self._bottom.factor()
        factors = [(from_flint(part), int(power)) for part, power in top]
        factors += [(from_flint(part), -int(power)) for part, power in bottom]
        factors.sort(key=lambda item: (item[0].term_count(), item[0].degree(), _reading_order(item[0])))
        return Factorization(_number(above / below), tuple(factors))

    def to_latex(self) -> str:
        top, bottom = latex(str(self._top)), latex(str(self._bottom))
        return top if self._bottom.is_one() else rf"\frac{{{top}}}{{{bottom}}}"

    def to_sympy(self) -> Any:
        """Return a SymPy expression in plain symbols of the same names."""
        require_extra("sympy", "sympy", "to_sympy")
        import sympy

        names, parts = self.__getstate__()
        top, bottom = (
            sympy.Poly.from_dict({powers: sympy.Rational(p, q) for powers, p, q in part}, sympy.symbols(names))
            for part in parts
        )
        return top.as_expr() / bottom.as_expr()

    def _repr_latex_(self) -> str | None:
        return f"${self.to_latex()}$" if len(self._top) + len(self._bottom) <= _TERMS_SHOWN else None

    def _known(self, name: str) -> str:
        """Refuse a misspelt variable, which would otherwise be silently left in place."""
        names = self._top.context().names()
        if variable_name(name) not in names:
            raise InputError(f"there is no variable {shown(name)}; the variables are {', '.join(names)}")
        return variable_name(name)


class Polynomial(RationalFunction):
    """A polynomial in alpha, beta, gamma, delta, q, u, y, z, and any other variables that are named.

    Parameters
    ----------
    value
        A number, a formula such as ``"alpha*q^2 + 1/2"``, or a SymPy expression.
    """

    __slots__ = ()

    def term_count(self) -> int:
        return len(self._top)

    def degree(self, variable: str | None = None) -> int:
        """Return the total degree, or that in one variable. The zero polynomial has degree −1."""
        if variable is None:
            return int(self._top.total_degree())
        return int(self._top.degrees()[self._position(variable)])

    def terms(self) -> Iterator[tuple[dict[str, int], int | Fraction]]:
        """Yield each term as the powers of its variables and its coefficient."""
        names = self._top.context().names()
        for index in range(len(self._top)):
            powers = zip(names, self._top.monomial(index), strict=True)
            yield {name: int(power) for name, power in powers if power}, _number(self._top.coefficient(index))

    def coefficient(self, **powers: int) -> Any:
        """Return the coefficient of the given powers: a polynomial in the other variables, or a number."""
        ring = self._top.context()
        wanted = {self._position(name): limits.whole_number(power, name) for name, power in powers.items()}
        divisor = ring.term(1, tuple(wanted.get(position, 0) for position in range(ring.nvars())))
        return simplest(from_flint((self._top // divisor).subs(dict.fromkeys(wanted, 0))))

    def coefficients(self, variable: str) -> list[Any]:
        """Return the coefficients of the powers 0, 1, 2, … of one variable."""
        limits.at_most(self.degree(variable), limits.POLYNOMIAL_TERMS, "a list of coefficients is limited to degree")
        return [self.coefficient(**{variable: power}) for power in range(self.degree(variable) + 1)]

    def _position(self, variable: str) -> int:
        return int(self._top.context().variable_to_index(self._known(variable)))


def from_flint(polynomial: Any) -> Polynomial:
    """Take over a polynomial of python-flint, which the caller must not change afterwards."""
    result = object.__new__(Polynomial)
    result._top = polynomial if isinstance(polynomial, fmpq_mpoly) else fmpq_mpoly(polynomial)
    ring = result._top.context()
    result._bottom = _ONE if ring is _STANDARD else ring.constant(1)
    return result


def monomial(powers: Sequence[int]) -> Polynomial:
    """The product of the `VARIABLES`, each to its power."""
    return from_flint(_STANDARD.term(1, tuple(powers)))


def expression(value: Value) -> Any:
    """Read any `Value` as a Polynomial or a RationalFunction."""
    if isinstance(value, RationalFunction):
        return value
    if isinstance(value, Factorization):
        return expression(value.expand())
    if isinstance(value, str):
        return read_formula(value, _variable, _constant)
    if "sympy" in sys.modules and isinstance(value, sys.modules["sympy"].Basic):
        return _from_sympy(value.as_expr())
    return _constant(value)


def simplest(value: RationalFunction) -> Any:
    """A constant as an int or a Fraction, and anything else as it is."""
    if not (value._top.is_constant() and value._bottom.is_one()):
        return value
    return _number(value._top.leading_coefficient()) if value else 0


def _constant(value: object) -> Polynomial:
    return from_flint(_STANDARD.constant(to_fmpq(to_rational(value, "a coefficient"))))


def _variable(name: str) -> Polynomial:
    ring = _ring([name])
    return from_flint(ring.gen(ring.variable_to_index(name)))


def _from_sympy(formula: Any) -> Any:
    if formula.is_Add or formula.is_Mul:
        first, *rest = map(_from_sympy, formula.args)
        for part in rest:
            first = first + part if formula.is_Add else first * part
        return first
    if formula.is_Pow:
        return _from_sympy(formula.base) ** _from_sympy(formula.exp)
    if formula.is_Symbol:
        return _variable(variable_name(formula.name))
    return _constant(Fraction(formula.p, formula.q) if formula.is_Rational else str(formula))


def _number(value: fmpq) -> int | Fraction:
    return printable_integer(int(value.p)) if value.q == 1 else from_fmpq(value)


def _ring(names: Iterable[str]) -> Any:
    return fmpq_mpoly_ctx.get(VARIABLES + tuple(sorted(set(names) - set(VARIABLES))), "lex")


def _in_one_ring(parts: list[Any]) -> list[Any]:
    first = parts[0].context()
    if all(part.context() is first for part in parts):
        return parts
    ring = _ring(name for part in parts for name in part.context().names())
    return [part.project_to_context(ring) for part in parts]


def _quotient(top: Any, bottom: Any) -> RationalFunction:
    if bottom.is_zero():
        raise InputError("division by zero")
    if not bottom.is_one():
        sizes.check_division(top, bottom)
        common = top.gcd(bottom) * bottom.leading_coefficient()
        top, bottom = top / common, bottom / common
    result = object.__new__(Polynomial if bottom.is_one() else RationalFunction)
    result._top, result._bottom = top, bottom
    return result


def _substituted(polynomial: Any, values: dict[str, RationalFunction]) -> Any:
    ring = polynomial.context()
    degrees = dict(zip(ring.names(), polynomial.degrees(), strict=True))
    values = {name: value for name, value in values.items() if degrees[name] > 0}
    sizes.check_digits(
        sum(int(degrees[name]) * (sizes.growth(v._top) + sizes.growth(v._bottom)) for name, v in values.items())
    )
    if not any(value.variables for value in values.values()):
        return from_flint(polynomial.subs({name: to_fmpq(simplest(value)) for name, value in values.items()}))
    for name, value in values.items():
        require_expandable([(value.numerator, int(degrees[name]))])
        sizes.check_power_memory(value._top, int(degrees[name]))
    images = [values[name]._top if name in values else gen for name, gen in zip(degrees, ring.gens(), strict=True)]
    divisor = from_flint(_ONE)
    # A variable that becomes a quotient gets a partner for its denominator, which makes up its powers to the degree.
    for position, name in enumerate(degrees):
        if name in values and not isinstance(values[name], Polynomial):
            terms = {(*powers, degrees[name] - powers[position]): factor for powers, factor in polynomial.terms()}
            polynomial = polynomial.context().append_gens(f"_{name}").from_dict(terms)
            images.append(values[name]._bottom)
            divisor = divisor * values[name].denominator ** int(degrees[name])
    return from_flint(polynomial.compose(*_in_one_ring(images))) / divisor


def _reading_order(polynomial: Polynomial) -> list[int]:
    return [-int(power) for power in polynomial._top.monomial(0)]

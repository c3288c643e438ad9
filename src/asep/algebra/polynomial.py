"""Immutable polynomials and rational functions with rational coefficients, on python-flint.

>>> alpha, q = Polynomial("alpha"), Polynomial("q")
>>> p = (alpha + q) ** 2 - q**2
>>> p, p.factor(), p.subs(alpha=1, q="1/2"), p / q
(alpha^2 + 2*alpha*q, alpha*(alpha + 2*q), 2, (alpha^2 + 2*alpha*q)/q)
"""

import operator
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from typing import TYPE_CHECKING, Any, Self, TypeVar, cast, overload

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpz_mpoly

from asep._numerics.balls import from_fmpq, to_fmpq
from asep._numerics.exact_numbers import printable_integer, to_rational
from asep._runtime.checks import at_most, whole_number
from asep.algebra import size_limits, sizes
from asep.algebra.factorization import Factorization, bracketed, require_expandable
from asep.algebra.formula import MODULUS, Formula, Operand, Operator, Rational, Value, by_name, is_sympy, name_of
from asep.algebra.notation import VARIABLES, latex, variable_name
from asep.algebra.parser import read_formula
from asep.algebra.rings import in_one_ring, residue, sum_of
from asep.errors import InputError, require_extra, shown

if TYPE_CHECKING:
    from sympy import Expr

_Stored = tuple[tuple[str, ...], list[list[tuple[tuple[int, ...], int, int]]]]
"""The variables, and the terms of the numerator and of the denominator: powers, and a coefficient's two parts."""

_STANDARD = fmpq_mpoly_ctx.get(VARIABLES, "lex")
_ONE = _STANDARD.constant(1)
_UNCHECKED_PAIRS = 10**9
F = TypeVar("F", bound="RationalFunction")


class RationalFunction(Formula):
    """A quotient of polynomials in lowest terms. A result whose denominator cancels is a `Polynomial`.

    It compares, hashes and combines by value with polynomials, factorizations and numbers, and works inside SymPy
    and NumPy's object arrays.

    Parameters
    ----------
    value
        A number, a formula such as ``"alpha/(1 - q)"``, or a SymPy expression.

    Examples
    --------
    >>> f = RationalFunction("(1 - q^3)/(1 - q^2)")
    >>> f, f.subs(q=1), f.derivative("q")
    ((q^2 + q + 1)/(q + 1), Fraction(3, 2), (q^2 + 2*q)/(q^2 + 2*q + 1))
    """

    __slots__ = ("_bottom", "_top")
    _top: fmpq_mpoly
    _bottom: fmpq_mpoly

    def __init__(self, value: Value = 0) -> None:
        source = expression(value)
        if isinstance(self, Polynomial) and not isinstance(source, Polynomial):
            raise InputError(f"{shown(value)} has a denominator; it is a RationalFunction, not a Polynomial")
        self._top, self._bottom = source._top, source._bottom

    if TYPE_CHECKING:  # What `Formula` does, with the narrower types that it has here.

        def __add__(self, other: Operand) -> "RationalFunction": ...

        __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = __truediv__ = __rtruediv__ = __add__

    def __neg__(self) -> Self:
        return cast(Self, in_lowest_terms(-self._top, self._bottom))

    def __pow__(self, exponent: Operand) -> "RationalFunction":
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

    def __str__(self) -> str:
        if self._bottom.is_one():
            return str(self._top)
        return f"{bracketed(str(self._top), ' ')}/{bracketed(str(self._bottom), ' *')}"

    def __getstate__(self) -> _Stored:
        parts = [
            [(tuple(map(int, powers)), int(factor.p), int(factor.q)) for powers, factor in part.terms()]
            for part in (self._top, self._bottom)
        ]
        return self._top.context().names(), parts

    def __setstate__(self, state: _Stored) -> None:
        ring = fmpq_mpoly_ctx.get(state[0], "lex")
        self._top, self._bottom = (ring.from_dict({powers: fmpq(p, q) for powers, p, q in part}) for part in state[1])

    @property
    def numerator(self) -> "Polynomial":
        """The numerator, in lowest terms."""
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

    def subs(self, *mappings: Mapping[Any, Value], **values: Value) -> "RationalFunction | Rational":
        """Substitute numbers or formulas, all at once. The result is an int or a Fraction if no variable is left.

        The keys of a mapping are names, or variables as polynomials or as SymPy symbols.

        Examples
        --------
        >>> Polynomial("alpha + q^2").subs({"q": "1 - alpha"}), Polynomial("alpha + q^2").subs(alpha=1, q=2)
        (alpha^2 - alpha + 1, 5)
        """
        named = {self._known(name): expression(value) for name, value in by_name(mappings, values).items()}
        top, bottom = (_substituted(part, named) for part in (self._top, self._bottom))
        if not bottom:
            raise InputError(f"the denominator {shown(self.denominator)} vanishes at these values")
        return simplest(top / bottom)

    def derivative(self, variable: Value, order: int = 1) -> Self:
        """Return the derivative of this order in one variable."""
        name, result = self._known(name_of(variable)), cast(RationalFunction, self)
        for _ in range(whole_number(order, "the order of a derivative")):
            if name not in result.variables:
                return cast(Self, from_flint(self._top * 0))
            top, bottom = result._top, result._bottom
            slope = _product(top.derivative(name), bottom) - _product(top, bottom.derivative(name))
            result = _quotient(slope, _product(bottom, bottom))
        return cast(Self, result)

    def factor(self) -> "Factorization[Polynomial]":
        """Return the factors that are irreducible over the rationals. Those of a denominator have negative powers."""
        sizes.check_factoring(self._top)
        sizes.check_factoring(self._bottom)
        (above, top), (below, bottom) = self._top.factor(), self._bottom.factor()
        factors = [(from_flint(part), int(power)) for part, power in top]
        factors += [(from_flint(part), -int(power)) for part, power in bottom]
        factors.sort(key=lambda item: (item[0].term_count(), item[0].degree(), _reading_order(item[0])))
        return Factorization(_number(above / below), tuple(factors))

    def to_latex(self) -> str:
        """Return the formula in LaTeX, with Greek names as Greek letters."""
        top, bottom = latex(str(self._top)), latex(str(self._bottom))
        return top if self._bottom.is_one() else rf"\frac{{{top}}}{{{bottom}}}"

    def to_sympy(self) -> "Expr":
        """Return a SymPy expression in plain symbols of the same names."""
        require_extra("sympy", "sympy", "to_sympy")
        import sympy

        names, parts = self.__getstate__()
        top, bottom = (
            sympy.Poly.from_dict({powers: sympy.Rational(p, q) for powers, p, q in part}, sympy.symbols(names))
            for part in parts
        )
        return top.as_expr() / bottom.as_expr()

    def _combined(self, operation: Operator, other: Operand, reflected: bool) -> Formula:
        left, right = (expression(other), self) if reflected else (self, expression(other))
        a, b, c, d = in_one_ring([left._top, left._bottom, right._top, right._bottom])
        if operation in (operator.mul, operator.truediv):
            c, d = (c, d) if operation is operator.mul else (d, c)
            return _quotient(_product(a, c), _product(b, d))
        if b == d:
            return _quotient(operation(a, c), b)
        return _quotient(operation(_product(a, d), _product(c, b)), _product(b, d))

    def _equals(self, other: Value) -> bool:
        if isinstance(other, Factorization):
            return other._equals(self)
        right = expression(other)
        a, b, c, d = in_one_ring([self._top, self._bottom, right._top, right._bottom])
        return bool(a == c and b == d)

    def _residue(self) -> tuple[int, int]:
        sign = -1 if self and self._top.leading_coefficient() < 0 else 1
        return sign, residue(self._top) * pow(residue(self._bottom), MODULUS - 2, MODULUS) % MODULUS

    def _constant(self) -> Rational | None:
        value = simplest(self)
        return None if isinstance(value, RationalFunction) else value

    def _terms_written(self) -> int:
        return len(self._top) + len(self._bottom) - int(self._bottom.is_one())

    def _known(self, name: str) -> str:
        """Return a variable's name. Refuse a misspelt one, which would otherwise be silently left in place."""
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

    Examples
    --------
    >>> p = Polynomial("(1 + q)^2 * alpha")
    >>> p, p.coefficient(q=1), p == p.factor()
    (alpha*q^2 + 2*alpha*q + alpha, 2*alpha, True)
    """

    __slots__ = ()

    if TYPE_CHECKING:  # Sums and products of polynomials are polynomials.

        @overload
        def __add__(self, other: "Polynomial | Rational | float") -> "Polynomial": ...
        @overload
        def __add__(self, other: Operand) -> RationalFunction: ...
        def __add__(self, other: Operand) -> RationalFunction: ...

        __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = __add__

    def term_count(self) -> int:
        """Return the number of terms."""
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

    def coefficient(self, **powers: int) -> "Polynomial | Rational":
        """Return the coefficient of the given powers: a polynomial in the other variables, or a number."""
        ring = self._top.context()
        wanted = {self._position(name): whole_number(power, name) for name, power in powers.items()}
        divisor = ring.term(1, tuple(wanted.get(position, 0) for position in range(ring.nvars())))
        return simplest(from_flint((self._top // divisor).subs(dict.fromkeys(wanted, 0))))

    def coefficients(self, variable: str) -> "list[Polynomial | Rational]":
        """Return the coefficients of the powers 0, 1, 2, … of one variable."""
        at_most(self.degree(variable), size_limits.POLYNOMIAL_TERMS, "a list of coefficients is limited to degree")
        return [self.coefficient(**{variable: power}) for power in range(self.degree(variable) + 1)]

    def _position(self, variable: str) -> int:
        return int(self._top.context().variable_to_index(self._known(variable)))


def from_flint(polynomial: fmpq_mpoly | fmpz_mpoly) -> Polynomial:
    """Take over a polynomial of python-flint, which the caller must not change afterwards."""
    result = object.__new__(Polynomial)
    result._top = polynomial if isinstance(polynomial, fmpq_mpoly) else fmpq_mpoly(polynomial)
    ring = result._top.context()
    result._bottom = _ONE if ring is _STANDARD else ring.constant(1)
    return result


def monomial(powers: Sequence[int]) -> Polynomial:
    """Return the product of the `VARIABLES`, each to its power."""
    return from_flint(_STANDARD.term(1, tuple(powers)))


def expression(value: Value) -> RationalFunction:
    """Read any `Value` as a Polynomial or a RationalFunction."""
    if isinstance(value, RationalFunction):
        return value
    if isinstance(value, Factorization):
        return expression(value.expand())
    if isinstance(value, str):
        return read_formula(value, lambda terms: cast(RationalFunction, from_flint(sum_of(terms))))
    if is_sympy(value) and hasattr(value, "as_expr"):
        return _from_sympy(value.as_expr())
    return _constant(value)


def simplest(value: F) -> F | Rational:
    """Return a constant as an int or a Fraction, and anything else as it is."""
    if not (value._top.is_constant() and value._bottom.is_one()):
        return value
    return _number(value._top.leading_coefficient()) if value else 0


def _constant(value: object) -> Polynomial:
    """Return the value, or None if it depends on a variable."""
    return from_flint(_STANDARD.constant(to_fmpq(to_rational(value, "a coefficient"))))


def _from_sympy(formula: "Expr") -> RationalFunction:
    if formula.is_Add or formula.is_Mul:
        return reduce(operator.add if formula.is_Add else operator.mul, map(_from_sympy, formula.args))
    if formula.is_Pow and formula.exp.is_Number and formula.exp.is_finite and not formula.exp % 1:
        return _from_sympy(formula.base) ** int(formula.exp)
    if formula.is_Symbol:
        return from_flint(sum_of([(fmpq(1), [(variable_name(formula.name), 1)])]))
    if not formula.is_Number:
        kind = "a rational number" if formula.is_number else "a ratio of polynomials"
        raise InputError(f"{shown(formula)} is not {kind}; to substitute it, go over to SymPy with to_sympy()")
    return _constant(Fraction(formula.p, formula.q) if formula.is_Rational else str(formula))


def _number(value: fmpq) -> int | Fraction:
    return printable_integer(int(value.p)) if value.q == 1 else from_fmpq(value)


def _product(left: fmpq_mpoly, right: fmpq_mpoly) -> fmpq_mpoly:
    if len(left) * len(right) > _UNCHECKED_PAIRS:
        require_expandable([(from_flint(left), 1), (from_flint(right), 1)])
    return left * right


def _quotient(top: fmpq_mpoly, bottom: fmpq_mpoly) -> RationalFunction:
    if bottom.is_zero():
        raise InputError("division by zero")
    if not bottom.is_one():
        sizes.check_division(top, bottom)
        common = top.gcd(bottom)
        top, bottom = top / common, bottom / common
    return in_lowest_terms(top, bottom)


def in_lowest_terms(top: fmpq_mpoly, bottom: fmpq_mpoly) -> RationalFunction:
    """Return the quotient of two polynomials of python-flint that are known to have no common factor."""
    if (leading := bottom.leading_coefficient()) != 1:
        top, bottom = top / leading, bottom / leading
    result = object.__new__(Polynomial if bottom.is_one() else RationalFunction)
    result._top, result._bottom = top, bottom
    return result


def _substituted(polynomial: fmpq_mpoly, values: dict[str, RationalFunction]) -> RationalFunction:
    ring = polynomial.context()
    degrees = dict(zip(ring.names(), polynomial.degrees(), strict=True))
    values = {name: value for name, value in values.items() if degrees[name] > 0}
    sizes.check_digits(
        sum(int(degrees[name]) * (sizes.growth(v._top) + sizes.growth(v._bottom)) for name, v in values.items())
    )
    if not any(value.variables for value in values.values()):
        return from_flint(polynomial.subs({name: to_fmpq(value._number()) for name, value in values.items()}))
    for name, value in values.items():
        require_expandable([(value.numerator, int(degrees[name]))])
        sizes.check_power_memory(value._top, int(degrees[name]))
    images = [values[name]._top if name in values else gen for name, gen in zip(degrees, ring.gens(), strict=True)]
    divisor: RationalFunction = from_flint(_ONE)
    # A variable that becomes a quotient gets a partner for its denominator, which makes up its powers to the degree.
    for position, name in enumerate(degrees):
        if name in values and not isinstance(values[name], Polynomial):
            terms = {(*powers, degrees[name] - powers[position]): factor for powers, factor in polynomial.terms()}
            polynomial = polynomial.context().append_gens(f"_{name}").from_dict(terms)
            images.append(values[name]._bottom)
            divisor = divisor * values[name].denominator ** int(degrees[name])
    return from_flint(polynomial.compose(*in_one_ring(images))) / divisor


def _reading_order(polynomial: Polynomial) -> list[int]:
    return [-int(power) for power in polynomial._top.monomial(0)]

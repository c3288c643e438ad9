"""What polynomials, rational functions and factorizations share: they behave as the values that they stand for."""

import numbers
import operator
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Self, TypeAlias, cast

import numpy as np
from flint import fmpq, fmpz

from asep.algebra.notation import variable_name
from asep.errors import InputError, shown

if TYPE_CHECKING:
    from sympy import Expr

Rational: TypeAlias = int | Fraction
Operand: TypeAlias = "Formula | int | float | Fraction | Decimal | np.integer[Any] | np.floating[Any]"
Value: TypeAlias = "Operand | str | Expr"
"""A number, a formula as text, a `Formula` or a SymPy expression."""
Operator = Callable[[Any, Any], Any]

MODULUS = sys.hash_info.modulus
# The most that `repr`, and so a notebook, is sent.
_TERMS_SHOWN, _CHARACTERS_SHOWN = 1_000, 50_000


class _NotConstant(InputError, TypeError):
    """A TypeError too, since NumPy and SymPy try `float` on what they are given."""


class Formula(ABC):
    """A rational function with rational coefficients, however it is written."""

    __slots__ = ()
    # With these, NumPy and SymPy leave mixed arithmetic to the operators below.
    __array_priority__ = 100.0
    _op_priority = 0.0

    @property
    @abstractmethod
    def variables(self) -> tuple[str, ...]:
        """The names of the variables that occur."""

    @abstractmethod
    def subs(self, *mappings: Mapping[Any, Value], **values: Value) -> "Formula | Rational":
        """Substitute numbers or formulas, all at once."""

    @abstractmethod
    def derivative(self, variable: Value, order: int = 1) -> "Formula | Rational":
        """Return the derivative of this order in one variable."""

    @abstractmethod
    def to_latex(self) -> str:
        """Return the formula in LaTeX, with Greek names as Greek letters."""

    @abstractmethod
    def to_sympy(self) -> "Expr":
        """Return a SymPy expression in plain symbols of the same names."""

    @abstractmethod
    def _combined(self, operation: Operator, other: Operand, reflected: bool) -> "Formula": ...

    @abstractmethod
    def _equals(self, other: Value) -> bool: ...

    @abstractmethod
    def _residue(self) -> tuple[int, int]:
        """Return the sign of the leading coefficient, and the value modulo `MODULUS` at one fixed point."""

    @abstractmethod
    def _constant(self) -> Rational | None:
        """Return the value if it is a number, and otherwise None."""

    @abstractmethod
    def _terms_written(self) -> int: ...

    def __eq__(self, other: object) -> bool:
        if isinstance(other, np.ndarray):
            return _elementwise(operator.eq, self, other)  # type: ignore[no-any-return]
        if isinstance(other, Formula):
            return self._equals(other)
        if isinstance(other, fmpq | fmpz) or (is_sympy(other) and hasattr(other, "as_expr")):
            try:
                return self._equals(other)
            except InputError:  # Such as sin(q).
                return False
        if isinstance(other, numbers.Number):
            return (value := self._constant()) is not None and bool(value == other)
        return NotImplemented

    def __ne__(self, other: object) -> bool:
        return _elementwise(operator.ne, self, other) if isinstance(other, np.ndarray) else not self == other

    def __hash__(self) -> int:
        """Return a hash of the value, without expanding a product. A constant hashes as the number does."""
        sign, residue = self._residue()
        return hash(sign * (sign * residue % MODULUS))

    def __add__(self, other: Operand) -> "Formula":
        return cast(Formula, self._apply(operator.add, other))

    def __radd__(self, other: Operand) -> "Formula":
        return cast(Formula, self._apply(operator.add, other, reflected=True))

    def __sub__(self, other: Operand) -> "Formula":
        return cast(Formula, self._apply(operator.sub, other))

    def __rsub__(self, other: Operand) -> "Formula":
        return cast(Formula, self._apply(operator.sub, other, reflected=True))

    def __mul__(self, other: Operand) -> "Formula":
        return cast(Formula, self._apply(operator.mul, other))

    def __rmul__(self, other: Operand) -> "Formula":
        return cast(Formula, self._apply(operator.mul, other, reflected=True))

    def __truediv__(self, other: Operand) -> "Formula":
        return cast(Formula, self._apply(operator.truediv, other))

    def __rtruediv__(self, other: Operand) -> "Formula":
        return cast(Formula, self._apply(operator.truediv, other, reflected=True))

    def __pos__(self) -> Self:
        return self

    def __int__(self) -> int:
        return int(self._number())

    def __float__(self) -> float:
        return float(self._number())

    def __repr__(self) -> str:
        size = f"{self._terms_written():,} terms in {', '.join(self.variables) or 'no variable'}"
        return self._short_text() or f"<{type(self).__name__} of {size}; str() writes it out>"

    def _repr_latex_(self) -> str | None:
        return self._short_text() and f"${self.to_latex()}$"

    def _sympy_(self) -> "Expr":
        return self.to_sympy()

    def _latex(self, printer: object) -> str:
        return self.to_latex()

    def _short_text(self) -> str | None:
        """Return the formula as text, or None if that is too long to show."""
        text = str(self) if self._terms_written() <= _TERMS_SHOWN else None
        return text if text and len(text) <= _CHARACTERS_SHOWN else None

    def _number(self) -> Rational:
        if (value := self._constant()) is None:
            raise _NotConstant(f"{shown(self)} is not a number; give values to {', '.join(self.variables)} with subs")
        return value

    def _apply(self, operation: Operator, other: object, *, reflected: bool = False) -> Any:
        """Do arithmetic. An array gives an object array, and a SymPy expression that is no number gives another."""
        if isinstance(other, np.ndarray):
            return _elementwise(
                (lambda formula, entry: operation(entry, formula)) if reflected else operation, self, other
            )
        if is_sympy(other) and not (getattr(other, "is_Rational", False) or getattr(other, "is_Float", False)):
            return operation(other, self.to_sympy()) if reflected else operation(self.to_sympy(), other)
        if isinstance(other, Formula | numbers.Real | Decimal | fmpq | fmpz) or is_sympy(other):
            return self._combined(operation, other, reflected)  # type: ignore[arg-type]
        return NotImplemented


def is_sympy(value: object) -> bool:
    """Return whether the value is a SymPy object, without importing SymPy."""
    return "sympy" in sys.modules and isinstance(value, sys.modules["sympy"].Basic)


def by_name(mappings: Sequence[Mapping[Any, Value]], keywords: Mapping[str, Value]) -> dict[str, Value]:
    """Return the arguments of `subs` as one dictionary, by the names of their variables."""
    if not all(isinstance(mapping, Mapping) for mapping in mappings):
        raise InputError("subs takes a mapping or keywords, as in subs({'q': 1}) or subs(q=1)")
    values: dict[str, Value] = {}
    for variable, value in (item for mapping in (*mappings, keywords) for item in mapping.items()):
        if (name := name_of(variable)) in values:
            raise InputError(f"{name} is given two values")
        values[name] = value
    return values


def name_of(variable: object) -> str:
    """Return the name of a variable that is given as text, as a polynomial or as a SymPy symbol."""
    return variable_name(str(variable) if isinstance(variable, Formula) or is_sympy(variable) else variable)


def _elementwise(operation: Operator, formula: Formula, array: np.typing.NDArray[Any]) -> Any:
    results = np.empty(array.shape, dtype=bool if operation in (operator.eq, operator.ne) else object)
    for index in np.ndindex(array.shape):
        results[index] = operation(formula, array[index])
    return results[()]

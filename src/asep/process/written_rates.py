"""Parameters, and the rates that are written as expressions in them, tabulated by place."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from asep._numerics.exact_numbers import RATE_EXPONENT, decimal_text, to_rate, to_rational
from asep._runtime.checks import at_most
from asep.errors import InputError, shown
from asep.process import process_limits
from asep.process.expressions import NAME, RESERVED, evaluate, is_rational, names_in
from asep.process.formulas import Formula, variables_in
from asep.process.local_rates import LocalRates
from asep.process.named import Named

# A rate in floats is kept if its interval is as narrow as this. Any other is worked out in balls.
_NARROW = 1e-12


class Part(NamedTuple):
    """The rates at some places. With a formula in t or N they are its `typical` value, or 0 where it is unused."""

    rates: LocalRates
    formula: Formula | None = None


def read_mapping(value: object, name: str, example: str) -> Mapping[Any, Any]:
    """Return `value` if it is a mapping, or raise an `InputError` that shows `example`."""
    if not isinstance(value, Mapping):
        raise InputError(f"{name} must be a mapping such as {example}, not {shown(value)}")
    return value


def read_parameters(given: object, taken: Collection[str]) -> Named[Fraction]:
    """Return the checked parameters, none of which may have a name that is `taken`."""
    parameters = read_mapping({} if given is None else given, "parameters", "{'a': 0.3}")
    for name in parameters:
        if not isinstance(name, str) or not NAME.fullmatch(name):
            raise InputError(f"a parameter's name has letters, digits and _, and no digit first; {shown(name)} has not")
        if name in taken or name in RESERVED:
            raise InputError(f"a parameter cannot be called {name!r}, which has a meaning of its own; rename it")
    values = {name: to_rational(value, f"the parameter {name}") for name, value in parameters.items()}
    if extreme := [name for name, value in values.items() if value and not 1 <= abs(value) * 10**300 <= 10**600]:
        raise InputError(f"the parameter {extreme[0]} must be 0, or between 1e-300 and 1e300 in size")
    return Named(values)


def as_expression(value: object, name: str) -> str:
    """Return text as it is, and a number as the text of that rate."""
    return value if isinstance(value, str) else decimal_text(to_rate(value, name))


def unused(parameters: Collection[str], texts: Collection[str]) -> list[str]:
    """Return the parameters that none of these expressions names."""
    used = {name for text in texts for name in names_in(text)}
    return [name for name in parameters if name not in used]


def unused_message(name: str) -> str:
    return f"the parameter {name!r} is in no rate, so it changes nothing"


class Reader:
    """Works out the expressions of one rate, which messages call `owner`.

    `mistakes` gathers why some rates are wrong. Only a stored system may keep those; without it they are refused.
    """

    def __init__(
        self, owner: str, parameters: Mapping[str, Fraction], n: int, mistakes: list[str] | None = None
    ) -> None:
        self._owner, self._parameters, self._mistakes = owner, Named({**parameters, "n": Fraction(n)}), mistakes
        self._values: dict[str, Fraction | Formula] = {}

    def value(self, text: str) -> Fraction | Formula:
        """Return the rate, or its formula if it depends on i, t or N."""
        if text in self._values:
            return self._values[text]
        value: Fraction | Formula
        try:
            if variables_in(text, self._parameters):
                value, fault = Formula(text, self._parameters, self._owner), None
                assert value.program  # Making it refuses a malformed text.
            else:
                value, fault = evaluate(text, self._parameters)
            if fault and self._mistakes is None:
                raise InputError(fault)
        except InputError as error:
            raise InputError(f"{self._owner}: {error}") from None
        if fault and self._mistakes is not None:
            self._mistakes.append(f"{self._owner}: {fault}")
        return self._values.setdefault(text, value)

    def constant(self, text: str) -> Fraction:
        """Return a rate that may depend on the parameters and on n, and on nothing else."""
        if isinstance(value := self.value(text), Formula):
            raise InputError(f"{self._owner} cannot depend on {min(value.variables)}")
        return value

    def parts(self, whole: str | LocalRates, others: Mapping[int, str], places: range, place: str) -> list[Part]:
        """Return the rates at `places`: first the fixed ones, and then a part for each formula in t or N.

        `others` replace the `whole` at some places, numbered from 1. `place` is "site" or "bond".
        """
        count, fixed, by_formula = len(places), dict[int, Fraction](), defaultdict[Formula, list[int]](list)
        for number, text in others.items():
            value = self.value(text)
            if isinstance(value, Formula) and value.variables != {"i"}:
                by_formula[value].append(number)
                value = Fraction(0)
            fixed[number] = value.rate(places.start + number - 1, 0) if isinstance(value, Formula) else value
        at_most(len(by_formula), process_limits.FORMULAS, "in one rate, the expressions in t or N are limited to")
        rates, parts = LocalRates(count, Fraction(0)), []
        for formula, numbers in by_formula.items():
            parts.append(Part(rates.replacing(dict.fromkeys(numbers, formula.typical), self._owner, place), formula))
        rest = whole if isinstance(whole, LocalRates) else self.value(whole)
        if not isinstance(rest, Formula):
            rates = rest if isinstance(rest, LocalRates) else LocalRates(count, rest)
        elif rest.variables != {"i"}:
            gaps = dict.fromkeys(others, 0)
            parts.append(Part(LocalRates(count, rest.typical).replacing(gaps, self._owner, place), rest))
        elif count:
            rates = _tabulated(rest, places, others.keys())
        return [Part(rates.replacing(fixed, self._owner, place)), *parts]


def _tabulated(formula: Formula, places: range, skipped: Collection[int]) -> LocalRates:
    """Return the rates of a formula in i. Rational ones are exact on any lattice that can be solved in rationals."""
    at_most(len(places), process_limits.SITES, "rates that depend on i are limited to n =")
    sites = np.arange(places.start + 1.0, places.stop + 1)
    low, high, _ = np.broadcast_arrays(*formula.registers((sites, sites), (0, 0), 0, finds_zeros=False)[-1], sites)
    is_usual = (low > 10.0**-RATE_EXPONENT) & (high < 10.0**RATE_EXPONENT) & (high < low * (1 + _NARROW))
    is_known = is_usual | ((low == 0) & (high == 0) & ("exp" not in formula.text))  # An exp may have underflowed.
    floats = np.where(is_usual, low, 0) / 2 + np.where(is_usual, high, 0) / 2
    if len(places) <= process_limits.RATIONAL_STATES and is_rational(formula.text):
        is_known[:] = False
    others = (index for index in np.flatnonzero(~is_known).tolist() if index + 1 not in skipped)
    exact = {index: formula.rate(places[index], 0) for index in others}
    floats[list(exact)] = list(map(float, exact.values()))
    return LocalRates.of(floats, exact)

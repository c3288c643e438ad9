"""Rates in a form that is stored exactly and that the constructors take, and the rates that version 0.3 gave."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from asep._numerics.exact_numbers import decimal_text
from asep.process.expressions import _in_floats, evaluate, worked_out
from asep.process.local_rates import LocalRates
from asep.process.system_rules import _expressions
from asep.system import ParticleSystem


def plain_rates(values: Mapping[str, Any]) -> dict[str, Any]:
    """Return the values, with each `LocalRates` as an array of floats, or as a list if it needs some Fractions."""
    return {name: _as_sequence(value) if isinstance(value, LocalRates) else value for name, value in values.items()}


def _as_sequence(rates: LocalRates) -> object:
    if LocalRates.of(rates.floats, {}) == rates:
        return rates.floats
    if rates.common is not None:
        return [rates.common] * rates.count
    return [rates._fractions.get(index, rate) for index, rate in enumerate(rates.floats.tolist())]


def spoiled_rates(system: ParticleSystem) -> dict[str, tuple[Fraction, Fraction]]:
    """Return each expression that version 0.3 got wrong by working in floats, with its value then and its value now."""
    values = {
        text: (worked_out(text, system.parameters, _in_floats), evaluate(text, system.parameters)[0])
        for _, rate in system._rules
        for text in _expressions(rate)
    }
    return {text: (old, new) for text, (old, new) in values.items() if old != new}


def with_old_rates(system: ParticleSystem) -> ParticleSystem:
    """Return the system that version 0.3 solved: each spoiled expression is replaced by the number that it gave."""
    numbers = {text: decimal_text(old) for text, (old, _) in spoiled_rates(system).items()}

    def replaced(rate: Any) -> Any:
        if isinstance(rate, Mapping):
            return {site: replaced(text) for site, text in rate.items()}
        if isinstance(rate, tuple):
            return tuple(map(replaced, rate))
        return numbers.get(rate, rate) if isinstance(rate, str) else rate

    if not numbers:
        return system
    rules = {rule: replaced(rate) for rule, rate in system._rules}
    return ParticleSystem._quietly(system._settings() | {"rules": rules})

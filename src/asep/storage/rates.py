"""Rates by bond or by site, in a form that is stored exactly and that the constructors take."""

from collections.abc import Mapping
from typing import Any

from asep.process.local_rates import LocalRates


def plain_rates(values: Mapping[str, Any]) -> dict[str, Any]:
    """Return the values, with each `LocalRates` as an array of floats, or as Fractions if floats would round it."""
    return {name: _as_sequence(value) if isinstance(value, LocalRates) else value for name, value in values.items()}


def _as_sequence(rates: LocalRates) -> object:
    if LocalRates.of(rates.floats, {}) == rates:
        return rates.floats
    return [rates.exact(index) for index in range(rates.count)]

"""Rates that belong to the bonds or to the sites of a lattice."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from typing import Self

import numpy as np

from asep._numerics.exact_numbers import NumberLike, decimal_text, to_rate
from asep._numerics.rate_arrays import rate_array
from asep._numerics.wide import Floats
from asep._runtime.checks import at_most, whole_number
from asep.errors import InputError, shown
from asep.process import process_limits

RatesLike = NumberLike | Iterable[NumberLike] | Mapping[int, NumberLike]
"""One rate for all, a rate for each, or a mapping from numbers, counted from 1, to rates."""

_EXACT_INTEGERS = 2**53


@dataclass(frozen=True, eq=False)
class LocalRates:
    """A row of exact rates. They are held as floats, each meaning its shortest decimal, with fractions for the rest."""

    count: int
    common: Fraction | None
    """The rate, if it is the same throughout."""
    _floats: Floats | None = None
    _fractions: Mapping[int, Fraction] = field(default_factory=dict)

    @classmethod
    def of(cls, floats: Floats, fractions: Mapping[int, Fraction]) -> Self:
        """Return the rates with these floats. `fractions` has, by index, those that may be no shortest decimal."""
        odd = {index: rate for index, rate in fractions.items() if _shortest_decimal(floats[index]) != rate}
        rates = cls(len(floats), None, floats, odd)
        if len(floats) and floats.min() == floats.max() and len(odd) in (0, len(floats)) and len({*odd.values()}) < 2:
            return cls(len(floats), rates.exact(0))
        return rates

    @property
    def floats(self) -> Floats:
        """The rates as a read-only array of floats."""
        if self._floats is None:
            return np.ndarray(self.count, float, np.float64(self.common or 0).tobytes(), strides=(0,))
        view = self._floats.view()
        view.flags.writeable = False
        return view

    def exact(self, index: int) -> Fraction:
        """Return the exact rate at an index, counted from 0."""
        if self.common is not None:
            return self.common
        return self._fractions.get(index) or _shortest_decimal(self.floats[index])

    def part(self, start: int, stop: int) -> "LocalRates":
        """Return the rates at the indices from `start` up to, but not including, `stop`."""
        if self.common is not None or start == stop:
            return LocalRates(stop - start, self.exact(0))
        fractions = {index - start: rate for index, rate in self._fractions.items() if start <= index < stop}
        return self.of(self.floats[start:stop], fractions)

    def replacing(self, changes: Mapping[int, NumberLike], name: str, place: str) -> "LocalRates":
        """Return a copy with other rates at some places, numbered from 1. `name` and `place` are for messages."""
        if not changes:
            return self
        at_most(self.count, process_limits.SITES, f"rates by {place} are limited to n =")
        floats = self.floats.copy()
        fractions = dict(self._fractions)
        if self.common is not None and _shortest_decimal(float(self.common)) != self.common:
            fractions = dict.fromkeys(range(self.count), self.common)
        for key, value in changes.items():
            number = whole_number(key, f"the number of a {place} in {name}", 1)
            if number > self.count:
                numbered = f"the {place}s are numbered from 1 to {self.count:,}" if self.count else "there is none"
                raise InputError(f"{name} names {place} {shown(key)}, but {numbered}")
            fractions[number - 1] = to_rate(value, f"{name} of {place} {number}")
            floats[number - 1] = fractions[number - 1]
        return self.of(floats, fractions)

    def texts(self) -> tuple[str, ...]:
        """Return each rate as text that reads back exactly."""
        return tuple(decimal_text(self.exact(index)) for index in range(self.count))

    def __bool__(self) -> bool:
        return self.count > 0 and self.common != 0

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, LocalRates) or (self.count, self.common) != (other.count, other.common):
            return False
        return self.common is not None or (
            np.array_equal(self.floats, other.floats) and self._fractions == other._fractions
        )

    def __hash__(self) -> int:
        return hash((self.count, self.common if self._floats is None else self._floats.tobytes()))


_remembered_rate = lru_cache(maxsize=256, typed=True)(to_rate)


def read_rate(value: object, name: str) -> Fraction:
    """Return `to_rate(value, name)`, with a cache for the rates that the many lattices of a sweep have in common."""
    return (_remembered_rate if type(value) in (int, float, str, Fraction) else to_rate)(value, name)


def read_local_rates(rates: RatesLike | LocalRates, count: int, default: int, name: str, place: str) -> LocalRates:
    """Return the checked rates of `count` places, each a "bond" or a "site". A mapping's gaps get `default`."""
    if isinstance(rates, Mapping):
        return LocalRates(count, Fraction(default)).replacing(rates, name, place)
    if not isinstance(rates, LocalRates):
        if isinstance(rates, str) or not isinstance(rates, Iterable) or getattr(rates, "ndim", 1) == 0:
            return LocalRates(count, read_rate(rates, name))
        rates = read_sequence(rates, name)
    if rates.count != count:
        is_by_site = name == "u" and rates.count == count + 1
        hint = "; Lattice.from_hop_rates takes a rate for each site" if is_by_site else ""
        raise InputError(f"{name} has {rates.count:,} rates, but the lattice has {count:,} {place}s{hint}")
    return rates if count or rates.common is not None else LocalRates(0, Fraction(default))


def read_sequence(values: object, name: str) -> LocalRates:
    """Return the rates in a sequence or an array. Entries such as 1/3 stay exact."""
    entries = list(values) if isinstance(values, Iterator) else values
    floats = rate_array(entries, name) + 0.0  # No negative zero.
    if isinstance(entries, np.ndarray) and entries.dtype.kind in "OU":
        entries = entries.tolist()
    if not isinstance(entries, list | tuple):
        return LocalRates.of(floats, {})
    others = (item for item in enumerate(entries) if not isinstance(item[1], float))
    odd = {i: to_rate(rate, name) for i, rate in others if not (type(rate) is int and rate < _EXACT_INTEGERS)}
    return LocalRates.of(floats, odd)


def _shortest_decimal(value: float) -> Fraction:
    return Fraction(repr(float(value)))

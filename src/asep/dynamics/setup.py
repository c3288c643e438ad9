"""What is to be simulated, checked before any work is done."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from asep.core import limits
from asep.core.errors import InputError, shown
from asep.core.numbers import to_rate
from asep.core.rates import Rates
from asep.core.words import read_lattice, read_word

Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Lattice:
    rates: Rates
    n: int
    second_class: int
    hop_rates: Floats | None
    particle_size: int

    @property
    def solvable(self) -> bool:
        """Whether this is the model that has an exact stationary state."""
        return self.hop_rates is None and self.particle_size == 1

    def move_rates(self) -> Floats:
        """A row for each bond, from the left reservoir to the right one: its rate rightward, and leftward."""
        rates = np.tile([float(self.rates.u), float(self.rates.q)], (self.n + 1, 1))
        rates[0], rates[-1] = (self.rates.alpha, self.rates.gamma), (self.rates.beta, self.rates.delta)
        if self.hop_rates is not None:
            rates[1:, 0] = self.hop_rates
        return rates


def read_setup(rates: object, n: object, second_class: object, hop_rates: Any, particle_size: object) -> Lattice:
    if not isinstance(rates, Rates):
        raise InputError(f"the model must be an asep.Model, not {shown(rates)}")
    by_site = None if hop_rates is None else _read_numbers(hop_rates, "hop_rates")
    if by_site is not None and not len(by_site):
        raise InputError("hop_rates is empty; it needs one rate for each site")
    if by_site is not None and n is not None and n != len(by_site):
        raise InputError(f"n is {shown(n)}, but there are {len(by_site):,} hop rates, one for each site; leave out n")
    sites, lights = read_lattice(n if by_site is None else len(by_site), second_class)
    limits.at_most(sites, limits.SIMULATED_SITES, "the simulator is limited to n =")
    size = limits.whole_number(particle_size, "the particle size", 1)
    limits.at_most(size, limits.SIMULATED_SITES, "the particle size is limited to")
    if size > 1 and (rates.q or rates.gamma or rates.delta):
        raise InputError("extended particles move only to the right, so q, gamma and delta must be 0")
    lattice = Lattice(rates, sites, lights, by_site, size)
    if lights and not lattice.solvable:
        raise InputError("second-class particles cannot be combined with rates by site or with extended particles")
    return lattice


def read_initial(initial: object, lattice: Lattice) -> NDArray[np.uint8]:
    n, r, size = lattice.n, lattice.second_class, lattice.particle_size
    if isinstance(initial, str) and initial.isalpha():
        if initial not in ("empty", "full"):
            raise InputError(f"the initial state is empty, full, stationary or a word, not {shown(initial)}")
        word = np.zeros(n, dtype=np.uint8)
        word[::size], word[:r] = initial == "full", 2
        return word
    word = np.frombuffer(read_word(initial, n, second_class=r).encode(), dtype=np.uint8) - np.uint8(ord("0"))
    tracked = np.flatnonzero(word) + 1
    if len(close := np.flatnonzero(np.diff(tracked) < size)):
        first, second = tracked[close[0] : close[0] + 2]
        raise InputError(f"the initial word has particles at sites {first} and {second}, closer than their size {size}")
    return word


def read_snapshot_times(snapshots: Any, time: float) -> Floats:
    if isinstance(snapshots, Iterable):
        times = _read_numbers(snapshots, "the snapshot times")
        limits.at_most(len(times), limits.SNAPSHOTS, "the number of snapshots is limited to")
        if np.any(np.diff(times) < 0) or np.any(times > time):
            raise InputError(f"the snapshot times must increase, from 0 to at most the time {time:g}")
        return times
    count = limits.whole_number(snapshots, "the number of snapshots")
    limits.at_most(count, limits.SNAPSHOTS, "the number of snapshots is limited to")
    return np.linspace(0, time, count) if count != 1 else np.array([time])


def _read_numbers(values: Any, name: str) -> Floats:
    if isinstance(values, str | bytes | dict | set) or not isinstance(values, Iterable):
        hint = "; asep.formats.read_rates reads a file" if name == "hop_rates" else ""
        raise InputError(f"{name} must be a sequence of numbers, not {shown(values)}{hint}")
    if isinstance(values, np.ndarray) and values.ndim != 1:
        raise InputError(f"{name} must have one dimension, not the shape {values.shape}")
    if np.ma.is_masked(values):
        raise InputError(f"{name} has masked entries")
    items: Any = values if isinstance(values, np.ndarray) else list(values)
    plain = items.dtype == float if isinstance(items, np.ndarray) else all(type(item) is float for item in items)
    if plain:
        numbers = np.array(items, dtype=float)
        if np.all((numbers == 0) | ((numbers > 10.0**-limits.RATE_EXPONENT) & (numbers < 10.0**limits.RATE_EXPONENT))):
            return numbers
    return np.array([float(to_rate(item, f"entry {index} of {name}")) for index, item in enumerate(items, 1)])

"""What `simulate` returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Generic

import numpy as np
from numpy.typing import NDArray

from asep.core.errors import InputError
from asep.dynamics.measured import Measured
from asep.numerics.wide import Floats
from asep.process.moves import moves_of
from asep.process.named import Named
from asep.process.result import Columns, ProcessT, by_rule
from asep.process.words import by_cell


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Measured, Generic[ProcessT]):
    """What `simulate` measured: averages over the time after the burn-in and over the replicas.

    Attributes
    ----------
    density, density_error : ndarray
        By site, with one standard error. For extended particles it is the density of the tracked sites, and for a
        system the mean charge. With several lanes a profile has the shape (lanes, n).
    second_class_density, second_class_density_error : ndarray
        The same for the second-class particles.
    mean_density, mean_density_error : float
        The average over the sites.
    current, current_error : float
        Net (first-class) hops to the right per unit time, averaged over all bonds, the two ends included.
    bond_currents, bond_currents_error : ndarray
        The same for each bond: 0 to n if the lattice is open, 1 to n on a ring.
    residence_time, residence_time_error : float
        The mean number of particles over the rate at which they enter or attach. It is ∞ if none did.
    hops : int
        All moves after the burn-in, entries, exits, attachments and detachments included, summed over the replicas.
    snapshots : ndarray
        Of shape (replicas, times, n) or (replicas, times, lanes, n), taken at `snapshot_times`. They index the
        lattice's `letters`. The type is int8.
    warnings : tuple of str
        Why the errors were widened, or the averages may not be those of the steady state. Each was also issued as a
        `MixingWarning`.
    lattice
        What was simulated.
    seed : int or None
        As `rng`, it gives this run again. None if a `Generator` was given.
    start
        As `initial`: a name or a word, or whatever else was given, or None.
    time, burn_in, precision
        As they were given, or as the run chose the first two.
    """

    time: float
    burn_in: float
    replicas: int
    density: Floats
    density_error: Floats
    second_class_density: Floats
    second_class_density_error: Floats
    mean_density: float
    mean_density_error: float
    current: float
    current_error: float
    hops: int
    snapshot_times: Floats
    snapshots: NDArray[np.int8]
    warnings: tuple[str, ...]
    bond_currents: Floats
    bond_currents_error: Floats
    lattice: ProcessT
    seed: int | None
    start: Any
    _letters: Floats | None
    _firings: Floats | None
    precision: float | None
    residence_time: float
    residence_time_error: float
    _patterns: Mapping[str, Floats] | None
    _particle_number: Floats | None
    _last: NDArray[np.uint8] | None

    @property
    def n(self) -> int:
        """The number of sites."""
        return self.lattice.n

    @property
    def method(self) -> str:
        """It is "simulation"."""
        return "simulation"

    @property
    def firings(self) -> Mapping[str, float]:
        """How often each rule of a particle system acts, in all, per unit time."""
        return self._by_rule(0)

    @property
    def firings_error(self) -> Mapping[str, float]:
        """One standard error of each."""
        return self._by_rule(1)

    @property
    def exit_current(self) -> float:
        """The net current out of the right end, which is the output of protein. On a ring it is 0."""
        return 0.0 if self.lattice.is_ring else float(self.bond_currents[-1])

    @property
    def exit_current_error(self) -> float:
        """One standard error of it."""
        return 0.0 if self.lattice.is_ring else float(self.bond_currents_error[-1])

    @property
    def patterns(self) -> Mapping[str, Floats]:
        """The probability of each pattern that was asked for, by its first site, and by lane if it fits in several."""
        return self._by_pattern(0)

    @property
    def patterns_error(self) -> Mapping[str, Floats]:
        """One standard error of each."""
        return self._by_pattern(1)

    @property
    def particle_number(self) -> Floats | None:
        """The probabilities of 0, 1, … particles, if they were asked for."""
        return None if self._particle_number is None else self._particle_number[0]

    @property
    def particle_number_error(self) -> Floats | None:
        """One standard error of each."""
        return None if self._particle_number is None else self._particle_number[1]

    def _by_pattern(self, row: int) -> Mapping[str, Floats]:
        found = {name: own[row] for name, own in (self._patterns or {}).items()}
        for values in found.values():
            values.flags.writeable = False
        return Named(found, "" if found else "name it in simulate(patterns=[…])")

    def _columns(self) -> Columns:
        return super()._columns() | {name: values.ravel() for name, values in self._patterns_by_site().items()}

    def _patterns_by_site(self) -> Columns:
        """Each at its first lane and site, and NaN where it does not fit."""
        columns = {}
        for name, found in (self._patterns or {}).items():
            for key, values in zip(("patterns", "patterns_error"), map(np.atleast_2d, found), strict=True):
                room = (0, self.lattice.lanes - len(values)), (0, self.n - values.shape[1])
                columns[f"{key}_{name}"] = np.pad(values, room, constant_values=np.nan)
        return columns

    def _last_words(self) -> NDArray[np.uint8]:
        if self._last is None and self.time not in self.snapshot_times:
            raise InputError("this run has not kept its last states; make it with snapshots=1")
        return by_cell(self.snapshots[:, -1], self.lattice.lanes).astype(np.uint8) if self._last is None else self._last

    def _by_rule(self, row: int) -> Mapping[str, float]:
        if self._firings is None:
            return by_rule(self.lattice, {})
        return by_rule(self.lattice, dict(zip(moves_of(self.lattice).names, self._firings[row].tolist(), strict=True)))

    def __repr__(self) -> str:
        current = f"{self.current:.6g} ± {self.current_error:.2g}"
        return f"<Simulation of {self.n:,} sites for time {self.time:g}: current {current}>"

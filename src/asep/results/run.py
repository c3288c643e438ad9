"""What `simulate` returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Generic

import numpy as np
from numpy.typing import NDArray

from asep._numerics.wide import Floats
from asep.errors import InputError
from asep.process.process import Process
from asep.process.starts import GivenWords, Start, translated
from asep.process.words import by_cell, by_lane
from asep.results.observables import SteadyErrors, SteadyObservables
from asep.results.result import Index, LatticeT, Observable


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(SteadyErrors, SteadyObservables[float, np.float64], Generic[LatticeT]):
    """What `simulate` measured: averages over the time after the burn-in and over the replicas.

    Attributes
    ----------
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

    lattice: LatticeT
    time: float
    burn_in: float
    replicas: int
    precision: float | None
    seed: int | None
    start: Any
    hops: int
    warnings: tuple[str, ...]
    snapshot_times: Floats
    snapshots: NDArray[np.int8]
    _observed: dict[str, Any]
    _last: NDArray[np.uint8] | None
    """The last state of each replica, unless they were too many to keep."""

    patterns = Observable[Mapping[str, Floats]](Index.NAME_AND_SITE)
    """The probability of each pattern that was asked for, by its first site, and by lane if it fits in several."""
    patterns_error = Observable[Mapping[str, Floats]](Index.NAME_AND_SITE)
    """One standard error of each of the `patterns`."""
    particle_number = Observable[Floats | None](Index.PARTICLE_NUMBER)
    """The probabilities of 0, 1, … particles, if they were asked for."""
    particle_number_error = Observable[Floats | None](Index.PARTICLE_NUMBER)
    """One standard error of each probability in `particle_number`."""

    @property
    def method(self) -> str:
        """It is "simulation"."""
        return "simulation"

    def _as_start(self, process: Process) -> Start:
        if self._last is None and self.time not in self.snapshot_times:
            raise InputError("this run has not kept its last states; make it with snapshots=1")
        last = by_cell(self.snapshots[:, -1], self.lattice.lanes).astype(np.uint8) if self._last is None else self._last
        words = translated(last, self.lattice._process, process)
        return GivenWords(process, by_lane(words, process.lanes), words, len(words))

    def __repr__(self) -> str:
        current = f"{self.current:.6g} ± {self.current_error:.2g}"
        mean = "time-averaged " if self.lattice._process.is_driven else ""
        mean += "" if self.lattice._process.graph is None else "mean bond "
        return f"<Simulation of {self.n:,} sites for time {self.time:g}: {mean}current {current}>"

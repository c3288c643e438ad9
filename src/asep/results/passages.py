"""What `first_passage` returns."""

from dataclasses import dataclass
from typing import Any, Generic

import numpy as np

from asep._numerics.wide import Floats
from asep.results.result import Columns, LatticeT, Result


@dataclass(frozen=True, eq=False, repr=False)
class FirstPassages(Result, Generic[LatticeT]):
    """When each replica first reached so many crossings of a bond, or a number of particles.

    Attributes
    ----------
    lattice
        The `Lattice` or `ParticleSystem` that this is a result of.
    times : ndarray
        By replica. It is ∞ for one that did not get there within `time`, or that came to rest before.
    bond, crossings, particles, time
        As they were asked for, or None.
    hops : int
        All moves of all replicas.
    seed : int or None
        As `rng`, it gives these replicas again. None if a `Generator` was given.
    start
        As `initial`: a name or a word, or whatever else was given.
    """

    lattice: LatticeT
    times: Floats
    bond: int | None
    crossings: int | None
    particles: int | None
    time: float | None
    hops: int
    seed: int | None
    start: Any

    @property
    def method(self) -> str:
        """It is "simulation"."""
        return "simulation"

    @property
    def replicas(self) -> int:
        """The number of independent runs."""
        return len(self.times)

    @property
    def _target(self) -> str:
        count, what = (self.particles, "particle") if self.bond is None else (self.crossings, "crossing")
        return f"{count:,} {what}{'s' * (count != 1)}" + ("" if self.bond is None else f" of bond {self.bond:,}")

    def __repr__(self) -> str:
        arrived = np.isfinite(self.times).sum()
        return f"<FirstPassages to {self._target}: {arrived:,} of {self.replicas:,} replicas got there>"

    def _columns(self) -> Columns:
        return {"replica": np.arange(1, self.replicas + 1), "times": self.times}

"""What `trajectories` returns."""

from dataclasses import dataclass
from typing import Any, Generic

import numpy as np
from numpy.typing import NDArray

from asep._numerics.wide import Floats
from asep.results.result import Columns, LatticeT, Result

Integers = NDArray[np.int64]


@dataclass(frozen=True, eq=False, repr=False)
class Trajectories(Result, Generic[LatticeT]):
    """What `trajectories` recorded. Every array of values begins with the axes (replicas, times).

    Attributes
    ----------
    lattice
        The `Lattice` or `ParticleSystem` that this is a result of.
    times, bonds, sites, tagged : ndarray
        As they were asked for. With several lanes, `tagged` has a row (lane, site) for each tag.
    crossings : ndarray
        By bond, the net charge that has crossed it to the right since time 0.
    states : ndarray
        By site, or by lane and site, the index of its letter. The type is int8, so ``2 * states - 1`` is safe.
    positions : ndarray
        By tag, the site of the particle that began there. Each turn round a ring adds n. It is NaN once the particle
        has left the lattice, and in a replica that had none on that site.
    particles : ndarray
        The number of (first-class) particles. In a system, each letter with a charge is one.
    mean_density : ndarray
        By time, the mean over the replicas, sites and lanes.
    weights, signal : ndarray or None
        The weights, if they were given, and the sum over the sites of the weight times the charge.
    hops : int
        All moves of all replicas.
    seed : int or None
        As `rng`, it gives these replicas again. None if a `Generator` was given.
    start
        As `initial`: a name or a word, or whatever else was given.
    """

    lattice: LatticeT
    times: Floats
    bonds: Integers
    sites: Integers
    tagged: Integers
    crossings: Integers
    states: NDArray[np.int8]
    positions: Floats
    particles: Integers
    mean_density: Floats
    hops: int
    seed: int | None
    start: Any
    weights: Floats | None = None
    signal: Floats | None = None

    @property
    def method(self) -> str:
        """It is "simulation"."""
        return "simulation"

    @property
    def replicas(self) -> int:
        """The number of independent runs."""
        return len(self.particles)

    def __repr__(self) -> str:
        return f"<Trajectories of {self.lattice.n:,} sites: {self.replicas:,} replicas at {len(self.times):,} times>"

    def _series(self) -> Columns:
        """Return the crossings, the positions, the signal and the particle number, by replica and time."""
        found: Columns = {f"crossings_{bond}": self.crossings[..., index] for index, bond in enumerate(self.bonds)}
        for index, tag in enumerate(self.tagged):
            found["_".join(map(str, ["positions", *np.atleast_1d(tag)]))] = self.positions[..., index]
        return found | ({} if self.signal is None else {"signal": self.signal}) | {"particles": self.particles}

    def _columns(self) -> Columns:
        found = {"replica": np.arange(1, self.replicas + 1)[:, np.newaxis], "time": self.times} | self._series()
        for *lane, index in np.ndindex(self.states.shape[2:]):
            name = "_".join(map(str, ["states", *(own + 1 for own in lane), self.sites[index]]))
            found[name] = self.states[:, :, *lane, index]
        return {name: np.broadcast_to(values, self.particles.shape).ravel() for name, values in found.items()}

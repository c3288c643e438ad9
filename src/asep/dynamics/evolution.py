"""Density profiles in time."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Generic

import numpy as np

from asep.core.errors import InputError, shown
from asep.core.keywords import explains_keywords
from asep.core.limits import at_most, require_memory, whole_number
from asep.core.numbers import NumberLike
from asep.core.randomness import Seed, seeded
from asep.core.words import WordLike
from asep.core.work import Meter, Progress, thread_count
from asep.dynamics.laws.choice import has_formula
from asep.dynamics.master.states import StateSpace
from asep.dynamics.measured import Measured
from asep.dynamics.simulator.effort import least_activity, refuse_hops
from asep.dynamics.simulator.entries import Entries
from asep.dynamics.starts import read_start, sampled_law, sampling_share
from asep.formats.tables.arrays import rate_array
from asep.numerics.wide import Floats
from asep.process import limits
from asep.process.lattice_rules import LatticeRules
from asep.process.moves import Process
from asep.process.result import GivenT, ProcessT
from asep.process.words import Word, by_lane

_SAMPLED_LETTERS = 2**22
_BYTES_A_SITE = 200
_NO_SAMPLES = "start from a word, such as a snapshot of a simulation, or take the steady profile from that simulation"


@dataclass(frozen=True, eq=False, repr=False)
class Evolution(Measured, Generic[ProcessT]):
    """What `evolve` found: the mean profile at each of some times.

    Attributes
    ----------
    lattice
    times : ndarray
    method : str
        "master-equation" or "simulation".
    replicas : int or None
        None if it is exact.
    density, density_error : ndarray
        Of shape (times, n) or (times, lanes, n). The error is one standard error over the replicas, 0 if the result
        is exact, and NaN for a single replica.
    second_class_density, second_class_density_error : ndarray
    seed : int or None
        As `rng`, it gives these replicas again. None if there are none, or if a `Generator` was given.
    start : str
        As `initial`: a name or a word.
    """

    lattice: ProcessT
    times: Floats
    method: str
    replicas: int | None
    density: Floats
    density_error: Floats
    second_class_density: Floats
    second_class_density_error: Floats
    seed: int | None = None
    start: str | None = None
    _letters: Floats | None = None

    @property
    def mean_density(self) -> Floats:
        """By time, the average of `density` over the sites and lanes."""
        return np.asarray(self.density.reshape(len(self.times), -1).mean(axis=1))

    def _times(self) -> Floats:
        return self.times

    def __repr__(self) -> str:
        return f"<Evolution of {self.lattice.n:,} sites at {len(self.times):,} times, by {self.method}>"


@explains_keywords
def evolve(
    lattice: GivenT,
    times: Iterable[NumberLike],
    *,
    initial: WordLike | None = None,
    replicas: int | None = None,
    rng: Seed = None,
    progress: Progress | None = None,
) -> Evolution[GivenT]:
    """Return the density profile of a lattice or a particle system at given times after a given start.

    Parameters
    ----------
    lattice
    times
        Counted from the start, in any order.
    initial
        A word, "empty", "full", "step", "flat" or "stationary". By default an open lattice starts empty, and a ring
        flat. "step" fills the left n // 2 sites, or on a ring the first `particles` sites. A system takes a
        word, "empty" or "stationary", and by default its own start.
    replicas
        Simulate so many runs and average them. Without it the result is exact, and the lattice may have 2^22 states.
    rng
        A seed or a NumPy `Generator`, for the replicas. The result does not depend on the number of threads.
    progress
        Called with the finished fraction.

    Examples
    --------
    >>> import asep
    >>> path = asep.evolve(asep.Lattice(4, alpha=0, beta=0), [0, 1], initial="step")
    >>> path.density.round(3).tolist()
    [[1.0, 1.0, 0.0, 0.0], [0.736, 0.6, 0.4, 0.264]]
    """
    if not isinstance(lattice, Process):
        raise InputError(
            f"evolve takes an asep.Lattice, such as model.lattice(n), or a ParticleSystem, not {shown(lattice)}"
        )
    given, (seed, generator), entries = rate_array(times, "the times"), seeded(rng), Entries.of(lattice)
    if not len(given):
        raise InputError("give at least one time")
    at_most(len(given), limits.SNAPSHOTS, "the number of times is limited to")
    at_most(lattice.n, limits.SITES, "an evolution is limited to n =")
    a_cell = len(given) * (32 + 4 * thread_count()) * (entries.kinds + 1) + _BYTES_A_SITE * thread_count()
    require_memory(entries.cells * a_cell, "these profiles", "take fewer times or sites")
    start, word = read_start(initial, lattice, steady=False)
    distinct, places = np.unique(given, return_inverse=True)
    if replicas is None:
        shares = _exact(lattice, distinct, word, progress)[:, places]
        errors = np.zeros((len(shares) + 1, *shares.shape[1:]))
    else:
        replicas = whole_number(replicas, "the number of replicas", 1)
        at_most(replicas, limits.EVOLVED_REPLICAS, "the number of replicas is limited to")
        refuse_hops(least_activity(lattice) * float(distinct[-1]) * replicas)
        shares = _simulated(lattice, distinct, word, replicas, generator, progress)[:, places]
        from asep.dynamics.simulator.rare_events import share_error

        each = (share_error(np.array([share, 1 - share]), replicas) for share in shares)
        errors = np.array([*each, share_error(shares, replicas, entries.charges)])
        errors[:, (given == 0) & (word is not None)] *= 0  # A given start is certain.
    density = by_lane(np.array([np.tensordot(entries.charges, shares, 1), errors[-1]]), lattice.lanes)
    letters = by_lane(np.array([shares, errors[:-1]]), lattice.lanes) if entries.kinds == len(shares) else None
    second = letters[:, 2] if letters is not None and isinstance(lattice, LatticeRules) else np.zeros(density.shape)
    method, seed = ("master-equation", None) if replicas is None else ("simulation", seed)
    return Evolution(
        lattice, given, method, replicas, density[0], density[1], second[0], second[1], seed, start, letters
    )


def _exact(process: Process, times: Floats, word: Word | None, progress: Progress | None) -> Floats:
    """By letter, time and cell."""
    from asep.dynamics.master.steady import stationary_law
    from asep.dynamics.master.transient import laws_at

    instead = "simulate it by giving a number of replicas"
    if word is None and not has_formula(process):
        instead = f"give a number of replicas, and {_NO_SAMPLES}"
    space = StateSpace(process, instead, start=word)
    if word is None:
        return np.stack([space.densities(stationary_law(space, progress))] * len(times), axis=1)
    start = np.ones(len(space))
    for row, letter in zip(space.letters, word, strict=True):
        start *= row == letter
    return np.stack([space.densities(law) for law in laws_at(space, start, times, progress)], axis=1)


def _simulated(
    process: Process,
    times: Floats,
    word: Word | None,
    replicas: int,
    rng: "np.random.Generator",
    progress: Progress | None,
) -> Floats:
    """By letter, time and cell."""
    share, whole = sampling_share(process, replicas, float(times[-1])) if word is None else 0, Meter(1, progress)
    cells = process.n * process.lanes
    if word is None:
        draw, batch = sampled_law(process, whole.part(share), _NO_SAMPLES).sample, max(_SAMPLED_LETTERS // cells, 16)
    else:
        draw, batch = lambda count, rng: word[np.newaxis], replicas

    from asep.dynamics.simulator.replicas import run_replicas
    from asep.dynamics.simulator.schedule import snapshot_schedule

    schedule, meter = snapshot_schedule(times), Meter(replicas, whole.part(1 - share))
    tallies = np.zeros((len(process.letters), len(times), cells))
    for done in range(0, replicas, batch):
        count = min(batch, replicas - done)
        for part in run_replicas(process, schedule, draw(count, rng), count, None, rng, meter):
            tallies[1:] += part.records.tallies.swapaxes(0, 1)[: len(tallies) - 1]
    tallies[0] = replicas - tallies.sum(axis=0)
    whole.finish()
    return tallies / replicas

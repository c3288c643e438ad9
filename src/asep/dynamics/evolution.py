"""Density profiles in time."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Generic

import numpy as np

from asep.core.errors import InputError, shown
from asep.core.keywords import explains_keywords
from asep.core.limits import at_most, require_memory
from asep.core.numbers import NumberLike
from asep.core.randomness import Seed, seeded
from asep.core.work import Progress, between, thread_count
from asep.dynamics.laws.choice import has_formula
from asep.dynamics.master.states import StateSpace
from asep.dynamics.measured import Measured
from asep.dynamics.simulator.effort import least_activity, refuse_hops
from asep.dynamics.simulator.entries import Entries
from asep.dynamics.starts import BY_A_RUN, Start, StartLike, Words, read_start
from asep.formats.tables.arrays import rate_array
from asep.numerics.wide import Floats
from asep.process import limits
from asep.process.lattice_rules import LatticeRules, in_continuous_time
from asep.process.moves import Process
from asep.process.result import Columns, GivenT, ProcessT, profile_columns
from asep.process.updates import CONTINUOUS, require_whole_steps
from asep.process.words import by_lane

_BYTES_A_SITE = 200


@dataclass(frozen=True, eq=False, repr=False)
class Evolution(Measured, Generic[ProcessT]):
    """What `evolve` found: the mean profile at each of some times.

    Attributes
    ----------
    lattice
        The `Lattice` or `ParticleSystem` that this is a result of.
    times : ndarray
        Those that were asked for.
    method : str
        "master-equation" or "simulation".
    replicas : int or None
        None if it is exact.
    density, density_error : ndarray
        Of shape (times, n) or (times, lanes, n). The error is one standard error over the replicas, 0 if the result
        is exact, and NaN for a single replica.
    second_class_density, second_class_density_error : ndarray
        The same for the second-class particles.
    seed : int or None
        As `rng`, it gives these replicas again. None if there are none, or if a `Generator` was given.
    start
        As `initial`: a name or a word, or whatever else was given.
    """

    lattice: ProcessT
    times: Floats
    method: str
    replicas: int | None
    density: Floats
    density_error: Floats
    second_class_density: Floats
    second_class_density_error: Floats
    seed: int | None
    start: Any
    _letters: Floats | None
    _law: Floats | None
    """The probability of each state at the latest time, if it is exact."""
    _words: Words | None
    """Those states, for a system. A lattice can list its own again."""

    @property
    def mean_density(self) -> Floats:
        """By time, the average of `density` over the sites and lanes."""
        return np.asarray(self.density.reshape(len(self.times), -1).mean(axis=1))

    def _columns(self) -> Columns:
        return profile_columns(self, with_errors=True, times=self.times)

    def _last_law(self) -> tuple[Words, Floats] | None:
        if self._law is None:
            return None
        words = self._words
        if words is None:
            words = StateSpace(in_continuous_time(self.lattice), "give a run of simulate").rows()
        return words[self._law > 0], self._law[self._law > 0]

    def __repr__(self) -> str:
        return f"<Evolution of {self.lattice.n:,} sites at {len(self.times):,} times, by {self.method}>"


@explains_keywords
def evolve(
    lattice: GivenT,
    times: Iterable[NumberLike],
    *,
    initial: StartLike | None = None,
    replicas: int | None = None,
    rng: Seed = None,
    progress: Progress | None = None,
) -> Evolution[GivenT]:
    """Return the density profile of a lattice or a particle system at given times after a given start.

    Parameters
    ----------
    lattice
        A `Lattice` or a `ParticleSystem`.
    times
        Counted from the start, in any order.
    initial
        A word, "empty", "full", "step", "flat" or "stationary". By default an open lattice starts empty, and a ring
        flat. "step" fills the left n // 2 sites, or on a ring the first `particles` sites. A system takes a
        word, "empty" or "stationary", and by default its own start. It may also be a density profile, for independent
        sites; an array with a word for each replica, a run, whose replicas go on; an exact evolution, which goes on
        from its latest time; or another lattice or its steady state, for a quench.
    replicas
        Simulate so many runs and average them. Without it, or a word for each, the result is exact, and the lattice may
        have 2^22 states.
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
    given, (seed, generator), entries = read_times(lattice, times, "evolve"), seeded(rng), Entries.of(lattice)
    a_cell = len(given) * (32 + 4 * thread_count()) * (entries.kinds + 1) + _BYTES_A_SITE * thread_count()
    require_memory(entries.cells * a_cell, "these profiles", "take fewer times or sites")
    start = read_start(initial, lattice, steady=False)
    distinct, places = np.unique(given, return_inverse=True)
    law, words = None, None
    if replicas is None and start.replicas is None:
        space, laws = _exact_laws(lattice, distinct, start, progress)
        profiles: list[Floats] = []
        for later in laws:
            # The steady state is one array at all times, and its profile is worked out once.
            profiles.append(profiles[-1] if later is law else space.densities(later))
            law = later
        shares = np.stack(profiles, axis=1)[:, places]
        words = None if isinstance(lattice, LatticeRules) else space.rows()
        errors = np.zeros((len(shares) + 1, *shares.shape[1:]))
    else:
        replicas = start.count(replicas, limits.EVOLVED_REPLICAS)
        refuse_hops(least_activity(lattice) * float(distinct[-1]) * replicas)
        shares = _simulated(lattice, distinct, start, replicas, generator, progress)[:, places]
        from asep.dynamics.simulator.rare_events import share_error

        each = (share_error(np.array([share, 1 - share]), replicas) for share in shares)
        errors = np.array([*each, share_error(shares, replicas, entries.charges)])
        errors[:, (given == 0) & start.is_certain] *= 0  # A given start is certain.
    density = by_lane(np.array([np.tensordot(entries.charges, shares, 1), errors[-1]]), lattice.lanes)
    letters = by_lane(np.array([shares, errors[:-1]]), lattice.lanes) if entries.kinds == len(shares) else None
    second = letters[:, 2] if letters is not None and isinstance(lattice, LatticeRules) else np.zeros(density.shape)
    method, seed = ("master-equation", None) if replicas is None else ("simulation", seed)
    measured = density[0], density[1], second[0], second[1]
    return Evolution(lattice, given, method, replicas, *measured, seed, start.given, letters, law, words)


def read_times(process: object, times: object, caller: str) -> Floats:
    if not isinstance(process, Process):
        raise InputError(
            f"{caller} takes an asep.Lattice, such as model.lattice(n), or a ParticleSystem, not {shown(process)}"
        )
    if not len(given := rate_array(times, "the times")):
        raise InputError("give at least one time")
    at_most(len(given), limits.SNAPSHOTS, "the number of times is limited to")
    require_whole_steps(process.update, given, "the times")
    at_most(process.n, limits.SITES, "an evolution is limited to n =")
    return given


def _exact_laws(
    process: Process, times: Floats, start: Start, progress: Progress | None
) -> tuple[StateSpace, Iterable[Floats]]:
    """Return the states, and their probabilities at each of some increasing times."""
    from asep.dynamics.master.steady import stationary_law
    from asep.dynamics.master.transient import laws_at

    instead = "simulate it by giving a number of replicas"
    if process.update != CONTINUOUS:
        from asep.dynamics.master.step import Step

        step, (words, chances) = Step(process, instead), start.law(None)
        laws = step.laws_at(
            np.bincount(step.space.numbers(words), chances, len(step.space)).astype(float), times, progress
        )
        return step.space, laws
    if start.is_steady:
        space = StateSpace(process, instead if has_formula(process) else f"give a number of replicas, and {BY_A_RUN}")
        return space, [stationary_law(space, progress)] * len(times)
    # A lattice's states do not depend on the start, so too many are refused before that is worked out.
    known = StateSpace(process, instead) if isinstance(process, LatticeRules) else None
    share = 0.5 if start.share(1, 0) else 0
    words, chances = start.law(between(progress, 0, share))
    space = StateSpace(process, instead, start=words) if known is None else known
    first = np.bincount(space.numbers(words), chances, len(space)).astype(float)
    return space, laws_at(space, first, times, between(progress, share, 1))


def _simulated(
    process: Process, times: Floats, start: Start, replicas: int, rng: "np.random.Generator", progress: Progress | None
) -> Floats:
    """By letter, time and cell."""
    from asep.dynamics.simulator.replicas import Replicas, Wanted
    from asep.dynamics.simulator.schedule import snapshot_schedule

    runs, schedule = Replicas(process), snapshot_schedule(times)
    tallies = np.zeros((len(process.letters), len(times), process.n * process.lanes))
    for rows, words, meter in start.batches(replicas, float(times[-1]), rng, progress):
        for part in runs.run(schedule, words, rows.stop - rows.start, Wanted(tallies=True), rng, meter):
            tallies[1:] += part.records.tallies.swapaxes(0, 1)[: len(tallies) - 1]
    tallies[0] = replicas - tallies.sum(axis=0)
    return tallies / replicas

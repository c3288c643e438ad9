"""The simulator as users see it."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, cast

import numpy as np
from numpy.typing import NDArray

from asep.core.errors import InputError, MixingWarning
from asep.core.keywords import explains_keywords
from asep.core.limits import at_most, require_memory, whole_number
from asep.core.numbers import NumberLike, to_float_rate
from asep.core.randomness import Seed, seeded
from asep.core.rates import Rates
from asep.core.words import WordLike
from asep.core.work import Meter, Progress, between, thread_count
from asep.dynamics.measured import Measured
from asep.dynamics.model_lattice import lattice_of_model, read_subject
from asep.dynamics.simulator.effort import least_activity, refuse_hops
from asep.dynamics.starts import read_start, sampled_law, sampling_share
from asep.formats.tables.arrays import rate_array
from asep.numerics.wide import Floats
from asep.process import limits
from asep.process.lattice_rules import LatticeRules, hop_rates_of, model_rates, uneven_rates
from asep.process.moves import moves_of
from asep.process.result import ProcessT, by_rule
from asep.process.words import by_lane

# The default of the fields that a run stored by version 0.1 lacks.
_NOT_STORED: Any = None
_BYTES_A_SITE, _BYTES_A_LETTER = 320, 140


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Measured, Generic[ProcessT]):
    """What `simulate` measured: averages over the time after the burn-in and over the replicas.

    Attributes
    ----------
    density, density_error : ndarray
        By site, with one standard error. For extended particles it is the density of the tracked sites, and for a
        system the mean charge. With several lanes a profile has the shape (lanes, n).
    second_class_density, second_class_density_error : ndarray
    mean_density, mean_density_error : float
        The average over the sites.
    current, current_error : float
        Net (first-class) hops to the right per unit time, averaged over all bonds, the two ends included.
    bond_currents, bond_currents_error : ndarray
        The same for each bond: 0 to n if the lattice is open, 1 to n on a ring.
    hops : int
        All moves after the burn-in, entries, exits, attachments and detachments included, summed over the replicas.
    snapshots : ndarray
        Of shape (replicas, times, n) or (replicas, times, lanes, n), taken at `snapshot_times`. They index the
        lattice's `letters`. The type is uint8, so take ``astype(int)`` before subtracting.
    warnings : tuple of str
        Why the averages may not be those of the steady state. Each was also issued as a `MixingWarning`.
    lattice
        What was simulated.
    seed : int or None
        As `rng`, it gives this run again. None if a `Generator` was given.
    start : str
        As `initial`: a name or a word.
    model
        The model that was given, or that has the lattice's rates, or None.
    hop_rates : ndarray or None
        The rightward rate of each site, if they were given or differ.
    """

    model: Rates | None
    n: int
    second_class: int
    hop_rates: Floats | None
    particle_size: int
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
    snapshots: NDArray[np.uint8]
    warnings: tuple[str, ...]
    bond_currents: Floats = _NOT_STORED
    bond_currents_error: Floats = _NOT_STORED
    lattice: ProcessT = _NOT_STORED
    seed: int | None = None
    start: str | None = None
    _letters: Floats | None = None
    _firings: Floats | None = None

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

    def _by_rule(self, row: int) -> Mapping[str, float]:
        if self._firings is None:
            return by_rule(self.lattice, {})
        return by_rule(self.lattice, dict(zip(moves_of(self.lattice).names, self._firings[row].tolist(), strict=True)))

    def __post_init__(self) -> None:
        if self.lattice is _NOT_STORED and self.model is not None:
            lattice = lattice_of_model(self.model, self.n, self.second_class, self.hop_rates, self.particle_size)
            unknown = np.full(self.n + 1, np.nan)
            vars(self).update(bond_currents=unknown, bond_currents_error=unknown, lattice=lattice)
        super().__post_init__()

    def __repr__(self) -> str:
        current = f"{self.current:.6g} ± {self.current_error:.2g}"
        return f"<Simulation of {self.n:,} sites for time {self.time:g}: current {current}>"


@explains_keywords
def simulate(
    model: ProcessT | Rates,
    n: int | None = None,
    *,
    time: NumberLike,
    burn_in: NumberLike = 0,
    initial: WordLike | None = None,
    replicas: int = 1,
    snapshots: int | Iterable[float] = 0,
    second_class: int = 0,
    hop_rates: Iterable[NumberLike] | None = None,
    particle_size: int = 1,
    rng: Seed = None,
    progress: Progress | None = None,
) -> Simulation[ProcessT]:
    """Simulate a lattice or a particle system in continuous time, and average over the time.

    Parameters
    ----------
    model
        A `Lattice` or a `ParticleSystem`, or a `Model` with `n` or `hop_rates`.
    time, burn_in
        The time over which averages are taken, and the time that is run before it.
    initial
        A word, "empty", "full", "step", "flat", or "stationary" for an exact sample in each replica. By default an
        open lattice starts empty, a ring with equal rates stationary, and any other ring flat. A system takes
        a word, "empty" or "stationary", and by default its own start.
    replicas
        The number of independent runs, which share the cores.
    snapshots
        A number of snapshots, evenly spaced from 0 to `time`, or their times, counted from the end of the burn-in.
    rng
        A seed or a NumPy `Generator`. The result does not depend on the number of threads.
    progress
        Called with the finished fraction.
    n, second_class, hop_rates, particle_size
        With a `Model`, what makes it a lattice. `hop_rates` are those of `Lattice.from_hop_rates`, and replace n
        and the model's u and beta.

    Warns
    -----
    MixingWarning
        If the run is too short for its error bars, or has not reached the steady state.

    Examples
    --------
    >>> import asep
    >>> run = asep.simulate(asep.Lattice.ring(20, particles=5), time=1e5, rng=0)
    >>> abs(run.current - 5 * 15 / (20 * 19)) < 4 * run.current_error
    True
    """
    lattice = read_subject(model, n, second_class, hop_rates, particle_size)
    at_most(lattice.n, limits.SITES, "the simulator is limited to n =")
    span, skipped = to_float_rate(time, "the time"), to_float_rate(burn_in, "the burn-in")
    if not span:
        raise InputError("the time must be positive")
    count = whole_number(replicas, "the number of replicas", 1)
    at_most(count, limits.REPLICAS, "the number of replicas is limited to")
    times, (seed, generator) = _read_snapshot_times(snapshots, span), seeded(rng)
    refuse_hops(least_activity(lattice) * (skipped + span) * count)
    start, word = read_start(initial, lattice, steady=True)
    stationary, lanes, is_lattice = word is None, lattice.lanes, isinstance(lattice, LatticeRules)
    workers = 1 if count == 1 else min(count, thread_count()) + 1
    a_cell = _BYTES_A_SITE + _BYTES_A_LETTER * (len(lattice.letters) - 2 * is_lattice)
    needed = lattice.n * lanes * (count * (len(times) + stationary) + workers * a_cell)
    require_memory(needed, "this run", "take fewer snapshots, replicas or sites")
    if word is None:
        share = sampling_share(lattice, count, skipped + span)
        starts = sampled_law(lattice, between(progress, 0, share), "use a burn-in").sample(count, generator)
        progress = between(progress, share, 1)
    else:
        starts = word[np.newaxis]

    from asep.dynamics.simulator.estimates import measure
    from asep.dynamics.simulator.mixing import mixing_warnings
    from asep.dynamics.simulator.rare_events import with_allowances
    from asep.dynamics.simulator.replicas import run_replicas
    from asep.dynamics.simulator.schedule import INTERVALS, divide, steady_schedule

    division, meter = divide(lattice, skipped, span, count, stationary), Meter(count, progress)
    schedule = steady_schedule(division, skipped, span, times)
    pictures = np.empty((count, len(times), lattice.n * lanes), dtype=np.uint8)
    shares = run_replicas(lattice, schedule, starts, count, pictures, generator, meter)
    found = measure(lattice, shares, division.blocks, span)
    meter.finish()
    estimate, unseen = with_allowances(
        lattice, found.estimate, span * count, division.blocks > 1 and division.intervals < INTERVALS
    )
    reasons = (*mixing_warnings(lattice, found, division, skipped, span, stationary), *unseen)
    for reason in reasons:
        warnings.warn(reason, MixingWarning, stacklevel=3)
    density, letters = by_lane(estimate.density, lanes), None
    if estimate.kinds.shape[1] == len(lattice.letters):
        letters = by_lane(np.roll(estimate.kinds, 1, axis=1), lanes)
    second_class, size, by_site = 0, 1, None
    if isinstance(lattice, LatticeRules):
        second_class, size = lattice.second_class, lattice.particle_size
        by_site = hop_rates_of(lattice) if hop_rates is not None or "u" in uneven_rates(lattice) else None
    second = letters[:, 2] if second_class and letters is not None else np.zeros(density.shape)
    return Simulation(
        model=model if isinstance(model, Rates) else model_rates(lattice),
        n=lattice.n,
        second_class=second_class,
        hop_rates=by_site,
        particle_size=size,
        time=span,
        burn_in=skipped,
        replicas=count,
        density=density[0],
        density_error=density[1],
        second_class_density=second[0],
        second_class_density_error=second[1],
        mean_density=float(estimate.mean_density[0]),
        mean_density_error=float(estimate.mean_density[1]),
        current=float(estimate.current[0]),
        current_error=float(estimate.current[1]),
        hops=found.hops,
        snapshot_times=times,
        snapshots=by_lane(pictures, lanes),
        warnings=reasons,
        bond_currents=estimate.bond_currents[0],
        bond_currents_error=estimate.bond_currents[1],
        lattice=cast(ProcessT, lattice),
        seed=seed,
        start=start,
        _letters=letters,
        _firings=None if is_lattice else estimate.firings,
    )


def _read_snapshot_times(snapshots: int | Iterable[float], time: float) -> Floats:
    if isinstance(snapshots, Iterable):
        times = rate_array(snapshots, "the snapshot times")
        at_most(len(times), limits.SNAPSHOTS, "the number of snapshots is limited to")
        if np.any(np.diff(times) < 0) or np.any(times > time):
            raise InputError(f"the snapshot times must increase, from 0 to at most the time {time:g}")
        return times
    count = whole_number(snapshots, "the number of snapshots")
    at_most(count, limits.SNAPSHOTS, "the number of snapshots is limited to")
    return np.linspace(0, time, count) if count > 1 else np.full(count, time)

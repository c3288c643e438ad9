"""The simulator as users see it."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from asep.core import limits
from asep.core.errors import InputError, MixingWarning, NoUniqueStateError
from asep.core.numbers import NumberLike, to_rate
from asep.core.randomness import Seed, generator_of
from asep.core.rates import Rates
from asep.core.uniqueness import require_unique_state
from asep.core.words import WordLike
from asep.core.work import Progress, thread_count
from asep.dynamics.estimates import BLOCKS, doubts, estimate
from asep.dynamics.setup import Floats, Lattice, read_initial, read_setup, read_snapshot_times
from asep.stationary.problem import read_problem
from asep.stationary.state import StationaryState


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """What `simulate` measured: averages over the time after the burn-in and over the replicas.

    Attributes
    ----------
    density, density_error : ndarray
        By site, with one standard error. For extended particles it is the density of the tracked sites.
    second_class_density, second_class_density_error : ndarray
    mean_density, mean_density_error : float
        The average over the sites.
    current, current_error : float
        Net (first-class) hops to the right per unit time, averaged over the n + 1 bonds.
    hops : int
        All moves after the burn-in, entries and exits included, summed over the replicas.
    snapshots : ndarray
        Of shape (replicas, times, n), taken at `snapshot_times`.
    warnings : tuple of str
        Why the averages may not be those of the steady state. Each was also issued as a `MixingWarning`.
    """

    model: Rates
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

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(vars(self).values())

    def __repr__(self) -> str:
        current = f"{self.current:.6g} ± {self.current_error:.2g}"
        return f"<Simulation of {self.n:,} sites for time {self.time:g}: current {current}>"


def simulate(
    model: Rates,
    n: int | None = None,
    *,
    time: NumberLike,
    burn_in: NumberLike = 0,
    initial: WordLike = "empty",
    replicas: int = 1,
    snapshots: int | Iterable[float] = 0,
    second_class: int = 0,
    hop_rates: Iterable[NumberLike] | None = None,
    particle_size: int = 1,
    rng: Seed = None,
    progress: Progress | None = None,
) -> Simulation:
    """Simulate the chain in continuous time.

    Parameters
    ----------
    model
    n
        The number of sites. Leave it out with `hop_rates`.
    time, burn_in
        The time over which averages are taken, and the time that is run before it.
    initial
        A word, "empty", "full", or "stationary" for an exact sample in each replica. With "empty" and "full" the
        second-class particles start on the first sites.
    replicas
        The number of independent runs, which share the cores.
    snapshots
        A number of snapshots, evenly spaced from 0 to `time`, or their times, counted from the end of the burn-in.
    second_class
        The number of second-class particles.
    hop_rates
        The rightward rate of each site, the last being the exit rate. They replace n, and the model's u and beta.
    particle_size
        A particle of size ℓ enters if sites 1..ℓ hold no tracked site, hops from i if i+1..i+ℓ hold none, and
        leaves from site n.
    rng
        A seed or a NumPy `Generator`. The result does not depend on the number of threads.
    progress
        Called with the finished fraction.

    Warns
    -----
    MixingWarning
        If the run is too short for its error bars, or has not reached the steady state.
    """
    lattice = read_setup(model, n, second_class, hop_rates, particle_size)
    span, skipped = float(to_rate(time, "the time")), float(to_rate(burn_in, "the burn-in"))
    if not span:
        raise InputError("the time must be positive")
    count = limits.whole_number(replicas, "the number of replicas", 1)
    limits.at_most(count, limits.SIMULATED_REPLICAS, "the number of replicas is limited to")
    times, generator, sites = read_snapshot_times(snapshots, span), generator_of(rng), lattice.n
    workers, species = min(count, thread_count()) + (count > 1), 1 + bool(lattice.second_class)
    needed = sites * (count * (len(times) + 1) + workers * 8 * (species * (BLOCKS + 3) + 16))
    limits.require_memory(needed, "this run", "take fewer snapshots, replicas or sites")
    starts = _initial_words(initial, lattice, count, generator, progress)

    from asep.dynamics.replicas import run_replicas

    totals, pictures = run_replicas(lattice, starts, (skipped, span, times), generator, progress)
    means, errors = estimate(totals, span, count)
    reasons = (*_lasting_memory(lattice), *doubts(totals, means, errors, sites, count))
    for reason in reasons:
        warnings.warn(reason, MixingWarning, stacklevel=2)
    lights = [values[sites:-2] if lattice.second_class else np.zeros(sites) for values in (means, errors)]
    return Simulation(
        model=model,
        n=sites,
        second_class=lattice.second_class,
        hop_rates=lattice.hop_rates,
        particle_size=lattice.particle_size,
        time=span,
        burn_in=skipped,
        replicas=count,
        density=means[:sites].clip(0, 1),
        density_error=errors[:sites],
        second_class_density=lights[0].clip(0, 1),
        second_class_density_error=lights[1],
        mean_density=float(means[-2].clip(0, 1)),
        mean_density_error=float(errors[-2]),
        current=float(means[-1]),
        current_error=float(errors[-1]),
        hops=totals.hops,
        snapshot_times=times,
        snapshots=pictures,
        warnings=reasons,
    )


def _initial_words(
    initial: WordLike, lattice: Lattice, replicas: int, rng: "np.random.Generator", progress: Progress | None
) -> NDArray[np.uint8]:
    if not (isinstance(initial, str) and initial == "stationary"):
        return np.broadcast_to(read_initial(initial, lattice), (replicas, lattice.n))
    if not lattice.solvable:
        raise InputError("there are no exact samples with rates by site or extended particles; use a burn-in")
    problem = read_problem(lattice.rates, lattice.n, lattice.second_class)
    return StationaryState(problem, progress).sample(replicas, rng=rng)


def _lasting_memory(lattice: Lattice) -> list[str]:
    try:
        if lattice.hop_rates is None:
            require_unique_state(lattice.rates, lattice.n, lattice.second_class)
    except NoUniqueStateError as error:
        return [f"the run cannot mix, since there is {error}"]
    return []

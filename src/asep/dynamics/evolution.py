"""Density profiles in time."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from asep.core.errors import InputError, shown
from asep.core.keywords import explains_keywords
from asep.core.limits import at_most, require_memory, whole_number
from asep.core.numbers import NumberLike
from asep.core.randomness import Seed, generator_of
from asep.core.words import WordLike
from asep.core.work import Meter, Progress, thread_count
from asep.dynamics.lattice_state import flat_ring
from asep.dynamics.master.states import profile_of, site_letters
from asep.dynamics.simulator.effort import least_activity, refuse_hops
from asep.dynamics.starts import default_start, is_stationary, read_start, sampling_share, stationary_sampler
from asep.formats.tables.arrays import rate_array
from asep.numerics.wide import Floats
from asep.process import limits
from asep.process.lattice_rules import LatticeRules, model_rates
from asep.process.result import ReadOnlyArrays

_SAMPLED_LETTERS = 2**22
_BYTES_A_SITE = 200
_NO_SAMPLES = "start from a word, such as a snapshot of a simulation, or take the steady profile from that simulation"


@dataclass(frozen=True, eq=False, repr=False)
class Evolution(ReadOnlyArrays):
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
        Of shape (times, n). The error is one standard error over the replicas, 0 if the result is exact, and NaN
        for a single replica.
    second_class_density, second_class_density_error : ndarray
    """

    lattice: LatticeRules
    times: Floats
    method: str
    replicas: int | None
    density: Floats
    density_error: Floats
    second_class_density: Floats
    second_class_density_error: Floats

    def __repr__(self) -> str:
        return f"<Evolution of {self.lattice.n:,} sites at {len(self.times):,} times, by {self.method}>"


@explains_keywords
def evolve(
    lattice: LatticeRules,
    times: Iterable[NumberLike],
    *,
    initial: WordLike | None = None,
    replicas: int | None = None,
    rng: Seed = None,
    progress: Progress | None = None,
) -> Evolution:
    """Return the density profile of a lattice at given times after a given start.

    Parameters
    ----------
    lattice
    times
        Counted from the start, in any order.
    initial
        A word, "empty", "full", "step", "flat" or "stationary". By default an open lattice starts empty, and a ring
        flat. "step" fills the left n // 2 sites, or on a ring the first `particles` sites.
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
    if not isinstance(lattice, LatticeRules):
        raise InputError(f"evolve takes an asep.Lattice, such as model.lattice(n), not {shown(lattice)}")
    given, generator = rate_array(times, "the times"), generator_of(rng)
    if not len(given):
        raise InputError("give at least one time")
    at_most(len(given), limits.SNAPSHOTS, "the number of times is limited to")
    at_most(lattice.n, limits.SITES, "an evolution is limited to n =")
    cells = lattice.n * (len(given) * (64 + 8 * thread_count()) + _BYTES_A_SITE * thread_count())
    require_memory(cells, "these profiles", "take fewer times or sites")
    initial = default_start(lattice, steady=False) if initial is None else initial
    distinct, places = np.unique(given, return_inverse=True)
    if replicas is None:
        means = _exact(lattice, distinct, initial, progress)[:, places]
        errors = np.zeros(means.shape)
    else:
        replicas = whole_number(replicas, "the number of replicas", 1)
        at_most(replicas, limits.EVOLVED_REPLICAS, "the number of replicas is limited to")
        refuse_hops(least_activity(lattice) * float(distinct[-1]) * replicas)
        means = _simulated(lattice, distinct, initial, replicas, generator, progress)[:, places]
        from asep.dynamics.simulator.rare_events import share_error

        errors = share_error(means, replicas)
        # What is certain has no error: a given start, and a species that there is not.
        errors[:, (given == 0) & (not is_stationary(initial))] *= 0
        errors[1] *= bool(lattice.second_class)
    method = "master-equation" if replicas is None else "simulation"
    return Evolution(lattice, given, method, replicas, means[0], errors[0], means[1], errors[1])


def _exact(lattice: LatticeRules, times: Floats, initial: WordLike, progress: Progress | None) -> Floats:
    """Of shape (2, times, n), by species."""
    from asep.dynamics.master.generator import require_room
    from asep.dynamics.master.steady import stationary_law
    from asep.dynamics.master.transient import laws_at

    word = None if is_stationary(initial) else read_start(initial, lattice)
    instead = "simulate it by giving a number of replicas"
    if word is None and not (model_rates(lattice) or flat_ring(lattice)):
        instead = f"give a number of replicas, and {_NO_SAMPLES}"
    start = np.ones(require_room(lattice, instead))
    letters = site_letters(lattice)
    if word is None:
        laws = iter([stationary_law(lattice, letters, progress)] * len(times))
    else:
        for row, letter in zip(letters[1:-1], word, strict=True):
            start *= row == letter
        laws = laws_at(lattice, letters, start, times, progress)
    means = np.zeros((2, len(times), lattice.n))
    for index, law in enumerate(laws):
        for species in range(1 + bool(lattice.second_class)):
            means[species, index] = profile_of(letters, law, species + 1)
    return means


def _simulated(
    lattice: LatticeRules,
    times: Floats,
    initial: WordLike,
    replicas: int,
    rng: "np.random.Generator",
    progress: Progress | None,
) -> Floats:
    """Of shape (2, times, n), by species."""
    share = sampling_share(lattice, replicas, float(times[-1])) if is_stationary(initial) else 0
    whole = Meter(1, progress)
    if is_stationary(initial):
        draw, batch = (
            stationary_sampler(lattice, whole.part(share), _NO_SAMPLES),
            max(_SAMPLED_LETTERS // lattice.n, 16),
        )
    else:
        word = read_start(initial, lattice)[np.newaxis]
        draw, batch = lambda _count, _rng: word, replicas

    from asep.dynamics.simulator.replicas import run_replicas
    from asep.dynamics.simulator.schedule import snapshot_schedule

    schedule, meter, tallies = (
        snapshot_schedule(times),
        Meter(replicas, whole.part(1 - share)),
        np.zeros((2, len(times), lattice.n)),
    )
    for done in range(0, replicas, batch):
        count = min(batch, replicas - done)
        for part in run_replicas(lattice, schedule, draw(count, rng), count, None, rng, meter):
            own = part.records.tallies.swapaxes(0, 1)
            tallies[: len(own)] += own
    whole.finish()
    return tallies / replicas

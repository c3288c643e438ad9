"""`first_passage`: the time until so many particles have crossed a bond, or until so many are left."""

import numpy as np

from asep._numerics.exact_numbers import NumberLike, to_float_rate
from asep._numerics.seeds import Seed, seeded
from asep._runtime.checks import at_most, require_memory, whole_number
from asep._runtime.keywords import explains_keywords
from asep._runtime.work import Progress
from asep.errors import InputError
from asep.methods.montecarlo.driver.effort import ENDLESS
from asep.process import process_limits
from asep.process.description import DescriptionT, process_of
from asep.process.process import Process
from asep.questions.starts import StartLike, read_start
from asep.questions.trajectories import read_bonds
from asep.results.passages import FirstPassages

_MOST_CROSSINGS = 2**60


@explains_keywords
def first_passage(
    lattice: DescriptionT,
    *,
    bond: int | None = None,
    crossings: int | None = None,
    particles: int | None = None,
    time: NumberLike | None = None,
    replicas: int | None = None,
    initial: StartLike | None = None,
    rng: Seed = None,
    progress: Progress | None = None,
) -> FirstPassages[DescriptionT]:
    """Simulate replicas of a lattice or a particle system in continuous time, each until it first reaches a target.

    Parameters
    ----------
    lattice
        A `Lattice` or a `ParticleSystem`.
    bond, crossings
        The target is that this net charge, by default 1, has crossed the bond to the right. It may be negative.
    particles
        Or the target is this number of particles. One that a move jumps over counts as reached.
    time
        The longest that a replica runs. It is needed if a rate depends on t.
    replicas, initial, rng, progress
        As in `trajectories`.

    Raises
    ------
    LimitError
        If no time is given, and a replica has made 10⁹ hops.

    Examples
    --------
    >>> import asep
    >>> lattice = asep.Lattice(3, alpha=0, beta=1)
    >>> run_off = asep.first_passage(lattice, particles=0, initial="100", replicas=10_000, rng=0)
    >>> round(float(run_off.times.mean()))
    3
    """
    process = process_of(lattice, "first_passage")
    process.require_line("first_passage")
    process.require_continuous("first_passage")
    at_most(process.n, process_limits.SITES, "the simulator is limited to n =")
    counted, wanted = _read_target(process, bond, crossings, particles)
    longest = None if time is None else to_float_rate(time, "the time")
    if longest is None and process.is_driven:
        raise InputError("a rate depends on t, so give the longest time that a replica may run")
    start, (seed, generator) = read_start(initial, process, steady=False), seeded(rng)
    count = start.count(replicas, process_limits.EVOLVED_REPLICAS)
    require_memory(8 * count, "these times", "take fewer replicas")

    from asep.methods.montecarlo.driver.histories import record_passages

    times = np.full(count, np.inf)
    hops = record_passages(start, counted, wanted, ENDLESS if longest is None else longest, times, generator, progress)
    crossings, particles = (None, wanted) if counted is None else (wanted, None)
    return FirstPassages(lattice, times, counted, crossings, particles, longest, hops, seed, start.given)


def _read_target(process: Process, bond: object, crossings: object, particles: object) -> tuple[int | None, int]:
    """Return the bond and its crossings, or None and the number of particles."""
    if (bond is None) == (particles is None) or (bond is None and crossings is not None):
        raise InputError("give one target: a bond with its crossings, or a number of particles")
    if bond is None:
        count = whole_number(particles, "the number of particles")
        if count > process.cells:
            raise InputError(f"there is no room for {count:,} particles")
        return None, count
    count = whole_number(1 if crossings is None else crossings, "the number of crossings", -_MOST_CROSSINGS)
    at_most(count, _MOST_CROSSINGS, "the number of crossings is limited to")
    return int(read_bonds([bond], process)[0]), count

"""`trajectories`: single histories of crossings, letters and tagged particles."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from asep._numerics.exact_numbers import NumberLike
from asep._numerics.seeds import Seed, seeded
from asep._numerics.wide import Floats
from asep._runtime.checks import require_memory, whole_number
from asep._runtime.keywords import explains_keywords
from asep._runtime.work import Progress, thread_count
from asep.errors import InputError, shown
from asep.methods.montecarlo.driver.effort import least_activity, refuse_hops
from asep.process import process_limits
from asep.process.description import DescriptionT, process_of
from asep.process.process import Process
from asep.process.words import by_cell, by_lane, read_cell, read_number, word_shape
from asep.questions.evolve import read_times
from asep.questions.starts import StartLike, read_start
from asep.results.trajectories import Integers, Trajectories

_BYTES_A_CELL = 400


@explains_keywords
def trajectories(
    lattice: DescriptionT,
    times: Iterable[NumberLike],
    *,
    replicas: int | None = None,
    initial: StartLike | None = None,
    bonds: Iterable[int] | Literal["all"] = (),
    sites: Iterable[int] | Literal["all"] = (),
    tagged: Iterable[int | tuple[int, int]] = (),
    weights: ArrayLike | None = None,
    rng: Seed = None,
    progress: Progress | None = None,
) -> Trajectories[DescriptionT]:
    """Simulate replicas of a lattice or a particle system, and record each one at given times.

    Only what is asked for is kept, and always the number of particles.

    Parameters
    ----------
    lattice
        A `Lattice` or a `ParticleSystem`.
    times
        Counted from the start, in any order.
    replicas
        By default 1, or one for each word of `initial`.
    initial
        As in `evolve`.
    bonds
        Those whose crossings are counted, or "all". Bond i joins sites i and i + 1, and bond 0 is the left end.
    sites
        Those whose letters are kept, counted from 1, or "all".
    tagged
        The sites, or with lanes the pairs (lane, site), on which the particles to be followed begin. Particles of
        their letter must keep their order, and come and go only at the ends.
    weights
        A number for each site, or by lane and site. The `signal` is the sum of these times the charges.
    rng
        A seed or a NumPy `Generator`. The result does not depend on the number of threads.
    progress
        Called with the finished fraction.

    Examples
    --------
    >>> import asep
    >>> paths = asep.trajectories(asep.Lattice(6, alpha=0, beta=0), [0, 1000], initial="step", bonds=[3], tagged=[1])
    >>> paths.crossings[0, :, 0].tolist(), paths.positions[0, :, 0].tolist()
    ([0, 3], [1.0, 4.0])
    """
    process = process_of(lattice, "trajectories")
    process.require_line("trajectories")
    given, lanes = read_times(process, times), process.lanes
    seed, generator = seeded(rng)
    counted, shown_sites = read_bonds(bonds, process), _read_sites(sites, process)
    tags = np.array([read_cell(key, process) for key in _listed(tagged, "tagged")], np.int64)
    by_site = None if weights is None else _read_weights(weights, process)
    start = read_start(initial, process, steady=False)
    count = start.count(replicas, process_limits.EVOLVED_REPLICAS)
    distinct, places = np.unique(given, return_inverse=True)
    refuse_hops(least_activity(process) * float(distinct[-1]) * count)
    cells = ((shown_sites - 1)[:, np.newaxis] * lanes + np.arange(lanes)).ravel()
    is_sorted, is_weighted = np.array_equal(given, distinct), not set(process.charges) <= {0, 1}
    records = len(given) if is_sorted else len(given) + len(distinct)
    bytes_a_record = 8 * (len(counted) + len(tags) + 1 + is_weighted + (by_site is not None)) + len(cells)
    scratch = process.cells * thread_count() * (_BYTES_A_CELL + 16 * len(process.charges))
    needed = count * records * bytes_a_record + scratch
    require_memory(needed, "these trajectories", "take fewer replicas, times, bonds or sites")

    from asep.methods.montecarlo.driver.histories import record_histories
    from asep.methods.montecarlo.kernels.path_kernel import Paths

    shape = count, len(distinct)
    paths = Paths(
        np.empty((*shape, len(counted)), np.int64),
        np.empty((*shape, len(cells)), np.int8),
        np.empty((*shape, len(tags))),
        np.empty(shape, np.int64),
        np.zeros(shape if is_weighted else (0, 0), np.int64),
        np.empty((0, 0) if by_site is None else shape),
    )
    by_cells = np.empty(0) if by_site is None else by_cell(by_site, lanes).copy()
    hops = record_histories(start, distinct, (counted, cells, tags, by_cells), paths, generator, progress)
    density = (paths.charges if is_weighted else paths.particles).mean(axis=0)[places] / process.cells
    ordered: list[Any] = [values if is_sorted else values[:, places] for values in paths[:4]]
    crossings, states, positions, particles = ordered
    asked = counted, shown_sites, tags + 1 if lanes == 1 else np.column_stack([tags % lanes, tags // lanes]) + 1
    recorded = crossings, by_lane(states, lanes), positions, particles
    signal = None if by_site is None else paths.signal if is_sorted else paths.signal[:, places]
    return Trajectories(lattice, given, *asked, *recorded, density, hops, seed, start.given, by_site, signal)


def _read_weights(weights: ArrayLike, process: Process) -> Floats:
    """Return the weights by site, or by lane and site. One row serves all lanes."""
    shape, array = word_shape(process.lanes, process.n), np.array(None)
    with suppress(TypeError, ValueError):
        array = np.array(weights, float)
    if array.shape not in (shape, (process.n,)) or not np.isfinite(array).all():
        raise InputError(
            f"the weights must be a finite number for each of the {process.n:,} sites, not {shown(weights)}"
        )
    return np.array(np.broadcast_to(array, shape))


def _listed(values: object, name: str) -> list[Any]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        example = "[1, 5]" if name == "tagged" else "[1, 5], or all"
        raise InputError(f"{name} must be a list, such as {example}, not {shown(values)}")
    return list(values)


def read_bonds(bonds: object, process: Process) -> Integers:
    """Return the checked numbers of some bonds, or of "all"."""
    known = process.bonds
    if isinstance(bonds, str) and bonds == "all":
        return np.arange(known.start, known.stop)
    numbers = [whole_number(bond, "a bond") for bond in _listed(bonds, "bonds")]
    if strangers := [number for number in numbers if number not in known]:
        raise InputError(f"there is no bond {shown(strangers[0])}: the lattice has the bonds {known[0]} to {known[-1]}")
    return np.array(numbers, np.int64)


def _read_sites(sites: object, process: Process) -> Integers:
    if isinstance(sites, str) and sites == "all":
        return np.arange(1, process.n + 1)
    return np.array([read_number(site, process.n, "site") for site in _listed(sites, "sites")], np.int64)

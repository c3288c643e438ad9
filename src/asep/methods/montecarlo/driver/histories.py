"""Runs that record each replica by itself, for `trajectories` and `first_passage`."""

from functools import cache, partial

import numpy as np
from numpy.typing import NDArray

from asep._numerics.wide import Floats
from asep._runtime.work import Progress
from asep.errors import InputError
from asep.methods.montecarlo.driver.replicas import Replicas, Wanted
from asep.methods.montecarlo.driver.schedule import snapshot_schedule
from asep.methods.montecarlo.driver.tags import files_of
from asep.methods.montecarlo.kernels.path_kernel import Paths, Watch
from asep.methods.montecarlo.kernels.target_kernel import NO_BOND, Target
from asep.process.starts import Start

Integers = NDArray[np.int64]


def record_histories(
    start: Start,
    times: Floats,
    asked: tuple[Integers, Integers, Integers, Floats],
    paths: Paths,
    rng: np.random.Generator,
    progress: Progress | None,
) -> int:
    """Fill in the paths at the bonds, cells, tagged cells and weights that are `asked`. Return the number of hops."""
    process, tags, schedule, hops = start.process, asked[2], snapshot_schedule(times), 0
    n, lanes, is_particle = process.n, process.lanes, np.array([letter != "0" for letter in process.letters])

    @cache
    def prepared(kinds: frozenset[tuple[int, int]]) -> tuple[Replicas, Integers, Integers]:
        numbers, charges, steps = files_of(process, kinds)
        return Replicas(process, steps=steps), numbers, charges

    def watch(chunk: slice, files: Integers, charges: Integers, rows: slice) -> Watch:
        group_paths = Paths._make(array[chunk][rows] for array in paths)
        room = n if len(tags) else 0
        ranks, lines = np.empty(room * lanes, np.int32), np.empty((len(charges), room), np.int32)
        totals, first_ranks = np.empty((2, len(charges), 2), np.int64), np.empty(len(tags), np.int64)
        return Watch(*asked, files, charges, group_paths, np.zeros(n + 1, np.int64), ranks, lines, totals, first_ranks)

    for rows, words, meter in start.batches(len(paths.particles), float(times[-1]), rng, progress):
        if start.is_certain and len(empty := tags[~is_particle[words[0, tags]]]):
            raise InputError(f"site {empty[0] // lanes + 1:,} is empty at the start, so it has no particle to tag")
        kinds = (divmod(int(kind), lanes) for kind in np.unique(words[:, tags].astype(int) * lanes + tags % lanes))
        runs, files, charges = prepared(frozenset(kind for kind in kinds if is_particle[kind[0]]))
        wanted = Wanted(watch=partial(watch, rows, files, charges))
        hops += sum(group.hops for group in runs.run(schedule, words, rows.stop - rows.start, wanted, rng, meter))
    return hops


def record_passages(
    start: Start,
    bond: int | None,
    wanted: int,
    time: float,
    times: Floats,
    rng: np.random.Generator,
    progress: Progress | None,
) -> int:
    """Fill in when each replica reaches `wanted` crossings of a bond, or else particles. Return the number of hops."""
    process, hops = start.process, 0
    runs, schedule = Replicas(process, by_events=True), snapshot_schedule(np.array([time]))
    width = max((offset + 1 for rule in process.rules for offset, _ in rule.carried), default=0)
    carried = np.array(
        [[dict(rule.carried).get(offset, 0) for offset in range(width)] for rule in process.rules], np.int64
    )

    def target(chunk: slice, rows: slice) -> Target:
        by_rule = carried.reshape(len(process.rules), width)
        return Target(NO_BOND if bond is None else bond, wanted, by_rule, np.zeros(2, np.int64), times[chunk][rows])

    for rows, words, meter in start.batches(len(times), min(time, 1e3 * process.n), rng, progress):
        groups = runs.run(schedule, words, rows.stop - rows.start, Wanted(target=partial(target, rows)), rng, meter)
        hops += sum(group.hops for group in groups)
    return hops

"""Runs independent replicas on all cores, in shares whose records come back in a fixed order."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asep.core.work import Meter, thread_count
from asep.dynamics.rules import LatticeRules, bonds_of
from asep.dynamics.simulator.effort import refuse_hops
from asep.dynamics.simulator.kernels import KernelSource
from asep.dynamics.simulator.record_kernel import Block, Sums
from asep.dynamics.simulator.replica_kernel import NONE, POSITION, Records, Schedule, advance
from asep.dynamics.simulator.stream_kernel import streams_of

REGIONS = 4
# Replicas are shared out in a way that does not depend on the cores, and so neither does the result.
_SHARES = 128
# Shares run in waves, so that the records waiting for their turn take little memory.
_SITES_A_WAVE = 50_000


class Share(NamedTuple):
    """Some replicas, and the sum of what they gathered."""

    replicas: int
    hops: int
    records: Records


def run_replicas(
    lattice: LatticeRules,
    schedule: Schedule,
    initial: NDArray[np.uint8],
    replicas: int,
    snapshots: NDArray[np.uint8] | None,
    rng: np.random.Generator,
    meter: Meter,
) -> Iterator[Share]:
    """`initial` has a row for each replica, or one for all. `meter` advances by one for each replica.

    The states go into `snapshots`, of shape (replicas, times, n). If that is None they are tallied instead.
    """
    n, species, source = lattice.n, 1 + bool(lattice.second_class), KernelSource(lattice)
    regions, starts = min(REGIONS, n), np.concatenate([[0], schedule.spans.cumsum()])
    intervals, blocks, times = (int(row.max()) + 1 for row in (schedule.intervals, schedule.blocks, schedule.snapshots))
    entries = species * n + len(bonds_of(lattice)) + 2

    def run(first: int, end: int, seed: NDArray[np.uint64]) -> Share:
        count = end - first
        kernels, streams, position, done = source.first(), streams_of(seed), np.zeros(1, dtype=POSITION), 0.0
        sites, opening = np.zeros((2, n + 2), dtype=np.int8)
        block = Block(
            np.empty((species, n + 2)), np.empty(n + 2, dtype=np.int64), opening, np.empty((species, regions))
        )
        records = Records(
            Sums(np.zeros(entries * (blocks > 0)), *np.zeros((4, entries * (blocks > 1)))),
            np.zeros((intervals, species * regions + 1)),
            np.empty((0, 0, 0), dtype=np.uint8) if snapshots is None else snapshots[first:end],
            np.zeros((times, species, n) if snapshots is None else (0, 0, 0), dtype=np.int32),
        )
        words, at = initial[first:end] if len(initial) > 1 else initial, position[0]
        while at["replica"] < count:
            wanted = advance(position, words, count, schedule, kernels, sites, block, streams, records)
            if wanted != NONE:
                kernels = source.prepare(kernels, wanted)
            fraction = float(starts[at["stage"]] + at["elapsed"]) / (schedule.length or 1)
            # No start takes this many hops to settle, so they will go on at their present rate.
            if at["started"] and at["own_hops"] > 4 * n * n + 10**6 and at["recent_time"]:
                refuse_hops(float(at["recent_hops"]) / float(at["recent_time"]) * schedule.length * replicas / 10)
            before, done = done, int(at["replica"]) + fraction
            meter.advance(done - before)
        return Share(count, int(at["hops"]), records)

    shares = min(replicas, _SHARES)
    seeds = rng.integers(2**64, size=(shares, 2), dtype=np.uint64)
    tasks = [partial(run, replicas * i // shares, replicas * (i + 1) // shares, seeds[i]) for i in range(shares)]
    wave = 1 if shares == 1 else thread_count() * max(1, _SITES_A_WAVE // (n * (times if snapshots is None else 1)))
    for start in range(0, shares, wave):
        yield from meter.together(tasks[start : start + wave], parallel=shares > 1)

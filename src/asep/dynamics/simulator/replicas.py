"""Runs independent replicas on all cores, in shares whose records come back in a fixed order."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asep.core.work import Meter, thread_count
from asep.dynamics.simulator.choice import Choice
from asep.dynamics.simulator.effort import refuse_hops, usual_activity
from asep.dynamics.simulator.entries import Entries
from asep.dynamics.simulator.kernels import methods_for
from asep.dynamics.simulator.record_kernel import PRODUCTS, Block
from asep.dynamics.simulator.replica_kernel import POSITION, Records, advance
from asep.dynamics.simulator.schedule import Schedule
from asep.dynamics.simulator.stream_kernel import streams_of
from asep.process.moves import Process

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
    lattice: Process,
    schedule: Schedule,
    initial: NDArray[np.uint8],
    replicas: int,
    snapshots: NDArray[np.uint8] | None,
    rng: np.random.Generator,
    meter: Meter,
) -> Iterator[Share]:
    """`initial` has a row for each replica, or one for all. `meter` advances by one for each replica.

    The states go into `snapshots`, of shape (replicas, times, cells). If that is None they are tallied instead.
    """
    entries, methods = Entries.of(lattice), methods_for(lattice)
    n, species, charges = entries.cells, entries.kinds, np.array([*entries.charges, entries.charges[0]])
    regions, starts = min(REGIONS, n), np.concatenate([[0], schedule["span"].cumsum()])
    intervals, blocks, times = (int(schedule[name].max()) + 1 for name in ("interval", "block", "snapshot"))
    costs, length = [method.cost() for method in methods], float(starts[-1])
    moves = min(usual_activity(lattice, initial[0], length) * length, 1e300)
    geometry = charges, lattice.lanes, int(lattice.is_ring), entries.charge_at

    def run(first: int, end: int, seed: NDArray[np.uint64]) -> Share:
        count = end - first
        streams, position, done = streams_of(seed), np.zeros(1, dtype=POSITION), 0.0
        choice = Choice(methods, costs, n, moves, length, len(schedule))
        sites, opening = np.zeros((2, n + 2), dtype=np.int8)
        area, attached = np.zeros((len(entries.charges), n + 2)), np.empty(n + 2, dtype=np.int64)
        fired = np.empty(entries.size - entries.firings_at - 1, dtype=np.int64)
        block = Block(area, attached, fired, opening, np.empty((species, regions)), np.zeros(entries.size), *geometry)
        records = Records(
            np.zeros((PRODUCTS + 1 if blocks > 1 else blocks, entries.size)),
            np.zeros((intervals, species * regions + 1)),
            np.empty((0, 0, 0), dtype=np.uint8) if snapshots is None else snapshots[first:end],
            np.zeros((times, species, n) if snapshots is None else (0, 0, 0), dtype=np.int32),
        )
        words, at = initial[first:end] if len(initial) > 1 else initial, position[0]
        while at["replica"] < count:
            plan = schedule, choice.kernel, choice.cost, choice.budget
            if not choice.review(*advance(position, words, count, *plan, sites, block, streams, records)):
                position["resumes"] = False
            fraction = float(starts[at["stage"]] + at["elapsed"]) / (length or 1)
            # No start takes this many hops to settle, so they will go on at their present rate.
            if at["started"] and at["own_hops"] > 4 * n * n + 10**6 and at["recent_time"]:
                refuse_hops(float(at["recent_hops"]) / float(at["recent_time"]) * length * replicas / 10)
            before, done = done, int(at["replica"]) + fraction
            meter.advance(done - before)
        return Share(count, int(at["hops"]), records)

    shares = min(replicas, _SHARES)
    seeds = rng.integers(2**64, size=(shares, 2), dtype=np.uint64)
    tasks = [partial(run, replicas * i // shares, replicas * (i + 1) // shares, seeds[i]) for i in range(shares)]
    wave = 1 if shares == 1 else thread_count() * max(1, _SITES_A_WAVE // (n * (times if snapshots is None else 1)))
    for start in range(0, shares, wave):
        yield from meter.together(tasks[start : start + wave], parallel=shares > 1)

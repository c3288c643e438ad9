"""Takes replicas through their schedule, a bounded amount of work at a time, so that Ctrl-C is heard.

The three kernels have one law. Each slice of time goes to the one that should be cheapest at the recent rate of hops.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asep.core.jit import helper, kernel
from asep.dynamics.local_rates import Floats
from asep.dynamics.simulator.event_kernel import Events, Lists, run_events
from asep.dynamics.simulator.passage_kernel import Passage, run_particles
from asep.dynamics.simulator.record_kernel import Block, Sums, close_block, close_interval, open_block
from asep.dynamics.simulator.stream_kernel import Streams
from asep.dynamics.simulator.uniform_kernel import STRETCH, Tries, Workspace, try_bonds

PASSAGE, TRIES, EVENTS = range(3)
NONE = -1

POSITION = np.dtype(
    [(name, np.int64) for name in ("replica", "stage", "hops", "own_hops", "interval_net", "block_net")]
    + [(name, np.float64) for name in ("elapsed", "recent_hops", "recent_time")]
    + [(name, np.bool) for name in ("started", "listed")],
    align=True,
)
"""Where a worker stands. `hops` are those that were measured, and `own_hops` all those of the present replica."""

# Costs in about nanoseconds: of a hop or try, of a site in each call, and of a try that interrupts the batches.
_PASSAGE_HOP, _TRY, _UNEVEN_TRY, _EVENT = 3.5, 2.4, 4.5, 60.0
_PASSAGE_SITE, _TRY_SITE, _EVENT_SITE = 5.0, 2.0, 1.5
_INTERRUPTION = 120.0
_PREPARATION = 200_000.0
_WORK_A_CALL = 2.0**25
_REMEMBERED_HOPS = 200


class Schedule(NamedTuple):
    """By stage. `NONE` stands for no interval, block or snapshot."""

    spans: Floats
    measured: NDArray[np.bool]
    intervals: NDArray[np.int64]
    """The interval that ends with it, as a row of `Records.series`."""
    interval_spans: Floats
    blocks: NDArray[np.int64]
    """The block that ends with it."""
    snapshots: NDArray[np.int64]
    block_span: float
    length: float
    """The sum of `spans`."""


class Kernels(NamedTuple):
    allowed: NDArray[np.bool]
    ready: NDArray[np.bool]
    """With `allowed`, by kernel: whether it serves this lattice, and whether its arguments below are filled in."""
    total_rate: float
    """Of all moves, possible or not."""
    longest_passage: float
    """The span beyond which that kernel's clock would blur the shortest waits."""
    passage: Passage
    cleared: Floats
    tries: Tries
    workspace: Workspace
    events: Events
    lists: Lists


class Records(NamedTuple):
    sums: Sums
    series: Floats
    """By interval, the rows of `close_interval`."""
    snapshots: NDArray[np.uint8]
    """Of shape (replicas, times, n), or empty."""
    tallies: NDArray[np.int32]
    """Of shape (times, species, n), or empty: the replicas in which each site holds each species."""


@helper
def _cheapest(kernels: Kernels, n: int, activity: float, remaining: float, whole: float) -> tuple[int, float]:
    """The kernel for the remaining time at so many hops per unit time, and its cost per unit time.

    One that is not ready must repay its preparation over the `whole` time of this worker.
    """
    tries = kernels.tries
    interruptions = (n // STRETCH + tries.ring) * tries.rate + n * tries.site_rate
    costs = (
        _PASSAGE_HOP * activity + _PASSAGE_SITE * n / min(remaining, kernels.longest_passage),
        (_TRY if tries.even else _UNEVEN_TRY) * (n + 1) * tries.rate
        + _INTERRUPTION * interruptions
        + (_TRY_SITE * n + _INTERRUPTION) / remaining,
        _EVENT * activity + _EVENT_SITE * n / remaining,
    )
    best, least = NONE, np.inf
    for choice in EVENTS, TRIES, PASSAGE:
        cost = costs[choice] + (0 if kernels.ready[choice] else (_PREPARATION + _EVENT * n) / whole)
        if kernels.allowed[choice] and (best == NONE or cost < least):
            best, least = choice, cost
    return best, costs[best]


@kernel
def advance(
    position: NDArray[np.void],
    initial: NDArray[np.uint8],
    replicas: int,
    schedule: Schedule,
    kernels: Kernels,
    sites: NDArray[np.int8],
    block: Block,
    streams: Streams,
    records: Records,
) -> int:
    """Go on with replicas that start from the rows of `initial`, or from its only row.

    Returns the kernel that must be made ready first, or `NONE`.
    """
    at, n, work = position[0], len(sites) - 2, 0.0
    most = max(_WORK_A_CALL, 256.0 * n)
    while at.replica < replicas and work < _WORK_A_CALL:
        if not at.started:
            for site in range(n):
                sites[site + 1] = initial[at.replica % len(initial), site]
            at.started, at.listed, at.own_hops = True, False, 0
        stage = at.stage
        if at.elapsed == 0 and (stage == 0 or schedule.measured[stage] > schedule.measured[stage - 1]):
            open_block(sites, block)
            at.interval_net = at.block_net = 0
        remaining = schedule.spans[stage] - at.elapsed
        if remaining > 0:
            activity = at.recent_hops / at.recent_time if at.recent_time else kernels.total_rate / 4
            choice, cost = _cheapest(kernels, n, activity, remaining, schedule.length * replicas)
            if not kernels.ready[choice]:
                return choice
            # The first slice is only a look at the rate of hops.
            budget = most if at.recent_time else 16.0 * n + 10_000
            if choice == PASSAGE:
                # The rate may be rising, so a slice is either safe at any rate or not much longer than the last.
                safe = max(budget / _PASSAGE_HOP / kernels.total_rate, min(4 * at.recent_time, budget / cost))
                span = min(remaining, kernels.longest_passage, safe)
                net, detached = run_particles(
                    sites, kernels.passage, span, streams, kernels.cleared, block.area[0], block.attached
                )
                hops = net + detached
            elif choice == TRIES:
                span = min(remaining, budget / cost if cost < np.inf else 1 / kernels.total_rate)
                hops, net = try_bonds(
                    sites, kernels.tries, span, streams, kernels.workspace, block.area[0], block.attached
                )
            else:
                events, lists, count = kernels.events, kernels.lists, int(budget / _EVENT)
                hops, net, span = run_events(
                    sites, events, lists, not at.listed, count, remaining, streams, block.area, block.attached
                )
            work += _EVENT * hops if choice == EVENTS else max(span * cost, _PASSAGE_HOP * hops)
            at.listed = choice == EVENTS
            at.elapsed = schedule.spans[stage] if span == remaining else at.elapsed + span
            at.interval_net += net
            at.block_net += net
            at.own_hops += hops
            at.hops += hops * schedule.measured[stage]
            kept = _REMEMBERED_HOPS / max(at.recent_hops, _REMEMBERED_HOPS)
            at.recent_hops, at.recent_time = at.recent_hops * kept + hops, at.recent_time * kept + span
        work += 4 * n + 100
        if at.elapsed < schedule.spans[stage]:
            continue
        interval = schedule.intervals[stage]
        if interval != NONE:
            close_interval(block, at.interval_net, schedule.interval_spans[stage], records.series[interval])
            at.interval_net = 0
        number = schedule.blocks[stage]
        if number != NONE:
            close_block(sites, kernels.events.ring, block, at.block_net, schedule.block_span, number == 0, records.sums)
            open_block(sites, block)
            at.block_net = 0
        snapshot = schedule.snapshots[stage]
        if snapshot != NONE:
            for site in range(n if len(records.snapshots) else 0):
                records.snapshots[at.replica, snapshot, site] = sites[site + 1]
            for kind in range(records.tallies.shape[1]):
                for site in range(n):
                    records.tallies[snapshot, kind, site] += sites[site + 1] == kind + 1
        at.stage, at.elapsed = stage + 1, 0.0
        if at.stage == len(schedule.spans):
            at.replica, at.stage, at.started = at.replica + 1, 0, False
    return NONE

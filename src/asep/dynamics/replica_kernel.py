"""Takes replicas through their schedule, a bounded amount of work at a time, so that Ctrl-C is heard."""

from typing import Any

import numpy as np

from asep.core.jit import helper, kernel
from asep.dynamics.event_kernel import list_moves, run_events
from asep.dynamics.uniform_kernel import try_bonds

POSITION = np.dtype(
    [(name, np.int64) for name in ("replica", "stage", "hops", "net")]
    + [(name, np.float64) for name in ("elapsed", "tries", "successes")]
    + [(name, np.bool) for name in ("uniform", "listed", "started")],
    align=True,
)
"""Where a worker stands. `tries` and `successes` are what uniformisation has lately made, or would have made."""

_WORK_A_CALL = 2**21
# An event costs about as much as this many tries.
_TRIES_AN_EVENT = 25


@helper
def _close_interval(area: Any, net: int, interval: int, totals: Any, own: Any) -> None:
    """Move what one interval has gathered into its block, the series of the regions, and the replica's sums."""
    blocks, series, _, _ = totals
    species, n, regions = area.shape[0], area.shape[1] - 2, (series.shape[1] - 1) // area.shape[0]
    block = blocks[interval * len(blocks) // len(series)]
    for kind in range(species):
        for region in range(regions):
            total = 0.0
            for site in range(region * n // regions, (region + 1) * n // regions):
                block[kind * n + site] += area[kind, site + 1]
                own[kind * n + site] += area[kind, site + 1]
                total += area[kind, site + 1]
            series[interval, kind * regions + region] += total
            if kind == 0:
                block[-2] += total / n
                own[-2] += total / n
    series[interval, -1] += net
    block[-1] += net / (n + 1)
    own[-1] += net / (n + 1)


@kernel
def advance(
    position: Any, initial: Any, schedule: Any, rules: Any, scratch: Any, random: Any, totals: Any, snapshots: Any
) -> None:
    """Go on with the replicas that start from the rows of `initial`. The arguments are built in `replicas`."""
    (spans, intervals, snapshot_after), (size, moves, thresholds, common_rate) = schedule, rules
    sites, lists, cells, area, own = scratch
    at, n, work = position[0], len(sites) - 2, 0
    most = max(_WORK_A_CALL, n)
    while at.replica < len(initial) and work < _WORK_A_CALL:
        if not at.started:
            sites[1 : n + 1] = initial[at.replica]
            at.started, at.listed = True, False
        remaining = spans[at.stage] - at.elapsed
        if remaining > 0:
            tries_a_time = common_rate * (n + 1)
            if at.uniform:
                span = min(remaining, 4 * most / tries_a_time)
                hops, net = try_bonds(sites, thresholds, span * common_rate, span, random, cells, area[0])
                at.listed, work = False, work + int(span * tries_a_time) // 4
            else:
                if not at.listed:
                    list_moves(sites, size, moves, lists)
                    at.listed = True
                # A short look first, in case uniformisation would be faster.
                events = most // 8 if not common_rate or at.tries > most else max(n // 8, 256)
                hops, net, span = run_events(sites, size, moves, lists, events, remaining, random, area)
                work += 8 * hops
            at.elapsed = spans[at.stage] if span == remaining else at.elapsed + span
            at.net += net
            at.hops += hops if intervals[at.stage] >= 0 else 0
            memory = min(1.0, 1000 / at.tries) if at.tries else 0.0
            at.tries, at.successes = at.tries * memory + span * tries_a_time, at.successes * memory + hops
            at.uniform = common_rate > 0 and at.successes * _TRIES_AN_EVENT > at.tries
        work += n + 32
        if at.elapsed < spans[at.stage]:
            continue
        if intervals[at.stage] >= 0:
            _close_interval(area, at.net, intervals[at.stage], totals, own)
        area[:] = 0
        if snapshot_after[at.stage] >= 0:
            snapshots[at.replica, snapshot_after[at.stage]] = sites[1 : n + 1]
        at.stage, at.elapsed, at.net = at.stage + 1, 0.0, 0
        if at.stage == len(spans):
            duration = totals[3]
            for entry in range(len(own)):
                totals[2][entry] += (own[entry] / duration) ** 2
            own[:] = 0
            at.replica, at.stage, at.started = at.replica + 1, 0, False

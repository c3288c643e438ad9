"""Takes replicas through their schedule, a bounded amount of work at a time, so that Ctrl-C is heard.

It is compiled for one kernel at a time. A kernel is a NamedTuple with all that it needs, and a function of
(that tuple, sites, block, streams, span, most, resumes). The function runs for the time `span`, or may stop after
`most` moves, and adds to the `Block`. `resumes` says that the sites are as it left them. It returns its moves, the
charge that they carried over all bonds, and the time that has passed.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asep._numerics.wide import Floats
from asep._runtime.jit import greater, helper_by_type, lean_kernel, lesser
from asep.methods.montecarlo.kernels.bit_kernel import Steps, step_bits
from asep.methods.montecarlo.kernels.bond_kernel import Bonds, step_bonds
from asep.methods.montecarlo.kernels.event_kernel import Events, run_events
from asep.methods.montecarlo.kernels.passage_kernel import Passage, run_particles
from asep.methods.montecarlo.kernels.path_kernel import Watch, note
from asep.methods.montecarlo.kernels.pattern_kernel import Looks, look
from asep.methods.montecarlo.kernels.record_kernel import (
    HOPS,
    Block,
    add_block,
    close_block,
    close_interval,
    open_block,
)
from asep.methods.montecarlo.kernels.stream_kernel import Streams, uniform
from asep.methods.montecarlo.kernels.uniform_kernel import Tries, try_bonds
from asep.methods.montecarlo.kernels.wavefront_kernel import Wavefront, run_wavefront
from asep.methods.montecarlo.kernels.window_kernel import Windows, try_windows

Kernel = Passage | Wavefront | Tries | Windows | Events | Steps | Bonds
_RUNS: dict[type, Callable[..., tuple[int, int, float]]] = {
    Passage: run_particles,
    Wavefront: run_wavefront,
    Tries: try_bonds,
    Windows: try_windows,
    Events: run_events,
    Steps: step_bits,
    Bonds: step_bonds,
}
_run = helper_by_type(_RUNS)

NONE = -1

POSITION = np.dtype(
    [
        (name, np.int64)
        for name in ("replica", "stage", "hops", "own_hops", "interval_net", "block_net", "block_hops", "looks")
    ]
    + [(name, np.float64) for name in ("elapsed", "recent_hops", "recent_time", "until_look", "look_share")]
    + [(name, np.bool) for name in ("started", "resumes")],
    align=True,
)
"""Where a worker stands. `hops` are those that were measured, and `own_hops` all those of the present replica."""

_REMEMBERED_HOPS = 200.0
_SHORTEST_SPAN = 1e-307


STAGE = np.dtype(
    [(name, np.float64) for name in ("span", "interval_span", "block_span")]
    + [(name, np.int64) for name in ("interval", "block", "snapshot")]
    + [(name, np.bool) for name in ("measured", "opens")],
    align=True,
)
"""A stage of a schedule: what ends with it, or `NONE`, and whether a block `opens` with it."""


class Cost(NamedTuple):
    """Of a kernel, in about nanoseconds."""

    move: float
    time: float
    """For each unit of simulated time."""
    call: float
    longest_span: float
    top_activity: float
    """The most moves per unit time, for a kernel that cannot stop after some number of them. Else 0."""


class Records(NamedTuple):
    sums: Floats
    """Over the blocks, as `record_kernel.py` describes them, or with a row for each if they are kept `apart`."""
    apart: bool
    totals: Floats
    """By block."""
    series: Floats
    """By interval, the rows of `close_interval`."""
    snapshots: NDArray[np.uint8]
    """Of shape (replicas, times, n), or empty."""
    tallies: NDArray[np.int32]
    """Of shape (times, kinds, cells), or empty: the replicas in which each cell holds each kind."""
    finals: NDArray[np.uint8]
    """Of shape (replicas, cells), or empty: the states at the end."""


@lean_kernel
def advance(
    position: NDArray[np.void],
    initial: NDArray[np.uint8],
    replicas: int,
    schedule: NDArray[np.void],
    kernel: Kernel,
    cost: Cost,
    budget: float,
    sites: NDArray[np.int8],
    block: Block,
    streams: Streams,
    records: Records,
    looks: Looks | None,
    watch: Watch | None,
) -> tuple[int, float, int]:
    """Go on with replicas that start from the rows of `initial`, or from its only row, for about `budget` of cost.

    Returns the moves, the time and the calls of the kernel.
    """
    at, n = position[0], len(sites) - 2
    moves, time, calls = 0, 0.0, 0
    while at.replica < replicas and cost.move * moves + cost.time * time + (cost.call + 4 * n) * calls < budget:
        if not at.started:
            for site in range(n):
                sites[site + 1] = initial[at.replica % len(initial), site]
            at.started, at.resumes, at.own_hops = True, False, 0
        stage, calls = schedule[at.stage], calls + 1
        if at.elapsed == 0 and stage.opens:
            open_block(sites, block)
            at.interval_net = at.block_net = at.block_hops = 0
        remaining = stage.span - at.elapsed
        if remaining > 0:
            # The rate of moves may be rising, so a span is either safe at any rate or not much longer than the last.
            span = budget / (cost.move * cost.top_activity + cost.time)
            if at.recent_time > 0:
                usual = budget / (cost.move * at.recent_hops / at.recent_time + cost.time)
                span = greater(span, lesser(4 * at.recent_time, usual))
            span = lesser(lesser(span, cost.longest_span), remaining)
            if looks is not None and stage.measured:
                if at.until_look <= 0:
                    share = uniform(streams.single) if at.looks < looks.each else np.inf
                    until = (at.look_share + share) * stage.interval_span / looks.each
                    at.until_look, at.look_share = greater(until, _SHORTEST_SPAN), 1 - share
                span = lesser(span, at.until_look)
            most = np.int64(budget / greater(cost.move, 1.0))
            hops, net, span = _run(kernel, sites, block, streams, span, most, at.resumes)
            moves, time, at.resumes = moves + hops, time + span, True
            at.elapsed = stage.span if span == remaining else at.elapsed + span
            at.interval_net += net
            at.block_net += net
            at.own_hops += hops
            at.block_hops += hops
            at.hops += hops * stage.measured
            if looks is not None and stage.measured:
                at.until_look -= span
                if at.until_look <= 0:
                    look(looks, sites, block)
                    at.looks += 1
            kept = _REMEMBERED_HOPS / greater(at.recent_hops, _REMEMBERED_HOPS)
            at.recent_hops, at.recent_time = at.recent_hops * kept + hops, at.recent_time * kept + span
        if at.elapsed < stage.span:
            continue
        interval = stage.interval
        if interval != NONE:
            close_interval(block, at.interval_net, stage.interval_span, records.series[interval])
            at.interval_net, at.looks, at.until_look, at.look_share = 0, 0, 0.0, 0.0
        number = stage.block
        if number != NONE:
            close_block(sites, block, at.block_net, stage.block_span, records.totals[number])
            records.totals[number, HOPS] += at.block_hops
            add_block(block.values, number if records.apart or number == 0 else NONE, records.sums)
        snapshot = stage.snapshot
        if snapshot != NONE:
            if watch is not None:
                note(watch, sites, block, at.block_net, at.replica, snapshot)
            for site in range(n if len(records.snapshots) else 0):
                records.snapshots[at.replica, snapshot, site] = sites[site + 1]
            for kind in range(records.tallies.shape[1]):
                for site in range(n):
                    records.tallies[snapshot, kind, site] += sites[site + 1] == (kind + 1) % len(block.area)
        at.stage, at.elapsed = at.stage + 1, 0.0
        if at.stage == len(schedule):
            for site in range(n if len(records.finals) else 0):
                records.finals[at.replica, site] = sites[site + 1]
            at.replica, at.stage, at.started = at.replica + 1, 0, False
    return moves, time, calls

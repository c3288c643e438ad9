"""Takes replicas through their schedule, a bounded amount of work at a time, so that Ctrl-C is heard.

It is compiled for one kernel at a time. A kernel is a NamedTuple with all that it needs, and a function of
(that tuple, sites, batch, streams, span, most, resumes). The function runs for the time `span`, or may stop after
`most` moves, and adds to the `Batch`. `resumes` says that the sites are as it left them. It returns its moves, the
charge that they carried over all bonds, and the time that has passed.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asep._numerics.wide import Floats
from asep._runtime.jit import greater, helper, helper_by_type, lean_kernel, lesser
from asep.methods.montecarlo.kernels.bit_kernel import Steps, step_bits
from asep.methods.montecarlo.kernels.bond_kernel import Bonds, step_bonds
from asep.methods.montecarlo.kernels.circuit_kernel import Circuit, run_circuit
from asep.methods.montecarlo.kernels.convoy_kernel import Convoy, run_convoy
from asep.methods.montecarlo.kernels.event_kernel import Events, run_events
from asep.methods.montecarlo.kernels.network_kernel import Hops, run_network
from asep.methods.montecarlo.kernels.passage_kernel import Passage, run_particles
from asep.methods.montecarlo.kernels.path_kernel import Watch, note
from asep.methods.montecarlo.kernels.pattern_kernel import Sampling, particles_in, take_sample
from asep.methods.montecarlo.kernels.record_kernel import (
    HOPS,
    Batch,
    add_batch,
    close_batch,
    close_interval,
    open_batch,
)
from asep.methods.montecarlo.kernels.stream_kernel import Streams, uniform
from asep.methods.montecarlo.kernels.target_kernel import COUNT, NO_BOND, WAY, Target, is_reached
from asep.methods.montecarlo.kernels.uniform_kernel import Tries, try_bonds
from asep.methods.montecarlo.kernels.wavefront_kernel import Wavefront, run_wavefront
from asep.methods.montecarlo.kernels.window_kernel import Windows, try_windows

Kernel = Passage | Circuit | Convoy | Wavefront | Tries | Windows | Events | Hops | Steps | Bonds
_RUNS: dict[type, Callable[..., tuple[int, int, float]]] = {
    Passage: run_particles,
    Circuit: run_circuit,
    Convoy: run_convoy,
    Wavefront: run_wavefront,
    Tries: try_bonds,
    Windows: try_windows,
    Events: run_events,
    Hops: run_network,
    Steps: step_bits,
    Bonds: step_bonds,
}
_run = helper_by_type(_RUNS)

NONE = -1

POSITION = np.dtype(
    [
        (name, np.int64)
        for name in ("replica", "stage", "hops", "replica_hops", "interval_net", "batch_net", "batch_hops", "samples")
    ]
    + [
        (name, np.float64)
        for name in ("elapsed", "recent_hops", "recent_time", "until_sample", "part_left", "time", "until_reset")
    ]
    + [(name, np.bool) for name in ("started", "resumes")],
    align=True,
)
"""Where a worker stands. `hops` are those that were measured, and `replica_hops` all those of the present replica."""

_REMEMBERED_HOPS = 200.0
_SHORTEST_SPAN = 1e-307


STAGE = np.dtype(
    [(name, np.float64) for name in ("span", "interval_span", "batch_span")]
    + [(name, np.int64) for name in ("interval", "batch", "snapshot")]
    + [(name, np.bool) for name in ("measured", "opens")],
    align=True,
)
"""A stage of a schedule: what ends with it, or `NONE`, and whether a batch `opens` with it."""


class Cost(NamedTuple):
    """The cost of a kernel, in about nanoseconds."""

    move: float
    time: float
    """For each unit of simulated time."""
    call: float
    longest_span: float
    top_activity: float
    """The most moves per unit time, for a kernel that cannot stop after some number of them. Else 0."""


class Reset(NamedTuple):
    rate: float
    word: NDArray[np.uint8]


@helper
def _reset(word: NDArray[np.uint8], sites: NDArray[np.int8], batch: Batch) -> None:
    for cell in range(len(word)):
        batch.attached[cell + 1] += batch.charges[word[cell]] - batch.charges[np.uint8(sites[cell + 1])]
        sites[cell + 1] = word[cell]


class Records(NamedTuple):
    sums: Floats
    """Over the batches, as `record_kernel.py` describes them, or with a row for each if it `keeps_batches`."""
    keeps_batches: bool
    totals: Floats
    """By batch."""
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
    batch: Batch,
    streams: Streams,
    records: Records,
    sampling: Sampling | None,
    watch: Watch | None,
    reset: Reset | None,
    target: Target | None,
) -> tuple[int, float, int]:
    """Go on with replicas that start from the rows of `initial`, or from its only row, for about `budget` of cost.

    Return the moves, the simulated time and the calls of the kernel.
    """
    at, n = position[0], len(sites) - 2
    moves, time, calls = 0, 0.0, 0
    while at.replica < replicas and cost.move * moves + cost.time * time + (cost.call + 4 * n) * calls < budget:
        if not at.started:
            for site in range(n):
                sites[site + 1] = initial[at.replica % len(initial), site]
            at.started, at.resumes, at.replica_hops, at.time = True, False, 0, 0.0
            if target is not None:
                target.state[COUNT] = particles_in(sites, batch) if target.bond == NO_BOND else 0
                target.state[WAY] = 1 if target.wanted > target.state[COUNT] else -1
        if target is not None and is_reached(target):
            target.times[at.replica] = at.time
            at.replica, at.elapsed, at.started, calls = at.replica + 1, 0.0, False, calls + 1
            continue
        stage, calls = schedule[at.stage], calls + 1
        if at.elapsed == 0 and stage.opens:
            open_batch(sites, batch)
            at.interval_net = at.batch_net = at.batch_hops = 0
        remaining = stage.span - at.elapsed
        if remaining > 0:
            # The rate of moves may be rising, so a span is either safe at any rate or not much longer than the last.
            span = budget / (cost.move * cost.top_activity + cost.time)
            if at.recent_time > 0:
                usual = budget / (cost.move * at.recent_hops / at.recent_time + cost.time)
                span = greater(span, lesser(4 * at.recent_time, usual))
            span = lesser(lesser(span, cost.longest_span), remaining)
            if sampling is not None and stage.measured:
                if at.until_sample <= 0:
                    offset = uniform(streams.single) if at.samples < sampling.per_interval else np.inf
                    until = (at.part_left + offset) * stage.interval_span / sampling.per_interval
                    at.until_sample, at.part_left = greater(until, _SHORTEST_SPAN), 1 - offset
                span = lesser(span, at.until_sample)
            if reset is not None:
                if at.until_reset <= 0:
                    at.until_reset = greater(-math.log(1 - uniform(streams.single)) / reset.rate, _SHORTEST_SPAN)
                span = lesser(span, at.until_reset)
            batch.clock[0], most = at.time, np.int64(budget / greater(cost.move, 1.0))
            hops, net, span = _run(kernel, sites, batch, streams, span, most, at.resumes)
            moves, time, at.time, at.resumes = moves + hops, time + span, at.time + span, True
            if reset is not None:
                at.until_reset -= span
                if at.until_reset <= 0:
                    _reset(reset.word, sites, batch)
                    at.resumes = False
                    if target is not None and target.bond == NO_BOND:
                        target.state[COUNT] = particles_in(sites, batch)
            at.elapsed = stage.span if span == remaining else at.elapsed + span
            at.interval_net += net
            at.batch_net += net
            at.replica_hops += hops
            at.batch_hops += hops
            at.hops += hops * stage.measured
            if sampling is not None and stage.measured:
                at.until_sample -= span
                if at.until_sample <= 0:
                    take_sample(sampling, sites, batch)
                    at.samples += 1
            kept = _REMEMBERED_HOPS / greater(at.recent_hops, _REMEMBERED_HOPS)
            at.recent_hops, at.recent_time = at.recent_hops * kept + hops, at.recent_time * kept + span
        if at.elapsed < stage.span:
            continue
        interval = stage.interval
        if interval != NONE:
            close_interval(batch, at.interval_net, stage.interval_span, records.series[interval])
            at.interval_net, at.samples, at.until_sample, at.part_left = 0, 0, 0.0, 0.0
        number = stage.batch
        if number != NONE:
            close_batch(sites, batch, at.batch_net, stage.batch_span, records.totals[number])
            records.totals[number, HOPS] += at.batch_hops
            add_batch(batch.values, number if records.keeps_batches or number == 0 else NONE, records.sums)
        snapshot = stage.snapshot
        if snapshot != NONE:
            if watch is not None:
                note(watch, sites, batch, at.batch_net, at.replica, snapshot)
            for site in range(n if len(records.snapshots) else 0):
                records.snapshots[at.replica, snapshot, site] = sites[site + 1]
            for kind in range(records.tallies.shape[1]):
                for site in range(n):
                    records.tallies[snapshot, kind, site] += sites[site + 1] == (kind + 1) % len(batch.area)
        at.stage, at.elapsed = at.stage + 1, 0.0
        if at.stage == len(schedule):
            for site in range(n if len(records.finals) else 0):
                records.finals[at.replica, site] = sites[site + 1]
            at.replica, at.stage, at.started = at.replica + 1, 0, False
    return moves, time, calls

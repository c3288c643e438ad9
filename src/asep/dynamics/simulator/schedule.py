"""How the time of a run is divided.

Blocks give the error bars. The shorter intervals give a series, which shows whether the error bars can be trusted.
A stage ends wherever an interval ends or a snapshot is taken.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from asep.dynamics.local_rates import Floats
from asep.dynamics.rules import LatticeRules
from asep.dynamics.simulator.replica_kernel import NONE, Schedule

BLOCKS = 32
INTERVALS = 128
MANY_REPLICAS = 32
_WARM_UP_INTERVALS = 16
_FEWEST_INTERVALS = 4
# Each interval costs a pass over the lattice. On a long one it should hold so many tries of a typical bond.
_LONG, _TRIES_AN_INTERVAL = 4_096, 64


class Division(NamedTuple):
    blocks: int
    """1 if the error bars come from the spread of the replicas."""
    intervals: int
    warm_up_intervals: int
    """Those of the burn-in, if it is watched."""


def divide(lattice: LatticeRules, burn_in: float, time: float, replicas: int, stationary: bool) -> Division:
    many = replicas >= MANY_REPLICAS
    if many and stationary:
        return Division(1, 1, 0)
    intervals = INTERVALS
    # Such a run is far too short for anything to cross the lattice a hundred times, and is warned of in any case.
    if lattice.n > _LONG and not lattice.has_langmuir_kinetics:
        tries = time * float(np.median(np.maximum(lattice.u[:: lattice.n // 512], lattice.q[:: lattice.n // 512])))
        while intervals > _FEWEST_INTERVALS and tries < _TRIES_AN_INTERVAL * intervals:
            intervals //= 2
    return Division(1 if many else min(BLOCKS, intervals), intervals, _WARM_UP_INTERVALS if many and burn_in else 0)


def steady_schedule(division: Division, burn_in: float, time: float, snapshot_times: Floats) -> Schedule:
    """The intervals of the burn-in come first in the series."""
    if len(snapshot_times):
        return _staged(division, burn_in, time, snapshot_times)
    return _without_snapshots(division, burn_in, time)


@lru_cache(maxsize=4)  # The points of a sweep share it.
def _without_snapshots(division: Division, burn_in: float, time: float) -> Schedule:
    return _staged(division, burn_in, time, np.empty(0))


def _staged(division: Division, burn_in: float, time: float, snapshot_times: Floats) -> Schedule:
    blocks, intervals, watched = division
    numbers = np.arange(intervals)
    ending = np.where((numbers + 1) % (intervals // blocks), NONE, numbers // (intervals // blocks))
    ends = np.concatenate([snapshot_times, (numbers + 1) / intervals * time])
    order = ends.argsort(kind="stable")
    ends, none, first = ends[order], np.full(len(snapshot_times), NONE), watched or 1
    before = np.full(first, NONE)
    measured = np.arange(first + len(ends)) >= first
    return Schedule(
        spans=np.concatenate([[burn_in / first] * first, ends[:1], ends[1:] - ends[:-1]]),
        measured=measured,
        intervals=np.concatenate(
            [np.arange(first) if watched else before, np.concatenate([none, numbers + watched])[order]]
        ),
        interval_spans=np.where(measured, time / intervals, burn_in / first),
        blocks=np.concatenate([before, np.concatenate([none, ending])[order]]),
        snapshots=np.concatenate([before, np.where(order < len(none), order, NONE)]),
        block_span=time / blocks,
        length=burn_in + time,
    )


def snapshot_schedule(times: Floats) -> Schedule:
    """Nothing but a snapshot at each of some increasing times."""
    spans, none = np.diff(times, prepend=0), np.full(len(times), NONE)
    return Schedule(
        spans, np.ones(len(times), dtype=bool), none, spans, none, np.arange(len(times)), 0.0, float(times[-1])
    )

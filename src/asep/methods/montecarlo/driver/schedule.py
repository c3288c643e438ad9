"""How the time of a run is divided.

Batch means give the error bars. The shorter intervals give a series, which shows whether those can be trusted.
A stage ends wherever an interval ends or a snapshot is taken.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from asep._numerics.wide import Floats
from asep.methods.montecarlo.driver.effort import MANY_REPLICAS
from asep.methods.montecarlo.kernels.replica_kernel import NONE, STAGE
from asep.process.process import Process

Schedule = np.typing.NDArray[np.void]

BATCHES = 32
INTERVALS = 128
_WARM_UP_INTERVALS = 16
_FEWEST_INTERVALS = 4
# Each interval costs a pass over the lattice. On a long one it should hold so many tries of a typical bond.
_LONG, _TRIES_AN_INTERVAL = 4_096, 64


class Division(NamedTuple):
    batches: int
    """1 if the error bars come from the spread of the replicas."""
    intervals: int
    warm_up_intervals: int
    """Those of the burn-in, if it is watched."""


def divide(process: Process, burn_in: float, time: float, replicas: int, stationary: bool) -> Division:
    """Return the numbers of batches and intervals for a run."""
    many = replicas >= MANY_REPLICAS
    if many and stationary:
        return Division(1, 1, 0)
    intervals = INTERVALS
    # Such a run is far too short for anything to cross the lattice a hundred times, and is warned of in any case.
    if process.n > _LONG and not process.creates_charge:
        tries = time * _typical_rate(process)
        while intervals > _FEWEST_INTERVALS and tries < _TRIES_AN_INTERVAL * intervals:
            intervals //= 2
    return Division(1 if many else min(BATCHES, intervals), intervals, _WARM_UP_INTERVALS if many and burn_in else 0)


def _typical_rate(process: Process) -> float:
    every = process.n // 512
    if process.exclusion:
        return float(np.median(np.maximum(process.exclusion.u.floats[::every], process.exclusion.q.floats[::every])))
    bulk = (rule.rates.floats[::every] for rule in process.rules if len(rule.places) > every)
    return max((float(np.median(rates)) for rates in bulk), default=0.0)


def steady_schedule(division: Division, burn_in: float, time: float, snapshot_times: Floats) -> Schedule:
    """Return the schedule of a burn-in and a measured run. The intervals of the burn-in come first in the series."""
    if len(snapshot_times):
        return _staged(division, burn_in, time, snapshot_times)
    return _without_snapshots(division, burn_in, time)


@lru_cache(maxsize=4)  # The points of a sweep share it.
def _without_snapshots(division: Division, burn_in: float, time: float) -> Schedule:
    return _staged(division, burn_in, time, np.empty(0))


def _staged(division: Division, burn_in: float, time: float, snapshot_times: Floats) -> Schedule:
    batches, intervals, watched = division
    numbers = np.arange(intervals)
    ending = np.where((numbers + 1) % (intervals // batches), NONE, numbers // (intervals // batches))
    ends = np.concatenate([snapshot_times, (numbers + 1) / intervals * time])
    order = ends.argsort(kind="stable")
    none, first = np.full(len(snapshot_times), NONE), watched or 1
    schedule = _stages(np.concatenate([[burn_in / first] * first, np.diff(ends[order], prepend=0)]))
    warm_up, run = schedule[:first], schedule[first:]
    warm_up["interval"], warm_up["interval_span"] = np.arange(first) if watched else NONE, burn_in / first
    run["interval"], run["interval_span"] = np.concatenate([none, numbers + watched])[order], time / intervals
    run["batch"], run["batch_span"] = np.concatenate([none, ending])[order], time / batches
    run["snapshot"], run["measured"] = np.where(order < len(none), order, NONE), True
    run["opens"] = np.concatenate([[True], run["batch"][:-1] != NONE])
    return schedule


def even_schedule(time: float, intervals: int) -> Schedule:
    """Return the schedule of a run that is one batch of equal intervals."""
    schedule = _stages(np.full(intervals, time / intervals))
    schedule["interval"], schedule["interval_span"], schedule["measured"] = np.arange(intervals), time / intervals, True
    schedule["batch"][-1], schedule["batch_span"] = 0, time
    return schedule


def snapshot_schedule(times: Floats) -> Schedule:
    """Return the schedule of a run that records only a snapshot at each of some increasing times."""
    schedule = _stages(np.diff(times, prepend=0))
    schedule["snapshot"], schedule["measured"] = np.arange(len(times)), True
    return schedule


def _stages(spans: Floats) -> Schedule:
    schedule = np.zeros(len(spans), dtype=STAGE)
    schedule["span"], schedule["opens"][0] = spans, True
    schedule["interval"] = schedule["batch"] = schedule["snapshot"] = NONE
    return schedule

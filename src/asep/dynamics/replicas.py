"""Runs independent replicas on all cores, and adds up what they gather."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from asep.core.work import Meter, Progress, thread_count
from asep.dynamics.estimates import BLOCKS, INTERVALS, REGIONS, Totals
from asep.dynamics.event_kernel import NO_GROUP
from asep.dynamics.replica_kernel import POSITION, advance
from asep.dynamics.setup import Floats, Lattice
from asep.dynamics.uniform_kernel import LANES

# Replicas are shared out in a way that does not depend on the cores, and so neither does the result.
_SHARES = 128
# Shares are added up in waves, so that the totals waiting for their turn take little memory.
_SITES_A_WAVE = 50_000
# Uniformisation decides a try by the bits left over from choosing its bond, too few for a still rarer move.
_RAREST_TRY = 2.0**-20


def run_replicas(
    lattice: Lattice,
    initial: NDArray[np.uint8],
    times: tuple[float, float, Floats],
    rng: np.random.Generator,
    progress: Progress | None,
) -> tuple[Totals, NDArray[np.uint8]]:
    """`initial` has a row for each replica. `times` are the burn-in, the measured time, and those of the snapshots."""
    replicas, n, species = len(initial), lattice.n, 1 + bool(lattice.second_class)
    schedule, rules = _schedule(*times), _rules(lattice)
    starts = np.r_[0, schedule[0].cumsum()]
    snapshots = np.empty((replicas, len(times[2]), n), dtype=np.uint8)
    meter = Meter(replicas, progress)

    def run(rows: slice, seed: np.random.SeedSequence) -> Totals:
        position, done, entries = np.zeros(1, dtype=POSITION), 0.0, species * n + 2
        blocks, series = np.zeros((BLOCKS, entries)), np.zeros((INTERVALS, species * min(REGIONS, n) + 1))
        totals, scratch = (blocks, series, np.zeros(entries), times[1]), _scratch(n, species, len(rules[1][2]))
        random = _generators(seed)
        words = np.array(initial[rows], order="C")
        while (at := position[0])["replica"] < len(words):
            advance(position, words, schedule, rules, scratch, random, totals, snapshots[rows])
            before, done = done, at["replica"] + (starts[at["stage"]] + at["elapsed"]) / starts[-1]
            meter.advance(done - before)
        return Totals(*totals[:3], int(at["hops"]))

    shares = min(replicas, _SHARES)
    seeds = np.random.SeedSequence(rng.integers(2**32, size=4).tolist()).spawn(shares)
    tasks = [partial(run, slice(replicas * i // shares, replicas * (i + 1) // shares), seeds[i]) for i in range(shares)]
    gathered: list[Totals] = []
    wave = thread_count() * max(1, _SITES_A_WAVE // n)
    for start in range(0, shares, wave):
        gathered += meter.together(tasks[start : start + wave])
        while len(gathered) > 1:
            gathered[0].absorb(gathered.pop(1))
    meter.finish()
    return gathered[0], snapshots


def _schedule(burn_in: float, time: float, snapshot_times: Floats) -> tuple[Floats, Any, Any]:
    """For each stage: its length, its interval (−1 in the burn-in), and the snapshot that ends it, or −1."""
    ends = np.r_[snapshot_times, np.linspace(0, time, INTERVALS + 1)[1:]]
    order = np.argsort(ends, kind="stable")
    is_snapshot = order < len(snapshot_times)
    intervals: Any = np.cumsum(~is_snapshot) - ~is_snapshot
    return (
        np.r_[burn_in, np.diff(ends[order], prepend=0)],
        np.r_[-1, intervals],
        np.r_[-1, np.where(is_snapshot, order, -1)],
    )


def _rules(lattice: Lattice) -> tuple[int, Any, Any, float]:
    """The particle size, the moves in their groups, and what uniformisation needs: a common rate of 0 rules it out."""
    rates = lattice.move_rates().ravel()
    possible = rates > 0
    _, groups, sizes = np.unique(np.frexp(rates[possible])[1], return_inverse=True, return_counts=True)
    group_of, tops = np.full(len(rates), NO_GROUP, dtype=np.int16), np.zeros(len(sizes))
    group_of[possible] = groups
    np.maximum.at(tops, groups, rates[possible])
    moves = rates, group_of, tops, sizes.cumsum() - sizes

    common = float(rates.max())
    if not lattice.solvable or lattice.second_class or not common or rates[possible].min() < _RAREST_TRY * common:
        return lattice.particle_size, moves, ((0, 0),) * 3, 0.0
    first_bulk_last = rates.reshape(-1, 2)[[0, 1, -1]] / common * 2**62
    return 1, moves, tuple((round(right), round(left)) for right, left in first_bulk_last), common


def _generators(seed: np.random.SeedSequence) -> tuple[Any, ...]:
    """NumPy's for the waiting times, one SFC64 for the events, and many with a shared counter for the tries."""
    rng = np.random.default_rng(seed)
    lanes = tuple(rng.integers(2**64, size=(3, LANES), dtype=np.uint64))
    return rng, rng.integers(2**64, size=4, dtype=np.uint64), (lanes, np.ones(1, dtype=np.uint64))


def _scratch(n: int, species: int, groups: int) -> tuple[Any, ...]:
    lists = tuple(np.zeros(size, dtype=np.int32) for size in (2 * n + 2, groups, n + 1, n + 1))
    sites, cells = np.zeros(n + 2, dtype=np.uint8), np.zeros(n + 2, dtype=np.int64)
    return sites, lists, cells, np.zeros((species, n + 2)), np.zeros(species * n + 2)

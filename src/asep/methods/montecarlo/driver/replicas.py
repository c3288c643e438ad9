"""Runs independent replicas on all cores, in shares whose records come back in a fixed order."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asep._runtime.work import Meter, thread_count
from asep.methods.montecarlo.driver.effort import refuse_hops, usual_activity
from asep.methods.montecarlo.driver.entries import Arrivals, Entries
from asep.methods.montecarlo.driver.schedule import Schedule
from asep.methods.montecarlo.kernels.choice import Choice
from asep.methods.montecarlo.kernels.continuous_time import kernels_for
from asep.methods.montecarlo.kernels.discrete_time import step_kernels_for
from asep.methods.montecarlo.kernels.path_kernel import Watch
from asep.methods.montecarlo.kernels.pattern_kernel import Looks
from asep.methods.montecarlo.kernels.record_kernel import HOPS, PRODUCTS, Block
from asep.methods.montecarlo.kernels.replica_kernel import POSITION, Records, advance
from asep.methods.montecarlo.kernels.stream_kernel import streams_of
from asep.process.process import Process

REGIONS = 4
# Replicas are shared out in a way that does not depend on the cores, and so neither does the result.
_SHARES = 128
# Shares run in waves, so that the records waiting for their turn take little memory.
_SITES_A_WAVE = 50_000
_MOVES_FOR_THREADS = 2e5


class Share(NamedTuple):
    """Some replicas, and the sum of what they gathered."""

    replicas: int
    hops: int
    records: Records


class Wanted(NamedTuple):
    """What a run keeps beside its sums. The arrays have a row for each replica, and are filled."""

    snapshots: NDArray[np.uint8] | None = None
    finals: NDArray[np.uint8] | None = None
    tallies: bool = False
    apart: bool = False
    """Whether each block keeps its own values."""
    looks: Looks | None = None
    watch: Callable[[slice], Watch] | None = None
    """For the rows of some replicas."""


class Replicas:
    """What all runs of one process share. `sampled` entries are left for patterns, and `steps` are a `Block`'s."""

    def __init__(self, process: Process, sampled: int = 0, steps: NDArray[np.int64] | None = None) -> None:
        self.process, self.entries = process, Entries.of(process, sampled)
        self.arrivals = Arrivals.of(process, self.entries)
        self._steps = np.zeros((0, 0), np.int64) if steps is None else steps
        if not process.is_continuous:
            self._makers = step_kernels_for(process, bool(self._steps.size))
        else:
            self._makers = kernels_for(process, bool(self._steps.size))
        self._costs = [maker.cost() for maker in self._makers]
        self.activity: float | None = None
        """The moves per unit time, once a run has shown them."""

    def run(
        self,
        schedule: Schedule,
        initial: NDArray[np.uint8],
        replicas: int,
        wanted: Wanted,
        rng: np.random.Generator,
        meter: Meter,
    ) -> Iterator[Share]:
        """`initial` has a row for each replica, or one for all. `meter` advances by one for each replica."""
        n, starts = self.entries.cells, np.concatenate([[0], schedule["span"].cumsum()])
        intervals, blocks, times = (int(schedule[name].max()) + 1 for name in ("interval", "block", "snapshot"))
        length, kinds = float(starts[-1]), self.entries.kinds
        activity = usual_activity(self.process, initial[0], length) if self.activity is None else self.activity
        moves, calls = (
            min(activity * length, 1e300),
            len(schedule) + (wanted.looks.each if wanted.looks else 0) * intervals,
        )

        def run(rows: slice, seed: NDArray[np.uint64]) -> Share:
            count, streams, position, done = rows.stop - rows.start, streams_of(seed), np.zeros(1, POSITION), 0.0
            choice, block = Choice(self._makers, self._costs, n, moves, length, calls), self._block()
            records = Records(
                np.zeros((PRODUCTS + 1 if blocks > 1 and not wanted.apart else blocks, self.entries.size)),
                wanted.apart,
                np.zeros((blocks, HOPS + 1)),
                np.zeros((intervals, block.regions.size + 1)),
                np.empty((0, 0, 0), np.uint8) if wanted.snapshots is None else wanted.snapshots[rows],
                np.zeros((times, kinds, n) if wanted.tallies else (0, 0, 0), np.int32),
                np.empty((0, 0), np.uint8) if wanted.finals is None else wanted.finals[rows],
            )
            looks = wanted.looks and wanted.looks._replace(matches=np.empty(self.process.n, bool))
            sites, watch = np.zeros(n + 2, np.int8), wanted.watch(rows) if wanted.watch else None
            words, at = initial[rows] if len(initial) > 1 else initial, position[0]
            while at["replica"] < count:
                plan = schedule, choice.kernel, choice.cost, choice.budget
                if not choice.review(
                    *advance(position, words, count, *plan, sites, block, streams, records, looks, watch)
                ):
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
        bounds = pairwise(replicas * index // shares for index in range(shares + 1))
        tasks = [partial(run, slice(*rows), seed) for rows, seed in zip(bounds, seeds, strict=True)]
        kept = (n + self.entries.bonds_at - self.entries.sampled_at) * (
            times if wanted.tallies else blocks if wanted.apart else 1
        )
        is_worth_threads = (moves + n * calls) * replicas > _MOVES_FOR_THREADS
        wave = 1 if shares == 1 else thread_count() * max(1, _SITES_A_WAVE // kept)
        for start in range(0, shares, wave):
            yield from meter.together(tasks[start : start + wave], parallel=is_worth_threads)

    def _block(self) -> Block:
        entries, process, size = self.entries, self.process, self.entries.cells + 2
        return Block(
            np.zeros((len(entries.charges), size)),
            np.empty(size, np.int64),
            np.empty(entries.size - entries.firings_at - 1, np.int64),
            np.zeros(size, np.int8),
            np.empty((entries.kinds, min(REGIONS, entries.cells))),
            np.zeros(entries.size),
            np.array([*entries.charges, entries.charges[0]]),
            process.lanes,
            int(process.is_ring),
            entries.charge_at,
            entries.sampled_at,
            self.arrivals.entries,
            self.arrivals.weights,
            self._steps,
            np.zeros((self._steps.shape[1], 2), np.int64),
        )

"""A run of a given length towards the steady state, and what it found."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asep.core.work import Meter, Progress
from asep.dynamics.simulator import rare_events
from asep.dynamics.simulator.effort import usual_activity
from asep.dynamics.simulator.estimates import Estimate, Measurements, measure
from asep.dynamics.simulator.mixing import Warnings, mixing_warnings
from asep.dynamics.simulator.pattern_kernel import Looks
from asep.dynamics.simulator.patterns import Patterns
from asep.dynamics.simulator.record_kernel import DENSITY_SCALE
from asep.dynamics.simulator.replicas import Replicas, Wanted
from asep.dynamics.simulator.schedule import INTERVALS, Division, divide, steady_schedule
from asep.numerics.wide import Floats
from asep.process.moves import Process

# A look at the patterns follows so many moves a cell, which about doubles the work. A short run gets more looks.
_MOVES_A_LOOK, _LEAST_LOOKED_AT, _LOOK_IN_CELLS = 4, 2**22, 64


class Findings(NamedTuple):
    estimate: Estimate
    warnings: Warnings
    hops: int
    time: float
    burn_in: float


class Runs(Replicas):
    """So many replicas, which start from the rows of `initial`."""

    def __init__(
        self, process: Process, patterns: Patterns, initial: NDArray[np.uint8], count: int, rng: np.random.Generator
    ) -> None:
        super().__init__(process, patterns.size)
        self.patterns, self.initial, self.count, self.rng = patterns, initial, count, rng

    def fixed(
        self, burn_in: float, time: float, stationary: bool, times: Floats, wanted: Wanted, progress: Progress | None
    ) -> Findings:
        """`times` are those of the snapshots, and `stationary` says that the start is an exact sample."""
        division, meter = divide(self.process, burn_in, time, self.count, stationary), Meter(self.count, progress)
        looks = self.looks(time / division.intervals, division.intervals // division.blocks, division.intervals)
        schedule = steady_schedule(division, burn_in, time, times)
        shares = self.run(schedule, self.initial, self.count, wanted._replace(looks=looks), self.rng, meter)
        found = measure(self, shares, division.blocks, time)
        meter.finish()
        warnings = mixing_warnings(self.process, found, division, burn_in, time, stationary)
        return self.findings(
            found, warnings, division, (looks.each if looks else 0) * division.intervals, burn_in, time
        )

    def looks(self, interval: float, a_block: int, intervals: int) -> Looks | None:
        """For so many intervals of this span, with `a_block` in each block."""
        if not self.patterns.size:
            return None
        rows, cells = self.patterns.rows, self.entries.cells + _LOOK_IN_CELLS
        activity = self.activity or usual_activity(self.process, self.initial[0], interval * intervals)
        work = max(min(activity * interval / _MOVES_A_LOOK, 1e15), _LEAST_LOOKED_AT / (intervals * self.count))
        each, ends = int(work / cells) + 1, np.cumsum([0, *(len(row.offsets) for row in rows)])
        bounds = np.array([[row.places for row in rows], ends[:-1], ends[1:]], np.int64).T.copy()
        wanted = [pair for row in rows for pair in zip(row.offsets, row.letters, strict=True)]
        tables = bounds, np.array(wanted, np.int64).reshape(-1, 2)
        return Looks(each, DENSITY_SCALE / (each * a_block), *tables, bool(self.patterns.numbers), np.empty(0, bool))

    def findings(
        self, found: Measurements, warnings: Warnings, division: Division, looks: int, burn_in: float, time: float
    ) -> Findings:
        """With the allowances for rare events. `looks` are those of one replica."""
        is_rough = division.blocks > 1 and division.intervals < INTERVALS
        estimate, unseen = rare_events.with_allowances(self.process, found.estimate, time * self.count, is_rough)
        if looks:
            sampled = rare_events.with_rare_samples(
                self.process, self.patterns, found.estimate, estimate, looks * self.count
            )
            estimate = estimate._replace(sampled=sampled)
        return Findings(estimate, warnings._replace(rare=warnings.rare + unseen), found.hops, time, burn_in)

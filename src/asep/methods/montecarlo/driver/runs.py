"""A run of a given length towards the steady state, and what it found."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asep._numerics.wide import Floats
from asep._runtime.work import Meter, Progress
from asep.methods.montecarlo.driver.closed_classes import is_at_rest
from asep.methods.montecarlo.driver.effort import usual_activity
from asep.methods.montecarlo.driver.patterns import Patterns
from asep.methods.montecarlo.driver.replicas import Replicas, Wanted
from asep.methods.montecarlo.driver.schedule import Division, divide, steady_schedule
from asep.methods.montecarlo.kernels.pattern_kernel import Sampling
from asep.methods.montecarlo.kernels.record_kernel import DENSITY_SCALE
from asep.methods.montecarlo.statistics import rare_events
from asep.methods.montecarlo.statistics.estimates import Estimate, Measurements, bounded, measure, scaled
from asep.methods.montecarlo.statistics.mixing import Warnings, mixing_warnings, with_totals
from asep.methods.montecarlo.statistics.obstacles import standstill
from asep.methods.montecarlo.statistics.short_runs import underestimation
from asep.process.process import Process

# The patterns are sampled once in so many moves a cell, which about doubles the work. A short run is sampled more.
_MOVES_A_SAMPLE, _LEAST_SAMPLED_CELLS, _SAMPLE_OVERHEAD_CELLS = 4, 2**22, 64
# With fewer hops a run says nothing of whether the lattice is blocked.
_FEW_HOPS = 1_000


class Findings(NamedTuple):
    estimate: Estimate
    warnings: Warnings
    hops: int
    time: float
    burn_in: float
    is_drifting: bool = False
    """Whether the number of some letter drifts through the whole run, which then cannot show how much it varies."""
    disagreement: str | None = None
    """How the runs from other starts differ from this one, if they do."""


class Runs(Replicas):
    """A number of replicas, which start from the rows of `initial`, and the patterns that they measure."""

    def __init__(
        self,
        process: Process,
        patterns: Patterns,
        initial: NDArray[np.uint8],
        count: int,
        rng: np.random.Generator,
        *,
        has_pilots: bool,
    ) -> None:
        super().__init__(process, patterns.size)
        self.patterns, self.initial, self.count, self.rng = patterns, initial, count, rng
        self.has_pilots = has_pilots
        """Whether pilots will follow up the rules that a run never sees."""

    def fixed(
        self, burn_in: float, time: float, stationary: bool, times: Floats, wanted: Wanted, progress: Progress | None
    ) -> Findings:
        """Run the replicas for a fixed time, with snapshots at `times`. A `stationary` start is an exact sample."""
        division = divide(self.process, burn_in, time, self.count, stationary)
        measured, samples = self.measured(division, burn_in, time, times, wanted, progress)
        warnings = mixing_warnings(self.process, measured, self.has_pilots, division, burn_in, time, stationary)
        return self.findings(measured, warnings, division, samples, burn_in, time)

    def measured(
        self, division: Division, burn_in: float, time: float, times: Floats, wanted: Wanted, progress: Progress | None
    ) -> tuple[Measurements, int]:
        """Run the replicas. Return their measurements, and the number of sampling times of each."""
        sampling = self.sampling(time / division.intervals, division.intervals // division.batches, division.intervals)
        schedule, meter = steady_schedule(division, burn_in, time, times), Meter(self.count, progress)
        groups = self.run(schedule, self.initial, self.count, wanted._replace(sampling=sampling), self.rng, meter)
        measured = measure(self, groups, division.batches, time)
        meter.finish()
        return measured, (sampling.per_interval if sampling else 0) * division.intervals

    def sampling(self, span: float, per_batch: int, intervals: int, *, is_pilot: bool = False) -> Sampling | None:
        """Return how to sample the patterns, if any, in `intervals` intervals of this span, `per_batch` to a batch."""
        if not self.patterns.size:
            return None
        rows, cells = self.patterns.rows, self.entries.cells + _SAMPLE_OVERHEAD_CELLS
        activity = self.activity or usual_activity(self.process, self.initial[0], span * intervals)
        least = 0 if is_pilot else _LEAST_SAMPLED_CELLS / (intervals * self.count)
        per_interval = int(max(min(activity * span / _MOVES_A_SAMPLE, 1e15), least) / cells) + 1
        ends = np.cumsum([0, *(len(row.offsets) for row in rows)])
        bounds = np.array([[row.places for row in rows], ends[:-1], ends[1:]], np.int64).T.copy()
        wanted = [pair for row in rows for pair in zip(row.offsets, row.letters, strict=True)]
        tables = bounds, np.array(wanted, np.int64).reshape(-1, 2)
        weight = DENSITY_SCALE / (per_interval * per_batch)
        return Sampling(per_interval, weight, *tables, bool(self.patterns.numbers), np.empty(0, bool))

    def findings(
        self, measured: Measurements, warnings: Warnings, division: Division, samples: int, burn_in: float, time: float
    ) -> Findings:
        """Return the findings, with errors widened for a short run and rare events. `samples` are of one replica."""
        process, plain, total, is_drifting = self.process, measured.estimate, time * self.count, False
        is_resting = not measured.hops and bool(is_at_rest(process, self.initial).all())
        stuck = standstill(process, plain, is_resting) if is_resting or measured.hops > _FEW_HOPS else []
        warnings = Warnings([], stuck) if is_resting else warnings._replace(rare=stuck + warnings.rare)
        # Batch means do not see that a run was too short to move, nor that replicas rest in different states.
        if not measured.hops and division.batches > 1 and (not is_resting or np.ptp(measured.series, axis=0).any()):
            return Findings(scaled(plain, np.nan, np.nan), warnings, 0, time, burn_in)
        if is_resting:
            return Findings(plain, warnings, 0, time, burn_in)
        factor = current_factor = 1.0
        if warnings.unmixed and division.batches > 1:
            series, _, totals = with_totals(process, measured.series)
            factor, current_factor, is_drifting = underestimation(series, division.batches, totals)
        # The spread of many replicas is a fair error of any run, however short.
        is_short = bool(warnings.rare or (warnings.unmixed and division.batches > 1))
        estimate, unseen = rare_events.with_error_floors(process, plain, total, division, is_short)
        if samples:
            sampled = rare_events.with_rare_samples(process, self.patterns, plain, estimate, samples * self.count)
            estimate = estimate._replace(sampled=sampled)
        estimate = scaled(estimate, factor, current_factor) if factor > 1 else estimate
        warnings = warnings._replace(rare=unseen + warnings.rare)
        return Findings(bounded(process, estimate), warnings, measured.hops, time, burn_in, is_drifting)

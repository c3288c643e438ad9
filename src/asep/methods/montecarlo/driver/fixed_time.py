"""An estimate of the steady state from a run of a given time, whose pilots choose its burn-in and review it."""

import numpy as np

from asep._numerics.wide import Floats
from asep._runtime.work import Progress
from asep.methods.montecarlo.driver.effort import MANY_REPLICAS, usual_activity
from asep.methods.montecarlo.driver.pilots import Pilots
from asep.methods.montecarlo.driver.replicas import Wanted
from asep.methods.montecarlo.driver.runs import Findings
from asep.methods.montecarlo.driver.scales import work_of
from asep.methods.montecarlo.driver.schedule import INTERVALS, divide
from asep.methods.montecarlo.statistics.estimates import scaled
from asep.methods.montecarlo.statistics.mixing import Warnings
from asep.methods.montecarlo.statistics.review import FAR_TOO_SHORT, review

# Pilots that agree at once take at most this share of the run's time.
_AGREEING_SHARE = 0.015
# Many replicas that start alike are run for so many times the pilots' burn-in, as far as so many hops allow.
_MANY_REPLICAS_BURN_IN, _BURN_IN_HOPS = 5, 1e9


def run_for_a_time(
    pilots: Pilots,
    burn_in: float | None,
    time: float,
    snapshot_times: Floats,
    wanted: Wanted,
    progress: Progress | None,
) -> Findings:
    """Run `pilots.runs` for this time. The pilots choose the burn-in if it is None."""
    runs, length, age = pilots.runs, time + (burn_in or 0), 0.0
    if not pilots.are_exact and divide(runs.process, 0, length, 1, False).intervals < INTERVALS:
        division = divide(runs.process, burn_in or 0, time, runs.count, False)
        rough, _ = runs.measured(division, burn_in or 0, time, snapshot_times, wanted, progress)
        unknown = scaled(rough.estimate, np.nan, np.nan)
        return Findings(unknown, Warnings([FAR_TOO_SHORT], []), rough.hops, time, burn_in or 0.0)
    # The pilots then use the kernel that suits the whole run, and no other has to be compiled.
    runs.activity = usual_activity(runs.process, runs.initial[0], length)
    if burn_in is None and not pilots.are_exact:
        pilots.find_starts(runs.activity * time * runs.count)
        burn_in = _settle(pilots, time)
        runs.initial[:], age = pilots.words[0], float(pilots.ages[0])
    findings = runs.fixed(burn_in or 0, time, pilots.are_exact, snapshot_times, wanted, progress)
    hops = work_of(runs.process, findings.hops, time * runs.count) * length / time
    findings = review(pilots, findings._replace(burn_in=age + findings.burn_in), _budget(hops), _AGREEING_SHARE)
    if findings.disagreement:
        pilots.require_one_closed_class()
    return findings


def _settle(pilots: Pilots, time: float) -> float:
    """Run the pilots until they meet. Return the burn-in that replicas need if they all go on from the first pilot."""
    replicas = pilots.runs.count
    pilots.settle(time, lambda: _budget(pilots.work_rates.mean() * time * replicas))
    if replicas == 1:
        return 0.0
    wanted = pilots.settling_time * (_MANY_REPLICAS_BURN_IN if replicas >= MANY_REPLICAS else 1)
    rate = float(pilots.work_rates.mean()) * replicas
    hops = max(_budget(rate * time), _BURN_IN_HOPS if pilots.have_met else 0)
    return pilots.rounded(min(wanted, hops / rate) if rate else wanted)


def _budget(hops: float) -> float:
    """Return the hops that the pilots may take for a run of this many hops. They stop sooner if they meet."""
    return max(min(1e7 + hops / 2, 1e8), hops / 15)

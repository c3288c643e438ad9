"""One call of `simulate`: it chooses between a fixed time and a precision, and whether pilots check the run."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from asep._numerics.wide import Floats
from asep._runtime.work import Meter, Progress
from asep.methods.montecarlo.driver.effort import MANY_REPLICAS, least_activity, refuse_hops, require_room
from asep.methods.montecarlo.driver.patterns import Patterns
from asep.process.starts import Start
from asep.process.words import by_lane

if TYPE_CHECKING:
    from asep.methods.montecarlo.driver.runs import Findings

# The last states are kept with the result while they are no burden.
_KEPT_LETTERS = 2**24
# The rest of the progress is left for the last comparison with the pilots.
_RUN_SHARE = 0.98


class Plan(NamedTuple):
    """The checked arguments of `simulate`. Without a precision there is a time."""

    start: Start
    is_start_given: bool
    replicas: int
    time: float | None
    precision: float | None
    burn_in: float | None
    patterns: Patterns
    snapshot_times: Floats


def steady_run(
    plan: Plan, rng: "np.random.Generator", progress: Progress | None
) -> tuple["Findings", NDArray[np.uint8], NDArray[np.uint8] | None]:
    """Run the plan. Return its findings, its snapshots, and the last state of each replica unless they are many."""
    start, count, goal, times = plan.start, plan.replicas, plan.precision, plan.snapshot_times
    process, burn_in = start.process, plan.burn_in or 0.0
    length = burn_in + (0 if goal else plan.time or 0)
    refuse_hops(least_activity(process) * length * count)
    has_pilots = count < MANY_REPLICAS if start.is_steady else not (plan.is_start_given or process.is_driven)
    keeps_last = count * process.cells <= _KEPT_LETTERS
    kept_words = len(times) + (keeps_last or bool(goal)) + (not start.is_certain)
    require_room(process, plan.patterns.size, count, kept_words, has_pilots=has_pilots, keeps_batches=bool(goal))
    start_share = start.share(count, 0 if goal else length)
    if goal and start_share:  # The length of the run is not known yet.
        start_share = 0.1
    meter = Meter(1, progress)
    draw = start.drawer(rng, meter.part(start_share))

    from asep.methods.montecarlo.driver.closed_classes import require_unique_steps
    from asep.methods.montecarlo.driver.fixed_time import run_for_a_time
    from asep.methods.montecarlo.driver.pilots import Pilots
    from asep.methods.montecarlo.driver.precision import Goal, run_to_precision
    from asep.methods.montecarlo.driver.replicas import Wanted
    from asep.methods.montecarlo.driver.runs import Runs
    from asep.methods.montecarlo.statistics.obstacles import require_unique_by_rates

    words, snapshots = draw(slice(0, count)), np.empty((count, len(times), process.cells), np.uint8)
    last = np.array(np.broadcast_to(words, (count, process.cells)), order="C") if keeps_last or goal else None
    runs = Runs(process, plan.patterns, words if last is None else last, count, rng, has_pilots=has_pilots)
    pilots = None
    if has_pilots and start.is_steady:
        pilots = Pilots(runs, lambda samples: draw(slice(0, samples)), meter.part(0))
    elif has_pilots:
        require_unique_by_rates(process)
        require_unique_steps(process)
        pilots = Pilots(runs, None, meter.part(0))
    running, wanted = meter.part(_RUN_SHARE * (1 - start_share)), Wanted(snapshots, last)
    if goal:
        findings = run_to_precision(runs, Goal(goal, plan.time, burn_in), start.is_steady, pilots, running)
        snapshots[:] = runs.initial[:, np.newaxis]
    elif pilots is None:
        findings = runs.fixed(burn_in, plan.time or 0, start.is_steady, times, wanted, running)
    else:
        findings = run_for_a_time(pilots, plan.burn_in, plan.time or 0, times, wanted, running)
    meter.finish()
    return findings, snapshots, last if keeps_last else None


def observables_of(findings: "Findings", plan: Plan) -> dict[str, Any]:
    """Return the estimates under the names of their observables, and their errors under those names with "_error"."""
    process, estimate = plan.start.process, findings.estimate
    pairs: dict[str, Any] = estimate._asdict()
    kinds, (patterns, numbers) = pairs.pop("kinds"), plan.patterns.split(pairs.pop("sampled"))
    pairs["density"] = by_lane(estimate.density, process.lanes)
    pairs["exit_current"] = np.zeros(2) if process.is_ring else estimate.bond_currents[:, -1]
    if process.graph:
        pairs["exit_current"] = estimate.firings[:, process.names.index("leave")]
    flows, letters = pairs.pop("flows"), len(process.letters)
    if not flows.size:  # The holes go against the one species.
        flows = np.outer(estimate.current, [1, 1, 1]) * [[-1, 1, 1], [1, 1, 1]]
    pairs["currents"] = [dict(zip(process.letters, row, strict=False)) for row in flows.tolist()]
    pairs["lane_currents"] = flows[:, letters:]
    pairs["firings"] = [dict(zip(process.names, row.tolist(), strict=False)) for row in estimate.firings]
    pairs["patterns"] = [{name: values[row] for name, values in patterns.items()} for row in (0, 1)]
    pairs["particle_number"] = (None, None) if numbers is None else numbers
    if kinds.shape[1] == len(process.letters):
        by_letter = by_lane(np.roll(kinds, 1, axis=1), process.lanes)
        pairs["densities"] = [dict(zip(process.letters, row, strict=True)) for row in by_letter]
    observed = {}
    for name, pair in pairs.items():
        observed[name], observed[f"{name}_error"] = (float(part) if isinstance(part, float) else part for part in pair)
    return observed

"""The scales by which a run that stops by itself is begun, and judged."""

import math

import numpy as np

from asep.methods.montecarlo.statistics.estimates import Estimate
from asep.process.process import Process

# A first guess must not be what makes a run long.
_MOST_TRIES = 5e6
# A smaller mean, beside what it is the balance of, is taken to be near 0.
_NEAR_ZERO = 0.1
# A run that lacks nothing but a sight of rare events, which may never come, counts its work so many times over.
RARE_WORK_FACTOR = 10


def crossing_time(process: Process) -> float:
    """Return a low guess at the time in which the state is renewed."""
    if (lattice := process.lattice) and not process.graph:
        rates, exchanges = lattice.bond_rates().max(axis=0), lattice.attach.floats + lattice.detach.floats
        inner, total = rates[1:][rates[1:] > 0], float(rates.sum() + exchanges.sum())
        time = float((1 / inner).sum()) or math.inf
        time = min(time, 1 / float(exchanges.mean())) if exchanges.any() else time
    else:
        by_rule = [rule.rates.floats for rule in process.rules]
        total = sum(float(rates.sum()) for rates in by_rule)
        time = 2 / max((float(rates.max()) for rates in by_rule), default=1)
    time = min(time, 1 / float(process.reset)) if process.reset else time
    return min(time, _MOST_TRIES / total, 1e298) if total else 1.0


def work_of(process: Process, hops: float, time: float) -> float:
    """Return the work of a run, in hops. A step in discrete time costs something though nothing moves."""
    return hops if process.is_continuous else max(hops, time * (process.n / 8 + 32))


def relative_errors(process: Process, estimate: Estimate, activity: float) -> tuple[float, float]:
    """Return the relative errors of the current and the mean density. `activity` is the moves per unit time."""
    (current, current_error), (density, density_error) = np.abs(estimate.current), np.abs(estimate.mean_density)
    if process.graph:
        flow, amount = activity, density
    elif process.lattice:
        # The moves include some that are no hops of the first class, and the weaker direction is at most its rates.
        weaker = float(process.lattice.bond_rates().sum(axis=1).min())
        flow, amount = min(activity, current * len(process.bonds) + 2 * weaker), density
    else:
        loads = {rule.name: sum(abs(flow) for _, flow in rule.carried) for rule in process.rules}
        flow = float(estimate.firings[0] @ [loads.get(name, 0) for name in process.names])
        amount = float(np.roll(np.abs(process.charges), -1) @ estimate.kinds[0].mean(axis=1))
    flow /= len(process.bonds)
    current_scale, density_scale = max(current, _NEAR_ZERO * flow), max(density, _NEAR_ZERO * amount)
    return _ratio(current_error, current_scale), _ratio(density_error, density_scale)


def _ratio(error: float, scale: float) -> float:
    if not scale:
        return math.inf if error else 0.0
    return float(error) / float(scale)

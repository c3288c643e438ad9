"""The law of a lattice in time. Both methods add only positive terms, so slow rates beside fast ones are kept."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from asep._numerics.wide import Floats
from asep._runtime.work import Meter, Progress, between
from asep.errors import LimitError, NoUniqueStateError
from asep.methods.master.generator import rates_between
from asep.methods.master.states import StateSpace
from asep.methods.master.steady import stationary_law
from asep.process import process_limits

_SQUARED_STATES = 2**12
# In entries of a sparse product: the fixed cost of a step, and the cost of one term of a dense product.
_STEP_COST, _DENSE_COST = 10_000, 0.03
_STEPS_A_LEG = 500
# A longer run may well reach the stationary law, and can stop there.
_STEPS_WORTH_A_SOLUTION = 5_000
_SOLUTION_SHARE = 0.4
_ARRIVED = 1e-11
_MOST_STEPS = 1e280


def laws_at(space: StateSpace, start: Floats, times: Floats, progress: Progress | None) -> Iterator[Floats]:
    """Return the law at each of some increasing times, from the law `start` at time 0."""
    states, rates, cells = len(start), rates_between(space), space.process.cells
    exits = rates.sum(axis=1)
    # The chain is tried at this one rate, and `step` takes a law through one try (uniformisation).
    pace = math.ldexp(1, math.frexp(exits.max())[1]) if states <= _SQUARED_STATES else float(exits.max()) or 1.0
    step = sparse.csr_array(rates.T / pace + sparse.diags_array(1 - exits / pace))
    if (steps := pace * float(times[-1])) > _MOST_STEPS:
        raise LimitError(f"the time multiplied by the fastest rate is limited to {_MOST_STEPS:g}")
    squarings = math.log2(steps + 1) + 10
    if states <= _SQUARED_STATES and _DENSE_COST * states**3 * squarings < steps * (step.nnz + _STEP_COST):
        return _by_squaring(step, cells, start, times * pace, Meter(squarings - 10, progress))
    limit = None
    if steps > _STEPS_WORTH_A_SOLUTION:
        solving, progress = between(progress, 0, _SOLUTION_SHARE), between(progress, _SOLUTION_SHARE, 1)
        try:
            limit = stationary_law(space, solving)
        except (NoUniqueStateError, LimitError):
            require_affordable(step, steps)
    return _by_steps(step, cells, start, times * pace, limit, progress)


def _by_steps(
    step: sparse.csr_array, cells: int, law: Floats, tries: Floats, limit: Floats | None, progress: Progress | None
) -> Iterator[Floats]:
    """Yield the law after each mean number of tries, by uniformisation. It stops changing once it is at `limit`."""
    done, distance, meter = 0.0, 2.0, Meter(1, progress)
    end, report = float(tries[-1]), meter.part(1)
    for goal in tries:
        # The distance from the stationary law never grows, so a law that has arrived stays.
        while done < goal and distance > _ARRIVED:
            leg = min(goal - done, _STEPS_A_LEG)
            law = _after(step, cells, law, leg, between(report, done / end, (done + leg) / end))
            done = min(goal, done + _STEPS_A_LEG)
            if limit is not None:
                before, distance = distance, float(np.abs(law - limit).sum())
                if leg == _STEPS_A_LEG and distance > _ARRIVED:
                    decay = max(math.log(before / distance) / leg, 1 / _MOST_STEPS)
                    end = min(tries[-1], done + math.log(distance / _ARRIVED) / decay)
                    if done > _STEPS_WORTH_A_SOLUTION:
                        require_affordable(step, end)
        yield law
    meter.finish()


def _by_squaring(step: sparse.csr_array, cells: int, start: Floats, tries: Floats, meter: Meter) -> Iterator[Floats]:
    """Return the law after each mean number of tries, split into a fraction and powers of two, by repeated squaring."""
    laws = np.array([_after(step, cells, start, fraction) for fraction in tries % 1])
    power, remaining = _after(step, cells, np.eye(len(start)), 1.0), np.floor(tries)
    while remaining.any():
        odd = remaining % 2 == 1
        laws[odd] = laws[odd] @ power.T
        square, remaining = power @ power, remaining // 2
        square /= square.sum(axis=0)
        # A slow move would still be doubling its entry.
        if np.allclose(square, power, rtol=1e-13, atol=0):
            remaining = np.minimum(remaining, 1)
        power = square
        meter.advance(1)
    meter.finish()
    return iter(laws)


def _after(step: sparse.csr_array, cells: int, law: Floats, mean: float, progress: Progress | None = None) -> Floats:
    """Return a law, or one in each column, after a Poisson number of tries with this mean."""
    weight, count, spare = math.exp(-mean), 0, cells
    total, meter = weight * law, Meter(mean + 10 * math.sqrt(mean) + cells + 10, progress)
    # Past the tail of the Poisson law, a try for each cell keeps the digits of a site that is hardly reached yet.
    while weight and spare:
        if count > mean and weight < 1e-20:
            spare -= 1
        count += 1
        law, weight = step @ law, weight * mean / count
        total += weight * law
        meter.advance(1)
    return np.asarray(total / total.sum(axis=0))


def require_affordable(step: sparse.csr_array, steps: float) -> None:
    """Raise `LimitError` if so many products with this matrix would take too long."""
    if steps * (step.nnz + _STEP_COST) > process_limits.EVOLUTION_WORK:
        raise LimitError(
            f"the exact evolution would take about {steps:.1g} steps over {step.shape[0]:,} states, since the time is "
            "long beside the fastest rate; take shorter times or fewer sites, or simulate replicas"
        )

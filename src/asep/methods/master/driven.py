"""The law in time where rates depend on t.

Interval arithmetic cuts the time into slices on which every such rate is smooth, so that no jump and no short pulse
is stepped over. On each slice the rates become Chebyshev series, and the master equation is integrated.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from scipy import sparse
from scipy.integrate import DOP853

from asep._numerics import intervals
from asep._numerics.wide import Floats
from asep._runtime.work import Meter, Progress
from asep.errors import LimitError
from asep.methods.master.generator import rate_matrix
from asep.methods.master.states import Move, StateSpace
from asep.methods.master.transient import require_affordable
from asep.process.formulas import CONSTANT, VARIABLES, Formula, Interval

_NODES = chebyshev.chebpts1(24)
_ORDERS = np.arange(len(_NODES))
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))
# The shortest slice, as a share of the time at its start, is taken in any case. So many lengths are tried for one.
_LEAST_SHARE, _LENGTHS = 2.0**-48, 385
_RELATIVE, _ABSOLUTE = 1e-11, 1e-15
# A series has converged if its last terms are this small beside the rate. A change under the second number is none.
_TAIL, _FLAT = 1e-12, 1e-20
# A slice need not be smooth if the range of a rate on it, times its length, is under this.
_HARMLESS = 1e-13
# A state with a smaller probability has not been reached, so its rates may be anything.
_REACHED = 1e-12
_MOST_SLICES, _TRIED_SLICES = 10**6, 5_000


class _Rates:
    """One formula, at some values of i and N."""

    def __init__(self, formula: Formula, places: list[tuple[int, int]]) -> None:
        self._formula, (self._sites, self._counts) = formula, np.array(places, float).T[..., np.newaxis]

    def _registers(self, start: Floats | float, stop: Floats) -> list[Interval]:
        return self._formula.registers((self._sites, self._sites), (start, stop), self._counts)

    def are_smooth(self, start: float, stops: Floats) -> np.typing.NDArray[np.bool]:
        """Return up to which of these times no function meets a kink or a pole, or a fast-changing argument."""
        registers, is_smooth = self._registers(start, stops), np.ones((len(self._sites), len(stops)), bool)
        for (operation, first, second, *_), result in zip(
            self._formula.program, registers[len(VARIABLES) :], strict=True
        ):
            if operation != CONSTANT:
                is_smooth &= _is_smooth(operation, registers[first], registers[second], result)
        with np.errstate(all="ignore"):
            spread = (registers[-1][1] - registers[-1][0]) * (stops - start)
        return np.asarray((is_smooth & np.isfinite(spread) | (spread <= _HARMLESS)).all(axis=0))

    def at(self, times: Floats) -> Floats:
        """Return the rates by place and time, with 0 for one that is negative or not finite."""
        low, high, is_valid = self._checked(times)
        return np.maximum(np.where(is_valid, low, 0) / 2 + np.where(is_valid, high, 0) / 2, 0)

    def require_valid(self, times: Floats, chances: Floats) -> None:
        """Raise `InputError` for a rate that is negative or not finite, given how likely each place is to need it."""
        _, high, is_valid = self._checked(times)
        for place, time in np.argwhere(~is_valid & (chances > _REACHED)[:, np.newaxis])[:1]:
            raise self._formula.refusal(self._sites[place, 0], times[time], self._counts[place, 0], high[place, time])

    def _checked(self, times: Floats) -> tuple[Floats, Floats, np.typing.NDArray[np.bool]]:
        low, high, _ = np.broadcast_arrays(*self._registers(times, times)[-1], self._sites + times)
        return low, high, (high >= 0) & np.isfinite(low) & np.isfinite(high)


@np.errstate(all="ignore")
def _is_smooth(operation: int, first: Interval, second: Interval, result: Interval) -> intervals.Ends:
    (a, b), (c, d), is_flat = first, second, result[1] - result[0] <= _FLAT
    if operation in (intervals.MIN, intervals.MAX):
        return (b <= c) | (d <= a) | _is_fixed(first) & _is_fixed(second)
    if operation in (intervals.ABS, intervals.STEP):
        return (a >= 0) | (b < 0) | is_flat
    if operation in (intervals.EXP, intervals.SIN, intervals.COS, intervals.TANH):
        return (b - a <= 1) | is_flat | (operation == intervals.TANH) & ((a > 20) | (b < -20))
    if operation == intervals.DIVIDE:
        return _is_narrow(second) | is_flat
    if operation == intervals.POWER:
        is_polynomial = (c == d) & (c % 1 == 0) & (c >= 0) & (c <= 8)
        return is_polynomial | is_flat | _is_narrow(first) & _is_narrow(result)
    return _is_narrow(first) if operation in (intervals.LOG, intervals.SQRT) else True


def _is_narrow(interval: Interval) -> intervals.Ends:
    return interval[1] - interval[0] <= np.minimum(abs(interval[0]), abs(interval[1]))


def _is_fixed(interval: Interval) -> intervals.Ends:
    return interval[1] - interval[0] <= 1e-14 * abs(interval[0])


def _times_in(start: float, stop: float) -> Floats:
    """Return the start of a slice, and its Chebyshev nodes."""
    return np.append(start, start + (stop - start) * (_NODES + 1) / 2)


def _next_slice(rates: list[_Rates], start: float, goal: float) -> tuple[float, Floats]:
    """Return the end of the slice that begins at `start`, and the series of each rate on it."""
    stops = np.minimum(start + np.geomspace(_LEAST_SHARE * max(start, _LEAST_SHARE * goal), goal, _LENGTHS), goal)
    is_smooth = np.all([own.are_smooth(start, stops) for own in rates], axis=0)
    last = len(stops) - 1 if is_smooth.all() else max(int(is_smooth.argmin()) - 1, 0)
    while True:
        stop = float(stops[last])
        values = np.vstack([own.at(_times_in(start, stop)) for own in rates])
        series = values[:, 1:] @ _TO_SERIES.T
        # The rounding of the times leaves a noise in a steep rate, which no shorter slice would remove.
        noise = 16 * np.ptp(values, axis=1) * np.spacing(stop) / (stop - start)
        sizes, tails = values.max(axis=1), abs(series[:, -2:]).max(axis=1)
        if not last or np.all((tails <= _TAIL * sizes + noise) | (tails * (stop - start) <= _ABSOLUTE)):
            if not last and not is_smooth[0]:
                _refuse_poles(rates, start, stop)
            return stop, series
        last = max(last - 8, 0)


def _refuse_poles(rates: list[_Rates], start: float, stop: float) -> None:
    for own in rates:
        low, high, sites = np.broadcast_arrays(*own._registers(start, np.array([stop]))[-1], own._sites)
        for place in np.flatnonzero(~(np.isfinite(low) & np.isfinite(high)))[:1]:
            raise own._formula.refusal(sites[place, 0], stop, own._counts[place, 0], np.inf)


def _key(formula: Formula, place: int, particles: int) -> tuple[int, int]:
    """Return the values of i and N, with 0 for one that the formula does not have."""
    return (place + 1) * ("i" in formula.variables), particles * ("N" in formula.variables)


def _fitting_states(space: StateSpace) -> dict[Formula, dict[tuple[int, int], list[np.typing.NDArray[np.intp]]]]:
    """Return the states in which a move with a rate in t fits, by formula, i and N, whatever that rate is."""
    process, found = space.process, defaultdict[Formula, dict[tuple[int, int], list[Any]]](lambda: defaultdict(list))
    counts = process.particles_in(space.letters) if process.has_pool else np.zeros(len(space), int)
    for rule in process.rules:
        if not (rule.formula and rule.depends_on("t")):
            continue
        for place in (rule.first + np.flatnonzero(rule.rates.floats)).tolist():
            fits = [space.letters[process.cell_at(place, cell)] == cell.before for cell in rule.cells]
            states = np.flatnonzero(np.all(fits, axis=0))
            for count in np.unique(counts[states]).tolist():
                found[rule.formula][_key(rule.formula, place, count)].append(states[counts[states] == count])
    return found


class _Equation:
    """The master equation, as its fixed part and the flows through the transitions whose rates depend on t."""

    def __init__(self, space: StateSpace) -> None:
        space.require_room_for_moves()
        moves, states = list(space.typical_moves()), len(space)
        fitting = _fitting_states(space)
        driven = {formula: {key: list[Move]() for key in by_place} for formula, by_place in fitting.items()}
        for move in moves:
            if (formula := move.rule.formula) and "t" in formula.variables:
                driven[formula][_key(formula, move.place, move.particles)].append(move)
        self.rates = [_Rates(formula, list(by_place)) for formula, by_place in driven.items()]
        self._fitting = [[np.concatenate(own) for own in by_place.values()] for by_place in fitting.values()]
        self.typical = rate_matrix(moves, states)
        fixed = rate_matrix((move for move in moves if not move.rule.depends_on("t")), states)
        self._fixed = sparse.csr_array(fixed.T - sparse.diags_array(fixed.sum(axis=1)))
        groups = [(formula, group) for formula, by_place in driven.items() for group in by_place.values()]
        listed = [(number, formula, move) for number, (formula, group) in enumerate(groups) for move in group]
        sizes = [len(move.sources) for *_, move in listed]
        self._numbers = np.repeat(np.array([number for number, *_ in listed], int), sizes)
        self._sources, targets = np.hstack(
            [np.zeros((2, 0), int), *([move.sources, move.targets] for *_, move in listed)]
        )
        self._shares = shares = np.repeat([float(move.rate / formula.typical) for _, formula, move in listed], sizes)
        places = np.append(targets, self._sources), np.tile(np.arange(len(shares)), 2)
        self._flows = sparse.csr_array((np.append(shares, -shares), places), shape=(states, len(shares)))

    def fastest_rate(self, time: float) -> float:
        """Return about the greatest rate at which a state is left, on average until this time."""
        times = time * (chebyshev.chebpts1(256) + 1) / 2
        means = np.concatenate([[], *(own.at(times).mean(axis=1) for own in self.rates)])
        driven = np.bincount(self._sources, self._shares * means[self._numbers], self._fixed.shape[0])
        return float((driven - self._fixed.diagonal()).max())

    def require_valid(self, start: float, stop: float, series: Floats, reached: Floats) -> None:
        """Raise `InputError` if a rate is negative or not finite on a slice, in a state that is `reached` on it."""
        # A rate may dip below 0 between the nodes, but then it does so at an extremum of its series.
        may_dip = series[series[:, 0] < abs(series[:, 1:]).sum(axis=1)]
        slopes = (chebyshev.chebtrim(chebyshev.chebder(own / abs(own).max()), _TAIL) for own in may_dip)
        extrema = np.concatenate([[], *(chebyshev.chebroots(slope).real for slope in slopes)]).clip(-1, 1)
        times = np.union1d(_times_in(start, stop), start + (stop - start) * (extrema + 1) / 2)
        for rates, fitting in zip(self.rates, self._fitting, strict=True):
            rates.require_valid(times, np.array([reached[states].max() for states in fitting]))

    def change(self, rates: Floats, law: Floats) -> Floats:
        """Return the derivative of a law, given the present value of each rate."""
        return np.asarray(self._fixed @ law + self._flows @ (rates[self._numbers] * law[self._sources]))


def driven_laws(space: StateSpace, law: Floats, times: Floats, progress: Progress | None) -> Iterator[Floats]:
    """Yield the law at each of some increasing times, from that at time 0."""
    space.process.require_bounded(float(times[-1]))
    equation, now, slices, meter = _Equation(space), 0.0, 0, Meter(float(times[-1]), progress)
    checked = now
    require_affordable(equation.typical, 4 * equation.fastest_rate(float(times[-1])) * float(times[-1]))
    for goal in times.tolist():
        while now < goal:
            stop, series = (
                _next_slice(equation.rates, now, goal) if equation.rates else (goal, np.zeros((0, len(_NODES))))
            )
            law, reached = _across(equation, law, series, stop - now, meter)
            equation.require_valid(now, stop, series, reached)
            now, slices = stop, slices + (stop < goal)
            if slices == _TRIED_SLICES:
                if _TRIED_SLICES * (times[-1] - now) > _MOST_SLICES * (now - checked):
                    raise LimitError(
                        "the rates change too often for the exact evolution; take shorter times, or replicas"
                    )
                slices, checked = 0, now
        yield law
    meter.finish()


def _across(equation: _Equation, law: Floats, series: Floats, length: float, meter: Meter) -> tuple[Floats, Floats]:
    """Return the law after a slice of this length, and the greatest probability of each state on the way."""

    def change(share: float, law: Floats) -> Floats:
        return length * equation.change(series @ np.cos(_ORDERS * np.arccos(min(max(2 * share - 1, -1), 1))), law)

    reached = law
    solver = DOP853(change, 0, law, 1, rtol=_RELATIVE, atol=_ABSOLUTE, first_step=1)
    with np.errstate(all="ignore"):  # A step that is too long may overflow, and is then shortened.
        while solver.status == "running":
            if solver.step():
                raise LimitError("a rate is too fast for the exact evolution; take replicas")
            meter.advance(length * solver.step_size)
            reached = np.maximum(reached, solver.y)
    law = np.maximum(solver.y, 0)
    return law / law.sum(), reached

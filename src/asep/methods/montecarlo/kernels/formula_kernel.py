"""Rates in t and N, by thinning.

Moves are proposed at an upper bound of their rate, which interval arithmetic gives for a slice of time and the present
N. A proposal is accepted with the true rate over that bound, so the law is exact, and no jump is stepped over.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asep._numerics import intervals
from asep._numerics.intervals import enclosure_with_zeros
from asep._numerics.wide import Floats
from asep._runtime.jit import greater, helper, lesser, shared_with_numpy
from asep.methods.montecarlo.kernels.pattern_kernel import particles_in
from asep.methods.montecarlo.kernels.record_kernel import Batch
from asep.process.formulas import CONSTANT, VARIABLES

INSTRUCTION = np.dtype(
    [*((name, np.int64) for name in ("operation", "first", "second")), ("low", float), ("high", float)]
)
GROUP = np.dtype(
    [
        *((name, np.int64) for name in ("start", "stop", "has_t", "has_n")),
        *((name, float) for name in ("first_i", "last_i", "weight", "low", "wrong_i")),
    ]
)
"""Moves that share a formula: its instructions, the range of i, the sum of their shares, and the lower bound.

If the rate is wrong at the present N, `wrong_i` says where.
"""
STATE = np.dtype(
    [("particles", np.int64), ("fault", np.int64), *((name, float) for name in ("slice", "i", "t", "value"))]
)
"""`fault` is one more than the number of a group whose rate is wrong, and the last three say where, and how."""
ACCEPTED, REJECTED, FAULTY = 1, 0, -1

_FIRST_RESULT = len(VARIABLES)
# A slice may waste one proposal, or this share of them. It may hide a negative rate with the second as its integral.
_WASTE, _HIDDEN = 1 / 8, 1e-6
# A rate that is wrong at the present N gets this bound. It is then refused at once, but only if one of its moves fits.
AT_ONCE = 1e200

shared_with_numpy(intervals.either, lambda condition, chosen, other: chosen if condition else other)
for _function in intervals.hull, intervals.enclosure, enclosure_with_zeros:
    shared_with_numpy(_function, _function)


class Formulas(NamedTuple):
    instructions: NDArray[np.void]
    groups: NDArray[np.void]
    highs: Floats
    """By group, the present upper bound."""
    registers: Floats
    state: NDArray[np.void]


@helper
def _enclose(
    formulas: Formulas, group: int, first_i: float, last_i: float, start: float, stop: float
) -> tuple[float, float]:
    """Return bounds of a group's rate, over ranges of i and t."""
    registers, own = formulas.registers, formulas.groups[group]
    registers[0, 0], registers[0, 1], registers[1, 0], registers[1, 1] = first_i, last_i, start, stop
    registers[2, 0] = registers[2, 1] = low = high = float(formulas.state[0].particles)
    for index in range(own.start, own.stop):
        step, result = formulas.instructions[index], _FIRST_RESULT + index - own.start
        low, high = step.low, step.high
        if step.operation != CONSTANT:
            a, b = registers[step.first, 0], registers[step.first, 1]
            low, high = enclosure_with_zeros(step.operation, a, b, registers[step.second, 0], registers[step.second, 1])
        registers[result, 0], registers[result, 1] = low, high
    return low, high


@helper
def _bounds(formulas: Formulas, group: int, start: float, stop: float) -> tuple[float, float]:
    """Return bounds over all of a group's places. They are taken place by place if together they are not finite."""
    own = formulas.groups[group]
    first, last, low, high = own.first_i, own.last_i, np.inf, -np.inf
    while first <= own.last_i:
        least, most = _enclose(formulas, group, first, last, start, stop)
        if most - least < np.inf:
            low, high, first = lesser(low, least), greater(high, most), last + 1
        elif first == last:
            formulas.state[0].i = first
            return np.nan, np.nan
        last = first
    return low, high


@helper
def _negative_place(formulas: Formulas, group: int, now: float) -> float:
    """Return the first i at which a group's rate is negative, or 0. Ranges that cannot hold one are skipped whole."""
    own = formulas.groups[group]
    first, width = own.first_i, 1.0
    while first <= own.last_i:
        low, high = _enclose(formulas, group, first, lesser(first + width - 1, own.last_i), now, now)
        if high < 0:
            return float(first)
        first, width = (first + width, 2 * width) if low >= 0 or width == 1 else (first, width / 2)
    return 0.0


@helper
def slice_end(formulas: Formulas | None, batch: Batch, elapsed: float, span: float) -> float:
    """Find the bounds for a slice that begins after `elapsed` of a span. Return its end, or −1 if a rate is wrong."""
    if formulas is None:
        return span
    now, longest = batch.clock[0] + elapsed, span - elapsed
    state, length, group = formulas.state[0], longest, 0
    while group < len(formulas.groups):
        own = formulas.groups[group]
        state.i = own.first_i
        low, high = first_low, first_high = _bounds(formulas, group, now, now)
        # The bound of the other places may be too small for a negative rate ever to be proposed.
        place = _negative_place(formulas, group, now) if first_low < 0 else 0.0
        if place:
            low, high = first_low, first_high = _enclose(formulas, group, place, place, now, now)
            state.i = place
        if own.has_t:
            length = lesser(length, 2 * state.slice)
        while own.has_t and first_high >= 0:
            low, high = _bounds(formulas, group, now, now + length)
            slack, mass = greater(high - first_high, first_low - low), own.weight * length
            is_tight = (slack <= _WASTE * first_high or slack * mass <= 1) and (first_low < 0 or -low * mass <= _HIDDEN)
            if (is_tight and high < np.inf) or now + length / 2 == now:
                break
            length /= 2
        if not high >= 0:
            if own.has_t and not own.has_n:
                state.fault, state.t, state.value = group + 1, now, high
                return -1.0
            low, high, own.wrong_i = 0.0, AT_ONCE, state.i
        own.low, formulas.highs[group], group = low, high, group + 1
    if length >= longest:
        return span
    state.slice = length
    return lesser(elapsed + length, span)


@helper
def count_particles(formulas: Formulas | None, sites: NDArray[np.int8], batch: Batch) -> None:
    if formulas is not None:
        formulas.state[0].particles = particles_in(sites, batch)


@helper
def add_particles(formulas: Formulas | None, gain: int) -> bool:
    """Count the particles that a move has added, and return whether the bounds must be renewed."""
    if formulas is None:
        return False
    formulas.state[0].particles += gain
    return gain != 0


@helper
def verdict(formulas: Formulas | None, group: int, i: float, now: float, level: float) -> int:
    """Return whether the rate of a proposed move exceeds `level`, which is uniform under the upper bound."""
    if formulas is None:
        return ACCEPTED
    if level < formulas.groups[group].low:
        return ACCEPTED
    i = i if formulas.highs[group] < AT_ONCE else formulas.groups[group].wrong_i
    low, high = _enclose(formulas, group, i, i, now, now)
    if high >= 0 and high - low < np.inf and formulas.highs[group] < AT_ONCE:
        return ACCEPTED if level < low / 2 + high / 2 else REJECTED
    state = formulas.state[0]
    state.fault, state.i, state.t, state.value = group + 1, i, now, high
    return FAULTY

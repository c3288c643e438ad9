"""The backward pass of the walk in floats: from the weights F after some sites to those before them.

Every entry has its own exponent, since one that is negligible now can dominate later. Where neighbouring rows grow at
like rates, a *run* of sites keeps one set of exponents, and its steps are plain products. Powers of two are exact, so
both ways give the same bits.

Loop indices are unsigned because Numba's check for negative ones would stop the loops from being vectorised.
"""

from typing import NamedTuple

import numpy as np

from asep._numerics.wide import ZERO_EXPONENT, Floats, Integers, WideArray
from asep._numerics.wide_kernel import ZERO, Pair, get, normalised, plus, plus3, power_of_two, put, times
from asep._runtime.jit import helper, kernel
from asep.methods.ansatz.tridiagonal.chances import Letters
from asep.methods.ansatz.tridiagonal.form import ANY_LETTER, STEPS_OF_LETTER

DOWN, STAY, UP, NEXT_LAYER = range(4)
_SHORTEST_RUN = 4
_SITES_BEFORE_RETRY = 16
_ONE = np.uint64(1)


class Vector(NamedTuple):
    """Some rows of F at one cut of the lattice, by layer and row. All other rows count as zero."""

    first_row: int
    weights: WideArray


class History(NamedTuple):
    """F at the cuts of a stretch of sites: F_t[l, k] = mantissa[t, l, j] × 2^(exponent[run[t], l, j] + shift[t]).

    Column j = k − row_of_first_column. If there are only two slots for t, they are used in turn.
    """

    weights: WideArray
    run: Integers
    shift: Integers
    scaled_steps: Floats
    """Room for the steps of a run, by move, layer and column."""


@helper
def scaled(value: Pair, exponent: int) -> float:
    """Return value × 2^exponent as a plain float, or 0 if that is too small for one."""
    total = value[1] + exponent
    return value[0] * power_of_two(min(total, 1000)) if total > -1020 else 0.0


@helper
def line(array: WideArray, first: int, second: int, start: int) -> WideArray:
    """Return the view array[first, second, start:]."""
    return WideArray(array.mantissa[first, second, start:], array.exponent[first, second, start:])


@helper
def cone(first: int, stop: int, sites: int, rows: int) -> tuple[int, int]:
    """Return the range of rows that a walk can reach from the rows first..stop − 1 in `sites` steps."""
    return max(0, first - sites), min(rows, stop + sites)


@helper
def _pad(history: History, slot: int, column: int) -> None:
    for layer in range(history.weights.mantissa.shape[1]):
        put(history.weights, (slot, layer, column), ZERO)


@helper
def _step(
    steps: WideArray, letter: int, weights: WideArray, slots: tuple[int, int], row: int, column: int, count: int
) -> None:
    """Take F back over one site, for `count` rows from `row`, which stands in `column`."""
    moves, layers = STEPS_OF_LETTER[letter], weights.mantissa.shape[1]
    for layer in range(layers):
        down, stay = line(steps, moves[DOWN], layer, row), line(steps, moves[STAY], layer, row)
        up, later = line(steps, moves[UP], layer, row), line(weights, slots[1], layer, column - 1)
        earlier = line(weights, slots[0], layer, column)
        for j in range(np.uint64(count)):
            below, level = times(get(down, j), get(later, j)), times(get(stay, j), get(later, j + _ONE))
            put(earlier, j, normalised(plus3(below, level, times(get(up, j), get(later, j + _ONE + _ONE)))))
        if layer + 1 < layers:
            across, later = line(steps, moves[NEXT_LAYER], layer, row), line(weights, slots[1], layer + 1, column)
            for j in range(np.uint64(count)):
                put(earlier, j, normalised(plus(get(earlier, j), times(get(across, j), get(later, j)))))


@helper
def _growth(weights: WideArray, slots: tuple[int, int], column: int, count: int) -> tuple[int, int]:
    """Return a lower and an upper bound on what the last site added to an exponent.

    No weight is negative, so they hold for all earlier sites of the same letter too. An entry that has become zero,
    or ceased to be, leaves no bound.
    """
    least, most, changes = -ZERO_EXPONENT, ZERO_EXPONENT, 0
    for layer in range(weights.mantissa.shape[1]):
        earlier, later = weights.exponent[slots[0], layer, column:], weights.exponent[slots[1], layer, column:]
        for j in range(np.uint64(count)):
            gain, is_zero = earlier[j] - later[j], earlier[j] == ZERO_EXPONENT
            least, most = min(least, -ZERO_EXPONENT if is_zero else gain), max(most, ZERO_EXPONENT if is_zero else gain)
            changes += is_zero != (later[j] == ZERO_EXPONENT)
    if changes:
        return ZERO_EXPONENT, -ZERO_EXPONENT
    return (least - 1, most + 1) if least <= most else (0, 0)


@helper
def scale_step(step: WideArray, to: Integers, start: Integers, shift: int, into: Floats, count: int) -> None:
    """Write a step's weights into `into` as plain floats, with the exponents of the rows that it joins taken out."""
    for j in range(np.uint64(count)):
        into[j] = scaled(get(step, j), to[j] - start[j] + shift)


@helper
def _plain_step(history: History, slots: tuple[int, int], column: int, count: int) -> None:
    steps, mantissa = history.scaled_steps, history.weights.mantissa
    for layer in range(mantissa.shape[1]):
        down, stay, up = steps[DOWN, layer, column:], steps[STAY, layer, column:], steps[UP, layer, column:]
        earlier, later = mantissa[slots[0], layer, column:], mantissa[slots[1], layer, column - 1 :]
        for j in range(np.uint64(count)):
            earlier[j] = down[j] * later[j] + stay[j] * later[j + _ONE] + up[j] * later[j + _ONE + _ONE]
        if layer + 1 < mantissa.shape[1]:
            across, later = steps[NEXT_LAYER, layer, column:], mantissa[slots[1], layer + 1, column:]
            for j in range(np.uint64(count)):
                earlier[j] += across[j] * later[j]


@helper
def _run(
    steps: WideArray, history: History, cuts: tuple[int, int], first: int, stop: int, origin: int, gain: int
) -> None:
    """Go from the later of two cuts to the earlier with the later one's exponents, plus `gain` for each site."""
    (end, start), rows = cuts, steps.mantissa.shape[2]
    slots, layers, _ = history.weights.mantissa.shape
    exponents = history.weights.exponent[start % slots]
    low, high = cone(first, stop, start - 1, rows)
    for layer in range(layers):
        for move in range(3 + (layer + 1 < layers)):
            if move == NEXT_LAYER:
                to = exponents[layer + 1, low - origin :]
            else:
                to = exponents[layer, low - origin + move - 1 :]
            step, into = line(steps, STEPS_OF_LETTER[ANY_LETTER, move], layer, low), history.scaled_steps[move, layer]
            scale_step(step, to, exponents[layer, low - origin :], -gain, into[low - origin :], high - low)
    for cut in range(start - 1, end - 1, -1):
        low, high = cone(first, stop, cut, rows)
        _plain_step(history, (cut % slots, (cut + 1) % slots), low - origin, high - low)
        history.run[cut], history.shift[cut] = start, gain * (start - cut)
        for layer in range(layers):
            history.weights.mantissa[cut % slots, layer, low - origin - 1] = 0.0
            history.weights.mantissa[cut % slots, layer, high - origin] = 0.0
    for layer in range(layers):
        result, kept = line(history.weights, end % slots, layer, low - origin), exponents[layer, low - origin :]
        for j in range(np.uint64(high - low)):
            put(result, j, normalised((result.mantissa[j], kept[j] + gain * (start - end))))


@kernel
def retreat(
    steps: WideArray, letters: Letters, later: Vector, first: int, stop: int, history: History, run_range: int
) -> int:
    """Fill `history` with all that the rows first..stop − 1 before `letters` depend on.

    `steps` is indexed by `Step`, layer and row. In a run, no mantissa leaves 2^±`run_range`. Returns the row of the
    first column, which is padding.
    """
    slots, layers, _ = history.weights.mantissa.shape
    cut, rows = len(letters), steps.mantissa.shape[2]
    low, high = cone(first, stop, cut, rows)
    origin, known = low - 1, later.weights.mantissa.shape[1]
    for layer in range(layers):
        for row in range(low, high):
            index = row - later.first_row
            value = get(later.weights, (layer, index)) if 0 <= index < known else ZERO
            put(history.weights, (cut % slots, layer, row - origin), value)
    retry_at, may_run = cut, False
    while True:
        low, high = cone(first, stop, cut, rows)
        history.run[cut], history.shift[cut] = cut, 0
        _pad(history, cut % slots, low - origin - 1)
        _pad(history, cut % slots, high - origin)
        if cut == 0:
            return origin
        if may_run and cut <= retry_at:
            least, most = _growth(history.weights, (cut % slots, (cut + 1) % slots), low - origin, high - low)
            longest, end = 2 * run_range // (most - least + 1), cut
            while end > max(0, cut - longest) and letters[end - 1] == ANY_LETTER:
                end -= 1
            if cut - end >= _SHORTEST_RUN:
                _run(steps, history, (end, cut), first, stop, origin, (least + most) // 2)
                cut, may_run = end, False
                continue
            retry_at = cut - _SITES_BEFORE_RETRY
        cut -= 1
        low, high = cone(first, stop, cut, rows)
        _step(steps, letters[cut], history.weights, (cut % slots, (cut + 1) % slots), low, low - origin, high - low)
        may_run = letters[cut] == ANY_LETTER

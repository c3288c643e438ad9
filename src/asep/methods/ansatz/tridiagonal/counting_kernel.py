"""The forward pass with the particles counted: the joint law of their number and of the walk's row."""

from typing import NamedTuple

import numpy as np

from asep._numerics.wide import Floats, Integers, WideArray
from asep._runtime.jit import helper, kernel
from asep.methods.ansatz.tridiagonal.backward_kernel import History
from asep.methods.ansatz.tridiagonal.chances import LOWERED
from asep.methods.ansatz.tridiagonal.form import ONE_STAY, ONE_UP, TWO, ZERO_DOWN, ZERO_STAY, ZERO_UP
from asep.methods.ansatz.tridiagonal.forward_kernel import chance

_ONE = np.uint64(1)


class Counts(NamedTuple):
    """Entry 0 of each array stands for −1 particles, and has no mass."""

    mass: Floats
    """By count + 1 and row + 1. It is zero outside the windows."""
    windows: Integers
    """By count + 1: the first row that has any mass, and the one after the last. Both are 0 if there is none."""


@helper
def _move(chances: Floats, same: Floats, fewer: Floats, result: Floats, low: int, high: int) -> None:
    zero_up, one_up = chances[ZERO_UP, low:], chances[ONE_UP, low:]
    zero_stay, one_stay = chances[ZERO_STAY, low + 1 :], chances[ONE_STAY, low + 1 :]
    down, same, fewer = chances[ZERO_DOWN, low + 2 :], same[low:], fewer[low:]
    for j in range(np.uint64(high - low)):
        vacant = same[j] * zero_up[j] + same[j + _ONE + _ONE] * down[j] + same[j + _ONE] * zero_stay[j]
        result[j] = (vacant + (fewer[j] * one_up[j] + fewer[j + _ONE] * one_stay[j])) * LOWERED


@kernel
def count(steps: WideArray, history: History, origin: int, first: int, stop: int, counts: Counts, floor: float) -> None:
    """Carry `counts` through the sites first..stop − 1 of a history of one species."""
    rows, windows = steps.mantissa.shape[2], counts.windows
    chances, result = np.zeros((TWO, rows + 2)), np.empty(rows)
    for site in range(first, stop):
        lowest, highest = rows, 0
        for number in range(len(windows)):
            if windows[number, 1]:
                lowest, highest = min(lowest, windows[number, 0]), max(highest, windows[number, 1])
        for step in range(TWO):
            for row in range(lowest, highest):
                chances[step, row + 1] = chance(steps, history, site, step, 0, row, row - origin)
        # Going down, each count is replaced after the only other one that needs it.
        for number in range(len(windows) - 1, 0, -1):
            low, high = rows, 0
            for source in (number - 1, number):
                if windows[source, 1]:
                    low, high = min(low, max(0, windows[source, 0] - 1)), max(high, min(rows, windows[source, 1] + 1))
            if not high:
                continue
            _move(chances, counts.mass[number], counts.mass[number - 1], result, low, high)
            kept = counts.mass[number, low + 1 :]
            for j in range(np.uint64(high - low)):
                kept[j] = result[j] if result[j] >= floor else 0.0
            while low < high and counts.mass[number, low + 1] == 0:
                low += 1
            while low < high and counts.mass[number, high] == 0:
                high -= 1
            windows[number, 0], windows[number, 1] = (low, high) if low < high else (0, 0)

"""Interval arithmetic in floats. The same functions serve NumPy arrays and, once compiled, single numbers.

An interval is its two ends. They are rounded outwards, and are NaN if some point in it has no real value.
"""

import math
from typing import Any

import numpy as np

Ends = Any
"""A float, or an array of them."""

OPERATIONS = "+", "-", "*", "/", "^", "min", "max", "exp", "log", "sqrt", "sin", "cos", "tanh", "abs", "step"
ADD, SUBTRACT, MULTIPLY, DIVIDE, POWER, MIN, MAX, EXP, LOG, SQRT, SIN, COS, TANH, ABS, STEP = range(len(OPERATIONS))
# No operation of a mathematical library is wrong by more than a few units in the last place.
_DOWN, _UP = 1 - 2.0**-50, 1 + 2.0**-50
_ROUNDING = 2.0**-46


def either(condition: Any, chosen: Ends, other: Ends) -> Ends:
    """Return `chosen` where the condition holds, and `other` elsewhere."""
    return np.where(condition, chosen, other)


def hull(first: Ends, second: Ends, third: Ends, fourth: Ends) -> tuple[Ends, Ends]:
    """Return the least and the greatest of four numbers."""
    low = np.minimum(np.minimum(first, second), np.minimum(third, fourth))
    return low, np.maximum(np.maximum(first, second), np.maximum(third, fourth))


def enclosure(operation: int, a: Ends, b: Ends, c: Ends, d: Ends) -> tuple[Ends, Ends]:
    """Return an interval that holds the result of an operation on [a, b] and, if it takes two arguments, [c, d]."""
    if operation == MIN:
        return np.minimum(a, c), np.minimum(b, d)
    if operation == MAX:
        return np.maximum(a, c), np.maximum(b, d)
    if operation == ABS:
        return np.maximum(np.maximum(a, -b), 0.0), np.maximum(-a, b)
    if operation == STEP:
        return np.minimum(np.sign(a) + 1, 1.0), np.minimum(np.sign(b) + 1, 1.0)
    if operation == ADD:
        low, high = a + c, b + d
    elif operation == SUBTRACT:
        low, high = a - d, b - c
    elif operation == MULTIPLY:
        low, high = hull(a * c, a * d, b * c, b * d)
    elif operation == DIVIDE:
        low, high = hull(a / (c + 0.0), a / d, b / (c + 0.0), b / d)
        has_pole = (c < 0) & (d >= 0)
        low, high = either(has_pole, -np.inf, low), either(has_pole, np.inf, high)
    elif operation == POWER:
        low, high = hull(np.power(a, c), np.power(a, d), np.power(b, c), np.power(b, d))
        holds_zero = (a < 0) & (b >= 0)
        low = either(holds_zero, np.minimum(low, either(c < 0, -np.inf, 0.0)), low)
        high = either((a < 0) & (c < d), np.nan, either(holds_zero & (c < 0), np.inf, high))
    elif operation == EXP:
        low, high = np.exp(a), np.exp(b)
    elif operation == LOG:
        low, high = np.log(a), np.log(b)
    elif operation == SQRT:
        low, high = np.sqrt(a), np.sqrt(b)
    elif operation == TANH:
        low, high = np.tanh(a), np.tanh(b)
    else:
        first, last, crest = (np.sin(a), np.sin(b), 0.25) if operation == SIN else (np.cos(a), np.cos(b), 0.0)
        start, stop = a / math.tau - crest, b / math.tau - crest
        low = either(np.floor(stop - 0.5) >= np.ceil(start - 0.5), -1.0, np.minimum(first, last))
        high = either(np.floor(stop) >= np.ceil(start), 1.0, np.maximum(first, last))
    low, high = np.minimum(low * _DOWN, low * _UP), np.maximum(high * _DOWN, high * _UP)
    if SIN <= operation <= TANH:
        return np.maximum(low, -1.0), np.minimum(high, 1.0)
    return low, high


def enclosure_with_zeros(operation: int, a: Ends, b: Ends, c: Ends, d: Ends) -> tuple[Ends, Ends]:
    """Return the `enclosure`, or 0 where only rounding keeps it from 0. So 1 − N/600 is 0, and not ±1e-16, at 600."""
    low, high = enclosure(operation, a, b, c, d)
    if operation <= SUBTRACT or operation == LOG or SIN <= operation <= COS:
        is_zero = (low <= 0) & (high >= 0) & (high - low <= _ROUNDING * np.minimum(np.abs(a), 1e300))
        if operation > LOG:  # A whole period is not rounding, however late it comes.
            is_zero = is_zero & (high - low < 1e-6)
        return either(is_zero, 0.0, low), either(is_zero, 0.0, high)
    return low, high

"""The forward pass of the walk in floats. With F known the walk is a Markov chain, and this is its law.

Rows at the two ends of the law are dropped once their probability is below a floor. All that is lost is that
probability, so the work follows the walk and the error has a bound.
"""

from typing import NamedTuple

import numpy as np

from asep._numerics.wide import Floats, Integers, WideArray
from asep._numerics.wide_kernel import get
from asep._runtime.jit import helper, kernel
from asep.methods.ansatz.tridiagonal.backward_kernel import History, cone, line, scale_step, scaled
from asep.methods.ansatz.tridiagonal.chances import LANES, LIFT, LOWERED, Letters
from asep.methods.ansatz.tridiagonal.form import ANY_LETTER, ONE_STAY, ONE_UP, TWO, ZERO_DOWN, ZERO_STAY, ZERO_UP

_NEGLIGIBLE = 2.0**-900
_ONE = np.uint64(1)


class Law(NamedTuple):
    """The walk's law at a cut."""

    prefix: Floats
    """By layer and row, the probabilities times `CERTAIN`, over the mantissas of F."""
    window: Integers
    """The first row that has any probability, and the one after the last."""


class Scratch(NamedTuple):
    """Working arrays, indexed by layer and by the columns of a `History`."""

    steps: Floats
    """The scaled weights of each `Step` of a single letter. All are finite."""
    prefixes: Floats
    """Two prefixes, used in turn."""
    sums: Floats
    """`LANES` partial sums for each of the three letters."""


@helper
def chance(steps: WideArray, history: History, site: int, step: int, layer: int, row: int, column: int) -> float:
    """Return the probability of a step from this row, at this site of the history, times 2^LIFT."""
    weights = history.weights
    to_layer = layer + (step == TWO)
    to_column = column + (step == ZERO_UP) + (step == ONE_UP) - (step == ZERO_DOWN)
    before = weights.mantissa[site, layer, column]
    if before == 0 or to_layer == weights.mantissa.shape[1]:
        return 0.0
    mantissa, exponent = get(steps, (step, layer, row))
    exponent += weights.exponent[history.run[site + 1], to_layer, to_column] + history.shift[site + 1]
    exponent -= weights.exponent[history.run[site], layer, column] + history.shift[site]
    return scaled((mantissa * weights.mantissa[site + 1, to_layer, to_column] / before, exponent), LIFT)


@helper
def _scale_steps(steps: WideArray, history: History, site: int, low: int, high: int, origin: int, into: Floats) -> None:
    exponent, layers, column = history.weights.exponent, into.shape[1], low - origin
    before, after = exponent[history.run[site]], exponent[history.run[site + 1]]
    shift = history.shift[site + 1] - history.shift[site] + LIFT
    for layer in range(layers):
        for step in range(TWO + 1):
            move = (step == ZERO_UP) + (step == ONE_UP) - (step == ZERO_DOWN)
            if step != TWO or layer + 1 < layers:
                to, start = after[layer + (step == TWO), column + move :], before[layer, column:]
                scale_step(line(steps, step, layer, low), to, start, shift, into[step, layer, column:], high - low)


@helper
def _total(lanes: Floats, count: int) -> float:
    """Sum `count` lanes, a power of two from 8. Neither a shift of the rows nor more zeros changes the rounding."""
    while count > 8:
        count //= 2
        upper = lanes[count:]
        for j in range(np.uint64(count)):
            lanes[j] += upper[j]
    return float(((lanes[0] + lanes[4]) + (lanes[2] + lanes[6])) + ((lanes[1] + lanes[5]) + (lanes[3] + lanes[7])))


@helper
def _move(scratch: Scratch, letter: int, site: int, later: Floats, low: int, high: int, masses: Floats) -> None:
    """Fill the columns low..high − 1 of the prefix after a site, and weigh its three letters on the way.

    The prefix before it is zero for two columns on either side of its window.
    """
    steps, prefix, following = scratch.steps, scratch.prefixes[site % 2], scratch.prefixes[(site + 1) % 2]
    vacant, occupied, second, lanes = scratch.sums[0], scratch.sums[1], scratch.sums[2], 8
    while lanes < min(LANES, high - low):
        lanes *= 2
    zero_limit, one_limit = _limit(letter, 0), _limit(letter, 1)
    for j in range(np.uint64(lanes)):
        vacant[j] = occupied[j] = second[j] = 0.0
    for layer in range(len(prefix)):
        for start in range(low, high, LANES):
            zero_up, one_up = steps[ZERO_UP, layer, start - 1 :], steps[ONE_UP, layer, start - 1 :]
            zero_stay, one_stay = steps[ZERO_STAY, layer, start:], steps[ONE_STAY, layer, start:]
            down, here = steps[ZERO_DOWN, layer, start + 1 :], prefix[layer, start - 1 :]
            there, rest, count = following[layer, start:], later[layer, start:], np.uint64(min(LANES, high - start))
            for j in range(count):
                below, level, suffix = here[j], here[j + _ONE], rest[j]
                empty = below * zero_up[j] + here[j + _ONE + _ONE] * down[j] + level * zero_stay[j]
                full = below * one_up[j] + level * one_stay[j]
                # Not a product with 0 or 1: a letter that the pattern of F forbids may overflow.
                mass = (min(empty, zero_limit) + min(full, one_limit)) * LOWERED
                there[j] = mass if mass > _NEGLIGIBLE else 0.0
                vacant[j] += empty * suffix
                occupied[j] += full * suffix
            if layer:
                across, here = steps[TWO, layer - 1, start:], prefix[layer - 1, start:]
                for j in range(count):
                    mass = here[j] * across[j]
                    there[j] += mass * LOWERED if letter >= 2 else 0.0
                    second[j] += mass * rest[j]
    masses[0], masses[1] = _total(vacant, lanes), _total(occupied, lanes)
    masses[2] = _total(second, lanes) if len(prefix) > 1 else 0.0


@helper
def _limit(wanted: int, letter: int) -> float:
    return np.inf if wanted in (letter, ANY_LETTER) else 0.0


@helper
def _is_below(prefix: Floats, suffix: Floats, column: int, floor: float) -> bool:
    mass = 0.0
    for layer in range(len(prefix)):
        mass += prefix[layer, column] * suffix[layer, column]
    return mass < floor


@kernel
def advance(
    steps: WideArray,
    history: History,
    origin: int,
    letters: Letters,
    law: Law,
    floor: float,
    scratch: Scratch,
    masses: Floats,
) -> None:
    """Carry `law` through the sites of a history whose first column is the row `origin`.

    Only walks that spell `letters` go on. masses[t, x] receives, times 2^LIFT, the mass of those that have done
    so before site t and have the letter x there.
    """
    suffixes, rows, layers = history.weights.mantissa, steps.mantissa.shape[2], len(law.prefix)
    low, high = law.window[0] - origin, law.window[1] - origin
    for layer in range(layers):
        for column in range(low, high):
            scratch.prefixes[0, layer, column] = law.prefix[layer, column + origin]
    scaled_until = 0
    for site in range(len(letters)):
        if low == high:
            return
        prefix, following = scratch.prefixes[site % 2], scratch.prefixes[(site + 1) % 2]
        if site == scaled_until:
            scaled_until = max(site + 1, history.run[site])
            first, stop = cone(low + origin, high + origin, scaled_until - site - 1, rows)
            _scale_steps(steps, history, site, first, stop, origin, scratch.steps)
        first, stop = cone(low + origin, high + origin, 1, rows)
        for layer in range(layers):
            for column in (first - origin - 1, low - 1, high, stop - origin):
                prefix[layer, column] = 0.0
        low, high = first - origin, stop - origin
        _move(scratch, letters[site], site, suffixes[site + 1], low, high, masses[site])
        while low < high and _is_below(following, suffixes[site + 1], low, floor):
            low += 1
        while low < high and _is_below(following, suffixes[site + 1], high - 1, floor):
            high -= 1
        law.window[0], law.window[1] = low + origin, high + origin
    for layer in range(layers):
        for column in range(low, high):
            law.prefix[layer, column + origin] = scratch.prefixes[len(letters) % 2, layer, column]

"""Draws the walks of many samples through a stretch of sites, each step in proportion to its weight times F."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asep._numerics.random_kernel import uniform_at
from asep._numerics.wide import Floats, WideArray
from asep._runtime.jit import helper, kernel
from asep.methods.ansatz.engine import Words
from asep.methods.ansatz.tridiagonal.backward_kernel import History
from asep.methods.ansatz.tridiagonal.form import ONE_STAY, ONE_UP, TWO, ZERO_DOWN, ZERO_STAY, ZERO_UP
from asep.methods.ansatz.tridiagonal.forward_kernel import chance

_AT_ONCE = 1024
_SITES_AT_ONCE = 64


class Walkers(NamedTuple):
    """Where each sample's walk is. Sample i draws entry `first_draw + i × n + site` of the stream `key`."""

    row: NDArray[np.int32]
    layer: NDArray[np.int32]
    key: np.uint64
    first_draw: int
    keeps_steps: bool
    """Whether a word gets each site's `Step`, and not its letter."""


@helper
def _tabulate(steps: WideArray, history: History, site: int, layer: int, row: int, column: int, into: Floats) -> None:
    """Write the steps' cumulative probabilities. They end at exactly 1, so a step with no weight is never drawn."""
    total = 0.0
    for step in (ZERO_DOWN, ZERO_STAY, ZERO_UP, ONE_STAY, ONE_UP, TWO):
        total += chance(steps, history, site, step, layer, row, column)
        into[step] = total
    for step in range(TWO):
        into[step] /= total


@kernel
def draw(
    steps: WideArray, history: History, origin: int, start: int, stop: int, walkers: Walkers, words: Words
) -> None:
    """Draw the sites start..stop − 1 of `words`, which are those of `history`."""
    _, layers, columns = history.weights.mantissa.shape
    batch, n = min(_AT_ONCE, len(words)), words.shape[1]
    # A place is a layer and a column. It is tabulated when the first walker of a batch stands there, and `stamps`
    # says for which site that was.
    table, stamps, stamp = np.empty((layers * columns, 8)), np.zeros(layers * columns, dtype=np.int64), 0
    moves = np.zeros(8, dtype=np.int32)
    moves[ZERO_DOWN], moves[ZERO_UP], moves[ONE_UP], moves[TWO] = -1, 1, 1, columns
    draws, places = np.empty(batch), np.empty(batch, dtype=np.int32)
    taken = np.empty((_SITES_AT_ONCE, batch + _SITES_AT_ONCE), dtype=np.uint8)
    for first in range(0, len(words), batch):
        row, layer = walkers.row[first : first + batch], walkers.layer[first : first + batch]
        count = np.uint64(len(row))
        for i in range(count):
            places[i] = layer[i] * columns + row[i] - origin
        for begin in range(start, stop, _SITES_AT_ONCE):
            sites = min(_SITES_AT_ONCE, stop - begin)
            for site in range(begin, begin + sites):
                stamp += 1
                letters, position = taken[site - begin], walkers.first_draw + first * n + site
                for i in range(count):
                    draws[i] = uniform_at(walkers.key, position + np.int64(i) * n)
                for i in range(count):
                    place = np.uint32(places[i])
                    if stamps[place] != stamp:
                        stamps[place] = stamp
                        at_layer, column = places[i] // columns, places[i] % columns
                        _tabulate(steps, history, site - start, at_layer, column + origin, column, table[place])
                for i in range(count):
                    place, drawn, step = np.uint32(places[i]), draws[i], np.uint64(0)
                    for ahead in range(TWO):
                        step += np.uint64(drawn >= table[place, ahead])
                    letters[i] = step
                    places[i] += moves[step]
                for i in range(np.uint64(0) if walkers.keeps_steps else count):
                    letters[i] = np.uint8(letters[i] >= ONE_STAY) + np.uint8(letters[i] == TWO)
            for i in range(count):
                word = words[np.uint64(first) + i, begin:]
                for j in range(np.uint64(sites)):
                    word[j] = taken[j, i]
        for i in range(count):
            layer[i], row[i] = places[i] // columns, places[i] % columns + origin

"""Draws the walks of many samples through a stretch of sites, each step in proportion to its weight times F."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asep.core.jit import helper, kernel
from asep.core.random_kernel import uniform_at
from asep.core.wide import Floats, WideArray
from asep.stationary.engine import Words
from asep.stationary.tridiagonal.backward_kernel import History
from asep.stationary.tridiagonal.forward_kernel import ONE_STAY, ONE_UP, TWO, ZERO_DOWN, ZERO_STAY, ZERO_UP, chance

_AT_ONCE = 4096
_SITES_AT_ONCE = 64


class Walkers(NamedTuple):
    """Where each sample's walk is. Sample i draws entry `first_draw + i × n + site` of the stream `key`."""

    row: NDArray[np.int32]
    layer: NDArray[np.int32]
    key: np.uint64
    first_draw: int


@helper
def _tabulate(steps: WideArray, history: History, site: int, layer: int, row: int, column: int, into: Floats) -> None:
    """The cumulative chances of the steps. They end at exactly 1, so a step with no weight is never drawn."""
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
    # A place is tabulated when the first walker of a batch stands there; `stamps` says for which site that was.
    table, stamps, stamp = np.empty((layers * columns, 8)), np.zeros(layers * columns, dtype=np.int64), 0
    draws, by_site = np.empty(batch), np.empty((_SITES_AT_ONCE, batch), dtype=np.uint8)
    for first in range(0, len(words), batch):
        row, layer = walkers.row[first : first + batch], walkers.layer[first : first + batch]
        for begin in range(start, stop, _SITES_AT_ONCE):
            sites = min(_SITES_AT_ONCE, stop - begin)
            for site in range(begin, begin + sites):
                stamp += 1
                letters, position = by_site[site - begin], walkers.first_draw + first * n + site
                for i in range(np.uint64(len(row))):
                    draws[i] = uniform_at(walkers.key, position + np.int64(i) * n)
                for i in range(np.uint64(len(row))):
                    place = np.uint64(layer[i] * columns + row[i] - origin)
                    if stamps[place] != stamp:
                        stamps[place] = stamp
                        _tabulate(steps, history, site - start, layer[i], row[i], row[i] - origin, table[place])
                    step = 0
                    for ahead in range(TWO):
                        step += draws[i] >= table[place, ahead]
                    letters[i] = int(step >= ONE_STAY) + int(step == TWO)
                    row[i] += int(step == ZERO_UP) + int(step == ONE_UP) - int(step == ZERO_DOWN)
                    layer[i] += step == TWO
            for i in range(np.uint64(len(row))):
                word = words[np.uint64(first) + i, begin:]
                for j in range(np.uint64(sites)):
                    word[j] = by_site[j, i]

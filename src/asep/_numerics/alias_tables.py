"""Walker's alias method, by which one random number chooses among many outcomes of unequal weights."""

import numpy as np
from numpy.typing import NDArray

from asep._numerics.wide import Floats

THRESHOLD_BITS = 48
_FULL = 2**THRESHOLD_BITS
MOST_SLOTS = 2**14


def alias_tables(weights: Floats) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Return a threshold and an alias for each weight. Each row, of at most `MOST_SLOTS`, is a table of its own.

    A slot is drawn uniformly. It gives its own outcome if `THRESHOLD_BITS` random bits fall below its threshold, and
    otherwise that of its alias. A row of zeros gives every outcome alike.
    """
    slots = weights.shape[1]
    step = MOST_SLOTS // slots  # So that the sums fit into 64 bits.
    parts = [_swept(_in_integers(weights[row : row + step])) for row in range(0, len(weights), step)]
    thresholds, aliases = np.concatenate(parts, axis=1).reshape(2, -1, slots)
    return thresholds, aliases % slots


def _in_integers(weights: Floats) -> NDArray[np.int64]:
    """Return the weights of all rows, one after another, as whole numbers whose mean in each row is `_FULL`."""
    largest = weights.max(axis=1, keepdims=True)
    scaled = np.divide(weights, largest, out=np.ones(weights.shape), where=largest > 0)
    whole: NDArray[np.int64] = (scaled * (_FULL / scaled.mean(axis=1, keepdims=True))).astype(np.int64)
    whole[np.arange(len(whole)), whole.argmax(axis=1)] += _FULL * whole.shape[1] - whole.sum(axis=1)
    return whole.ravel()


def _swept(weights: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Return the thresholds and aliases of one sweep (after Hübschle-Schneider and Sanders).

    The heavy slots top up the light ones in order. One that has given too much is topped up by the next heavy one.
    """
    light, heavy = np.flatnonzero(weights < _FULL), np.flatnonzero(weights > _FULL)
    wanted, spare = np.append(0, np.cumsum(_FULL - weights[light])), np.cumsum(weights[heavy] - _FULL)
    thresholds, aliases = weights.copy(), np.arange(len(weights))
    aliases[light] = heavy[np.searchsorted(spare, wanted[:-1], side="right")]
    overdrawn = wanted[np.searchsorted(wanted, spare)] - spare
    thresholds[heavy], aliases[heavy] = _FULL - overdrawn, np.where(overdrawn, np.roll(heavy, -1), heavy)
    return np.minimum(thresholds, _FULL - 1), aliases

"""Walker's alias method, by which one random number chooses among many outcomes of unequal weights."""

import numpy as np
from numpy.typing import NDArray

from asep._numerics.wide import Floats

THRESHOLD_BITS = 48
_SLOTS_AT_ONCE = 2**14


def alias_tables(weights: Floats) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Return a threshold and an alias for each weight. Each row is a table of its own.

    A slot is drawn uniformly. It gives its own outcome if `THRESHOLD_BITS` random bits fall below its threshold, and
    otherwise that of its alias. A row of zeros gives every outcome alike. Long rows use fewer of the bits, so that
    their sums fit into 64.
    """
    slots = weights.shape[1]
    step, bits = max(_SLOTS_AT_ONCE // slots, 1), min(THRESHOLD_BITS, 62 - (slots - 1).bit_length())
    parts = [_swept(_in_integers(weights[row : row + step], 2**bits), 2**bits) for row in range(0, len(weights), step)]
    thresholds, aliases = np.concatenate(parts, axis=1).reshape(2, -1, slots)
    return thresholds << THRESHOLD_BITS - bits, aliases % slots


def _in_integers(weights: Floats, full: int) -> NDArray[np.int64]:
    """Return the weights of all rows, one after another, as whole numbers whose mean in each row is `full`."""
    largest = weights.max(axis=1, keepdims=True)
    scaled = np.divide(weights, largest, out=np.ones(weights.shape), where=largest > 0)
    whole: NDArray[np.int64] = (scaled * (full / scaled.mean(axis=1, keepdims=True))).astype(np.int64)
    # The larger weights share what the rounding has lost.
    is_large = whole >= full // 2
    each, rest = np.divmod(
        full * whole.shape[1] - whole.sum(axis=1, keepdims=True), is_large.sum(axis=1, keepdims=True)
    )
    whole += is_large * (each + (is_large.cumsum(axis=1) <= rest))
    return whole.ravel()


def _swept(weights: NDArray[np.int64], full: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Return the thresholds and aliases of one sweep (after Hübschle-Schneider and Sanders).

    The heavy slots top up the light ones in order. One that has given too much is topped up by the next heavy one.
    """
    light, heavy = np.flatnonzero(weights < full), np.flatnonzero(weights > full)
    wanted, spare = np.append(0, np.cumsum(full - weights[light])), np.cumsum(weights[heavy] - full)
    thresholds, aliases = weights.copy(), np.arange(len(weights))
    aliases[light] = heavy[np.searchsorted(spare, wanted[:-1], side="right")]
    overdrawn = wanted[np.searchsorted(wanted, spare)] - spare
    thresholds[heavy], aliases[heavy] = full - overdrawn, np.where(overdrawn, np.roll(heavy, -1), heavy)
    return np.minimum(thresholds, full - 1), aliases

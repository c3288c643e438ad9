"""Sampling from the full distribution of a short lattice, which needs no compiled kernel."""

from collections.abc import Iterator

import numpy as np

from asep._numerics.wide import Floats
from asep.methods.ansatz.engine import Words

TABLE_SITES = 12
_BATCH_SAMPLES = 2**16


class TableSampler:
    def __init__(self, distribution: Floats, method: str, n: int) -> None:
        cumulative = distribution.cumsum()
        self._cumulative, self.method = cumulative / cumulative[-1], method
        self._words = ((np.arange(2**n)[:, np.newaxis] >> np.arange(n)[::-1]) & 1).astype(np.uint8)

    def words(self, count: int, rng: "np.random.Generator", into: Words | None = None) -> Iterator[Words]:
        for first in range(0, count, _BATCH_SAMPLES):
            states = self._cumulative.searchsorted(rng.random(min(_BATCH_SAMPLES, count - first)), side="right")
            yield self._words.take(states, axis=0, out=None if into is None else into[first : first + len(states)])

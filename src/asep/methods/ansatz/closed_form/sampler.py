"""Exact samples at q = u in n steps each, since there the choices of the insertion are independent."""

from collections.abc import Iterator

import numpy as np

from asep._runtime.work import Meter, Progress
from asep.methods.ansatz.engine import Words, batch_array
from asep.methods.ansatz.phase import reservoir_densities
from asep.process.six_rates import Rates

_BATCH_BYTES = 2**25


class InsertionSampler:
    """A sampler in which each site takes its letter from one of the two reservoirs.

    With x = (α+γ)/u and y = (β+δ)/u, site t + 1 has the weight x for the left reservoir, y for the right one, and
    xy for each of the t sites before it: it then takes the right one, and gives that site the left one.
    """

    method = "closed-form"

    def __init__(self, rates: Rates, n: int, progress: Progress | None) -> None:
        left, right = (rates.alpha + rates.gamma) / rates.u, (rates.beta + rates.delta) / rates.u
        whole = left + right + n * left * right
        self._left, self._right, self._pair = (float(weight / whole) for weight in (left, right, left * right))
        self._densities, self._n, self._progress = tuple(map(float, reservoir_densities(rates))), n, progress

    def words(self, count: int, rng: "np.random.Generator", into: Words | None = None) -> Iterator[Words]:
        n, meter, size = self._n, Meter(count, self._progress), max(1, _BATCH_BYTES // self._n)
        before = np.arange(n)
        ends = self._left + self._right
        totals = ends + before * self._pair
        for first in range(0, count, size):
            words = batch_array(into, first, min(size, count - first), n)
            for word in words:
                choice = rng.random(n) * totals
                from_left = choice < self._left
                givers = before[1:][choice[1:] >= ends]
                from_left[rng.integers(givers)] = True
                word[:] = rng.random(n) < np.where(from_left, *self._densities)
                meter.advance(1)
            yield words

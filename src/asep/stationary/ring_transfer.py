"""The plain column transfer on arrays of integers, for exact results, or of balls, for guaranteed digits."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import arb, fmpq, fmpz
from numpy.typing import NDArray

from asep.algebra.balls import to_ball
from asep.algebra.transfer import Column, Element, PlainTransfer, weight_degree
from asep.core.rates import Rates, rate_values
from asep.stationary.engine import drive
from asep.stationary.problem import common_denominator

Objects = NDArray[np.object_]


class RingTransfer:
    """The `Arithmetic` of object arrays. Balls take the precision in force when a method is called."""

    releases_interpreter = False

    def __init__(self, rates: Rates, n: int, r: int, *, exact: bool) -> None:
        self._rates, self._n, self._r, self._exact = rates, n, r, exact
        # Weights are homogeneous, so whole rates serve, and integers spare a gcd at every step.
        self._scale = common_denominator(rates) if exact else 1
        elements = [fmpz(int(rate * self._scale)) if exact else to_ball(rate) for rate in rate_values(rates)]
        self._plain = PlainTransfer(elements, n, r)

    def filled(self, value: int, shape: tuple[int, ...]) -> Objects:
        return np.full(shape, self._plain.one * value, dtype=object)

    def stacked(self, blocks: Sequence[Objects]) -> Objects:
        return np.concatenate(blocks)

    def backward(self, column: Column, suffixes: Objects) -> Objects:
        results = np.array([self._plain.backward(column, row) for row in suffixes.tolist()], dtype=object)
        full, empty = results[:, 0], results[:, 1]
        return np.stack([empty, full, empty + full])

    def forward(self, column: Column, prefixes: Objects, letter: str) -> Objects:
        return np.array([self._plain.forward(column, row, letter) for row in prefixes.tolist()], dtype=object)

    def dot(self, prefix: Objects, suffixes: Objects) -> Objects:
        return np.asarray(suffixes @ prefix[0])

    def fractions(self, parts: Objects, whole: Element) -> NDArray[Any]:
        return np.asarray(np.frompyfunc(self.ratio, 2, 1)(parts, np.asarray(whole, dtype=object)))

    def ratio(self, part: Element, whole: Element) -> fmpq | arb:
        return fmpq(part, whole) if self._exact else part / whole

    def joined(self, prefixes: Objects, suffixes: Objects) -> NDArray[Any]:
        weights = (prefixes @ suffixes.T).ravel()
        return self.fractions(weights, weights.sum())

    def partition_function(self, weight: Element) -> fmpq | arb:
        return self._unscaled(weight, self._n)

    def current(self, shorter: Element, weight: Element) -> fmpq | arb:
        ratio = self._unscaled(shorter, self._n - 1) / self._unscaled(weight, self._n)
        return ratio * drive(self._rates, self._n + self._r)

    def _unscaled(self, weight: Element, n: int) -> fmpq | arb:
        return self.ratio(weight, fmpz(self._scale) ** weight_degree(max(n, self._r), self._r))

"""The plain column transfer on integers, for exact results, or on balls, for guaranteed digits."""

import numpy as np
from flint import arb, fmpq, fmpz

from asep._numerics.balls import to_ball
from asep.algebra.transfer import Column, PlainTransfer, weight_degree
from asep.methods.ansatz.engine import drive
from asep.methods.ansatz.objects import ObjectBlocks, Objects
from asep.methods.ansatz.problem import common_denominator
from asep.process.six_rates import Rates, rate_values


class RingColumns(ObjectBlocks):
    """The transfer's `Matrices` on object arrays."""

    method = "transfer"

    def __init__(self, rates: Rates, n: int, r: int, *, exact: bool) -> None:
        self._rates, self._n, self._r = rates, n, r
        # Weights are homogeneous, so whole rates serve, and integers spare a gcd at every step.
        self._scale = common_denominator(rates) if exact else 1
        elements = [fmpz(int(rate * self._scale)) if exact else to_ball(rate) for rate in rate_values(rates)]
        self._plain = PlainTransfer(elements, n, r)
        super().__init__(fmpz(1) if exact else arb(1))

    def cost(self, site: int) -> int:
        return site**2

    def last_suffix(self) -> Objects:
        return self.filled(1, (1, self._n - self._r + 1))

    def backward(self, column: Column, suffixes: Objects) -> Objects:
        results = np.array([self._plain.backward(column, row) for row in suffixes.tolist()], dtype=object)
        full, empty = results[:, 0], results[:, 1]
        return np.stack([empty, full, empty + full])

    def forward(self, column: Column, prefixes: Objects, letter: str) -> Objects:
        return np.array([self._plain.forward(column, row, letter) for row in prefixes.tolist()], dtype=object)

    def scalars(self, shorter: fmpz | arb, total: fmpz | arb) -> tuple[fmpq | arb, fmpq | arb]:
        z = self._unscaled(total, self._n)
        return self._unscaled(shorter, self._n - 1) / z * drive(self._rates, self._n + self._r), z

    def _unscaled(self, weight: fmpz | arb, n: int) -> fmpq | arb:
        return self.ratio(weight, fmpz(self._scale) ** weight_degree(max(n, self._r), self._r))

"""The column transfer in floats: the tables that the compiled kernel reads, and the calls to it."""

from collections.abc import Sequence

import numpy as np
from flint import arb

from asep._numerics.balls import to_ball
from asep._numerics.wide import Floats, Wide, WideArray
from asep._runtime.precision_lock import working_precision
from asep.algebra.transfer import Column, PlainTransfer
from asep.methods.ansatz.engine import drive
from asep.methods.ansatz.transfer import column_kernel
from asep.process.six_rates import Rates, rate_values

_TABLE_BITS = 128


class FloatColumns:
    """The transfer's `Matrices` on `Wide` arrays."""

    method = "transfer"
    releases_interpreter = True

    def __init__(self, rates: Rates, n: int, r: int) -> None:
        self._rates, self._n, self._r = rates, n, r
        with working_precision(_TABLE_BITS):
            plain = PlainTransfer([to_ball(rate) for rate in rate_values(rates)], n, r)
            length = len(plain.alpha)
            cap = plain.cap + [plain.zero] * (length - len(plain.cap))
            rows = [
                Wide.from_balls(row) for row in (plain.alpha, plain.beta, plain.gamma, plain.delta, plain.closing, cap)
            ]
            rows += [_dithered(rate, length) for rate in (plain.u, plain.q, plain.uq if r else plain.zero)]
        table = Wide.stacked([row[np.newaxis] for row in rows])
        self.weights = table.arrays()

    def cost(self, site: int) -> int:
        return site**2

    def last_suffix(self) -> Wide:
        return self.filled(1, (1, self._n - self._r + 1))

    def filled(self, value: int, shape: tuple[int, ...]) -> Wide:
        return Wide.scaled(np.full(shape, float(value)))

    def stacked(self, blocks: Sequence[Wide]) -> Wide:
        return Wide.stacked(blocks)

    def backward(self, column: Column, suffixes: Wide) -> Wide:
        count, width = suffixes.shape
        result = WideArray.empty(3, count, width - 1 + column.second_class)
        column_kernel.backward(self.weights, column, suffixes.arrays(), result)
        return Wide(*result)

    def forward(self, column: Column, prefixes: Wide, letter: str) -> Wide:
        count, rows = prefixes.shape
        result = WideArray.empty(count, rows + 1 - column.second_class)
        column_kernel.forward(self.weights, column, prefixes.arrays(), letter != "0", letter != "1", result)
        return Wide(*result)

    def dot(self, prefix: Wide, suffixes: Wide) -> Wide:
        column_kernel.dot(prefix.arrays(), suffixes.arrays(), result := WideArray.empty(suffixes.shape[0]))
        return Wide(*result)

    def fractions(self, parts: Wide, whole: Wide) -> Floats:
        return np.minimum((parts / whole).floats(), 1.0)

    def ratio(self, part: Wide, whole: Wide) -> Wide:
        return part / whole

    def joined(self, prefixes: Wide, suffixes: Wide) -> Floats:
        # As conditional probabilities both factors lie in [0, 1], so that a plain matrix product loses no range.
        all_suffixes = suffixes.sum(axis=0)
        reached = prefixes * all_suffixes
        left = (reached / reached.sum(axis=1).sum(axis=0)).floats()
        with np.errstate(under="ignore"):
            return (left @ (suffixes / all_suffixes).floats().T).ravel()

    def scalars(self, shorter: Wide, total: Wide) -> tuple[Wide, Wide]:
        with working_precision(_TABLE_BITS):
            return Wide.from_ball(arb(drive(self._rates, self._n + self._r))) * shorter / total, total


def _dithered(rate: arb, length: int) -> Wide:
    """Return floats next to `rate` whose running product follows its powers.

    A weight holds up to n²/2 factors q or u. One rounding of the rate, repeated so often, would cost 1e-11 at n = 1000.
    """
    rounded = Wide.from_ball(rate)
    error = 0.0 if rate.is_zero() else float((rate - rounded.ball()) / arb((1, int(rounded.exponent))))
    last_place = 2.0**-53
    steps = np.diff(np.round(np.arange(length + 1) * (error / last_place)))
    return Wide.scaled(rounded.mantissa + steps * last_place, rounded.exponent)

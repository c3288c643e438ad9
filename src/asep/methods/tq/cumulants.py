"""The cumulants of an open lattice: the series in ω, turned into that in μ."""

import math

from flint import ctx, fmpq

from asep._numerics.rising import TooWide, at_rising_precision
from asep._runtime.checks import at_most
from asep._runtime.work import Progress
from asep.methods.fluctuations import fluctuation_limits
from asep.methods.fluctuations.arithmetic import BALLS, Arithmetic, Number, composed
from asep.methods.fluctuations.series import Series, height_of, require_affordable_balls, require_affordable_rationals
from asep.methods.tq import asymmetric, symmetric
from asep.methods.tq.reduced import Reduced

_PILOT_SITES = 64


class OpenSeries(Series):
    """The series of E(μ) on an open lattice with equal rates in the bulk."""

    name = "T-Q relation"

    def __init__(self, lattice: Reduced, order: int, progress: Progress | None) -> None:
        super().__init__(order, progress)
        self._lattice, self.unit, self.stretch = lattice, lattice.unit, fmpq(lattice.direction)
        self.prefers_rationals = lattice.q == 1
        if lattice.q != 1:
            at_most(lattice.n, fluctuation_limits.SITES, "the cumulants of a model with q ≠ u are limited to n =")
            what = "for a model with q ≠ u, n × order is limited to"
            at_most(lattice.n * order, fluctuation_limits.SITES_TIMES_ORDER, what)
        self._along, self._against = lattice.drives()
        self.is_even = self._along == self._against

    def _series(self, arithmetic: Arithmetic) -> list[Number]:
        lattice, order, number = self._lattice, self.order, arithmetic.number
        if lattice.q == 1:
            in_omega = self._metered(symmetric.series_in_omega(lattice, order))
        else:
            in_omega = list(asymmetric.series_in_omega(lattice, order, arithmetic, self._progress))
        omega = [number((self._along + (-1) ** k * self._against) / math.factorial(k)) for k in range(1, order + 1)]
        return composed([number(0), *in_omega], [number(0), *omega])[1:]

    def _first_bits(self, wanted: int) -> int:
        """Return the first precision. The bits lost are linear in n and the order, so two short lattices tell them."""
        n, long = self._lattice.n, min(self._lattice.n, _PILOT_SITES)
        loss = self._loss_at(long)
        if n > long:
            loss += max(loss - self._loss_at(long // 2), 0) * (n - long) / (long - long // 2)
        bits = wanted + 64 + 4 * self.order + math.ceil(1.05 * loss)
        require_affordable_balls(n, self.order, bits)
        return bits

    def _loss_at(self, n: int) -> float:
        return at_rising_precision(lambda: self._measured_loss(n), 8 * n + 128)

    def _measured_loss(self, n: int) -> float:
        order, bits = min(self.order, 3), ctx.prec
        balls = asymmetric.series_in_omega(self._lattice._replace(n=n), order, BALLS)
        losses = [max(bits - ball.rel_accuracy_bits(), 0) for ball in balls]
        # One of the last two orders may vanish by accident.
        known = [k for k in range(1, order) if losses[k] < bits - 8]
        if not (known or (order == 1 and losses[0] < bits - 8) or bits > 8_000 * order * (n + 8)):
            raise TooWide(3 * bits)
        slope = max((losses[known[-1]] - losses[0]) / known[-1], 0) if known else 0
        return float(losses[0] + slope * (self.order - 1))

    def _check_rationals(self) -> None:
        n, *ends, q = self._lattice[:6]
        if q != 1:
            digits = n * (2 + height_of(ends)) + n**2 * height_of([q]) / 2
            require_affordable_rationals(n, self.order, (2 * self.order - 1) * digits)

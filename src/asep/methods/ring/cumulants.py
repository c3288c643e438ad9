"""The cumulants of a ring with equal rates. To first-class particles, those of second class are holes."""

from flint import fmpq

from asep._numerics.balls import to_fmpq
from asep._runtime.checks import at_most
from asep._runtime.work import Progress
from asep.methods.fluctuations import fluctuation_limits
from asep.methods.fluctuations.arithmetic import Arithmetic, Number
from asep.methods.fluctuations.series import Series, height_of, require_affordable_balls, require_affordable_rationals
from asep.methods.ring import asymmetric, symmetric
from asep.process.exclusion import EvenRing


class RingSeries(Series):
    """The series of E(μ) on a ring with equal rates."""

    name = "Bethe ansatz"

    def __init__(self, ring: EvenRing, order: int, progress: Progress | None) -> None:
        super().__init__(order, progress)
        # Extended particles hop as points do on a shorter ring, and holes as particles do.
        count, u, q = ring.particles, ring.u, ring.q
        self._sites = ring.n - count * (ring.particle_size - 1)
        self._particles, self._ratio = min(count, self._sites - count), to_fmpq(min(u, q) / max(u, q))
        self.unit, self.stretch = to_fmpq(max(u, q)), fmpq(self._sites if u >= q else -self._sites, ring.n)
        self.prefers_rationals = u == q
        if u != q:
            at_most(ring.n, fluctuation_limits.RING_SITES, "the cumulants of a ring with q ≠ u are limited to n =")
            at_most(
                ring.n * order, fluctuation_limits.SITES_TIMES_ORDER, "for a ring with q ≠ u, n × order is limited to"
            )

    def _series(self, arithmetic: Arithmetic) -> list[Number]:
        if self._ratio == 1:
            return self._metered(symmetric.series_in_mu(self._sites, self._particles, self.order))
        return asymmetric.series_in_mu(
            self._sites, self._particles, self._ratio, self.order, arithmetic, self._progress
        )

    def _first_bits(self, wanted: int) -> int:
        nearness = int((1 / (1 - self._ratio)).floor()).bit_length()
        bits = wanted + 64 + self.order * (16 + 2 * nearness)
        require_affordable_balls(self._particles * self.order // 2, self.order, bits)
        return bits

    def _check_rationals(self) -> None:
        if self._ratio != 1:
            length = self._particles * self.order
            bits = self.order * self._sites + length**2 * height_of([self._ratio]) / 2
            require_affordable_rationals(length, self.order, bits)

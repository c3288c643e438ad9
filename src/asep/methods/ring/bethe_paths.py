"""The gap and E(μ) of a ring with equal rates, each along two paths of the Bethe roots, which must agree."""

import cmath
import math
from collections.abc import Callable
from typing import NamedTuple, Self

from flint import acb, arb, fmpq

from asep._numerics.balls import to_fmpq
from asep._runtime.work import Meter, Progress
from asep.errors import Unreliable
from asep.methods.fluctuations.arithmetic import Number
from asep.methods.fluctuations.legendre import Accuracy
from asep.methods.ring.bethe import Path, Ring, Roots
from asep.process.exclusion import EvenRing

# This bias stands for q = u, where the roots would all be 1.
_LEAST_BIAS = fmpq(1, 10**40)
_AGREEMENT = 2e-10
# In units of 1/√n: up to these μ, the series to the third order and to the eighth is tried.
_SERIES = (1e-9, 3), (0.05, 8)
# A longer series costs more than the roots, so it waits until they have failed.
_LAST_SERIES = 0.5, 16


class TurnedRing(NamedTuple):
    """A ring that is reflected so that the faster hop is to the right, with holes for particles if those are fewer."""

    ring: Ring
    unit: fmpq
    q: fmpq
    direction: int

    @classmethod
    def of(cls, ring: EvenRing) -> Self:
        """Turn a ring whose particles have the size 1 and can move."""
        fewer, u, q = min(ring.particles, ring.n - ring.particles), to_fmpq(ring.u), to_fmpq(ring.q)
        return cls(Ring(ring.n, fewer), max(u, q), min(u, q) / max(u, q), 1 if u >= q else -1)

    @property
    def bias(self) -> fmpq:
        return max(1 - self.q, _LEAST_BIAS)

    def from_no_q(self, mu: Callable[[float], complex]) -> Path:
        """Return a path from q = 0. ln(1 − q) falls evenly at first, and fast once the roots only shrink with it."""
        depth = -math.log(float(self.bias))
        pace = math.log1p(depth)
        return lambda place: (math.exp(-math.expm1(pace * place)), mu(place))


def bethe_gap(turned: TurnedRing, progress: Progress | None) -> arb:
    """Return the gap, on which two paths of the roots must agree. The second leaves μ = 0 on its way."""
    ring, meter, values = turned.ring, Meter(2, progress), []
    start, _ = ring.start(is_excited=True)
    for bend in 0, 0.3 / math.sqrt(ring.sites):
        path = turned.from_no_q(lambda place, bend=bend: bend * math.sin(math.pi * place))  # type: ignore[misc]
        values.append(-ring.eigenvalue(ring.followed(start, path, meter), turned.bias, arb(0)).real)
    gap = values[0].union(values[1])
    if not gap.rad() < _AGREEMENT * gap:
        raise Unreliable("two paths of the Bethe ansatz disagree")
    return gap * turned.unit


class BetheCurve:
    """E(μ) of a ring, as a `Curve`. `series(k)` returns the first k cumulants."""

    method = "Bethe ansatz"
    # The roots are floats, so they are asked for little more than is promised.
    accuracy = Accuracy(bits=32, tolerance=fmpq(1, 10**10), noise=fmpq(1, 10**11))

    def __init__(
        self, turned: TurnedRing, series: Callable[[int], list[Number]], reach: Callable[[float], None]
    ) -> None:
        self._turned, self._series, self._reach = turned, series, reach
        self._tracks = _Track(turned, 1.0, 1.0), _Track(turned, 2.0, 0.6)

    def standstill_rate(self) -> arb | None:
        """Return the rate function at zero current, where all particles wait in one row, or None if they hop back."""
        return None if self._turned.q else arb(self._turned.unit)

    def is_blocked(self, direction: int) -> bool:
        return not self._turned.q and direction != self._turned.direction

    def scgf(self, mu: fmpq, is_enough: Callable[[arb], bool]) -> arb:
        turned, turned_mu = self._turned, arb(mu * self._turned.direction)
        # The symmetry of Gallavotti and Cohen gives the same E at the mirror image.
        if turned.q and (mirror := turned.ring.sites * arb(turned.q).log() - turned_mu).mid() > turned_mu:
            turned_mu = mirror
        size = abs(float(turned_mu)) * math.sqrt(turned.ring.sites)
        for most, order in _SERIES:
            if size < most and is_enough(ball := self._sum(turned_mu, order, size)):
                return ball
        first, second = (track.value(turned_mu) for track in self._tracks)
        self._reach(float(mu))
        # The eigenvalue is real, so what is imaginary is an error too.
        ball = (first.real.union(second.real) + arb(0, 1) * abs(first.imag.mid())) * turned.unit
        if not is_enough(ball) and size < _LAST_SERIES[0]:
            ball = self._sum(turned_mu, _LAST_SERIES[1], size)
        if not is_enough(ball):
            raise Unreliable("two paths of the Bethe ansatz disagree")
        return ball

    def _sum(self, turned_mu: arb, order: int, size: float) -> arb:
        """Return the Taylor series of E to this order, with an estimate of the rest as its radius."""
        mu = turned_mu * self._turned.direction
        terms = [value * mu**k / math.factorial(k) for k, value in enumerate(self._series(order), 1)]
        return arb(sum(terms) + arb(0, 1) * (abs(terms[-1]) + abs(terms[-2]) * size) * size)


class _Track:
    """One path of the roots along μ. They collapse at μ = 0, ln q, 2 ln q, …, so it passes above the negative axis."""

    def __init__(self, turned: TurnedRing, height: float, clearance: float) -> None:
        self._turned, self._height, self._meter = turned, height, Meter(0, None)
        room = -float(arb(1 - turned.bias).log()) / 2 if turned.q else math.inf
        self._clearance = clearance * min(0.3 / math.sqrt(turned.ring.sites), room)
        self._positive: dict[float, Roots] = {}
        self._above: dict[float, Roots] = {}

    def value(self, exact: arb) -> acb:
        mu, lift = float(exact), self._clearance
        if mu > 0:
            roots = self._at_positive(mu)
        else:
            if not self._above:
                start = self._at_positive(lift)
                self._above[0] = self._along(start, lambda place: lift * cmath.exp(0.5j * math.pi * place))
            near = min(self._above, key=lambda known: abs(known - mu))
            self._above[mu] = self._along(self._above[near], lambda place: near + (mu - near) * place + 1j * lift)
            roots = self._along(self._above[mu], lambda place: mu + 1j * lift * (1 - place))
        return self._turned.ring.eigenvalue(roots, self._turned.bias, exact)

    def _at_positive(self, mu: float) -> Roots:
        if not mu:
            raise Unreliable("the Bethe ansatz has no roots at μ = 0")
        if not self._positive:
            roots, first = self._turned.ring.start(False, self._height)
            # With a weak bias, the roots of a small μ lie far apart.
            last = max(first, 1 - float(self._turned.bias))
            path = self._turned.from_no_q(lambda place: first * (last / first) ** min(4 * place, 1))
            self._positive[last] = self._turned.ring.followed(roots, path, self._meter)
        near = min(self._positive, key=lambda known: abs(math.log(known / mu)))
        self._positive[mu] = self._along(self._positive[near], lambda place: near * (mu / near) ** place)
        return self._positive[mu]

    def _along(self, roots: Roots, mu: Callable[[float], complex]) -> Roots:
        bias = float(self._turned.bias)
        return self._turned.ring.followed(roots, lambda place: (bias, mu(place)), self._meter)

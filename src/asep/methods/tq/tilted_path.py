"""E(μ) of an open lattice with equal rates, by following the stationary solution of the quadratic equations along μ.

Values are read from the Taylor series of the solutions. Those of two neighbours are found independently, and must
agree between them. E must also be convex, and its series at μ = 0 must be that of the cumulants.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

from flint import arb, arb_poly, fmpq

from asep._runtime.precision_lock import working_precision
from asep.errors import Unreliable
from asep.methods.fluctuations.arithmetic import Number, log2_abs
from asep.methods.fluctuations.legendre import Accuracy
from asep.methods.tq.continuation import Anchor, Continuation
from asep.methods.tq.quadratics import Parameters, Shape
from asep.methods.tq.reduced import Reduced

_BITS = 512
_SETTLED_MU = 4
# A solution is settled to about 100 bits, and the terms left off a series are taken as a multiple of its last two.
_SETTLED, _TAIL = fmpq(1, 2**90), 16
_AGREEMENT, _TINY = fmpq(1, 10**13), fmpq(1, 2**24)
# At coexistence two eigenvalues come exponentially close. A left end faster by this factor keeps them apart.
_NUDGE = 1 + fmpq(1, 2**110)


class _Knot(NamedTuple):
    anchor: Anchor
    series: arb_poly
    """x_0 around the anchor."""

    def at(self, place: arb) -> arb:
        step, last = place - self.anchor.place, len(self.anchor.x) - 1
        tail = sum(abs(self.series[k] * step**k) for k in (last - 1, last))
        value = self.series(step)
        return value + arb(0, 1) * (_TAIL * tail + _SETTLED * (abs(value) + abs(self.series[0])))


class TiltedPath:
    """E of a reduced lattice that carries a current."""

    method = "continuation"
    accuracy = Accuracy()

    def __init__(
        self, lattice: Reduced, cumulants: Callable[[int], Sequence[Number]], reach: Callable[[float], object]
    ) -> None:
        """`cumulants(bits)` returns the first few cumulants to that accuracy. `reach` is called with each step's μ."""
        self._lattice = lattice = lattice._replace(alpha=lattice.alpha * _NUDGE, gamma=lattice.gamma * _NUDGE)
        self._shape, self._cumulants, self._reach = Shape.of(lattice), cumulants, reach
        self._along, self._against = lattice.drives()
        self._unit = lattice.unit * (1 + lattice.q) / 4
        self._continuation = Continuation(lattice.n, self._parameters)
        self._origin = _knot(self._continuation.start(lambda _: [arb(0)] * lattice.n))
        self._knots = [self._origin]
        with working_precision(_BITS):
            known = [arb(cumulant) for cumulant in cumulants(128)]
            for k, cumulant in enumerate(known, 1):
                from_series = self._origin.series[k] * self._unit * lattice.direction**k * math.factorial(k)
                if not abs(from_series - cumulant) < _AGREEMENT * sum(map(abs, known)):
                    raise Unreliable("the continuation does not start with the cumulants")

    def standstill_rate(self) -> arb | None:
        """Return the rate function at zero current, where one end waits, or None if q > 0 or n < 3."""
        lattice = self._lattice
        return None if lattice.q or lattice.n < 3 else arb.min(*lattice.waiting_rates()) * lattice.unit

    def is_blocked(self, direction: int) -> bool:
        return not (self._along if direction == self._lattice.direction else self._against)

    def scgf(self, mu: fmpq, is_enough: Callable[[arb], bool]) -> arb:
        if abs(mu) < _TINY and is_enough(value := self._near_zero(mu)):
            return value
        with working_precision(_BITS):
            place = self._on_near_side(mu * self._lattice.direction)
            while not self._knots[0].anchor.place <= place <= self._knots[-1].anchor.place:
                self._require_in_reach(place)
                self._add(self._knots[0 if place < 0 else -1], self._beyond(place))
            while True:
                above = bisect_left(self._knots, place, key=lambda knot: knot.anchor.place)
                if self._knots[above].anchor.place == place:
                    value = self._knots[above].at(place) * self._unit
                    if not is_enough(value):
                        raise Unreliable("the continuation is not precise enough here")
                    return value
                sides = sorted(self._knots[above - 1 : above + 1], key=lambda knot: knot.at(place).rad())
                value, check = (knot.at(place) * self._unit for knot in sides)
                if is_enough(value) and value.overlaps(check) and check.rel_accuracy_bits() > 20:
                    return value
                self._add(sides[0], ((sides[0].anchor.place + sides[1].anchor.place) / 2).mid())

    def _require_in_reach(self, place: arb) -> None:
        """Raise `Unreliable` early if `place` is too many steps away. Far from 0 the steps settle, and so tell that."""
        last = [knot.anchor for knot in (self._knots[::-1] if place < 0 else self._knots)[-7:]]
        if len(last) == 7 and last[0].place * place.sgn() > _SETTLED_MU:
            older, newer = last[3].place - last[0].place, last[6].place - last[3].place
            steps = float(3 * (place - last[6].place) / newer)
            if newer / older < 1.2 and self._continuation.is_out_of_reach(last[6], steps):
                raise Unreliable("the continuation would not arrive within its limit on steps; take a μ nearer to 0")

    def _near_zero(self, mu: fmpq) -> arb:
        """Return E(μ) with the cumulants as its first terms, since those cancel in I(j) for a current near the mean."""
        bits = 2 ** math.ceil(math.log2(128 - log2_abs(arb(mu))))
        known = self._cumulants(bits)
        with working_precision(_BITS + bits):
            tail = self._origin.series.right_shift(len(known) + 1).left_shift(len(known) + 1)
            rest = self._origin._replace(series=tail)
            first = sum(cumulant * mu**k / math.factorial(k) for k, cumulant in enumerate(known, 1))
            return first + rest.at(arb(mu * self._lattice.direction)) * self._unit

    def _on_near_side(self, mu: fmpq) -> arb:
        """Return μ or its Gallavotti–Cohen image, whichever lies on the same side of the minimum of E as 0 does."""
        place = arb(mu)
        if self._along and self._against:
            image = arb(self._against / self._along).log() - place
            place = image if abs(image) < abs(place) or (self._along == self._against and mu < 0) else place
        return place.mid()

    def _beyond(self, place: arb) -> arb:
        """Return a goal past `place`, so that a step serves the next values too, but not past the minimum of E."""
        goal = place + place.sgn() * (1 + abs(place))
        if self._along and self._against and self._along != self._against:
            lowest = arb(self._against / self._along).log() / 2
            if lowest * place > 0 and abs(lowest) < abs(goal):
                return place if abs(place) > abs(lowest.mid()) else lowest.mid()
        return goal.mid()

    def _add(self, start: _Knot, goal: arb) -> None:
        knot = _knot(self._continuation.step(start.anchor, goal))
        index = bisect_left(self._knots, knot.anchor.place, key=lambda from_right: from_right.anchor.place)
        self._knots.insert(index, knot)
        self._reach(float(knot.anchor.place) * self._lattice.direction)
        nearby = self._knots[max(index - 1, 0) : index + 2]
        for left, right in pairwise(nearby):
            width, rise = right.anchor.place - left.anchor.place, right.series[0] - left.series[0]
            slack = _SETTLED * (abs(left.series[0]) + abs(right.series[0]))
            if left.series[1] * width > rise + slack or right.series[1] * width < rise - slack:
                raise Unreliable("the continuation gave an E that is not convex")
            from_left, from_right = (side.at(left.anchor.place + width / 2) for side in (left, right))
            if abs(from_left - from_right) > _AGREEMENT * abs(from_left):
                raise Unreliable("the series of two steps of the continuation disagree")

    def _parameters(self, place: arb, order: int) -> Parameters:
        scale = 2 * (2 / (1 + self._lattice.q)) ** (self._lattice.n + 1)
        along, against = scale * self._along * place.exp(), scale * self._against * (-place).exp()
        drive = [scale * (self._along * place.expm1() + self._against * (-place).expm1())]
        drive += [(along + (-1) ** k * against) / math.factorial(k) for k in range(1, order + 1)]
        return Parameters.between(self._shape, self._shape, arb(1))._replace(drive=drive)


def _knot(anchor: Anchor) -> _Knot:
    return _Knot(anchor, arb_poly([terms[0] for terms in anchor.x]))

"""Large deviations of the current: which method serves a lattice, for a number or many."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from flint import arb, fmpq
from numpy.typing import NDArray

from asep.core.errors import InputError, LimitError, Unreliable, shown
from asep.core.limits import at_most
from asep.core.numbers import NumberLike, to_rational
from asep.core.precision import working_precision
from asep.core.work import Meter, Progress
from asep.dynamics.master.states import has_few_states
from asep.fluctuations import limits
from asep.fluctuations.arithmetic import Number
from asep.fluctuations.counted import read_bond
from asep.fluctuations.cumulants import method_for
from asep.fluctuations.journey import Journey
from asep.fluctuations.legendre import Curve, Transform
from asep.fluctuations.open.reduced import reduced_of
from asep.fluctuations.open.tilted_path import TiltedPath
from asep.numerics.balls import to_fmpq
from asep.numerics.presentation import UNDERFLOW
from asep.numerics.rising import to_float
from asep.numerics.wide import Floats
from asep.process.lattice_rules import even_ring_rates
from asep.process.moves import Process

Numbers: TypeAlias = Sequence[NumberLike] | NDArray[np.floating] | NDArray[np.integer] | NDArray[np.object_]

_BITS = 512
_LONG = "E(μ) on a long lattice needs one species of size 1 and equal rates in the bulk"


class Deviations:
    """E(μ) and the rate function of one lattice, which share their work."""

    def __init__(self, lattice: Process, bond: int | None = None) -> None:
        self._lattice, self._bond, self._reduced = lattice, read_bond(lattice, bond), reduced_of(lattice)
        self._cumulants: dict[int, list[Number]] = {}
        if self._reduced is not None and self._reduced.carries_current:
            at_most(lattice.n, limits.DEVIATION_SITES, "E(μ) is limited to n =", "the cumulants reach further")
        self._ring = None
        if even_ring_rates(lattice, "second_class") and not has_few_states(lattice, limits.FEW_RING_STATES):
            from asep.fluctuations.ring.bethe_paths import EvenRing

            self._ring = EvenRing.of(lattice, "second_class")
        if self._ring is not None:
            at_most(
                lattice.n,
                limits.RING_DEVIATION_SITES,
                "E(μ) on a ring is limited to n =",
                "the cumulants reach further",
            )
        self._journey = Journey()
        self._curves = self._all_curves()
        self._curve = next(self._curves, None)

    @property
    def method(self) -> str:
        return "no current" if self._curve is None else self._curve.method

    def scgf(self, mu: NDArray[np.object_], progress: Progress | None = None) -> Floats:
        """For an array from `read_mu`."""
        if self._curve is None:
            return np.zeros(mu.shape)
        return self._each(mu, "E(μ) at μ", _scgf_of, fmpq(0), 0, progress)

    def rate_function(self, currents: NDArray[np.object_], progress: Progress | None = None) -> Floats:
        """For an array from `read_numbers`."""
        if self._curve is None:
            return np.where(currents == 0, 0.0, math.inf)
        # A current that agrees with the mean to many digits needs more of the mean.
        bits = 128
        while bits < 4096 and any(self._is_unresolved(current, bits) for current in currents.flat):
            bits *= 2
        cumulants = self.cumulants(bits)
        reduced, ring = self._reduced, self._ring

        def rate_on(curve: Curve) -> Callable[[fmpq], arb]:
            transform = Transform(curve, cumulants, self._journey)
            if ring is not None and not ring.q:  # The cheapest way to stop is for all particles to wait in one row.
                return lambda current: transform.rate(current) if current else arb(ring.unit)
            if reduced is None or reduced.q or reduced.n < 3:
                return transform.rate
            # With no hops back, the cheapest way to stop the current is to wait at one end.
            return lambda current: (
                transform.rate(current) if current else arb.min(*reduced.waiting_rates()) * reduced.unit
            )

        return self._each(currents, "I(j) at j", rate_on, arb(cumulants[0]).mid().fmpq(), bits, progress)

    def cumulants(self, bits: int = 128) -> list[Number]:
        """The first three, each with an error below 2^−bits of the variance."""

        def is_enough(balls: list[arb]) -> bool:
            return all(ball.rad() * 2**bits < balls[1] for ball in balls)

        if bits not in self._cumulants:
            self._cumulants[bits] = method_for(self._lattice, 3, bond=self._bond).enough_for(is_enough, bits)
        return self._cumulants[bits]

    def _series(self, order: int) -> list[Number]:
        """So many cumulants, each far more exact than the variance needs."""
        method = method_for(self._lattice, order, bond=self._bond)
        return method.enough_for(lambda balls: all(ball.rad() * 2**128 < balls[1] for ball in balls), 128)

    def _is_unresolved(self, current: fmpq, bits: int) -> bool:
        with working_precision(2 * bits):
            mean, variance, _ = self.cumulants(bits)
            distance = arb(current - mean)
            return bool(distance.rel_accuracy_bits() < 60 and not abs(distance) ** 2 / variance < UNDERFLOW)

    def _all_curves(self) -> Iterator[Curve]:
        """The methods that serve, in the order in which to try them. There is none if E(μ) = 0."""
        if self._reduced is not None and not self._reduced.carries_current:
            return
        if self._reduced is not None:
            small = has_few_states(self._lattice, limits.STATES)
            try:
                yield TiltedPath(self._reduced, self.cumulants, self._journey.reach)
            except Unreliable:
                if not small:
                    raise
            if not small:
                return
        if self._ring is not None:
            from asep.fluctuations.ring.bethe_paths import BetheCurve

            yield BetheCurve(self._ring, self._series, self._journey.reach)
            if not has_few_states(self._lattice, limits.STATES):
                return
        from asep.fluctuations.master.chain import Chain
        from asep.fluctuations.master.perron import PerronCurve
        from asep.fluctuations.master.symmetry import carries_current

        if carries_current(chain := Chain.of(self._lattice, _LONG, self._bond).recurrent()):
            yield PerronCurve(chain, self._journey.reach)

    def _each(
        self,
        points: NDArray[np.object_],
        what: str,
        function_of: Callable[[Curve], Callable[[fmpq], arb]],
        centre: fmpq,
        more_bits: int,
        progress: Progress | None,
    ) -> Floats:
        assert self._curve is not None
        # Outward from where no work is needed, so that each point starts from the one before.
        distinct = sorted(set(points.ravel().tolist()), key=lambda point: (point < centre, abs(point - centre)))
        ways = [
            abs(point - (before if (before < centre) == (point < centre) else centre))
            for before, point in pairwise([centre, *distinct])
        ]
        meter, whole = Meter(1, progress), sum(ways) or 1
        found, function = dict[fmpq, float](), function_of(self._curve)
        for point, way in zip(distinct, ways, strict=True):
            self._journey.begin(report := meter.part(float(way / whole)), float(max(-limits.MU, min(point, limits.MU))))
            while point not in found:
                try:
                    with working_precision(_BITS + more_bits):
                        found[point] = to_float(function(point))
                except Unreliable as reason:
                    if (fallback := next(self._curves, None)) is None:
                        raise LimitError(f"no reliable {what} = {arb(point).str(6, radius=False)}: {reason}") from None
                    self._curve, function = fallback, function_of(fallback)
            report(1)
        meter.finish()
        return np.array([found[point] for point in points.flat], dtype=float).reshape(points.shape)


def read_numbers(values: object, name: str) -> NDArray[np.object_]:
    """A number or an array of them, exactly."""
    if hasattr(values, "__len__") and not isinstance(values, str | np.ndarray):
        at_most(len(values), limits.POINTS, f"the number of values of {name} is limited to")
    try:
        given = values if isinstance(values, np.ndarray) else np.array(values, dtype=object)
    except ValueError:
        raise InputError(f"{name} must be a number or an array of numbers, not {shown(values)}") from None
    at_most(given.size, limits.POINTS, f"the number of values of {name} is limited to")
    return np.array([to_fmpq(to_rational(value, name)) for value in given.flat], dtype=object).reshape(given.shape)


def read_mu(values: object) -> NDArray[np.object_]:
    mu = read_numbers(values, "mu")
    if any(abs(value) > limits.MU for value in mu.ravel().tolist()):
        raise LimitError(f"mu is limited to ±{limits.MU:,}")
    return mu


def _scgf_of(curve: Curve) -> Callable[[fmpq], arb]:
    return lambda mu: curve.scgf(mu, lambda ball: ball.rel_accuracy_bits() >= curve.accuracy.bits) if mu else arb(0)


def scgf_of(lattice: Process, mu: object, bond: int | None, progress: Progress | None) -> float | Floats:
    points = read_mu(mu)
    return _like(points, Deviations(lattice, bond).scgf(points, progress))


def rate_function_of(lattice: Process, j: object, bond: int | None, progress: Progress | None) -> float | Floats:
    points = read_numbers(j, "j")
    return _like(points, Deviations(lattice, bond).rate_function(points, progress))


def _like(points: NDArray[np.object_], values: Floats) -> float | Floats:
    return values if points.ndim else float(values)

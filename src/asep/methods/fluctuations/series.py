"""The Taylor series of E(μ), whose coefficients are the cumulants, in rationals or in balls of enough precision."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable

from flint import arb, fmpq

from asep._numerics.rising import narrowed
from asep._runtime.checks import at_most, require_memory
from asep._runtime.work import Meter, Progress
from asep.errors import LimitError, Unreliable
from asep.methods.fluctuations import fluctuation_limits
from asep.methods.fluctuations.arithmetic import BALLS, RATIONALS, Arithmetic, Number


class Series(ABC):
    """One way to the Taylor series of E. The lattice's own E(μ) is `unit` times the series at `stretch` · μ."""

    name: str
    unit = stretch = fmpq(1)
    is_even = False
    prefers_rationals = False

    def __init__(self, order: int, progress: Progress | None) -> None:
        self.order, self._progress = order, progress

    def rationals(self) -> list[fmpq]:
        """Return the cumulants as exact rationals. Raise `LimitError` if those would be too long."""
        self._check_rationals()
        return self._cumulants(RATIONALS)

    def enough_for(self, is_enough: Callable[[list[arb]], bool], wanted: int) -> list[Number]:
        """Return the cumulants as balls of about `wanted` bits that pass `is_enough`, or else as rationals."""
        if self.prefers_rationals:
            return self._cumulants(RATIONALS)
        try:
            return narrowed(lambda: self._cumulants(BALLS), is_enough, self._first_bits(wanted), wanted)
        except Unreliable as reason:
            try:
                return self.rationals()
            except LimitError:
                raise LimitError(f"no reliable cumulants: {reason}") from None

    def _cumulants(self, arithmetic: Arithmetic) -> list[Number]:
        series = self._series(arithmetic)
        return [
            arithmetic.number(0) if self.is_even and k % 2 else term * (self.unit * self.stretch**k * math.factorial(k))
            for k, term in enumerate(series, 1)
        ]

    @abstractmethod
    def _series(self, arithmetic: Arithmetic) -> list[Number]:
        """Return the Taylor coefficients from order 1 on."""

    def _metered(self, orders: Iterable[Number]) -> list[Number]:
        """Collect the terms of a series whose order k costs about k, and report the progress."""
        terms, meter = [], Meter(self.order * (self.order + 1) / 2, self._progress)
        for term in orders:
            terms.append(term)
            meter.advance(len(terms))
        return terms

    def _first_bits(self, wanted: int) -> int:
        return wanted + 64 + 16 * self.order

    def _check_rationals(self) -> None:  # noqa: B027
        """Refuse exact rationals where they would be too long."""


class NoCurrent(Series):
    """The series of a process in which no current can flow."""

    name, prefers_rationals = "no current", True

    def _series(self, arithmetic: Arithmetic) -> list[Number]:
        Meter(0, self._progress).finish()
        return [fmpq(0)] * self.order


class KnownCumulants:
    """The cumulants that the large deviations start from. `series_for` returns the series to a given order."""

    def __init__(self, series_for: Callable[[int], Series]) -> None:
        self._series_for, self._cache = series_for, dict[tuple[int, int], list[Number]]()

    def __call__(self, bits: int = 128, order: int = 3) -> list[Number]:
        """Return the cumulants up to this order, each with an error below 2^−bits of the variance."""

        def is_enough(balls: list[arb]) -> bool:
            return all(ball.rad() * 2**bits < balls[1] for ball in balls)

        if (bits, order) not in self._cache:
            self._cache[bits, order] = self._series_for(order).enough_for(is_enough, bits)
        return self._cache[bits, order]


def height_of(rates: Iterable[fmpq]) -> int:
    """Return the bit length of the largest numerator or denominator of these rates, over their common denominator."""
    kept = list(rates)
    common = math.lcm(*(int(rate.q) for rate in kept))
    return (max(common, *(int(rate * common) for rate in kept)) - 1).bit_length()


def require_affordable_balls(length: int, order: int, bits: int) -> None:
    """Raise `LimitError` if series of this length, in balls of so many bits, take too much work or memory."""
    instead = "take fewer sites, a lower order or fewer digits; q very near u costs most, and q = u nothing"
    at_most(
        length * order**2 * bits, fluctuation_limits.BALL_WORK, "the work on cumulants, in bits, is limited to", instead
    )
    require_memory(length * (order + 24) * bits // 4, "these cumulants", instead)


def require_affordable_rationals(length: int, order: int, bits: float) -> None:
    """Raise `LimitError` if series of this length, in rationals of so many bits, take too much work."""
    what = "the work on exact cumulants, in bits, is limited to"
    at_most(round(length * order**2 * bits), fluctuation_limits.RATIONAL_WORK, what, "ask for guaranteed digits")

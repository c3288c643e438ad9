"""The engines on the tridiagonal form, which subtracts, and so can be wrong in floats without any sign of it."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np
from flint import arb, ctx

from asep.algebra.balls import working_precision
from asep.core import limits
from asep.core.work import Meter, Progress
from asep.stationary.engine import Profile, Raw, Unreliable
from asep.stationary.tridiagonal_form import Form
from asep.stationary.walks import BallWalk, DoubleDoubleWalk, Walk, double_doubles
from asep.stationary.wide import Wide

DOUBLE_DOUBLE = 106

# This bounds the error of the rough run. That of the run which is returned is smaller by orders of magnitude.
_AGREEMENT = 1e-11
_WIDER = 1.4
# The rough run in double-double has its entries shaken by this much, some 100,000 roundings.
_SHAKE = 2.0**-88
_MORE_BITS = 64
_SCALAR_BITS = 192
_THREADED_FROM = 1_000_000
_LOG_TINY = -750


class CheckedTridiagonal:
    """Floats. Every weight is computed twice, roughly and then with more bits and a wider band, and must agree.

    Weights are compared and not only their ratios: where rounding has woken a spurious growing solution, the two
    runs share its shape, but not its size.
    """

    method = "tridiagonal"

    def __init__(self, form: Form, bits: int, progress: Progress | None) -> None:
        self._form, self._bits, self._progress = form, bits, progress

    def profile(self) -> Profile:
        def log_smallest(weights: Wide) -> float:
            densities = weights[2:] / weights[1]
            return max(densities[int(densities.exponent.argmin())].log_abs(), _LOG_TINY)

        weights = self._agreed(lambda walk, meter: walk.profile(meter), 3, log_smallest)
        density = (weights[2:] / weights[1]).floats()
        if not np.all((density >= 0) & (density <= 1 + _AGREEMENT)):
            raise self._cancellation()
        with working_precision(_SCALAR_BITS):
            current, z = map(Wide.from_ball, self._form.scalars(weights[0].ball(), weights[1].ball()))
        return Profile(current, z, np.minimum(_in_order(self._form, density), 1.0))

    def probability(self, pattern: str) -> Raw:
        def chance(weights: Wide) -> Wide:
            return weights[0] / self._total

        letters = _in_order(self._form, pattern)
        result = chance(self._agreed(lambda walk, meter: walk.weight(letters, meter), 1, lambda w: chance(w).log_abs()))
        if result.mantissa <= 0:
            raise self._cancellation()
        return result

    @cached_property
    def _total(self) -> Wide:
        return self._agreed(lambda walk, meter: walk.weight("*" * walk.n, meter), 1, lambda _: 0.0)[0]

    def _agreed(self, task: Callable[[Walk, Meter], Any], passes: int, log_smallest: Callable[[Wide], float]) -> Wide:
        """A small result needs a wider band, since rows that are rare in the total may be all that it consists of."""
        band = self._form.band(-5)
        while True:
            rough, fine = self._two_runs(task, passes, band)
            wanted = self._form.band(min(0.0, log_smallest(fine)))
            if wanted > band:
                band = min(wanted, 8 * band)
            elif np.all(np.abs((rough / fine).floats() - 1) < _AGREEMENT):
                return fine
            else:
                raise self._cancellation()

    def _two_runs(self, task: Callable[[Walk, Meter], Any], passes: int, band: int) -> list[Wide]:
        n, bits = self._form.n, self._bits
        wide = min(math.ceil(band * _WIDER), n // 2)
        work, meter = wide * (n - wide), Meter(2 * passes * n, self._progress)
        allowed = limits.BAND_ENTRIES if bits == DOUBLE_DOUBLE else limits.BAND_ENTRIES_IN_BALLS / (1 + bits / 1024)
        if work > allowed:
            precision = "" if bits == DOUBLE_DOUBLE else f" at {bits} bits"
            raise Unreliable(f"a band of {wide:,} rows{precision} is past the limit of {allowed:.2g} entries")
        if bits != DOUBLE_DOUBLE:
            return [self._in_balls(task, meter, *run) for run in ((band, bits), (wide, bits + _MORE_BITS))]
        entries = double_doubles(self._form.entries(wide, bits + 8))
        shaken = entries.copy()
        shaken[:, 1] += shaken[:, 0] * np.random.default_rng(0).uniform(-_SHAKE, _SHAKE, shaken[:, 0].shape)
        runs = [partial(task, DoubleDoubleWalk(*run), meter) for run in ((shaken, n, band), (entries, n, wide))]
        return meter.together(runs, parallel=work > _THREADED_FROM)

    def _in_balls(self, task: Callable[[Walk, Meter], Any], meter: Meter, band: int, bits: int) -> Wide:
        """Only midpoints are used: with entries of both signs, the radii grow exponentially in n."""
        with working_precision(bits):
            weights = Wide.from_balls(task(BallWalk(self._form.entries(band, bits), self._form.n, band), meter))
        if weights.shape[0] > 1 and not np.all(np.abs((weights[2:] / weights[1]).floats() - 0.5) < 0.501):
            raise self._cancellation()
        return weights

    def _cancellation(self) -> Unreliable:
        return Unreliable(f"the tridiagonal form fails its error check at {self._bits} bits, since its terms cancel")


class BallTridiagonal:
    """Guaranteed digits: balls at the precision in force, and the whole band."""

    method = "tridiagonal"

    def __init__(self, form: Form, progress: Progress | None) -> None:
        self._form, self._progress = form, progress
        self._walk = BallWalk(form.entries(form.n // 2, ctx.prec), form.n, form.n // 2)

    def profile(self) -> Profile:
        total = self._total
        weights = self._walk.profile(Meter(3 * self._form.n, self._progress))
        return Profile(*self._form.scalars(weights[0], total), _in_order(self._form, weights[2:] / total))

    def probability(self, pattern: str) -> Raw:
        return 1 / self._total * self._weight(_in_order(self._form, pattern))

    @cached_property
    def _total(self) -> arb:
        """Asked for first, since it shows at a fraction of the cost whether the precision is too low."""
        total = self._weight("*" * self._form.n)
        if total.rel_accuracy_bits() < 1:
            raise Unreliable(f"the tridiagonal form loses all of {ctx.prec:,} bits, since its terms cancel")
        return total

    def _weight(self, pattern: str) -> arb:
        return self._walk.weight(pattern, Meter(self._form.n, self._progress))[0]


def _in_order(form: Form, by_site: Any) -> Any:
    return by_site[::-1] if form.mirrored else by_site

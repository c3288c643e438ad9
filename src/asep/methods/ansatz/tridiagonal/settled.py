"""The walk in floats after its last sites have been summed in balls, for signed terms that cancel on a long lattice.

The cancellation comes from the end weights alone. About as many sites before the end as there are negative λ's, F has
no negative entry left, and floats can take over with nothing to subtract.
"""

from typing import TYPE_CHECKING

import numpy as np
from flint import arb, ctx

from asep._numerics.rising import TooWide, at_rising_precision
from asep._numerics.wide import Floats, Wide
from asep._runtime.precision_lock import working_precision
from asep._runtime.work import Meter, Progress
from asep.errors import Unreliable
from asep.methods.ansatz.engine import Sampler, promised_error
from asep.methods.ansatz.objects import require_room_for
from asep.methods.ansatz.passes import Layer, Passes
from asep.methods.ansatz.problem import Operation
from asep.methods.ansatz.tridiagonal.balls import BallSteps
from asep.methods.ansatz.tridiagonal.cost import BALL_BITS, CANCELLATION, require_affordable_in_balls
from asep.methods.ansatz.tridiagonal.floats import FloatWalk, compiled
from asep.methods.ansatz.tridiagonal.form import Form

if TYPE_CHECKING:
    from asep.methods.ansatz.tridiagonal.walk import Walk

_CHECKED_EVERY = 4
_ACCURATE_BITS = 60


class SettledWalk(FloatWalk):
    """The engine for the current, Z, probabilities, samples and the profile, whose last sites are NaN."""

    def __init__(self, form: Form, rows: int, progress: Progress | None, lost_bits: int) -> None:
        self._lost_bits, self._in_balls = lost_bits, dict[int, BallSteps]()
        self._expected = (form.r + 1) * rows * form.negative_rows
        with working_precision(BALL_BITS[0] + lost_bits):
            require_affordable_in_balls(self._expected)
        super().__init__(form, rows, progress)

    def occupations(self, given: str | None = None) -> Floats:
        known = super().occupations(given)
        return np.hstack([known, np.full((3, self.n - known.shape[1]), np.nan)])

    def complement(self, pattern: str) -> Wide:
        """Return 1 − `probability` by subtraction. Raise `Unreliable` if that loses too many digits."""
        rest = 1 - self.probability(pattern).floats()
        if rest * self._most_condition < 2:
            raise Unreliable(CANCELLATION)
        return Wide.scaled(rest)

    def sampler(self) -> Sampler:
        from asep.methods.ansatz.tridiagonal.sampler import SettledSampler

        opposite = SettledWalk(self._form.opposite(), self._rows, None, self._lost_bits)
        if abs((opposite.partition_function() / self.partition_function()).floats() - 1) > promised_error(self.n):
            raise Unreliable(CANCELLATION)
        (walk,) = self._parts(compiled())
        walk.totals(Meter(self.n, self._progress))
        return SettledSampler(self._form, walk, opposite._spelling, self._progress)

    def _spelling(self, pattern: str) -> "Walk":
        (walk,) = self._walks(compiled(), *self._start_of(pattern))
        return walk

    def _start_of(self, pattern: str) -> tuple[Wide, str]:
        first, most = (bits + self._lost_bits for bits in (BALL_BITS[0], BALL_BITS[-1]))
        cut, layer = at_rising_precision(lambda: self._settled(pattern), first, most, CANCELLATION)
        ends = np.full((self._form.r + 1, self._rows), arb(0))
        for passed, (vector,) in layer.items():
            ends[passed, : len(vector)] = vector
        return Wide.stacked([Wide.from_balls(vector)[np.newaxis] for vector in ends]), pattern[:cut]

    def _settled(self, pattern: str) -> tuple[int, Layer]:
        """Run back from the end in balls to a cut at which F has no negative entry, and return the cut and F."""
        form, n, bits = self._form, self.n, ctx.prec
        require_affordable_in_balls(self._expected)
        if bits not in self._in_balls:
            require_room_for(Operation.PROFILE, 1, form.r, self._rows, bits)
            self._in_balls[bits] = BallSteps(form, self._rows)
        meter = Meter(self._rows * form.negative_rows, self._progress)
        for cut, layer in Passes(self._in_balls[bits], n, form.r, None).suffixes(pattern, meter):
            if cut <= n // 2:
                break
            if (n - cut) % _CHECKED_EVERY == 0:
                require_affordable_in_balls((form.r + 1) * self._rows * (n - cut))
                balls = [ball for (vector,) in layer.values() for ball in vector]
                if min(map(arb.rel_accuracy_bits, balls)) < _ACCURATE_BITS:
                    raise TooWide
                if all(ball >= 0 for ball in balls):
                    return cut, layer
        raise Unreliable(CANCELLATION)

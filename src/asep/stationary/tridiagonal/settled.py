"""The walk in floats after its last sites have been summed in balls, for signed terms that cancel on a long lattice.

The cancellation comes from the end weights alone. Some multiple of k* sites before the end, F has no negative entry
left, and floats can take over with nothing to subtract.
"""

import numpy as np
from flint import arb

from asep.algebra.balls import working_precision
from asep.core.wide import Floats, Wide
from asep.core.work import Meter
from asep.stationary.engine import Unreliable
from asep.stationary.passes import Layer
from asep.stationary.problem import Operation
from asep.stationary.tridiagonal.balls import ball_walk
from asep.stationary.tridiagonal.cost import BALL_BITS, CANCELLATION, require_affordable_in_balls
from asep.stationary.tridiagonal.floats import FloatWalk, signed_walks
from asep.stationary.tridiagonal.walk import Walk, letters_of

_CHECKED_EVERY = 16
_ACCURATE_BITS = 60


class SettledWalk(FloatWalk):
    """Gives the current, Z, probabilities, and the profile but for its last sites, which are NaN."""

    def occupations(self, given: str | None = None) -> Floats:
        known = super().occupations(given)
        return np.hstack([known, np.full((3, self.n - known.shape[1]), np.nan)])

    def complement(self, pattern: str) -> Wide:
        """Only where so little cancels that the difference keeps its digits."""
        rest = 1 - self.probability(pattern).floats()
        if rest * self._most_condition < 2:
            raise Unreliable(CANCELLATION)
        return Wide.scaled(rest)

    def _walks(self, pattern: str) -> list[Walk]:
        for bits in BALL_BITS[1:]:
            with working_precision(bits):
                if (settled := self._settled(pattern)) is not None:
                    cut, layer = settled
                    ends = np.full((self._form.r + 1, self._rows), arb(0))
                    for passed, (vector,) in layer.items():
                        ends[passed, : len(vector)] = vector
                    weights = Wide.stacked([Wide.from_balls(vector)[np.newaxis] for vector in ends])
                    return signed_walks(self._steps, weights, letters_of(pattern[:cut]))
        raise Unreliable(CANCELLATION)

    def _settled(self, pattern: str) -> tuple[int, Layer] | None:
        """The last cut at which F has no negative entry, and F there. None if the precision runs out before it."""
        passes = ball_walk(self._form, self._rows, None, Operation.PROFILE)
        meter = Meter(self._rows * self.n, self._progress)
        for cut, layer in passes.suffixes(pattern, meter):
            if cut <= self.n // 2:
                break
            if (self.n - cut) % _CHECKED_EVERY == 0:
                require_affordable_in_balls((self._form.r + 1) * self._rows * (self.n - cut))
                balls = [ball for (vector,) in layer.values() for ball in vector]
                if min(map(arb.rel_accuracy_bits, balls)) < _ACCURATE_BITS:
                    return None
                if all(ball >= 0 for ball in balls):
                    return cut, layer
        raise Unreliable(CANCELLATION)

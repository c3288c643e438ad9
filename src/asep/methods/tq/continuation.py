"""Following one solution of the quadratic equations along a path, by Taylor series and Newton's method.

Nothing proves that the path keeps to its eigenvalue. A step is accepted only if Newton's method converges at once
from the series, and the Jacobian's determinant has kept its sign. The sign changes where two eigenvalues trade
places, however narrowly they avoid each other; neither the series nor Newton's method would notice that.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from flint import arb, arb_poly, ctx
from numpy.typing import NDArray

from asep._numerics.rising import TooWide, at_rising_precision
from asep._runtime.precision_lock import working_precision
from asep.errors import Unreliable
from asep.methods.fluctuations import fluctuation_limits
from asep.methods.fluctuations.arithmetic import log2_abs
from asep.methods.tq.quadratics import Jacobian, Parameters, Quadratics

Path = Callable[[arb, int], Parameters]
"""A function that returns the parameters at a place, to an order, at the present precision."""

_LEAST_ORDER, _MOST_ORDER = 24, 72
# A step aims this many bits inside the region where Newton's method converges. Each iteration must gain some.
_MARGIN_BITS, _LEAST_GAIN = 26, 6
_SETTLED_BITS = 74
_LONGEST_LOG_STEP = 8.0


@dataclass(frozen=True)
class Anchor:
    """A solution, with its Taylor series along the path."""

    place: arb
    x: list[list[arb]]
    rho: list[arb_poly]
    log_sizes: NDArray[np.float64]
    """log₂ |x|, by order and then by unknown."""
    sign: int
    aim: float
    """The bits to which a step from here must be right."""
    bits: int
    """The precision that a step from here needs."""
    longest: float
    """log₂ of a bound on the next step."""

    def scales(self, log_step: float) -> NDArray[np.float64]:
        """Return log₂ of each unknown's size over a step. One that happens to vanish borrows from its neighbours."""
        kept = self.log_sizes[: len(self.x) // 2]
        sizes = (kept + log_step * np.arange(len(kept))[:, np.newaxis]).max(axis=0)
        padded = np.pad(sizes, 1, mode="reflect")
        scales: NDArray[np.float64] = np.maximum(sizes, np.maximum(padded[:-2], padded[2:]) - 64)
        return scales

    def reach(self, bits: float) -> float:
        """Return log₂ of the longest step at which the last terms of the series are 2^−bits of the unknowns."""
        orders, log_step = np.arange(len(self.x))[-2:, np.newaxis], _LONGEST_LOG_STEP
        for _ in range(200):
            excess = float((self.log_sizes[-2:] + log_step * orders - self.scales(log_step)).max()) + bits
            if excess < 0.2:
                break
            log_step -= excess / len(self.x)
        return log_step


class Continuation:
    """One path for one lattice. It raises `Unreliable` once it has used up its steps or its precision."""

    def __init__(self, n: int, path: Path) -> None:
        self._n, self._path = n, path
        self._steps_left = fluctuation_limits.STEPS
        self._latest: tuple[int, Quadratics] | None = None

    def start(self, solution: Callable[[Quadratics], list[arb]]) -> Anchor:
        """Return the anchor at place 0. `solution` gives x there, at the present precision."""

        def first() -> Anchor:
            equations = self._equations(arb(0), bits := _allowed(ctx.prec))
            anchor = self._anchor(arb(0), equations, solution(equations), _MARGIN_BITS, bits)
            if anchor is None or anchor.bits > bits + 64:
                raise TooWide
            return anchor

        return at_rising_precision(first, 256 + 8 * self._n)

    def step(self, anchor: Anchor, goal: arb) -> Anchor:
        """Return the next anchor on the way to `goal`, which is an exact ball."""
        log_step, aim, bits = min(anchor.reach(anchor.aim), anchor.longest), anchor.aim, anchor.bits
        failures = 0
        while self._steps_left > 0:
            self._steps_left -= (len(anchor.x) - 1) // _LEAST_ORDER
            with working_precision(_allowed(bits)):
                left = (goal - anchor.place).mid()
                arrives, log_step = log2_abs(left) <= log_step, min(log_step, log2_abs(left))
                place = goal if arrives else (anchor.place + left.sgn() * arb(2) ** log_step).mid()
                equations = self._equations(place, bits)
                x, aim = self._corrected(anchor, place, equations, aim)
                following = None if x is None else self._anchor(place, equations, x, aim, bits)
            if following is not None and following.bits > bits + 64:
                bits = following.bits
            elif following is not None and following.sign == anchor.sign:
                # A step that was short only to reach its goal says nothing against a long one.
                longest = max(log_step + 2, anchor.longest) if arrives else log_step + 2
                return replace(following, longest=log_step + 0.5 if failures else longest)
            else:
                log_step, bits, failures = log_step - 1, bits + 64 * failures, failures + 1
        raise Unreliable("the continuation did not arrive within its limit on steps")

    def is_out_of_reach(self, anchor: Anchor, steps: float) -> bool:
        """Return whether `steps` steps like the one from this anchor are far more than the limit leaves."""
        return steps * ((len(anchor.x) - 1) // _LEAST_ORDER) > 2 * self._steps_left

    def _equations(self, place: arb, bits: int) -> Quadratics:
        earlier = self._latest[1] if self._latest and self._latest[0] == bits else None
        self._latest = bits, Quadratics(self._n, self._path(place, _MOST_ORDER), earlier)
        return self._latest[1]

    def _corrected(
        self, anchor: Anchor, place: arb, equations: Quadratics, aim: float
    ) -> tuple[list[arb] | None, float]:
        """Return the solution at `place`, or None unless Newton's method finds it at once, and the next step's aim."""
        step = (place - anchor.place).mid()
        scales, rho = anchor.scales(log2_abs(step)), arb_poly()
        for term in reversed(anchor.rho):
            rho = rho * step + term
        # The basis is so ill-conditioned that ρ must come from its own series: rebuilt from x, it is far off.
        jacobian = _jacobian(equations, rho)
        if jacobian is None or jacobian.sign != anchor.sign:
            return None, aim
        x = equations.newton(rho, jacobian)
        missed = [new - arb_poly(list(terms))(step) for new, *terms in zip(x, *anchor.x, strict=True)]
        first = error = _log_size(missed, scales)
        basin = None
        if first > -_MARGIN_BITS / 2:
            return None, aim
        while error > -aim - _SETTLED_BITS:
            correction = equations.correction(x, jacobian)
            x = [(old + change).mid() for old, change in zip(x, correction, strict=True)]
            error, before = _log_size(correction, scales), error
            if error > before - _LEAST_GAIN:
                return None, aim
            if basin is None or error > -aim - _SETTLED_BITS:
                basin = max(basin or 0, error - before - first)
        return x, aim if basin is None else _MARGIN_BITS + basin

    def _anchor(self, place: arb, equations: Quadratics, x: list[arb], aim: float, bits: int) -> Anchor | None:
        """Return the Taylor series of the solution `x` at this place, or None if the Jacobian is singular there."""
        jacobian = _jacobian(equations, equations.rho(x))
        if jacobian is None:
            return None
        taylor, rho = equations.taylor(x, jacobian, min(max(_LEAST_ORDER, round(0.6 * aim)), _MOST_ORDER))
        log_sizes = np.array([[log2_abs(term) for term in terms] for terms in taylor])
        anchor = Anchor(place, taylor, rho, log_sizes, jacobian.sign, aim, bits, _LONGEST_LOG_STEP)
        log_step = anchor.reach(aim)
        probe = taylor[1]
        noise = [back - sent for back, sent in zip(equations.round_trip(x, jacobian, probe), probe, strict=True)]
        lost = bits + max(_log_size(noise, anchor.scales(log_step)) + log_step, -bits)
        return replace(anchor, bits=64 * math.ceil((lost + aim + _SETTLED_BITS + 96) / 64))


def _jacobian(equations: Quadratics, rho: arb_poly) -> Jacobian | None:
    try:
        return equations.jacobian(rho)
    except ZeroDivisionError:
        return None


def _allowed(bits: int) -> int:
    if bits > fluctuation_limits.CONTINUATION_BITS:
        raise Unreliable(f"the continuation needs more than {fluctuation_limits.CONTINUATION_BITS:,} bits")
    return bits


def _log_size(vector: Sequence[arb], scales: NDArray[np.float64]) -> float:
    return float((np.array([log2_abs(term) for term in vector]) - scales).max())

"""The rate function I(j) = sup (μj − E(μ)), from values of E alone.

μj − E(μ) is concave, so three values around the highest bound the supremum from both sides.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

from flint import arb, fmpq

from asep._numerics.presentation import UNDERFLOW
from asep.errors import Unreliable
from asep.methods.fluctuations.arithmetic import Number
from asep.methods.fluctuations.tilt_progress import TiltProgress

_GOLDEN = fmpq(382, 1000)
_FARTHEST, _TRIALS = 10**5, 200
_PLATEAU, _USUAL_MU = 32, 10


class Accuracy(NamedTuple):
    """What is asked of a curve."""

    bits: int = 44
    """The relative accuracy of E(μ), in bits."""
    tolerance: fmpq = fmpq(1, 10**11)
    """How near the search comes to the supremum, as a share of I(j)."""
    noise: fmpq = fmpq(1, 10**14)
    """How well each value of μj − E(μ) in the search is known, also as a share of I(j)."""


class Curve(Protocol):
    """E(μ) of one lattice."""

    method: str
    accuracy: Accuracy

    def scgf(self, mu: fmpq, is_enough: Callable[[arb], bool]) -> arb:
        """Return a ball around E(μ) that passes `is_enough`. Raise `Unreliable` if none can be found."""

    def is_blocked(self, direction: int) -> bool:
        """Return whether no current can last to the right (+1) or to the left (−1)."""

    def standstill_rate(self) -> arb | None:
        """Return I(0) if it has a closed form, as it may where no particle hops back."""


class _Trial(NamedTuple):
    mu: arb
    height: arb


class Transform:
    """The Legendre transform of a curve. The values of E that are found for one current also serve the next."""

    def __init__(self, curve: Curve, cumulants: Sequence[Number], progress: TiltProgress) -> None:
        """`cumulants` start with the mean, which must be precise enough to give a current's distance from it."""
        self._curve, self._accuracy, self._progress = curve, curve.accuracy, progress
        self._known: dict[fmpq, arb] = {}
        self._mean, self._variance = cumulants[:2]

    def rate(self, current: fmpq) -> arb:
        """Return I(j) at this current."""
        if not current and (known := self._curve.standstill_rate()) is not None:
            return known
        if current and self._curve.is_blocked(1 if current > 0 else -1):
            return arb.pos_inf()
        gaussian_mu = arb((current - self._mean) / self._variance)
        if abs(gaussian_mu) < self._accuracy.noise and abs(gaussian_mu * (current - self._mean)) < UNDERFLOW:
            return arb(0)
        first = gaussian_mu.mid() if abs(gaussian_mu) < 0.5 else gaussian_mu.mid().sgn() / 2
        endless = not current and self._curve.is_blocked(-1 if first < 0 else 1)
        trials = [_Trial(arb(0), arb(0))]
        for mu, value in sorted(self._known.items(), key=lambda item: abs(item[0])):
            if mu * first > 0 and value.rad() < self._accuracy.noise * abs(mu * current - value):
                trials.append(_Trial(arb(mu), (mu * current - value).mid()))

        def attempt(mu: arb) -> None:
            self._progress.goal = max(abs(float(mu)), _PLATEAU if endless else self._likely_end(current, trials))
            trials.append(self._trial(current, mu.mid(), max(trial.height for trial in trials)))
            trials.sort(key=lambda trial: abs(trial.mu))

        widths: list[arb] = []
        for _ in range(_TRIALS):
            top = max(range(len(trials)), key=lambda index: trials[index].height)
            best = trials[top]
            if endless and abs(trials[-1].mu) >= _PLATEAU:
                halfway = next(trial for trial in reversed(trials) if abs(trial.mu) <= abs(trials[-1].mu) * 0.7)
                if abs(trials[-1].height - halfway.height) < self._accuracy.tolerance / 100 * best.height:
                    return best.height
            if endless or top == len(trials) - 1:
                if abs(trials[-1].mu) > _FARTHEST:
                    break
                attempt(trials[-1].mu * 1.5 + (first if len(trials) < 3 or abs(trials[-1].mu) < abs(first) else 0))
            elif top == 0:
                attempt(first if abs(first) < abs(trials[1].mu) / 2 else trials[1].mu / 8)
            else:
                before, after = trials[top - 1], trials[top + 1]
                excess = max(_excess(before, best, after), _excess(after, best, before))
                if excess < self._accuracy.tolerance * best.height:
                    return best.height
                widths.append(abs(after.mu - before.mu).mid())
                stalled = len(widths) % 4 == 0 and widths[-1] > widths[-4] / 2
                attempt(_next_mu(trials, top, self._accuracy.tolerance, stalled))
        raise Unreliable("the search for the supremum of μj − E(μ) did not end")

    def _likely_end(self, current: fmpq, trials: list[_Trial]) -> float:
        """Return about how far in |μ| the search will go. Far from 0 the slope of E changes about exponentially."""
        if len(trials) < 2:
            return _USUAL_MU
        before, last = trials[-2:]
        slope = current - (last.height - before.height) / (last.mu - before.mu)
        if current * self._mean > 0 and slope * self._mean > 0:
            further = arb(current / self._mean).log() / (slope / self._mean).log()
        else:
            further = (current - self._mean) / (slope - self._mean)
        end = abs(float((further * (last.mu + before.mu) / 2).mid()))
        return end if end < _FARTHEST else _USUAL_MU

    def _trial(self, current: fmpq, mu: arb, highest: arb) -> _Trial:
        def is_enough(ball: arb) -> bool:
            return bool(ball.rad() <= self._accuracy.noise * highest.max(abs(mu * current - ball).lower()).lower())

        exact = mu.fmpq()
        self._known[exact] = value = self._curve.scgf(exact, is_enough)
        return _Trial(mu, (mu * current - value).mid())


def _excess(behind: _Trial, best: _Trial, ahead: _Trial) -> arb:
    """Return how far a concave function can rise above the best of three trials, on the side `ahead`."""
    return ((best.height - behind.height) * (ahead.mu - best.mu) / (best.mu - behind.mu)).mid()


def _next_mu(trials: list[_Trial], top: int, tolerance: fmpq, stalled: bool) -> arb:
    """Return the top of the parabola through the three highest trials, as in Brent's method, or a golden section."""
    best = trials[top]
    near, far = sorted((trials[top - 1].mu - best.mu, trials[top + 1].mu - best.mu), key=lambda step: abs(step).mid())
    second, third = sorted((*trials[:top], *trials[top + 1 :]), key=lambda trial: -trial.height)[:2]
    slopes = [(trial.height - best.height) / (trial.mu - best.mu) for trial in (second, third)]
    bend = (slopes[0] - slopes[1]) / (second.mu - third.mu)
    if not stalled and bend < 0:
        step = (second.mu - best.mu - slopes[0] / bend) / 2
        # Two trials at this distance from the top close the bounds; nearer ones would tell nothing more.
        least = (tolerance * best.height / -bend).sqrt() / 2
        if not abs(step) > least:
            step = far.mid().sgn() * least
        if 0 < step / far < 0.9 or 0 < step / near < 0.9:
            return best.mu + step
    return best.mu + _GOLDEN * far

"""The Bethe equations of a ring with u = 1 and q < 1, and the following of their roots.

With y_j = exp(w_j) for the N ≤ L/2 particles, and μ on one bond, modulo 2πi

    L log((1−y_j)/(1−q y_j)) + μ − Σ_k (w_j − w_k) − Σ_k log((1 − q y_k/y_j)/(1 − q y_j/y_k)) = (N−1)πi,

and the eigenvalue is (1−q)² Σ_j y_j/((1−y_j)(1−q y_j)). At q = 0 the roots are found one by one. From there they are
followed in steps, short enough that none should change its branch. Nothing is certified, so callers take two paths.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from flint import acb, arb, fmpq
from numpy.typing import NDArray
from scipy.linalg import lu_factor, lu_solve

from asep._runtime.work import Meter
from asep.errors import Unreliable
from asep.methods.fluctuations import fluctuation_limits

Roots = NDArray[Any]
Path = Callable[[float], tuple[float, complex]]
"""A function from a place between 0 and 1 to the bias 1 − q and μ."""

_FACTORS_AT_ONCE = 8
_ITERATIONS, _NEAR_ENOUGH, _SHORTEST_STEP = 8, 1e-4, 1e-9
_STALLED = "the roots of the Bethe ansatz could not be followed"


class Ring(NamedTuple):
    """The sizes of a ring, with the functions that solve its Bethe equations."""

    sites: int
    particles: int

    def start(self, is_excited: bool, height: float = 3.5) -> tuple[Roots, float]:
        """Return the roots at q = 0 and their μ: 0 for the slowest mode, growing with `height` for the steady state."""
        sites, count, density = *self, self.particles / self.sites
        numbers = np.arange(count) - (count - 1) / 2
        numbers[-1] += is_excited
        total = complex(sites * (density * math.log(density) + (1 - density) * math.log1p(-density)) + height)

        def solved(roots: Roots, lift: float) -> tuple[Roots, Roots]:
            for _ in range(5):
                slopes = np.exp(roots) / np.expm1(roots) - density
                excess = np.log(-np.expm1(roots)) - density * roots + (total + 2j * math.pi * numbers) / sites - lift
                roots = roots - excess / slopes
            return roots, slopes

        # Far up, the roots are all small but the excited one, which is large.
        far = 3 - (total + 2j * math.pi * numbers) / sites
        roots = -far / density
        if is_excited:
            roots[-1] = (far[-1] + 1j * math.pi) / (1 - density)
        for lift in [*np.geomspace(3, 0.01 / sites, 80), 0]:
            roots, slopes = solved(roots, lift)
        if not is_excited:
            return roots, float((total - roots.sum()).real)
        for _ in range(40):
            step = (total - roots.sum()) / (1 + (1 / slopes).sum() / sites)
            total -= step / max(1, abs(step) / 0.7)
            roots, slopes = solved(roots, 0)
        return roots, 0.0

    def followed(self, roots: Roots, path: Path, meter: Meter) -> Roots:
        """Return the roots at the end of a path. They shrink like the bias, so the secant predicts roots / bias."""
        place, step, scaled, slope = 0.0, 0.02, roots / path(0)[0], 0 * roots
        for _ in range(fluctuation_limits.BETHE_STEPS):
            ahead = min(place + step, 1)
            bias, mu = path(ahead)
            solved, strain = self._corrected((scaled + slope * (ahead - place)) * bias, bias, mu)
            meter.advance(0 if solved is None else ahead - place)
            if solved is None:
                if (step := step / 2) < _SHORTEST_STEP:
                    break
                continue
            if ahead == 1:
                return solved
            slope, scaled, place = (solved / bias - scaled) / (ahead - place), solved / bias, ahead
            step *= min(2, math.sqrt(0.7 / max(strain, 1e-3)))
        raise Unreliable(_STALLED)

    def eigenvalue(self, roots: Roots, bias: fmpq, mu: arb) -> acb:
        """Return the eigenvalue, refined in long floats as its terms cancel. Its radius is rounding and last change."""
        long_bias, long_mu, values = _long(arb(bias)), _long(mu), []
        roots = roots.astype(np.clongdouble)
        for turn in range(6):
            with np.errstate(all="ignore"):
                parts = self._parts(roots, long_bias)
                if turn in (0, 2):
                    factors = lu_factor(self._jacobian(*(part.astype(complex) for part in parts)), check_finite=False)
                terms = long_bias**2 * parts[0] / (parts[1] * parts[2])
                roots = roots - lu_solve(factors, self._residual(*parts, long_mu).astype(complex), check_finite=False)
            values.append(terms.sum())
            rounding = float(np.finfo(np.longdouble).eps * np.abs(terms).sum())
            if turn > 1 and abs(values[-1] - values[-2]) <= 4 * rounding:
                break
        if not np.isfinite(radius := 4 * (rounding + float(abs(values[-1] - values[-2])))):
            raise Unreliable(_STALLED)
        real_and_imaginary = values[-1].real, values[-1].imag
        return acb(*(arb(float(part)) + arb(float(part - float(part)), radius) for part in real_and_imaginary))

    def _corrected(self, roots: Roots, bias: float, mu: complex) -> tuple[Roots | None, float]:
        """Return the roots after Newton's method, or None, and its first correction as a share of the most allowed.

        Each later correction must be at most half of the one before.
        """
        most = np.minimum(min(0.1, 1 / self.particles, bias / 5), np.abs(roots) / (self.particles + 4))
        sizes: list[float] = []
        with np.errstate(all="ignore"):
            for _ in range(_ITERATIONS):
                parts = self._parts(roots, bias)
                if not sizes or sizes[-1] > 0.02:
                    if not np.isfinite(jacobian := self._jacobian(*parts)).all():
                        break
                    factors = lu_factor(jacobian, overwrite_a=True, check_finite=False)
                change = lu_solve(factors, self._residual(*parts, mu), check_finite=False)
                size, roots = float(np.abs(change / most).max()), roots - change
                if not size < (sizes[-1] / 2 if sizes else 1):
                    break
                sizes.append(size)
                if size < _NEAR_ENOUGH:
                    return roots, sizes[0]
        return None, 1

    def _parts(self, roots: Roots, bias: Any) -> tuple[Roots, Roots, Roots, Roots]:
        """Return y, y − 1, qy − 1, and the matrix of y_j − q y_k, each computed in the way that cancels least."""
        y, less = np.exp(roots), np.expm1(roots)
        lowered = less - bias * y if bias < 0.5 else (1 - bias) * y - 1
        is_near_one = np.abs(less).mean() < np.abs(y).mean()
        return y, less, lowered, np.subtract.outer(*((less, lowered) if is_near_one else (y, (1 - bias) * y)))

    def _residual(self, y: Roots, less: Roots, lowered: Roots, gaps: Roots, mu: Any) -> Roots:
        """Return the residuals modulo 2πi. The two sums are together that of log((y_k − q y_j)/(y_j − q y_k))."""
        ratios = gaps.T / gaps
        products = np.multiply.reduceat(ratios, np.arange(0, len(y), _FACTORS_AT_ONCE), axis=1)
        turn = 2 * np.arccos(-np.ones(1, y.real.dtype))
        residual = self.sites * np.log(less / lowered) + mu + np.log(products).sum(axis=1)
        residual = residual + 0.5j * turn * (1 - len(y) % 2)
        return np.asarray(residual - 1j * turn * np.round(residual.imag / turn))

    def _jacobian(self, y: Roots, less: Roots, lowered: Roots, gaps: Roots) -> Roots:
        couplings = y[:, np.newaxis] / gaps
        couplings = couplings + couplings.T - 1
        np.fill_diagonal(couplings, 0)
        # y/(y−1) − qy/(qy−1), with the difference y − qy taken from the diagonal of the gaps.
        diagonal = -self.sites * gaps.diagonal() / (less * lowered)
        np.fill_diagonal(couplings, diagonal - couplings.sum(axis=1))
        return np.asarray(couplings)


def _long(value: arb) -> np.longdouble:
    return np.longdouble(first := float(value)) + np.longdouble(float(value - first))

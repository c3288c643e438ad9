"""The most probable rates, given reads by site and the mean density, by the method of Gauss and Newton.

The unknowns are x, the logarithms of the mean waits on the sites 0 to n, and last that of the reads for a density of 1.
The cost is half the deviance, a stiff term that holds the mean density, and a normal prior on x, which keeps a rate
finite where there are no reads. The prior's width is found from the data as the steps go.

The prior pulls the rates together, and so understates the queues. A second fit with a wide prior overstates them, since
it takes noise for differences between rates. The distance between the two fits is part of the errors.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.linalg.blas import dsyrk
from scipy.linalg.lapack import dpotri
from scipy.special import xlogy

from asep._numerics.wide import Floats
from asep._runtime.work import Meter
from asep.ribosomes.profiles import Profiles

_STEPS, _HALVINGS = 40, 8
_ENTRY_VARIANCE, _WIDTHS = 9.0, (0.1, 3.0)
_WIDE_PRIOR = 1.0
# Few or noisy reads can favour a width near 0 by chance. So the estimate includes some sites with a gene's usual width.
_IMAGINED_SITES, _USUAL_WIDTH = 2, 0.7
# As shares of n: what the next step promises when the fit ends, and when it may end for want of a better point.
_DONE, _STUCK = 0.003, 0.03
# From so many reads a site on, the noise of the run itself is what ends the fit.
_FINE_READS = 5e4


class Reads(NamedTuple):
    counts: Floats
    """NaN where a site is masked."""
    mean_density: float
    size: int
    dispersion: float

    def deviance(self, expected: Floats) -> float:
        """Return the negative binomial deviance of the counts from these means, or Poisson's with no dispersion."""
        known = ~np.isnan(self.counts)
        counts, means, spread = self.counts[known], expected[known], self.dispersion
        rest = counts - means
        if spread:
            rest = (counts + 1 / spread) * np.log1p(spread * rest / (1 + spread * means))
        return 2 * float((xlogy(counts, counts / means) - rest).sum())


class Point(NamedTuple):
    unknowns: Floats
    density: Floats
    current: float

    @property
    def expected(self) -> Floats:
        return math.exp(self.unknowns[-1]) * self.density

    @property
    def rates_and_current(self) -> Floats:
        """α, the rate of each site, and the current, in the unit of time that makes the mean wait on a site 1."""
        waits = np.exp(self.unknowns[:-1])
        return np.asarray(np.append(1 / waits, self.current) * waits[1:].mean())


class Optimum(NamedTuple):
    point: Point
    covariance: Floats
    density_pull: Floats
    """The change of the unknowns with the logarithm of the mean density."""
    current_slopes: Floats
    has_converged: bool
    prior_width: float


def best_fit(reads: Reads, profiles: Profiles, meter: Meter) -> Optimum:
    """Fit with the width of prior that the reads favour. The meter gains less than 1."""
    first = _first_guess(reads)
    return _descend(reads, profiles, meter, first, max(float(first[1:-1].std()), 0.2), _WIDTHS)


def fit_with_wide_prior(reads: Reads, profiles: Profiles, meter: Meter, best: Optimum) -> Optimum:
    """Go on from the best fit with a prior that hardly pulls the rates together. The meter gains less than 1."""
    width = max(2 * best.prior_width, _WIDE_PRIOR)
    return _descend(reads, profiles, meter, best.point.unknowns, width, (width, width))


def _descend(
    reads: Reads, profiles: Profiles, meter: Meter, first: Floats, width: float, width_range: tuple[float, float]
) -> Optimum:
    """Return the most probable rates from the start `first`, with the width of the prior that the reads favour."""
    n, known = len(reads.counts), ~np.isnan(reads.counts)
    is_fine = np.nanmean(reads.counts) >= _FINE_READS
    slack, enough = (1e-4, n) if is_fine else (1e-3, _DONE * n)
    centre = np.zeros(n + 2)
    centre[0] = math.log(3 * reads.size)

    def at(unknowns: Floats) -> Point:
        return Point(unknowns, *profiles.density_and_current(unknowns[:-1]))

    def strain(point: Point) -> float:
        return math.log(point.density.mean() / reads.mean_density) / slack

    def stiffness() -> Floats:
        return np.array([1 / _ENTRY_VARIANCE, *[width**-2] * n, 0])

    def cost(point: Point) -> float:
        prior = float(stiffness() @ (point.unknowns - centre) ** 2)
        return (reads.deviance(point.expected) + strain(point) ** 2 + prior) / 2

    point = at(first)
    for step in range(_STEPS + 1):
        slopes, current_slopes = profiles.slopes(point.unknowns[:-1])
        pinned = np.append(point.density @ slopes / point.density.sum(), 0) / slack
        expected = point.expected * known
        overdispersion = 1 + reads.dispersion * expected
        weights, excess = expected / overdispersion, (np.nan_to_num(reads.counts) - expected) / overdispersion
        push = np.append(excess @ slopes, excess.sum()) - pinned * strain(point)
        # Only the upper triangles of the matrices are filled.
        rows = np.vstack([np.column_stack([slopes, np.ones(n)]) * np.sqrt(weights)[:, np.newaxis], pinned])
        del slopes
        curvature = dsyrk(1.0, rows.T)
        del rows
        before = width
        if width_range[0] < width_range[1]:
            factor = _factor(curvature, stiffness())
            change = cho_solve(factor, push - stiffness() * (point.unknowns - centre))
            free = n - dpotri(factor[0], overwrite_c=True)[0].diagonal()[1:-1].sum() / width**2
            squares = ((point.unknowns + change.clip(-1, 1))[1:-1] ** 2).sum() + _IMAGINED_SITES * _USUAL_WIDTH**2
            width = float(np.clip(math.sqrt(squares / (max(free, 0) + _IMAGINED_SITES)), *width_range))
            del factor
        # Damping only steadies the steps. In the covariance it would make the prior and the errors too narrow.
        damping = np.append(np.maximum(-push[:-1], 0), 0) if step else 0
        factor, slope = _factor(curvature, stiffness() + damping), push - stiffness() * (point.unknowns - centre)
        change, towards_pin = cho_solve(factor, slope), cho_solve(factor, pinned)
        del factor
        promise, least, better = float(slope @ change), cost(point), None
        has_converged = promise < enough and abs(width / before - 1) < 0.01
        for halving in range(0 if has_converged or step == _STEPS else _HALVINGS + 1):
            move = change * min(1, 1 / np.abs(change).max()) / 2**halving
            # The mean density is held so stiffly that a straight step leaves its valley.
            if cost(tried := at(point.unknowns + move)) >= least:
                tried = at(tried.unknowns - (towards_pin * (strain(tried) - strain(point) - pinned @ move)).clip(-1, 1))
            if cost(tried) < least:
                better = tried
                break
        meter.advance(0.15 * 0.85**step)
        if better is None:
            break
        point = better
        curvature = np.empty(0)  # Its memory is needed for the next derivatives.
    covariance = np.triu(dpotri(_factor(curvature, stiffness())[0], overwrite_c=True)[0])
    covariance += np.triu(covariance, 1).T
    has_converged = has_converged or promise < enough * _STUCK / _DONE
    return Optimum(point, covariance, covariance @ pinned / slack, current_slopes, has_converged, width)


def _factor(curvature: Floats, stiffness: Floats) -> tuple[Floats, bool]:
    whole = curvature.copy(order="F")
    whole[np.diag_indices(len(whole))] += stiffness
    factor: tuple[Floats, bool] = cho_factor(whole, overwrite_a=True, check_finite=False)
    return factor


def _first_guess(reads: Reads) -> Floats:
    """Return the unknowns that the mean field of extended particles gives for the reads."""
    counts = np.nan_to_num(reads.counts, nan=float(np.nanmean(reads.counts))) + 0.5
    size, density = min(reads.size, len(counts)), counts / counts.mean() * reads.mean_density
    padded = np.concatenate([[1], density, np.zeros(size)])
    covered = padded.cumsum()
    room = np.maximum(1 - (covered[size:] - covered[:-size]), 0.05)
    waits = np.log(np.append(room[0], density * room[1:] / (room[1:] + padded[size + 1 :])))
    return np.append(waits - waits[1:].mean(), math.log(counts.mean() / reads.mean_density))

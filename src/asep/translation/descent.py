"""The most probable rates, given reads by site and the mean density, by the method of Gauss and Newton.

The unknowns are x, the logarithms of the mean waits on the sites 0 to n, and last that of the reads for a density of 1.
The cost is half the deviance, a stiff term that holds the mean density, and a normal prior on x, which keeps a rate
finite where there are no reads. The prior's width is found from the data as the steps go.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.linalg.blas import dsyrk
from scipy.linalg.lapack import dpotri
from scipy.special import xlogy

from asep.core.work import Meter
from asep.numerics.wide import Floats
from asep.translation.profiles import Profiles

_STEPS, _HALVINGS = 40, 8
_ENTRY_VARIANCE, _WIDTHS = 9.0, (0.1, 3.0)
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
        known = ~np.isnan(self.counts)
        counts, means, spread = self.counts[known], expected[known], self.dispersion
        rest = (
            (counts + 1 / spread) * np.log1p(spread * (counts - means) / (1 + spread * means))
            if spread
            else counts - means
        )
        return 2 * float((xlogy(counts, counts / means) - rest).sum())


class Point(NamedTuple):
    unknowns: Floats
    density: Floats
    current: float

    @property
    def expected(self) -> Floats:
        return math.exp(self.unknowns[-1]) * self.density


class Optimum(NamedTuple):
    point: Point
    covariance: Floats
    density_pull: Floats
    """The change of the unknowns with the logarithm of the mean density."""
    current_slopes: Floats
    has_converged: bool


def descend(reads: Reads, profiles: Profiles, meter: Meter) -> Optimum:
    """`meter` gains less than 1."""
    n, known = len(reads.counts), ~np.isnan(reads.counts)
    is_fine = np.nanmean(reads.counts) >= _FINE_READS
    slack, enough = (1e-4, n) if is_fine else (1e-3, _DONE * n)
    centre, first = np.zeros(n + 2), _first_guess(reads)
    centre[0], width = math.log(3 * reads.size), max(float(first[1:-1].std()), 0.2)

    def at(unknowns: Floats) -> Point:
        return Point(unknowns, *profiles.density_and_current(unknowns[:-1]))

    def strain(point: Point) -> float:
        return math.log(point.density.mean() / reads.mean_density) / slack

    def stiffness() -> Floats:
        return np.array([1 / _ENTRY_VARIANCE, *[width**-2] * n, 0])

    def cost(point: Point) -> float:
        return (
            reads.deviance(point.expected) + strain(point) ** 2 + float(stiffness() @ (point.unknowns - centre) ** 2)
        ) / 2

    point = at(first)
    for step in range(_STEPS + 1):
        slopes, current_slopes = profiles.slopes(point.unknowns[:-1])
        pinned, current_slopes = (
            np.append(point.density @ slopes / point.density.sum(), 0) / slack,
            current_slopes.copy(),
        )
        expected = point.expected * known
        weights, excess = np.array([expected, np.nan_to_num(reads.counts) - expected]) / (
            1 + reads.dispersion * expected
        )
        push = np.append(excess @ slopes, excess.sum()) - pinned * strain(point)
        # Only the upper triangles of the matrices are filled.
        rows = np.vstack([np.column_stack([slopes, np.ones(n)]) * np.sqrt(weights)[:, np.newaxis], pinned])
        del slopes
        curvature = dsyrk(1.0, rows.T)
        del rows
        curvature[np.diag_indices(n + 1)] += np.maximum(-push[:-1], 0) * bool(step)
        factor, before = _factor(curvature, stiffness()), width
        change = cho_solve(factor, push - stiffness() * (point.unknowns - centre))
        free = n - dpotri(factor[0], overwrite_c=True)[0].diagonal()[1:-1].sum() / width**2
        width = float(
            np.clip(math.sqrt(((point.unknowns + change.clip(-1, 1))[1:-1] ** 2).sum() / max(free, 1e-9)), *_WIDTHS)
        )
        del factor
        factor, slope = _factor(curvature, stiffness()), push - stiffness() * (point.unknowns - centre)
        del curvature
        change, towards_pin = cho_solve(factor, slope), cho_solve(factor, pinned)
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
        point, factor = better, (np.empty(0), False)  # Its memory is needed for the next derivatives.
    upper = np.triu(dpotri(factor[0], overwrite_c=True)[0])
    upper += np.triu(upper, 1).T
    return Optimum(
        point, upper, towards_pin / slack, current_slopes, has_converged or promise < enough * _STUCK / _DONE
    )


def _factor(curvature: Floats, stiffness: Floats) -> tuple[Floats, bool]:
    whole = curvature.copy(order="F")
    whole[np.diag_indices(len(whole))] += stiffness
    factor: tuple[Floats, bool] = cho_factor(whole, overwrite_a=True, check_finite=False)
    return factor


def _first_guess(reads: Reads) -> Floats:
    """The mean field of extended particles."""
    counts = np.nan_to_num(reads.counts, nan=float(np.nanmean(reads.counts))) + 0.5
    size, density = min(reads.size, len(counts)), counts / counts.mean() * reads.mean_density
    padded = np.concatenate([[1], density, np.zeros(size)])
    covered = padded.cumsum()
    room = np.maximum(1 - (covered[size:] - covered[:-size]), 0.05)
    waits = np.log(np.append(room[0], density * room[1:] / (room[1:] + padded[size + 1 :])))
    return np.append(waits - waits[1:].mean(), math.log(counts.mean() / reads.mean_density))

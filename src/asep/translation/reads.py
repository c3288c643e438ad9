"""The reads that a fit is given: their checks, their sum over samples, and their noise."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from asep.core.errors import InputError, shown
from asep.core.limits import at_most
from asep.numerics.wide import Floats
from asep.process import limits
from asep.process.words import read_number

_DISPERSIONS, _REWEIGHTINGS = (1e-6, 100.0), 10
# A table with more rows than this, and more rows than columns, is taken to have a row for each site.
_USUAL_SAMPLES = 12


class Noise(NamedTuple):
    """Reads with the mean μ have the variance μ + φμ²."""

    dispersion: float
    """φ in one sample. It is NaN if it is not known."""
    of_sum: float
    """φ in the sum of the samples. It is 0 if it is not known."""
    freedom: float
    """The degrees of freedom of the estimate of φ. They are infinite if φ was not estimated."""


def checked_samples(counts: ArrayLike, mask: Iterable[int]) -> Floats:
    """Return a row for each sample that has reads. A site that is masked in one sample is NaN in all."""
    try:
        samples: Floats = np.atleast_2d(np.ma.filled(np.ma.array(counts, dtype=float, copy=True), np.nan))
    except (TypeError, ValueError):
        samples = np.empty(())
    if samples.ndim != 2 or samples.shape[1] < 2:
        hint = "; asep.formats.read_counts reads a file" if isinstance(counts, str) else ""
        raise InputError(
            "the counts are one number for each of two or more sites, or one such row for each sample, "
            f"not {shown(counts)}{hint}"
        )
    count, n = samples.shape
    if count > max(n, _USUAL_SAMPLES):
        raise InputError(f"the counts have {count:,} samples of only {n:,} sites; a sample is a row, so transpose them")
    at_most(n, limits.FITTED_SITES, "a fit is limited to n =")
    if len(wrong := np.argwhere((samples < 0) | (samples > 1e12))):
        sample, site = wrong[0]
        place = f"site {site + 1:,}" if count == 1 else f"site {site + 1:,} of sample {sample + 1:,}"
        raise InputError(f"{place} has {samples[sample, site]:g} reads; a count is from 0 to 1e12")
    if isinstance(mask, str) or not isinstance(mask, Iterable):
        raise InputError(f"the mask is a list of sites, such as [1, 2], not {shown(mask)}")
    samples[:, [read_number(site, n, "site") - 1 for site in mask]] = np.nan
    samples = samples[np.nansum(samples, axis=1) > 0]
    samples[:, np.isnan(samples).any(axis=0)] = np.nan
    if not np.nansum(samples):
        raise InputError("there are no reads to fit")
    return np.asarray(samples[np.nansum(samples, axis=1) > 0])


def noise_of(samples: Floats, dispersion: float | None) -> Noise:
    """Return the noise with the given dispersion, or else with the one that the differences between samples show."""
    samples = samples[:, samples.sum(axis=0) > 0]
    depths = samples.sum(axis=1) / samples.sum()
    averaging = float(depths @ depths)
    if dispersion is not None:
        return Noise(dispersion, dispersion * averaging, math.inf)
    # A copy of a sample says nothing about the noise, and neither does a site with one read.
    freedom = (len(samples) - 1) * (np.count_nonzero(samples.sum(axis=0) > 1) - 1)
    if freedom < 1 or len(np.unique(samples, axis=0)) < len(samples):
        return Noise(math.nan, 0.0, math.inf)
    estimate = _estimate_dispersion(samples, depths)
    return Noise(estimate, estimate * averaging, float(freedom))


def _estimate_dispersion(samples: Floats, depths: Floats) -> float:
    """Maximise the negative binomial likelihood, with the adjustment of Cox and Reid for the means of the sites."""
    from scipy.optimize import minimize_scalar
    from scipy.special import betaln

    shares = depths[:, np.newaxis]

    def cost(log_dispersion: float) -> float:
        dispersion, means = math.exp(log_dispersion), shares * samples.sum(axis=0)
        for _ in range(_REWEIGHTINGS):
            weights = 1 / (1 + dispersion * means)
            means = shares * (weights * samples).sum(axis=0) / (weights * shares).sum(axis=0)
        shape = 1 / dispersion
        choices = -betaln(shape, samples + 1) - np.log(shape + samples)
        log_likelihood = choices - shape * np.log1p(means / shape) - samples * np.log1p(shape / means)
        information = (means / (1 + dispersion * means)).sum(axis=0)
        return float(np.log(information).sum() / 2 - log_likelihood.sum())

    return math.exp(minimize_scalar(cost, bounds=np.log(_DISPERSIONS), options={"xatol": 1e-3}).x)

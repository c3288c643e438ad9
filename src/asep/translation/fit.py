"""From a measured ribosome profile back to the rates."""

import math
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from asep.core.errors import FitWarning, InputError
from asep.core.front_doors import front_door
from asep.core.keywords import explains_keywords
from asep.core.limits import require_memory, whole_number
from asep.core.numbers import NumberLike, to_float_rate
from asep.core.randomness import Seed, seeded
from asep.core.work import Meter, Progress
from asep.numerics.wide import Floats
from asep.process.result import Columns, StoredResult
from asep.translation.reads import checked_samples, noise_of

if TYPE_CHECKING:
    from asep.translation.descent import Optimum, Reads

MISFIT = "the model does not fit"
_NOISELESS = (
    "the counts look like densities, and are taken to have no noise; if they are normalised reads, the errors are far "
    "too small, so give the raw reads"
)
_UNKNOWN_NOISE = (
    "there are no error bars, since one sample does not show how noisy its reads are; give several independent "
    "samples, or the dispersion (dispersion= or --dispersion, which is 0 for Poisson reads)"
)
_PARTICLES_A_READ, _PARTICLES = 25, (4_000, 200_000)
_NOISELESS_READS, _FEWEST_READS = 1e8, 5
_LEAST_ENTRY_SHARE, _DEVIATIONS, _LISTED = 0.75, 3, 12
_MATRICES = 7


@dataclass(frozen=True, eq=False, repr=False)
class Fit(StoredResult):
    """What `fit_rates` found. A profile fixes only ratios of rates, so the unit of time makes the mean of 1/`rates` 1.

    Attributes
    ----------
    lattice
        The `Lattice` with these rates.
    rates, rates_error : ndarray
        The rate at which each site is left, with one standard error.
    alpha, alpha_error, current, current_error : float
        The errors are NaN where initiation does not limit the current, since they would then be too small.
    naive_rates : ndarray
        In proportion to 1/(reads + ½), which ignores queues.
    counts, expected : ndarray
        The reads that were given, summed over the samples and with NaN where masked, and those of the fit.
    density : ndarray
        The profile that the fitted rates give.
    deviance : float
        Of the reads from the fit. If the model is right it is below the number of sites.
    warnings : tuple of str
        Why the rates or their errors are not to be trusted. Each was also issued as a `FitWarning`.
    seed : int or None
        As `rng`, it gives this fit again. None if a `Generator` was given.
    dispersion : float
        The φ of one sample that was used, whether given or estimated. It is NaN if it is not known; the reads are then
        weighted as Poisson reads, and all errors are NaN.
    """

    lattice: Any
    rates: Floats
    rates_error: Floats
    alpha: float
    alpha_error: float
    current: float
    current_error: float
    naive_rates: Floats
    counts: Floats
    expected: Floats
    density: Floats
    deviance: float
    warnings: tuple[str, ...]
    seed: int | None
    dispersion: float = math.nan

    @property
    def method(self) -> str:
        """It is "fit"."""
        return "fit"

    @property
    def mean_density(self) -> float:
        """The average of `density` over the sites."""
        return float(self.density.mean())

    def plot(self, *, ax: Any = None) -> Any:
        """Return `asep.plots.fit_figure` of it."""
        return front_door("plots").fit_figure(self, ax=ax)

    def __repr__(self) -> str:
        verdict = "; IT DOES NOT FIT" if self._misfits else "; see its warnings" * bool(self.warnings)
        return f"<Fit of {len(self.rates):,} sites: deviance {self.deviance:,.0f}{verdict}>"

    @property
    def _misfits(self) -> bool:
        return any(warning.startswith(MISFIT) for warning in self.warnings)

    def _columns(self) -> Columns:
        names = "counts", "expected", "density", "rates", "rates_error", "naive_rates"
        return {"site": np.arange(1, len(self.rates) + 1)} | {name: getattr(self, name) for name in names}


@explains_keywords
def fit_rates(
    counts: ArrayLike,
    *,
    mean_density: NumberLike,
    particle_size: int,
    dispersion: NumberLike | None = None,
    mean_density_error: NumberLike = 0,
    mask: Iterable[int] = (),
    rng: Seed = None,
    progress: Progress | None = None,
) -> Fit:
    """Return the rate of each codon, and of initiation, that best explain ribosome profiling reads.

    The model is a one-way lattice with no drop-off. Any bias of the library towards some sequences looks like rates.

    Parameters
    ----------
    counts
        The raw reads on each codon, by the ribosome's A site: one row, or the shape (samples, sites). Samples may
        differ in depth. NaN masks a site in all samples. Densities whose mean is `mean_density` are taken to have no
        noise.
    mean_density, mean_density_error
        Ribosomes for each codon, as a polysome profile gives them, and the standard error of that. The reads alone
        cannot tell queues from slow codons.
    particle_size
        The codons that a ribosome covers.
    dispersion
        φ, if the reads of a site with mean μ have the variance μ + φμ². With 0 they are Poisson. By default it is
        estimated from the differences between samples. With only one sample there are then no error bars.
    mask
        Sites, counted from 1, whose reads are ignored.
    rng
        A seed or a NumPy `Generator`.
    progress
        Called with the finished fraction.

    Warns
    -----
    FitWarning
        If the model does not fit, the reads are too few, initiation is not what limits, or the search fails.

    Examples
    --------
    >>> import asep
    >>> true = asep.Lattice.from_hop_rates([2, 0.5, 2, 1], alpha=0.2, particle_size=2).stationary()
    >>> asep.fit_rates(true.density, mean_density=true.mean_density, particle_size=2, rng=0).rates.round(1).tolist()
    [2.0, 0.5, 2.0, 1.0]
    """
    samples, size = checked_samples(counts, mask), whole_number(particle_size, "the particle size", 1)
    given = samples.sum(axis=0)
    n, density = len(given), to_float_rate(mean_density, "the mean density")
    if n * density >= (most := math.ceil(n / size)) or not density:
        raise InputError(
            f"the mean density is ribosomes for each codon; it must be above 0, and below {most / n:.4g}, at which "
            f"particles of size {size:,} fill the gene, not {density:g}"
        )
    noise = noise_of(samples, None if dispersion is None else to_float_rate(dispersion, "the dispersion"))
    unsure = to_float_rate(mean_density_error, "the error of the mean density")
    require_memory(8 * _MATRICES * n**2, "this fit", "fit a part of the gene")
    (seed, generator), meter, is_whole = seeded(rng), Meter(1, progress), not np.any(samples % 1 > 0)
    is_noiseless = not is_whole and abs(np.nanmean(given) / density - 1) < (0.5 if np.isnan(given).any() else 1e-3)
    scale = _NOISELESS_READS / np.nansum(given) if is_noiseless else 1

    from asep.translation.descent import Reads, descend
    from asep.translation.profiles import Profiles

    reads = Reads(given * scale, density, size, noise.of_sum)
    particles = int(np.clip(_PARTICLES_A_READ * np.nanmean(reads.counts), *_PARTICLES))
    found = descend(
        reads, Profiles(n, size, particles, generator.integers(2**64, size=2, dtype=np.uint64), meter), meter
    )
    meter.finish()
    reasons = (*_warnings(reads, found, particles, is_whole or is_noiseless), *[_NOISELESS] * bool(is_noiseless))
    if math.isnan(noise.dispersion):
        reasons += (_UNKNOWN_NOISE,)
    for reason in reasons:
        warnings.warn(reason, FitWarning, stacklevel=3)
    point, waits = found.point, np.exp(found.point.unknowns[:-1])
    rates, errors, current = (
        waits[1:].mean() / waits,
        _relative_errors(found, unsure / density),
        point.current * waits[1:].mean(),
    )
    if math.isnan(noise.dispersion):
        errors[:] = np.nan
    lattice = front_door("Lattice").from_hop_rates(rates[1:], alpha=rates[0], particle_size=size)
    naive = (np.nanmean(reads.counts) + 0.5) / (reads.counts + 0.5)
    return Fit(
        lattice=lattice,
        rates=rates[1:],
        rates_error=rates[1:] * errors[1:-1],
        alpha=float(rates[0]),
        alpha_error=float(rates[0] * errors[0]),
        current=float(current),
        current_error=float(current * errors[-1]),
        naive_rates=naive,
        counts=given,
        expected=point.expected / scale,
        density=point.density,
        deviance=reads.deviance(point.expected),
        warnings=reasons,
        seed=seed,
        dispersion=noise.dispersion,
    )


def _relative_errors(found: "Optimum", density_error: float) -> Floats:
    """Of α, the rates and the current, in the unit of the mean wait."""
    waits, covariance, pull = np.exp(found.point.unknowns[1:-1]), found.covariance[:-1, :-1], found.density_pull[:-1]
    unit = np.append(0, waits / waits.sum())
    shared, of_current = covariance @ unit, unit + found.current_slopes
    variances = np.append(covariance.diagonal() - 2 * shared + unit @ shared, of_current @ covariance @ of_current)
    errors = np.sqrt(np.maximum(variances, 0) + (density_error * np.append(unit @ pull - pull, of_current @ pull)) ** 2)
    if -found.current_slopes[0] < _LEAST_ENTRY_SHARE:
        errors[[0, -1]] = np.nan
    return np.asarray(errors)


def _warnings(reads: "Reads", found: "Optimum", particles: int, are_raw: bool) -> Iterator[str]:
    expected, mean, sites = (
        found.point.expected,
        float(np.nanmean(reads.counts)),
        np.count_nonzero(~np.isnan(reads.counts)),
    )
    # With very many reads, the noise of the fit's own run counts too.
    noise = max(1, 4 * mean / particles / (1 + reads.dispersion * mean))
    if (deviance := reads.deviance(expected)) > sites * noise:
        off = np.abs(reads.counts - expected) / np.sqrt(noise * expected * (1 + reads.dispersion * expected))
        worst = np.argsort(-np.nan_to_num(off))[: np.count_nonzero(off > _DEVIATIONS)]
        listed = ", ".join(map(str, np.sort(worst[:_LISTED]) + 1)) + f" and {len(worst) - _LISTED:,} more" * (
            len(worst) > _LISTED
        )
        yield (
            f"{MISFIT}: the deviance is {deviance:,.0f} on {sites:,} sites, so the rates and their errors cannot be "
            "trusted" + f"; over {_DEVIATIONS} standard deviations off are the sites {listed}" * bool(len(worst))
        )
    if not found.has_converged:
        yield "the search for the best rates did not converge; try another seed"
    if mean < _FEWEST_READS:
        yield f"there are {mean:.2g} reads a site; under {_FEWEST_READS}, rates are too alike and errors too small"
    if not are_raw:
        yield "the counts are not whole numbers; the errors hold only for raw reads, and not for normalised ones"
    if (share := -found.current_slopes[0]) < _LEAST_ENTRY_SHARE:
        yield f"initiation sets only {share:.0%} of the current, so alpha and the current are given without errors"

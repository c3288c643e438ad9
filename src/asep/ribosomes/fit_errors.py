"""The error bars of a fit."""

import math

import numpy as np
from scipy.special import ndtr, stdtrit

from asep._numerics.wide import Floats
from asep.ribosomes.descent import Optimum

# How much of the distance to the fit with a wide prior counts as an error. A true rate lies between the two fits, but
# both understate the queues behind a few very slow codons, and with them the error of α and of the current.
_RATE_BIAS, _CURRENT_BIAS = 0.5, 2.0


def standard_errors(best: Optimum, wide: Optimum, *, particles: int, density_error: float, freedom: float) -> Floats:
    """Return the errors of `best.point.rates_and_current`.

    `particles` is the length of the fit's own runs, `density_error` the relative error of the mean density, and
    `freedom` the degrees of freedom of the dispersion.
    """
    values = best.point.rates_and_current
    variances, bias_shares = _linear_variances(best, density_error), np.full(len(values), _RATE_BIAS)
    # α and the current depend on the longest queues, which are the more uncertain in the wide fit.
    ends = [0, -1]
    variances[ends] = np.maximum(variances, _linear_variances(wide, density_error))[ends]
    bias_shares[ends] = _CURRENT_BIAS
    bias = bias_shares * np.log(wide.point.rates_and_current / values)
    # The waits of a run are scaled to their exact means, so only the time spent in queues is noisy.
    queued_share = max(1 - values[-1] / best.point.density.mean(), 0)
    variances += bias**2 + queued_share / particles
    if math.isfinite(freedom):
        variances *= (stdtrit(freedom, ndtr(2)) / 2) ** 2
    # The logarithms are normal, so this is the root mean square error of the values. The cap keeps it finite.
    variances = np.minimum(variances, 100)
    return np.asarray(values * np.sqrt(np.expm1(3 * variances) - 2 * np.expm1(variances)))


def _linear_variances(best: Optimum, density_error: float) -> Floats:
    """Propagate the covariance of the unknowns to the logarithms of α, the rates and the current."""
    waits, covariance, pull = np.exp(best.point.unknowns[1:-1]), best.covariance[:-1, :-1], best.density_pull[:-1]
    unit = np.append(0, waits / waits.sum())
    shared, of_current = covariance @ unit, unit + best.current_slopes
    variances = np.append(covariance.diagonal() - 2 * shared + unit @ shared, of_current @ covariance @ of_current)
    from_density = density_error * np.append(unit @ pull - pull, of_current @ pull)
    return np.asarray(np.maximum(variances, 0) + from_density**2)

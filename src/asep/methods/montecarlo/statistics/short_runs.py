"""By how much batch means underestimate the errors of a run that spans only a few autocorrelation times."""

import numpy as np

from asep._numerics.wide import Floats
from asep.methods.montecarlo.statistics.estimates import batch_means_error
from asep.methods.montecarlo.statistics.mixing import ROUNDING

# Past this share of the run, the lags that are correlated say only that the run is shorter than its memory.
_LONGEST_WINDOW, _DRIFTING_WINDOW = 0.6, 0.25


def underestimation(series: Floats, batches: int, totals: int) -> tuple[float, float, bool]:
    """Return the greatest factor by which an error is too small, that of the current, and whether the run drifts.

    `series` is by replica, interval and quantity. It ends with the current and so many totals of letters. A run drifts
    if one of those totals is correlated through much of it, so that the run cannot show how much that total varies.
    """
    replicas, intervals, quantities = series.shape
    centred = series - series.mean(axis=(0, 1))
    spectrum = np.abs(np.fft.rfft(centred, 2 * intervals, axis=1)) ** 2
    covariances = np.fft.irfft(spectrum.mean(axis=0), axis=0)[:intervals] / intervals
    # The sum goes up to the first lag that is no longer correlated, and is corrected for the estimated mean.
    counted = np.logical_and.accumulate(covariances > ROUNDING**2, axis=0)
    long_run = np.maximum(2 * (covariances * counted).sum(axis=0) - covariances[0], 0)
    window = np.clip((2 * counted.sum(axis=0) - 1) / (replicas * intervals), 0.01, _LONGEST_WINDOW)
    # Student's factor for the few independent stretches that the run has, about 1 / window.
    student = 1 + 1.4 * window
    errors = student * np.sqrt(long_run / (replicas * intervals * (1 - window)))
    means = series.reshape(replicas, batches, -1, quantities).mean(axis=2)
    plain = np.sqrt((batch_means_error(means.swapaxes(0, 1)) ** 2).sum(axis=0)) / replicas
    factors, current = np.maximum(errors / np.maximum(plain, ROUNDING), 1), quantities - 1 - totals
    is_drifting = bool(np.any(window[current + 1 :] > _DRIFTING_WINDOW))
    return float(factors.max()), float(factors[current]), is_drifting

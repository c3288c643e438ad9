"""The signs that a run's error bars are not those of the steady state. benchmarks/calibration.py tries them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from asep._numerics.wide import Floats
from asep.methods.montecarlo.driver.replicas import REGIONS
from asep.methods.montecarlo.driver.schedule import BATCHES, INTERVALS, Division
from asep.methods.montecarlo.statistics.estimates import Measurements
from asep.methods.montecarlo.statistics.obstacles import blocked_lattice, enclosures, seldom_rules, slow_bonds
from asep.process.process import Process

# Neighbouring intervals are so correlated when the run spans fewer than about 100 relaxation times,
_CORRELATED = 0.6
# and those of the burn-in when it spans fewer than about 6.
_CORRELATED_WARM_UP = 0.77
_SIGMAS = 4.5
# With a bias of this share of an error, two errors still cover the truth 93 times in 100.
_HARMLESS_BIAS = 0.45
# A variance that rests on fewer values than this is no estimate.
_FEW_VALUES = 3
ROUNDING = 1e-13

_TOO_SHORT = "the run is too short for the slowest changes of the density, so its error bars were widened"
_BIASED = "the run has not mixed: its beginning differs from the rest enough to bias it; give it a longer burn-in"


class Warnings(NamedTuple):
    unmixed: list[str]
    """The start may still show, or changes too slowly."""
    rare: list[str]
    """Something was seen too seldom."""


def mixing_warnings(
    process: Process,
    measured: Measurements,
    has_pilots: bool,
    division: Division,
    burn_in: float,
    time: float,
    stationary: bool,
) -> Warnings:
    """Return the reasons to distrust a run's error bars. If `stationary`, each replica began as an exact sample."""
    if obstacle := blocked_lattice(process):
        return Warnings([obstacle], [])
    many = division.batches == 1
    series, can_hop, total_count = with_totals(process, measured.series)
    warm_up, run = series[:, : division.warm_up_intervals], series[:, division.warm_up_intervals :]
    # Many replicas sample the number of particles between them, so it need only have changed since the start.
    watched_time = time + burn_in if many else time
    if many and stationary:
        reasons = []
    elif process.graph:
        reasons = list(slow_bonds(process, watched_time))
    elif process.lattice:
        reasons = [] if process.reset else list(enclosures(process.lattice, watched_time))
    else:
        firings = measured.estimate.firings[0] * time
        reasons = list(seldom_rules(process, firings, measured.replicas, watched_time, has_pilots))
    if not many:
        # From a stationary start a drift is no bias, but a slow change.
        reasons += dict.fromkeys(_TOO_SHORT if stationary and r == _BIASED else r for r in _warnings_of_batches(run))
    elif not stationary:
        reasons += _warnings_of_replicas(warm_up, run, measured.weights)
    values = run.mean(axis=1) if many else run.reshape(-1, run.shape[2])
    # In a system a number that stayed fixed may rightly be so. The pilots try the rules that would change it.
    may_be_fixed = has_pilots and not process.lattice
    return Warnings(reasons, list(_rare_changes(values, can_hop, total_count, may_be_fixed)))


def with_totals(process: Process, series: Floats) -> tuple[Floats, bool, int]:
    """Return the series, and after it the total of each letter whose number can change, each scaled to at most 1.

    Also return whether any charge can hop, and how many totals there are.
    """
    regions = min(REGIONS, process.cells)
    if lattice := process.lattice:
        can_hop = bool(process.rules if process.graph else lattice.bond_rates().any())
        changing = [0] if lattice.has_langmuir_kinetics or not lattice.is_ring else []
        series = np.delete(series, slice(2 * regions, -1), axis=2)  # The holes say nothing more.
    else:
        can_hop, letters = any(rule.net for rule in process.rules), len(process.letters)
        changed = {int(letter) for rule in process.rules for letter in np.flatnonzero(process.letters_gained(rule))}
        changing = sorted((letter - 1) % letters for letter in changed)
    totals = [series[..., kind * regions : (kind + 1) * regions].sum(axis=2, keepdims=True) for kind in changing]
    watched = np.concatenate([series, *totals], axis=2)
    return np.asarray(watched / np.maximum(np.abs(watched).max(axis=(0, 1)), 1e-300)), can_hop, len(totals)


def _warnings_of_batches(run: Floats) -> Iterator[str]:
    """Yield the warnings for a few replicas, each of which must be long enough for batch means."""
    replicas, intervals, quantities = run.shape
    if intervals < INTERVALS:
        yield _TOO_SHORT
        return
    batches = run.reshape(replicas, BATCHES, -1, quantities).sum(axis=2)
    # The last three quarters say how much an interval varies, alone and over the long run.
    late, late_batches = run[:, INTERVALS // 4 :], batches[:, BATCHES // 4 :]
    if replicas > 1:  # A drift that all replicas share is no noise.
        late, late_batches = ((x - x.mean(axis=0)) * np.sqrt(replicas / (replicas - 1)) for x in (late, late_batches))
    variance, neighbours = _covariances(late_batches)
    long_run = (variance + 2 * np.maximum(neighbours, 0)) * (BATCHES / INTERVALS)
    excess, lengths = _excess(run.sum(axis=0, keepdims=True) / replicas)
    noise = np.maximum(long_run, _covariances(late)[0]) * (lengths * (1 + lengths / late.shape[1]) / replicas)
    error = np.sqrt(long_run * (INTERVALS / replicas))
    if _is_biased(excess[0], np.sqrt(noise), error):
        yield _BIASED
    variance, neighbours = _covariances(run)
    batch_variance, batch_neighbours = _covariances(batches)
    # The batches show a slow change that the fast ones drown in the intervals.
    slow = batch_neighbours > (0.25 + 1.7 / np.sqrt(BATCHES * replicas)) * batch_variance + ROUNDING**2
    if np.any(slow | (neighbours > _CORRELATED * variance + ROUNDING**2)):
        yield _TOO_SHORT
    if replicas > 1:
        # Batch means miss replicas that are stuck in different places. The bound is five sigmas of a chi-square.
        bound = (1 + 5 / np.sqrt(2 * (replicas - 1))) * error * np.sqrt(replicas) + ROUNDING * INTERVALS
        if np.any(run.sum(axis=1).std(axis=0, ddof=1) > bound):
            yield "the run has not mixed: its replicas disagree by more than their error bars"


def _warnings_of_replicas(warm_up: Floats, run: Floats, weights: Floats) -> Iterator[str]:
    """Yield a warning if the start still shows in many replicas. Their spread is otherwise a fair error of any run."""
    excess = _excess(run)[0]
    totals = run.sum(axis=1)
    noise, error = (values.std(axis=0, ddof=1) / np.sqrt(len(weights)) for values in (excess, totals))
    if _is_biased(np.tensordot(weights, excess, 1), noise, error):
        yield _BIASED
    elif not (
        (run.shape[1] == INTERVALS and _decorrelates(run, _CORRELATED))
        or (warm_up.size and _decorrelates(warm_up[:, warm_up.shape[1] // 2 :], _CORRELATED_WARM_UP))
    ):
        yield "the run is too short for the slowest changes of the density to die out; give it a longer burn-in"


def _excess(run: Floats) -> tuple[Floats, Floats]:
    """Return how far the sums of the first 1, 2, 4, … intervals exceed the last three quarters, and those lengths."""
    quarter = run.shape[1] // 4
    lengths = 2 ** np.arange(quarter.bit_length())
    early = run[:, :quarter] - run[:, quarter:].sum(axis=1, keepdims=True) / (3 * quarter)
    return early.cumsum(axis=1)[:, lengths - 1], lengths[:, np.newaxis].astype(float)


def _is_biased(excess: Floats, noise: Floats, error: Floats) -> bool:
    """Return whether some excess is both beyond its noise and a fair part of the error of the whole sum."""
    return bool(np.any(np.abs(excess) > np.maximum(_SIGMAS * noise, _HARMLESS_BIAS * error) + ROUNDING * INTERVALS))


def _decorrelates(series: Floats, correlation: float) -> bool:
    """Return whether each group's deviation from the mean is at most this correlated between adjacent intervals."""
    centred = series - series.mean(axis=0)
    neighbours, variance = (centred[:, 1:] * centred[:, :-1]).mean(axis=(0, 1)), (centred**2).mean(axis=(0, 1))
    return bool(np.all(neighbours <= correlation * variance + ROUNDING**2))


def _rare_changes(values: Floats, can_hop: bool, totals: int, may_be_fixed: bool) -> Iterator[str]:
    """Yield a warning if the hops or the totals of letters varied too seldom to have an error bar.

    `values` has a row for each group or interval. Its last columns are the hops, and then `totals` totals.
    """
    counts = values[:, -1 - totals :]
    squares = (counts - counts.sum(axis=0) / len(values)) ** 2
    total = squares.sum(axis=0)
    is_fixed = total < len(values) * ROUNDING**2
    rare = is_fixed | (total**2 < _FEW_VALUES * (squares**2).sum(axis=0))
    if rare[0] and can_hop:
        yield "the run is too short for the current: too few hops were seen to give it an error bar"
    elif totals and rare[1:].all() and not (may_be_fixed and is_fixed[1:].all()):
        yield "the run is too short for the number of particles, which changed too rarely to have an error bar"


def _covariances(values: Floats) -> tuple[Floats, Floats]:
    """Return the variance and the lag-one covariance along the second axis, averaged over the first."""
    replicas, length, _ = values.shape
    centred, terms = values - values.sum(axis=1, keepdims=True) / length, replicas * (length - 1)
    return (centred**2).sum(axis=(0, 1)) / terms, (centred[:, 1:] * centred[:, :-1]).sum(axis=(0, 1)) / terms

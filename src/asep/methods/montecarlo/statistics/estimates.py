"""Means and error bars from what the replicas have gathered."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from asep._numerics.wide import Floats
from asep.methods.montecarlo.driver.replicas import Replicas, Share
from asep.methods.montecarlo.kernels.record_kernel import ARRIVALS, DENSITY_SCALE, FIRST, HOPS, PARTICLES
from asep.process.process import Process


class Estimate(NamedTuple):
    """Each is of shape (2, …): the means, and their standard errors."""

    density: Floats
    kinds: Floats
    """By kind and cell."""
    bond_currents: Floats
    firings: Floats
    mean_density: Floats
    current: Floats
    sampled: Floats
    residence_time: Floats
    activity: Floats


class Measurements(NamedTuple):
    estimate: Estimate
    hops: int
    replicas: int
    series: Floats
    """Of shape (shares, intervals, watched quantities): the mean over each share of its rows of `close_interval`."""
    weights: Floats
    """By share, its part of all replicas."""


def measure(runs: Replicas, shares: Iterable[Share], blocks: int, time: float) -> Measurements:
    """With one block the errors come from the spread of the shares. With more, each share is one replica."""
    counts, series, totals, replicas, hops = [], [], [], 0, 0
    for share in shares:
        replicas, hops = replicas + share.replicas, hops + share.hops
        counts.append(share.replicas)
        series.append(share.records.series / share.replicas)
        totals.append(share.records.totals / share.replicas)
        own, own_squares, own_products = _moments(share, blocks)
        if len(counts) == 1:
            means, squares, products = own, own_squares, own_products
            continue
        # Welford's update, in which nothing cancels.
        difference = own - means
        means += difference * (share.replicas / replicas)
        squares += own_squares if blocks > 1 else difference**2 * (share.replicas * (1 - share.replicas / replicas))
        products += own_products
    if blocks > 1:
        # The covariance of neighbouring blocks makes up for what blocks of finite length miss.
        squares += 2 * np.maximum(products, 0, out=products)
    squares /= (blocks - 1) * blocks * replicas**2 if blocks > 1 else (len(counts) - 1) * replicas
    found = np.array([means, np.sqrt(np.maximum(squares, 0, out=squares), out=squares)])
    weights = np.array(counts) / replicas
    return Measurements(
        _in_units(runs, found, np.array(totals), weights, time / blocks), hops, replicas, np.array(series), weights
    )


def measure_blocks(runs: Replicas, values: Floats, totals: Floats, series: Floats, span: float) -> Measurements:
    """`values` and `totals` are by block, each of this span, and are the means over the replicas of `series`."""
    replicas, found = len(series), np.array([values.mean(axis=0), error_of_blocks(values)])
    estimate, hops = _in_units(runs, found, totals[np.newaxis], np.ones(1), span), totals[:, HOPS].sum() * replicas
    return Measurements(estimate, round(hops), replicas, series, np.full(replicas, 1 / replicas))


def error_of_blocks(values: Floats) -> Floats:
    """Return the standard error of the mean along the first axis, by batch means and their neighbours' covariance."""
    centred = values - values[0]
    centred -= centred.mean(axis=0)
    squares, products = (
        np.einsum("b...,b...->...", centred, centred),
        np.einsum("b...,b...->...", centred[1:], centred[:-1]),
    )
    return np.asarray(np.sqrt((squares + 2 * np.maximum(products, 0)) / (len(values) * (len(values) - 1))))


def _residence_time(particles: Floats, arrivals: Floats, weights: Floats) -> Floats:
    """The ratio of two means, in spans of a block. Both are by share and block, and move together."""
    held, came = (float(weights @ own.mean(axis=1)) for own in (particles, arrivals))
    if not (came > 0 and held > 0):
        return np.array([np.inf if held else 0.0 if came > 0 else np.nan, np.nan])
    return np.array([held / came, held / came * _error_of_mean(particles / held - arrivals / came, weights)])


def _error_of_mean(excess: Floats, weights: Floats) -> float:
    """Return the standard error of a mean, from each value's excess over it, by share and block."""
    if excess.shape[1] > 1:
        return float(np.sqrt(((weights * error_of_blocks(excess.T)) ** 2).sum()))
    return float(np.sqrt(weights @ excess[:, 0] ** 2 / (len(weights) - 1)))


def _moments(share: Share, blocks: int) -> tuple[Floats, Floats, Floats]:
    """A share's mean, and about it the sums of its blocks' squares and of their neighbours' products."""
    sums = share.records.sums
    if blocks == 1:
        return sums[FIRST] / share.replicas, np.zeros(sums.shape[1]), np.zeros(0)
    first, latest, total, squares, products = sums
    shift = total / blocks
    # In place, since a lattice may have millions of sites.
    total *= shift
    squares -= total
    latest -= shift
    latest *= shift
    products += latest
    products -= total
    first += shift
    return first, squares, products


def _in_units(runs: Replicas, found: Floats, totals: Floats, weights: Floats, block_span: float) -> Estimate:
    process, entries = runs.process, runs.entries
    found[:, entries.bonds_at : -2] /= block_span
    found[:, -1] /= block_span
    arrivals = totals[..., ARRIVALS] + runs.arrivals.steady * block_span
    stay = _residence_time(totals[..., PARTICLES], arrivals, weights) * block_span
    moves = totals[..., HOPS] / block_span
    activity = weights @ moves.mean(axis=1)
    estimate = _by_name(runs, found, stay, np.array([activity, _error_of_mean(moves - activity, weights)]))
    for shares in estimate.kinds, estimate.sampled:
        np.clip(shares, 0, 1, out=shares)
    for means in estimate.density[0], estimate.mean_density[:1]:
        np.clip(means, min(entries.charges), max(entries.charges), out=means)
    if process.is_ring and not process.creates_charge:
        estimate.mean_density[:] = round(estimate.mean_density[0] * entries.cells) / entries.cells, 0
    return estimate


def means_of(runs: Replicas, rows: Floats) -> Estimate:
    """Return the means of some runs, with a row for each run in place of the means and the errors.

    Each of `rows` has a run's entries and then its totals, with counts given per unit time.
    """
    entries, totals = rows[:, : runs.entries.size].copy(), rows[:, runs.entries.size :]
    arrivals = totals[:, ARRIVALS] + runs.arrivals.steady
    stay = np.divide(totals[:, PARTICLES], arrivals, out=np.full(len(rows), np.inf), where=arrivals > 0)
    return _by_name(runs, entries, stay, totals[:, HOPS])


def _by_name(runs: Replicas, rows: Floats, residence_time: Floats, activity: Floats) -> Estimate:
    """Take the scale out of the densities, in place, and return views of the parts of the rows."""
    cells, _, kinds, charge_at, sampled_at, bonds_at, firings_at, _ = runs.entries
    rows[:, :bonds_at] /= DENSITY_SCALE
    rows[:, -2] /= DENSITY_SCALE
    return Estimate(
        density=rows[:, charge_at : charge_at + cells],
        kinds=rows[:, : kinds * cells].reshape(len(rows), kinds, cells),
        bond_currents=rows[:, bonds_at:firings_at],
        firings=rows[:, firings_at:-2],
        mean_density=rows[:, -2],
        current=rows[:, -1],
        sampled=rows[:, sampled_at:bonds_at],
        residence_time=residence_time,
        activity=activity,
    )


def scaled(estimate: Estimate, factor: float, factor_of_flows: float) -> Estimate:
    """Return the estimate with its errors multiplied. The currents have a factor of their own."""
    factors = dict.fromkeys(estimate._fields, factor) | dict.fromkeys(("current", "bond_currents"), factor_of_flows)
    return Estimate(*(np.array([own[0], own[1] * factors[name]]) for name, own in estimate._asdict().items()))


def widened(process: Process, estimate: Estimate, added: Estimate) -> Estimate:
    """Return the estimate with further errors added in quadrature. An error that is not finite becomes NaN."""
    parts = (np.array([own[0], np.hypot(own[1], more)]) for own, more in zip(estimate, added, strict=True))
    estimate = bounded(process, Estimate(*parts))
    if not np.isfinite(estimate.residence_time[1]):
        estimate.residence_time[1] = np.nan
    return estimate


def bounded(process: Process, estimate: Estimate) -> Estimate:
    """Cut the errors of densities, in place, at half of their range. Two such errors hold every possible value."""
    charges = max(process.charges) - min(process.charges)
    ranges = (estimate.density, charges), (estimate.mean_density, charges), (estimate.kinds, 1), (estimate.sampled, 1)
    for found, span in ranges:
        np.minimum(found[1:], span / 2, out=found[1:])
    return estimate

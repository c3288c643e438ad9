"""Means and error bars from what the replicas have gathered."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from asep._numerics.wide import Floats
from asep.methods.montecarlo.driver.replicas import ReplicaGroup, Replicas
from asep.methods.montecarlo.kernels.record_kernel import ARRIVALS, DENSITY_SCALE, FIRST, HOPS, PARTICLES
from asep.process.process import Process


class Estimate(NamedTuple):
    """The observables of a run. Each has the shape (2, …): the means, and their standard errors."""

    density: Floats
    kinds: Floats
    """By kind and cell."""
    bond_currents: Floats
    firings: Floats
    flows: Floats
    """The currents by letter and then by lane. It is empty for a lattice of one species."""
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
    """Of shape (groups, intervals, watched quantities): the mean over each group of its rows of `close_interval`."""
    weights: Floats
    """By group, its fraction of all replicas."""


def measure(runs: Replicas, groups: Iterable[ReplicaGroup], batches: int, time: float) -> Measurements:
    """Pool the groups. With one batch their spread gives the errors. With more, each group is one replica."""
    counts, series, totals, replicas, hops = [], [], [], 0, 0
    for group in groups:
        replicas, hops = replicas + group.replicas, hops + group.hops
        counts.append(group.replicas)
        series.append(group.records.series / group.replicas)
        totals.append(group.records.totals / group.replicas)
        new_means, new_squares, new_products = _moments(group, batches)
        if len(counts) == 1:
            means, squares, products = new_means, new_squares, new_products
            continue
        # Welford's update, in which nothing cancels.
        difference = new_means - means
        means += difference * (group.replicas / replicas)
        squares += new_squares if batches > 1 else difference**2 * (group.replicas * (1 - group.replicas / replicas))
        products += new_products
    if batches > 1:
        # The covariance of neighbouring batches makes up for what batches of finite length miss.
        squares += 2 * np.maximum(products, 0, out=products)
    squares /= (batches - 1) * batches * replicas**2 if batches > 1 else (len(counts) - 1) * replicas
    rows = np.array([means, np.sqrt(np.maximum(squares, 0, out=squares), out=squares)])
    weights = np.array(counts) / replicas
    estimate = _in_units(runs, rows, np.array(totals), weights, time / batches)
    return Measurements(estimate, hops, replicas, np.array(series), weights)


def measure_batches(runs: Replicas, values: Floats, totals: Floats, series: Floats, span: float) -> Measurements:
    """Return the measurements from batches of this span, whose `values` and `totals` are means over the replicas."""
    replicas, rows = len(series), np.array([values.mean(axis=0), batch_means_error(values)])
    estimate, hops = _in_units(runs, rows, totals[np.newaxis], np.ones(1), span), totals[:, HOPS].sum() * replicas
    return Measurements(estimate, round(hops), replicas, series, np.full(replicas, 1 / replicas))


def batch_means_error(values: Floats) -> Floats:
    """Return the standard error of the mean along the first axis, by batch means and their neighbours' covariance."""
    centred = values - values[0]
    centred -= centred.mean(axis=0)
    squares = np.einsum("b...,b...->...", centred, centred)
    products = np.einsum("b...,b...->...", centred[1:], centred[:-1])
    return np.asarray(np.sqrt((squares + 2 * np.maximum(products, 0)) / (len(values) * (len(values) - 1))))


def _residence_time(particles: Floats, arrivals: Floats, weights: Floats) -> Floats:
    """Return Little's ratio and its error, in spans of a batch. Both counts are by group and batch, and correlated."""
    held, came = (float(weights @ counts.mean(axis=1)) for counts in (particles, arrivals))
    if not (came > 0 and held > 0):
        if held:
            return np.array([np.inf, np.nan])
        return np.array([0.0 if came > 0 else np.nan, np.nan])
    return np.array([held / came, held / came * _error_of_mean(particles / held - arrivals / came, weights)])


def _error_of_mean(excess: Floats, weights: Floats) -> float:
    """Return the standard error of a mean, from each value's excess over it, by group and batch."""
    if excess.shape[1] > 1:
        return float(np.sqrt(((weights * batch_means_error(excess.T)) ** 2).sum()))
    return float(np.sqrt(weights @ excess[:, 0] ** 2 / (len(weights) - 1)))


def _moments(group: ReplicaGroup, batches: int) -> tuple[Floats, Floats, Floats]:
    """Return a group's mean, and about it the sums of its batches' squares and of their neighbours' products."""
    sums = group.records.sums
    if batches == 1:
        return sums[FIRST] / group.replicas, np.zeros(sums.shape[1]), np.zeros(0)
    first, latest, total, squares, products = sums
    shift = total / batches
    # In place, since a lattice may have millions of sites.
    total *= shift
    squares -= total
    latest -= shift
    latest *= shift
    products += latest
    products -= total
    first += shift
    return first, squares, products


def _in_units(runs: Replicas, rows: Floats, totals: Floats, weights: Floats, batch_span: float) -> Estimate:
    """Return the estimate from the means and errors by entry, with the counts of a batch turned into rates."""
    process, entries = runs.process, runs.entries
    rows[:, entries.bonds_at : -2] /= batch_span
    rows[:, -1] /= batch_span
    arrivals = totals[..., ARRIVALS] + runs.arrivals.steady * batch_span
    residence = _residence_time(totals[..., PARTICLES], arrivals, weights) * batch_span
    moves = totals[..., HOPS]
    activity = weights @ moves.mean(axis=1)
    estimate = _by_name(
        runs, rows, residence, np.array([activity, _error_of_mean(moves - activity, weights)]) / batch_span
    )
    for shares in estimate.kinds, estimate.sampled:
        np.clip(shares, 0, 1, out=shares)
    for means in estimate.density[0], estimate.mean_density[:1]:
        np.clip(means, min(entries.charges), max(entries.charges), out=means)
    if (process.is_ring or (process.lattice and process.lattice.is_ring)) and not process.creates_charge:
        estimate.mean_density[:] = round(estimate.mean_density[0] * entries.cells) / entries.cells, 0
    return estimate


def means_of(runs: Replicas, rows: Floats) -> Estimate:
    """Return the means of some runs, with a row for each run in place of the means and the errors.

    Each of `rows` has a run's entries and then its totals, with counts given per unit time.
    """
    entries, totals = rows[:, : runs.entries.size].copy(), rows[:, runs.entries.size :]
    arrivals = totals[:, ARRIVALS] + runs.arrivals.steady
    residence = np.divide(totals[:, PARTICLES], arrivals, out=np.full(len(rows), np.inf), where=arrivals > 0)
    return _by_name(runs, entries, residence, totals[:, HOPS])


def _by_name(runs: Replicas, rows: Floats, residence_time: Floats, activity: Floats) -> Estimate:
    """Take the scale out of the densities, in place, and return views of the parts of the rows."""
    cells, _, kinds, charge_at, sampled_at, bonds_at, firings_at, flows_at, _ = runs.entries
    rows[:, :bonds_at] /= DENSITY_SCALE
    rows[:, -2] /= DENSITY_SCALE
    return Estimate(
        density=rows[:, charge_at : charge_at + cells],
        kinds=rows[:, : kinds * cells].reshape(len(rows), kinds, cells),
        bond_currents=rows[:, bonds_at:firings_at],
        firings=rows[:, firings_at:flows_at],
        flows=rows[:, flows_at:-2],
        mean_density=rows[:, -2],
        current=rows[:, -1],
        sampled=rows[:, sampled_at:bonds_at],
        residence_time=residence_time,
        activity=activity,
    )


def scaled(estimate: Estimate, factor: float, current_factor: float) -> Estimate:
    """Return the estimate with its errors multiplied by `factor`, or those of the currents by `current_factor`."""
    factors = dict.fromkeys(estimate._fields, factor) | dict.fromkeys(
        ("current", "bond_currents", "flows"), current_factor
    )
    return Estimate(*(np.array([pair[0], pair[1] * factors[name]]) for name, pair in estimate._asdict().items()))


def widened(process: Process, estimate: Estimate, added: Estimate) -> Estimate:
    """Return the estimate with further errors added in quadrature. An error that is not finite becomes NaN."""
    parts = (np.array([pair[0], np.hypot(pair[1], more)]) for pair, more in zip(estimate, added, strict=True))
    estimate = bounded(process, Estimate(*parts))
    if not np.isfinite(estimate.residence_time[1]):
        estimate.residence_time[1] = np.nan
    return estimate


def bounded(process: Process, estimate: Estimate) -> Estimate:
    """Cut the errors of densities, in place, at half of their range. Two such errors hold every possible value."""
    charges = max(process.charges) - min(process.charges)
    ranges = (estimate.density, charges), (estimate.mean_density, charges), (estimate.kinds, 1), (estimate.sampled, 1)
    for pair, span in ranges:
        np.minimum(pair[1:], span / 2, out=pair[1:])
    return estimate

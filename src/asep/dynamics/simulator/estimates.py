"""Means and error bars from what the replicas have gathered."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from asep.dynamics.simulator.entries import Entries
from asep.dynamics.simulator.record_kernel import DENSITY_SCALE, FIRST
from asep.dynamics.simulator.replicas import Share
from asep.numerics.wide import Floats
from asep.process.lattice_rules import creates_charge
from asep.process.moves import Process


class Estimate(NamedTuple):
    """Each is of shape (2, …): the means, and their standard errors."""

    density: Floats
    kinds: Floats
    """By kind and cell."""
    bond_currents: Floats
    firings: Floats
    mean_density: Floats
    current: Floats


class Measurements(NamedTuple):
    estimate: Estimate
    hops: int
    replicas: int
    series: Floats
    """Of shape (shares, intervals, watched quantities): the mean over each share of its rows of `close_interval`."""
    weights: Floats
    """By share, its part of all replicas."""


def measure(lattice: Process, shares: Iterable[Share], blocks: int, time: float) -> Measurements:
    """With one block the errors come from the spread of the shares. With more, each share is one replica."""
    counts, series, replicas, hops = [], [], 0, 0
    for share in shares:
        replicas, hops = replicas + share.replicas, hops + share.hops
        counts.append(share.replicas)
        series.append(share.records.series / share.replicas)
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
    return Measurements(
        _in_units(lattice, found, time / blocks), hops, replicas, np.array(series), np.array(counts) / replicas
    )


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


def _in_units(process: Process, found: Floats, block_span: float) -> Estimate:
    cells, charges, kinds, charge_at, bonds_at, firings_at, _ = Entries.of(process)
    found[:, :bonds_at] /= DENSITY_SCALE
    found[:, -2] /= DENSITY_SCALE
    found[:, bonds_at:-2] /= block_span
    by_kind, density = found[:, : kinds * cells].reshape(2, kinds, cells), found[:, charge_at : charge_at + cells]
    np.clip(by_kind, 0, 1, out=by_kind)
    for means in density[0], found[:1, -2]:
        np.clip(means, min(charges), max(charges), out=means)
    if process.is_ring and not creates_charge(process):
        found[:, -2] = round(found[0, -2] * cells) / cells, 0
    bonds, firings = found[:, bonds_at:firings_at], found[:, firings_at:-2]
    return Estimate(density, by_kind, bonds, firings, found[:, -2], found[:, -1] / block_span)

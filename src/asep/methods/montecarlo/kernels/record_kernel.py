"""What a replica measures as it goes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asep._numerics.wide import Floats
from asep._runtime.jit import inlined
from asep.methods.montecarlo.driver.entries import NET_HOPS

# Densities are kept at this multiple, so that their squares stay within floats from 1e-300 to 1.
DENSITY_SCALE = 2.0**490


class Batch(NamedTuple):
    """What the present batch of time has gathered. Cells are numbered from 1, and `Entries` says what a kind is."""

    area: Floats
    """Of shape (letters, cells + 2): the time for which each cell has held each kind."""
    attached: NDArray[np.int64]
    """By cell, the charge that has appeared there from nowhere."""
    fired: NDArray[np.int64]
    """The moves by rule if it `counts_rules`, and then `SECOND_CLASS_HOPS` and `NET_HOPS`."""
    opening: NDArray[np.int8]
    """The cells when it began."""
    regions: Floats
    """By measured kind and region, the sum of `area` when the last interval ended."""
    values: Floats
    """Scratch, by entry."""
    charges: NDArray[np.int64]
    """By letter, and then that of the first letter again."""
    lanes: int
    first_bond: int
    """0, or 1 on a ring."""
    charge_at: int
    sampled_at: int
    firings_at: int
    tallies: NDArray[np.void]
    """The terms of the entries from `firings_at` on: each adds a weight times one of `fired` to an entry."""
    crossed: NDArray[np.int64]
    """By bond of a network, the net hops. Otherwise it is empty."""
    clock: Floats
    """One number: the replica's time at the start of the span."""
    arrival_entries: NDArray[np.int64]
    arrival_weights: Floats
    """With `arrival_entries`, the sum of values that gives the particles that arrived."""
    steps: NDArray[np.int64]
    """By rule and counter, what a move adds. There are seldom any counters."""
    counters: NDArray[np.int64]
    """Of shape (counters, 2): each one's value, and the greatest that it has had."""


# Sums over the batches of time have these rows, and a column for each entry. All rows after FIRST hold a batch's value
# less that of the first batch, which spares them cancellation: the last such difference, their sum, that of their
# squares, and that of their neighbours' products.
FIRST, LATEST, TOTAL, SQUARES, PRODUCTS = range(5)
# Each batch also has a row of these totals: the mean number of particles, those that arrived, and the moves.
PARTICLES, ARRIVALS, HOPS = range(3)


@inlined
def close_interval(batch: Batch, net: int, duration: float, row: Floats) -> None:
    """Add to `row` the particles of each species in each region, averaged over an interval, and last the net hops."""
    species, regions = batch.regions.shape
    n = batch.area.shape[1] - 2
    for kind in range(species):
        for region in range(regions):
            total = 0.0
            for site in range(region * n // regions + 1, (region + 1) * n // regions + 1):
                total += batch.area[kind, np.uint64(site)]
            row[kind * regions + region] += (total - batch.regions[kind, region]) / duration
            batch.regions[kind, region] = total
    row[-1] += net


@inlined
def close_batch(sites: NDArray[np.int8], batch: Batch, net: int, duration: float, totals: Floats) -> None:
    """Find each entry's value in a batch: a scaled density, or a number of net hops. `net` is that of all bonds."""
    area, attached, fired, opening, regions, values, charges, lanes, first_bond, charge_at = batch[:10]
    cells, firings_at = len(sites) - 2, batch.firings_at
    bonds = len(batch.crossed) if len(batch.crossed) else cells // lanes + 1 - first_bond
    bond = firings_at - bonds - first_bond
    # Neighbouring bonds differ by what the site between them gained, so only on a network are hops counted by bond.
    behind, all_behind, particles, lane, site = 0, 0, 0.0, 0, 0
    values[bond + first_bond] = held = 0.0
    for cell in range(np.uint64(1), np.uint64(0 if len(batch.crossed) else cells + 1)):
        behind += charges[np.uint8(sites[cell])] - charges[np.uint8(opening[cell])] - attached[cell]
        lane += 1
        if lane == lanes:
            lane, site, all_behind = 0, site + 1, all_behind + behind
            values[np.uint64(bond + site)] = -behind
    entering = (net + all_behind) // bonds
    for entry in range(np.uint64(bond + first_bond), np.uint64(firings_at)):
        values[entry] = batch.crossed[entry - np.uint64(bond)] if len(batch.crossed) else values[entry] + entering
    for cell in range(cells):
        charge = 0.0
        for kind in range(len(regions)):
            density = area[kind, np.uint64(cell + 1)] / duration * DENSITY_SCALE
            values[np.uint64(kind * cells + cell)] = density
            charge += charges[kind + 1] * density
            held += density * (charges[kind + 1] != 0)
        values[np.uint64(charge_at + cell)], particles = charge, particles + charge
    fired[NET_HOPS] = net
    for tally in batch.tallies:
        values[tally.entry] += tally.weight * fired[tally.counter]
    values[-2], values[-1] = particles / cells, net / bonds
    totals[PARTICLES] += held / DENSITY_SCALE
    for term in range(len(batch.arrival_entries)):
        source = batch.arrival_entries[term]
        unit = duration if source < batch.sampled_at else DENSITY_SCALE
        totals[ARRIVALS] += values[source] / DENSITY_SCALE * batch.arrival_weights[term] * unit


@inlined
def add_batch(values: Floats, row: int, sums: Floats) -> None:
    """Add the values of a batch to this row of `sums` or, if `row` is negative, to the sums over the batches."""
    for entry in range(np.uint64(len(values))):
        if row >= 0:
            sums[row, entry] += values[entry]
        else:
            difference = values[entry] - sums[FIRST, entry]
            sums[TOTAL, entry] += difference
            sums[SQUARES, entry] += difference * difference
            sums[PRODUCTS, entry] += difference * sums[LATEST, entry]
            sums[LATEST, entry] = difference


@inlined
def open_batch(sites: NDArray[np.int8], batch: Batch) -> None:
    for name in range(len(batch.fired)):
        batch.fired[name] = 0
    for bond in range(len(batch.crossed)):
        batch.crossed[bond] = 0
    for entry in range(np.uint64(batch.sampled_at), np.uint64(len(batch.values))):
        batch.values[entry] = 0
    for counter in range(len(batch.counters)):
        batch.counters[counter, 0] = batch.counters[counter, 1] = 0
    for kind in range(len(batch.regions)):
        for site in range(len(sites)):
            batch.area[kind, site] = 0
        for region in range(batch.regions.shape[1]):
            batch.regions[kind, region] = 0
    for site in range(len(sites)):
        batch.opening[site], batch.attached[site] = sites[site], 0


@inlined
def hand_over(times: Floats, first: int, area: Floats) -> None:
    """Move into `area` the times that a kernel has kept by cell and letter, from the column `first` on."""
    for cell in range(np.uint64(len(times))):
        letter = 0
        while letter < len(area):
            area[np.uint64((letter if letter else len(area)) - 1), cell] += times[cell, np.uint64(first + letter)]
            times[cell, np.uint64(first + letter)] = 0
            letter += 1

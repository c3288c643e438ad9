"""Notes where a replica stands at one time of its trajectory. Its batch has been open since time 0."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from asep._numerics.wide import Floats
from asep._runtime.jit import greater, helper, inlined
from asep.methods.montecarlo.driver.tags import NO_FILE
from asep.methods.montecarlo.kernels.pattern_kernel import particles_in
from asep.methods.montecarlo.kernels.record_kernel import Batch

Integers = NDArray[np.int64]


class Paths(NamedTuple):
    """What is noted, by replica and time."""

    crossings: Integers
    states: NDArray[np.int8]
    positions: Floats
    particles: Integers
    charges: Integers
    """The sum over all cells. It is empty if that is the number of particles."""
    signal: Floats
    """Their sum with the weights. It is empty if there are none."""


class Watch(NamedTuple):
    bonds: Integers
    cells: Integers
    tagged: Integers
    """Cells, from 0."""
    weights: Floats
    """By cell, or empty."""
    files: Integers
    file_charges: Integers
    """With `files`, as in `tags.Files`."""
    paths: Paths
    crossed: Integers
    """Scratch, like the rest: by bond."""
    ranks: NDArray[Any]
    """By cell, its particle's rank in its file."""
    lines: NDArray[Any]
    """By file and rank, the site."""
    totals: Integers
    """Of shape (2, files, 2): at time 0 and now, the particles of each file and the sum of their sites."""
    first_ranks: Integers
    """By tag."""


@helper
def _line_up(watch: Watch, sites: NDArray[np.int8], lanes: int, when: int) -> None:
    totals, site, lane = watch.totals[when], 1, 0
    for file in range(len(totals)):
        totals[file, 0] = totals[file, 1] = 0
    for cell in range(len(sites) - 2):
        file = watch.files[sites[cell + 1], lane]
        if file != NO_FILE:
            watch.ranks[cell] = rank = totals[file, 0]
            watch.lines[file, rank] = site
            totals[file, 0], totals[file, 1] = rank + 1, totals[file, 1] + site
        site, lane = (site, lane + 1) if lane + 1 < lanes else (site + 1, 0)


@inlined
def _count_crossings(crossed: Integers, sites: NDArray[np.int8], batch: Batch, net: int) -> int:
    """Fill in `crossed`, and return what to add to it for each bond's crossings. `net` is their sum over the bonds."""
    charges, behind, total, cell = batch.charges, 0, 0, np.uint64(0)
    for bond in range(np.uint64(1), np.uint64(len(crossed))):
        lane = batch.lanes
        while lane:
            cell, lane = cell + np.uint64(1), lane - 1
            behind += charges[np.uint8(sites[cell])] - charges[np.uint8(batch.opening[cell])] - batch.attached[cell]
        crossed[bond], total = -behind, total + behind
    return (net + total) // (len(crossed) - batch.first_bond)


@inlined
def _position(watch: Watch, batch: Batch, tag: int, net: int, common: int) -> float:
    """Return the site of a tagged particle, unwrapped on a ring, or NaN if it has left or never was there."""
    cell, n = watch.tagged[tag], len(watch.crossed) - 1
    file, rank = watch.files[batch.opening[cell + 1], cell % batch.lanes], watch.first_ranks[tag]
    if file == NO_FILE:
        return np.nan
    count, charge = watch.totals[0, file, 0], watch.file_charges[file]
    if len(batch.counters):
        left, most_left = batch.counters[2 * file, 0], batch.counters[2 * file, 1]
        most_right = batch.counters[2 * file + 1, 1]
    else:
        left = (net if batch.first_bond else -common) // charge if charge else 0
        most_left, most_right = greater(left, 0), (common + watch.crossed[n]) // charge if charge else 0
    if batch.first_bond:
        # Of the hops of the file, n for each turn round the ring do not show in its sites.
        rank += (left - watch.totals[1, file, 1] + watch.totals[0, file, 1]) // n
        return float(watch.lines[file, rank % count] + n * (rank // count))
    return np.nan if most_left > rank or most_right >= count - rank else float(watch.lines[file, rank - left])


@helper
def note(watch: Watch, sites: NDArray[np.int8], batch: Batch, net: int, replica: int, time: int) -> None:
    """Write the state of a replica into its paths, at the time with this number."""
    crossings, states, positions, particles, charges, signal = watch.paths
    particles[replica, time] = particles_in(sites, batch)
    for cell in range(len(sites) - 2 if len(charges) else 0):
        charges[replica, time] += batch.charges[sites[cell + 1]]
    total = 0.0
    for cell in range(np.uint64(len(watch.weights))):
        total += watch.weights[cell] * batch.charges[np.uint8(sites[cell + np.uint64(1)])]
    if len(signal):
        signal[replica, time] = total
    for index in range(len(watch.cells)):
        states[replica, time, index] = sites[watch.cells[index] + 1]
    common = _count_crossings(watch.crossed, sites, batch, net) if len(watch.bonds) + len(watch.tagged) else 0
    for index in range(len(watch.bonds)):
        crossings[replica, time, index] = common + watch.crossed[watch.bonds[index]]
    for when in range(1 if time else 0, 2 if len(watch.tagged) else 0):
        _line_up(watch, sites if when else batch.opening, batch.lanes, when)
        for tag in range(0 if when else len(watch.tagged)):
            watch.first_ranks[tag] = watch.ranks[watch.tagged[tag]]
    for tag in range(len(watch.tagged)):
        positions[replica, time, tag] = _position(watch, batch, tag, net, common)

"""Samples the whole state now and then, for the averages that no kernel keeps: patterns, and the particle number."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asep._runtime.jit import helper
from asep.methods.montecarlo.kernels.record_kernel import Batch


class Sampling(NamedTuple):
    per_interval: int
    """The number of sampling times. Each is uniform in its part of an interval, so the time average has no bias."""
    weight: float
    """What one sample adds to an entry of its batch."""
    rows: NDArray[np.int64]
    """By pattern and the lane that it starts in: its places, and the range of its cells."""
    cells: NDArray[np.int64]
    """The offset of each, and its letter."""
    counts_particles: bool
    matches: NDArray[np.bool]
    """Scratch, by place."""


@helper
def take_sample(sampling: Sampling, sites: NDArray[np.int8], batch: Batch) -> None:
    """Add the present state to the batch's entries: each row's matches by place, and then the particle number."""
    matches, entry, size, lanes = sampling.matches, np.uint64(batch.sampled_at), len(sites) - 2, batch.lanes
    for row in range(len(sampling.rows)):
        places = np.uint64(sampling.rows[row, 0])
        for place in range(places):
            matches[place] = True
        for cell in range(sampling.rows[row, 1], sampling.rows[row, 2]):
            at, letter = sampling.cells[cell, 0], sampling.cells[cell, 1]
            for place in range(places):
                matches[place] &= sites[np.uint64(1 + (at if at < size else at - size))] == letter
                at += lanes
        for place in range(places):
            batch.values[entry + place] += sampling.weight * matches[place]
        entry += places
    if sampling.counts_particles:
        batch.values[entry + np.uint64(particles_in(sites, batch))] += sampling.weight


@helper
def particles_in(sites: NDArray[np.int8], batch: Batch) -> int:
    count = 0
    for letter in range(len(batch.area)):
        wanted = np.int8(letter)
        for cell in range(np.uint64(1), np.uint64(len(sites) - 1 if batch.charges[letter] else 0)):
            count += sites[cell] == wanted
    return count

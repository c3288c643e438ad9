"""Looks at the whole state now and then, for the averages that no kernel keeps: patterns, and the particle number."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asep._runtime.jit import helper
from asep.methods.montecarlo.kernels.record_kernel import Block


class Looks(NamedTuple):
    each: int
    """In an interval. Each is at a random time in its own part of that, so their mean is the time average's."""
    weight: float
    """What one adds to an entry of its block."""
    rows: NDArray[np.int64]
    """By pattern and the lane that it starts in: its places, and the range of its cells."""
    cells: NDArray[np.int64]
    """The offset of each, and its letter."""
    counts_particles: bool
    matches: NDArray[np.bool]
    """Scratch, by place."""


@helper
def look(looks: Looks, sites: NDArray[np.int8], block: Block) -> None:
    """The entries are those of each row by place, and then the numbers of particles."""
    matches, entry, size, lanes = looks.matches, np.uint64(block.sampled_at), len(sites) - 2, block.lanes
    for row in range(len(looks.rows)):
        places = np.uint64(looks.rows[row, 0])
        for place in range(places):
            matches[place] = True
        for cell in range(looks.rows[row, 1], looks.rows[row, 2]):
            at, letter = looks.cells[cell, 0], looks.cells[cell, 1]
            for place in range(places):
                matches[place] &= sites[np.uint64(1 + (at if at < size else at - size))] == letter
                at += lanes
        for place in range(places):
            block.values[entry + place] += looks.weight * matches[place]
        entry += places
    if looks.counts_particles:
        block.values[entry + np.uint64(particles_in(sites, block))] += looks.weight


@helper
def particles_in(sites: NDArray[np.int8], block: Block) -> int:
    count = 0
    for letter in range(len(block.area)):
        own = np.int8(letter)
        for cell in range(np.uint64(1), np.uint64(len(sites) - 1 if block.charges[letter] else 0)):
            count += sites[cell] == own
    return count

"""What a replica measures as it goes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asep.core.jit import inlined
from asep.numerics.wide import Floats

# Densities are kept at this multiple, so that their squares stay within floats from 1e-300 to 1.
DENSITY_SCALE = 2.0**490


class Block(NamedTuple):
    """What the present block of time has gathered. Sites are numbered from 1."""

    area: Floats
    """Of shape (species, n + 2): the time for which each site has held each species."""
    attached: NDArray[np.int64]
    """By site, attachments less detachments."""
    opening: NDArray[np.int8]
    """The sites when it began."""
    regions: Floats
    """By species and region, the sum of `area` when the last interval ended."""
    values: Floats
    """Scratch, by entry."""
    first_bond: int
    """0, or 1 on a ring."""


# Sums over the blocks of time have these rows, and a column for each *entry*: each species on each site, each bond, the
# mean density, and the current. All rows after FIRST hold a block's value less that of the first block, which spares
# them cancellation: the last such difference, their sum, that of their squares, and that of their neighbours' products.
FIRST, LATEST, TOTAL, SQUARES, PRODUCTS = range(5)


@inlined
def close_interval(block: Block, net: int, duration: float, row: Floats) -> None:
    """`row` gains the particles of each species in each region, averaged over an interval, and last the net hops."""
    species, regions = block.regions.shape
    n = block.area.shape[1] - 2
    for kind in range(species):
        for region in range(regions):
            total = 0.0
            for site in range(region * n // regions + 1, (region + 1) * n // regions + 1):
                total += block.area[kind, np.uint64(site)]
            row[kind * regions + region] += (total - block.regions[kind, region]) / duration
            block.regions[kind, region] = total
    row[-1] += net


@inlined
def close_block(sites: NDArray[np.int8], block: Block, net: int, duration: float, is_first: bool, sums: Floats) -> None:
    """Note each entry's value in a block: a scaled density, or a number of net hops. `net` is that of all bonds."""
    area, attached, opening, _, values, first_bond = block
    n, bond = len(sites) - 2, len(area) * (len(sites) - 2) - first_bond
    # Neighbouring bonds differ by what the site between them gained, so no kernel has to count hops by bond.
    behind, all_behind, particles = 0, 0, 0.0
    values[bond] = 0.0
    for site in range(1, n + 1):
        behind += (sites[site] & 1) - (opening[site] & 1) - attached[site]
        values[bond + site], all_behind = -behind, all_behind + behind
        particles += area[0, site] / duration
    entering = (net + all_behind) // (n + 1 - first_bond)
    for entry in range(np.uint64(len(values))):
        values[entry] += entering
    for kind in range(len(area)):
        for site in range(n):
            values[np.uint64(kind * n + site)] = area[kind, np.uint64(site + 1)] / duration * DENSITY_SCALE
    values[-2], values[-1] = particles / n * DENSITY_SCALE, net / (n + 1 - first_bond)
    for entry in range(np.uint64(len(values))):
        if is_first:
            sums[FIRST, entry] += values[entry]
        else:
            difference = values[entry] - sums[FIRST, entry]
            sums[TOTAL, entry] += difference
            sums[SQUARES, entry] += difference * difference
            sums[PRODUCTS, entry] += difference * sums[LATEST, entry]
            sums[LATEST, entry] = difference


@inlined
def open_block(sites: NDArray[np.int8], block: Block) -> None:
    for kind in range(len(block.area)):
        for site in range(len(sites)):
            block.area[kind, site] = 0
        for region in range(block.regions.shape[1]):
            block.regions[kind, region] = 0
    for site in range(len(sites)):
        block.opening[site], block.attached[site] = sites[site], 0

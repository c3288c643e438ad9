"""What a replica measures as it goes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asep.core.jit import helper
from asep.dynamics.local_rates import Floats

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


class Sums(NamedTuple):
    """Sums over the blocks of time, by *entry*: each species on each site, each bond, the mean density, the current.

    All but `first` are sums of a block's value less that of the first block, which spares them cancellation.
    """

    first: Floats
    latest: Floats
    """The last such difference."""
    total: Floats
    squares: Floats
    products: Floats
    """Of neighbouring blocks."""


@helper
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


@helper
def _note(sums: Sums, is_first: bool, index: int, value: float) -> None:
    entry = np.uint64(index)
    if is_first:
        sums.first[entry] += value
    else:
        difference = value - sums.first[entry]
        sums.total[entry] += difference
        sums.squares[entry] += difference * difference
        sums.products[entry] += difference * sums.latest[entry]
        sums.latest[entry] = difference


@helper
def _gain(sites: NDArray[np.int8], block: Block, site: int) -> int:
    """The first-class particles that hops have brought to a site, less those that they took."""
    index = np.uint64(site)
    return int((sites[index] & 1) - (block.opening[index] & 1) - block.attached[index])


@helper
def close_block(
    sites: NDArray[np.int8], ring: bool, block: Block, net: int, duration: float, is_first: bool, sums: Sums
) -> None:
    """Note each entry's value in a block: a scaled density, or a number of net hops. `net` is that of all bonds."""
    species, n = block.area.shape[0], len(sites) - 2
    for kind in range(species):
        for site in range(1, n + 1):
            _note(sums, is_first, kind * n + site - 1, block.area[kind, np.uint64(site)] / duration * DENSITY_SCALE)
    # Neighbouring bonds differ by what the site between them gained, so no kernel has to count hops by bond.
    bonds, behind, all_behind, particles = n + 1 - ring, 0, 0, 0.0
    for site in range(1, n + 1):
        behind += _gain(sites, block, site)
        all_behind += behind
        particles += block.area[0, np.uint64(site)] / duration
    crossings, entry = (net + all_behind) // bonds, species * n - ring
    for bond in range(int(ring), n + 1):
        crossings -= _gain(sites, block, bond)
        _note(sums, is_first, entry + bond, float(crossings))
    _note(sums, is_first, entry + n + 1, particles / n * DENSITY_SCALE)
    _note(sums, is_first, entry + n + 2, net / bonds)


@helper
def open_block(sites: NDArray[np.int8], block: Block) -> None:
    block.area.fill(0)
    block.attached.fill(0)
    block.regions.fill(0)
    for site in range(len(sites)):
        block.opening[site] = sites[site]

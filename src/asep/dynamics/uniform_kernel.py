"""The chain by uniformisation: every bond is tried at one common rate, in a loop without branches.

It serves one species with the same rates at every site, and is the faster engine while many tries succeed.
"""

from typing import Any

import numpy as np

from asep.core.jit import high_product, kernel
from asep.core.random_kernel import next_bits

RESERVOIR = 2
"""What sites 0 and n + 1 hold while this engine runs."""


@kernel
def try_bonds(sites: Any, thresholds: Any, tries: int, span: float, bits: Any, moments: Any, area: Any) -> Any:
    """Make `tries` tries, which last `span`. Returns the hops, and their net number to the right.

    `thresholds[4x + y]` is 2^63 times the chance that a bond between x and y moves. `area` gains the time for which
    each site is occupied, averaged over when the tries fall, which leaves its mean exact.
    """
    bonds, one = np.uint64(len(moments)), np.uint64(1)
    n = len(moments) - 1
    for site in range(1, n + 1):
        area[site] += span * sites[site]
    sites[0] = sites[n + 1] = RESERVOIR
    # For each pair: what flips on the left and on the right, and the direction.
    changes = np.zeros((12, 4), dtype=np.int8)
    for x, y in ((1, 0), (0, 1), (RESERVOIR, 0), (RESERVOIR, 1), (1, RESERVOIR), (0, RESERVOIR)):
        changes[4 * x + y, 0], changes[4 * x + y, 1] = x != RESERVOIR, y != RESERVOIR
        changes[4 * x + y, 2] = 1 if x == 1 or y == 0 else -1
    moments[:] = 0
    state, hops, net = (bits[0], bits[1], bits[2], bits[3]), 0, 0
    for remaining in range(tries, 0, -1):
        draw, state = next_bits(state)
        bond = high_product(draw, bonds)
        left, right = np.uint64(sites[bond]), np.uint64(sites[bond + one])
        pair: Any = (left << np.uint64(2)) + right
        # The low half of the product that chose the bond is a second uniform number.
        moved: Any = np.int64(((draw * bonds) >> one) - thresholds[pair]) >> 63
        sites[bond] = np.int64(left) ^ (changes[pair, 0] & moved)
        sites[bond + one] = np.int64(right) ^ (changes[pair, 1] & moved)
        direction = changes[pair, 2] & moved
        moments[bond] += direction * remaining
        hops -= moved
        net += direction
    bits[0], bits[1], bits[2], bits[3] = state
    sites[0] = sites[n + 1] = 0
    for site in range(1, n + 1):
        area[site] += span * ((moments[site - 1] - moments[site]) / (tries + 1))
    return hops, net

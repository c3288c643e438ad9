"""An ordered update bond by bond. It serves two species, and keeps the counters that some tags need."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asep._numerics.wide import Floats
from asep._runtime.jit import greater, helper
from asep.methods.montecarlo.driver.entries import SECOND_CLASS_HOPS
from asep.methods.montecarlo.kernels.bit_kernel import steps_due
from asep.methods.montecarlo.kernels.record_kernel import Batch
from asep.methods.montecarlo.kernels.stream_kernel import Streams, uniform

INNER, LEFT_END, RIGHT_END = range(3)
HOP = np.dtype([(name, np.int64) for name in ("rule", "is_leftward", "left", "right", "net", "arrives", "second_net")])
"""What a bond may do to its two letters. The rule is −1 if it can do nothing."""


class Bonds(NamedTuple):
    order: NDArray[np.int64]
    chances: Floats
    """As `bond_rates` gives them."""
    hops: NDArray[np.void]
    """By kind of bond, and by the letters on its left and its right. A reservoir counts as a hole."""
    ahead: Floats
    """As in `bit_kernel.Steps`."""


@helper
def _add_sites(sites: NDArray[np.int8], area: Floats, weight: float) -> None:
    for site in range(np.uint64(1), np.uint64(len(sites) - 1)):
        area[np.uint64((sites[site] if sites[site] else len(area)) - 1), site] += weight


def step_bonds(
    bonds: Bonds, sites: NDArray[np.int8], batch: Batch, streams: Streams, span: float, most: int, resumes: bool
) -> tuple[int, int, float]:
    (count, before), n, moves, net = steps_due(bonds.ahead, span, resumes), len(sites) - 2, 0, 0
    _add_sites(sites, batch.area, before if count else span)
    for step in range(count):
        for bond in bonds.order:
            following = 1 if batch.first_bond and bond == n else bond + 1
            kind = LEFT_END if bond == 0 else RIGHT_END if following > n else INNER
            hop = bonds.hops[kind, sites[bond], sites[following]]
            if hop.rule >= 0 and uniform(streams.single) < bonds.chances[hop.is_leftward, bond]:
                sites[bond], sites[following], moves, net = hop.left, hop.right, moves + 1, net + hop.net
                batch.fired[0] += hop.arrives
                batch.fired[SECOND_CLASS_HOPS] += hop.second_net
                for counter in range(len(batch.counters)):
                    batch.counters[counter, 0] += batch.steps[hop.rule, counter]
                    batch.counters[counter, 1] = greater(batch.counters[counter, 1], batch.counters[counter, 0])
        _add_sites(sites, batch.area, 1.0 if step < count - 1 else 1 - bonds.ahead[0])
    return moves, net, span

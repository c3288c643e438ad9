"""What ends a replica of `first_passage`: so many crossings of a bond, or a number of particles."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asep._numerics.wide import Floats
from asep._runtime.jit import helper

NO_BOND = -1
# The entries of `Target.state`: the present count, and 1 if it must rise or −1 if it must fall.
COUNT, WAY = range(2)


class Target(NamedTuple):
    bond: int
    """`NO_BOND` if the particles are counted."""
    wanted: int
    carried: NDArray[np.int64]
    """By rule and bond of its window, the charge that it carries."""
    state: NDArray[np.int64]
    times: Floats
    """By replica."""


@helper
def is_reached(target: Target) -> bool:
    return bool((target.state[COUNT] - target.wanted) * target.state[WAY] >= 0)


@helper
def reaches(target: Target | None, rule: int, gain: int, place: int, ring: int) -> bool:
    """Count a move at a place, and return whether it reaches the target. `ring` is the sites of a ring, or 0."""
    if target is None:
        return False
    if target.bond == NO_BOND:
        target.state[COUNT] += gain
    else:
        offset = target.bond - place if target.bond >= place else target.bond - place + ring
        target.state[COUNT] += target.carried[rule, offset] if 0 <= offset < target.carried.shape[1] else 0
    return is_reached(target)

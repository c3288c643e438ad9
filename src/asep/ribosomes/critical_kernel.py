"""The critical path of a one-way lattice: the chain of waits that sets when its last particle leaves.

Particle j leaves site i a wait after both it has arrived and particle j − 1 has left site i + size. Only which of the
two came later is kept, since each wait can be drawn again from its number.

Two paths are traced through the same waits. The left one begins and ends at the entry, and the right one at the exit.
Paths cannot cross without joining, so that of the steady state lies between them, and is theirs wherever they agree.
"""

import math

import numpy as np
from numpy.typing import NDArray

from asep._numerics.random_kernel import uniform_at
from asep._numerics.wide import Floats
from asep._runtime.jit import greater, helper, lean_kernel, lesser


@helper
def _wait(key: np.uint64, means: Floats, particle: int, site: int) -> float:
    return -math.log(1 - uniform_at(key, particle * len(means) + site)) * float(means[site])


@lean_kernel
def pass_particles(
    key: np.uint64, means: Floats, size: int, first: int, stop: int, times: Floats, blocked: NDArray[np.uint8]
) -> None:
    """Run the particles first to stop − 1. Bit 0 of `blocked` is for the left path, and bit 1 for the right one.

    Each row of `times` holds when the particle before left each site, counted from the exit of the one before that.
    """
    n, left, right = len(means) - 1, times[0], times[1]
    for particle in range(first, stop):
        left_now = right_now = -np.inf
        left_origin, right_origin = left[n], right[n]
        for site in range(n + 1):
            at, ahead, wait = np.uint64(site), np.uint64(lesser(site + size, n)), _wait(key, means, particle, site)
            left_cleared, right_cleared = left[ahead] - left_origin, right[ahead] - right_origin
            blocked[particle, at] = (left_cleared > left_now) + 2 * (right_cleared > right_now)
            left_now = left[at] = greater(left_now, left_cleared) + wait
            right_now = right[at] = greater(right_now, right_cleared) + wait


@lean_kernel
def trace_back(
    key: np.uint64,
    means: Floats,
    size: int,
    blocked: NDArray[np.uint8],
    margin: int,
    spent: Floats,
    is_joined: NDArray[np.bool],
) -> None:
    """Add up the waits on both paths, and mark the particles on which the two agree.

    `spent` is indexed by the path, by whether the particle is at least `margin` from both ends of the run, and by site.
    """
    n, particles = len(means) - 1, len(blocked)
    left = right = 0
    for particle in range(particles - 1, -1, -1):
        is_last, is_kept = particle == particles - 1, int(margin <= particle < particles - margin)
        left_top, right_top = (0, n) if is_last else (lesser(left + size, n), lesser(right + size, n))
        left, right = left_top, right_top
        while not blocked[particle, left] & 1:
            left -= 1
        while not blocked[particle, right] & 2:
            right -= 1
        is_joined[particle] = left == right and left_top == right_top
        for site in range(left, left_top + 1):
            wait = _wait(key, means, particle, site)
            spent[0, is_kept, site] += wait
            if is_joined[particle]:
                spent[1, is_kept, site] += wait
        if not is_joined[particle]:
            for site in range(right, right_top + 1):
                spent[1, is_kept, site] += _wait(key, means, particle, site)

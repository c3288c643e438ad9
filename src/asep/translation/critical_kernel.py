"""The critical path of a one-way lattice: the chain of waits that sets when its last particle leaves.

Particle j leaves site i a wait after both it has arrived and particle j − 1 has left site i + size. Only which of the
two came later is kept, since each wait can be drawn again from its number.
"""

import math

import numpy as np
from numpy.typing import NDArray

from asep.core.jit import greater, helper, lean_kernel, lesser
from asep.numerics.random_kernel import uniform_at
from asep.numerics.wide import Floats


@helper
def _wait(key: np.uint64, means: Floats, particle: int, site: int) -> float:
    return -math.log(1 - uniform_at(key, particle * len(means) + site)) * float(means[site])


@lean_kernel
def pass_particles(
    key: np.uint64, means: Floats, size: int, first: int, stop: int, times: Floats, is_blocked: NDArray[np.bool]
) -> None:
    """`times` are those at which the particle before left each site, counted from its own entry."""
    n = len(means) - 1
    for particle in range(first, stop):
        now, entry = -np.inf, 0.0
        for site in range(n + 1):
            cleared = times[lesser(site + size, n)]
            is_blocked[particle, site] = cleared > now
            now = greater(now, cleared) + _wait(key, means, particle, site)
            entry = entry if site else now
            times[site] = now - entry


@lean_kernel
def trace_back(key: np.uint64, means: Floats, size: int, is_blocked: NDArray[np.bool], spent: Floats) -> None:
    """Adds up the waits on the path, by equal parts of the particles and by site."""
    particle, site = len(is_blocked) - 1, len(means) - 1
    while particle >= 0:
        spent[particle * len(spent) // len(is_blocked), site] += _wait(key, means, particle, site)
        if is_blocked[particle, site]:
            particle, site = particle - 1, lesser(site + size, len(means) - 1)
        else:
            site -= 1

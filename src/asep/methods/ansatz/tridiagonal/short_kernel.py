"""The two passes of `short.py` in a compiled loop. Each sum is taken in the order of its twin in NumPy."""

import numpy as np

from asep._numerics.wide import Floats
from asep._runtime.jit import lean_kernel

# Unsigned indices spare Numba its check for negative ones, which would stop the loops from being vectorised.
_ONE, _TWO = np.uint64(1), np.uint64(2)


@lean_kernel
def weigh_sites(steps: Floats, ends: Floats, first: float, suffixes: Floats, prefixes: Floats, weights: Floats) -> None:
    """Fill in what `short._weigh_in_numpy` returns. `suffixes` and `prefixes` are scratch, with column 0 zero."""
    n = ends.shape[1] - 1
    for walk in range(len(ends)):
        down, zero_stay, zero_up, one_stay, one_up, stay, up = steps[walk]
        for row in range(n + 1):
            suffixes[n, row + 1] = ends[walk, row]
        for site in range(n - 1, -1, -1):
            earlier, later = suffixes[site], suffixes[site + 1]
            for k in range(np.uint64(site + 1)):
                j = k + _ONE
                earlier[j] = down[j] * later[k] + stay[j] * later[j] + up[j] * later[k + _TWO]
        prefixes[0, 1] = first
        for site in range(n):
            before, after, later = prefixes[site], prefixes[site + 1], suffixes[site + 1]
            vacant = occupied = 0.0
            for k in range(np.uint64(site + 1)):
                j, above = k + _ONE, later[k + _TWO]
                vacant += before[j] * (down[j] * later[k] + zero_stay[j] * later[j] + zero_up[j] * above)
                occupied += before[j] * (one_stay[j] * later[j] + one_up[j] * above)
            weights[walk, 0, site], weights[walk, 1, site] = vacant, occupied
            for k in range(np.uint64(site + 2)):
                j = k + _ONE
                after[j] = up[k] * before[k] + stay[j] * before[j] + down[k + _TWO] * before[k + _TWO]
        weights[walk, 0, n], weights[walk, 1, n] = suffixes[1, 1], suffixes[0, 1]

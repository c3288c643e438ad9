"""The tails of the particle number, which floats cannot hold.

A weight z on each particle moves the peak of the law to where it is not yet known, and is then taken out again.
"""

from collections.abc import Callable

import numpy as np
from flint import arb

from asep._numerics.wide import Floats, Wide
from asep._runtime.precision_lock import working_precision

_TRUSTED = 1e-240


def with_tails(weighted: Callable[[Wide, float], tuple[Floats, Wide]]) -> Wide:
    """Return the law of the particle number with its tails. An entry that no z reaches is NaN.

    `weighted(z, known)` returns the law and the total weight for a z. `known` is the fraction of entries known so far.
    """
    law, total = weighted(Wide.scaled(1.0), 0)
    full_law = Wide.scaled(np.where(law > _TRUSTED, law, np.nan))
    tried: set[tuple[int, int]] = set()
    while edges := sorted(_edges(known := ~np.isnan(full_law.mantissa)) - tried):
        tried.add(edges[0])
        lower = min(edges[0])
        z = full_law[lower] / full_law[lower + 1]
        law, tilted_total = weighted(z, float(known.mean()))
        new = np.flatnonzero(~known & (law > _TRUSTED))
        with working_precision(128):
            scale, base = (tilted_total / total).ball(), z.ball()
            values = Wide.from_balls([arb(law[count]) * scale / base**count for count in new.tolist()])
        full_law.mantissa[new], full_law.exponent[new] = values.arrays()
    return full_law


def _edges(known: np.typing.NDArray[np.bool]) -> set[tuple[int, int]]:
    """Return the last two known numbers before each gap, from either side."""
    inner = np.flatnonzero(known[1:-1]) + 1
    return {(k - step, k) for step in (1, -1) for k in inner[known[inner - step] & ~known[inner + step]].tolist()}

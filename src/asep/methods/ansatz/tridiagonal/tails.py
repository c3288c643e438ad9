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
    """`weighted` gives the law and the total weight for a z, and is told the share of the law that is known.

    What no z reaches is NaN.
    """
    law, total = weighted(Wide.scaled(1.0), 0)
    found = Wide.scaled(np.where(law > _TRUSTED, law, np.nan))
    tried: set[tuple[int, int]] = set()
    while edges := sorted(_edges(known := ~np.isnan(found.mantissa)) - tried):
        tried.add(edges[0])
        lower = min(edges[0])
        z = found[lower] / found[lower + 1]
        law, own_total = weighted(z, float(known.mean()))
        new = np.flatnonzero(~known & (law > _TRUSTED))
        with working_precision(128):
            scale, base = (own_total / total).ball(), z.ball()
            values = Wide.from_balls([arb(law[count]) * scale / base**count for count in new.tolist()])
        found.mantissa[new], found.exponent[new] = values.arrays()
    return found


def _edges(known: np.typing.NDArray[np.bool]) -> set[tuple[int, int]]:
    """The last two known numbers before each gap, from either side."""
    inner = np.flatnonzero(known[1:-1]) + 1
    return {(k - step, k) for step in (1, -1) for k in inner[known[inner - step] & ~known[inner + step]].tolist()}

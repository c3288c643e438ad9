"""A one-way lattice particle by particle, as last-passage percolation.

No particle affects those ahead of it, so each is run to the end of a span before the next one starts. A particle
leaves site i an exponential time after both it has arrived and the one ahead has left site i + size. A wait that the
end of the span cuts off is discarded, which is exact, since the exponential has no memory.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asep._numerics.wide import Floats
from asep._runtime.jit import greater
from asep.methods.montecarlo.kernels.record_kernel import Batch
from asep.methods.montecarlo.kernels.stream_kernel import LANES, Streams, draw_waits


class Passage(NamedTuple):
    size: int
    """At most n."""
    means: Floats
    """The mean wait on each site, from the reservoir, 0, to n. It is ∞ for a rate of 0."""
    detach: Floats
    """By site from 0, or empty if nothing detaches."""
    cleared: Floats
    """Scratch for the sites 0 to n + size: the time from which the particles ahead are past each."""


def run_particles(
    passage: Passage, sites: NDArray[np.int8], batch: Batch, streams: Streams, span: float, most: int, resumes: bool
) -> tuple[int, int, float]:
    size, means, detach, cleared = passage
    area, attached = batch.area[0], batch.attached
    a, b, c, counter, _, waits, spent = streams
    n, ahead, one, detaches = np.uint64(len(means) - 1), np.uint64(size), np.uint64(1), len(detach) > 0
    used, hops, detachments, start = np.uint64(spent[0]), 0, 0, len(means) - 1
    for place in range(len(cleared)):
        cleared[place] = 0
    while start >= 0:
        while start > 0 and not sites[start]:
            start -= 1
        sites[start] = 0
        site, now, hazard, gone = np.uint64(start), 0.0, -1.0, False
        while site <= n:
            if used >= LANES - 1:
                draw_waits(a, b, c, counter, waits)
                used = np.uint64(0)
            free, wait = greater(now, cleared[site + ahead]), waits[used] * means[site]
            used += one
            # Not the new time less the old, which would lose a short wait beside a large clock.
            dwell, moves = (free - now) + wait, free + wait < span
            if detaches and detach[site] > 0:
                if hazard < 0:
                    hazard, used = waits[used], used + one
                risk = detach[site] * (dwell if moves else span - now)
                if risk > hazard:
                    area[site] += hazard / detach[site]
                    now, gone = now + hazard / detach[site], True
                    break
                hazard -= risk
            if not moves:
                area[site] += span - now
                break
            area[site] += dwell
            now = cleared[site] = free + wait
            site += one
        end: int = np.int64(site)  # type: ignore[assignment]
        hops += end - start
        if gone:
            attached[end] -= 1
            detachments += 1
        elif 0 < end < len(means):
            sites[end], now = 1, span
        for covered in range(end, end + size):
            cleared[covered] = greater(cleared[covered], now)
        start = greater(start - 1, 0) if end else -1
    spent[0] = used
    return hops + detachments, hops, span

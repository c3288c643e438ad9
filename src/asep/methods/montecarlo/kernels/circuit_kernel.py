"""The recursion of `passage_kernel.py` on a one-way ring.

Each *walker* in turn goes as far as the one ahead of it has gone. The walkers are the particles, or the holes if those
are fewer, so that a turn is long. A hole moves back by the size of a particle whenever one hops into it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asep._numerics.wide import Floats
from asep._runtime.jit import as_int64, greater, inlined, lesser
from asep.methods.montecarlo.kernels.record_kernel import Batch
from asep.methods.montecarlo.kernels.stream_kernel import LANES, Streams, draw_waits

WALKER = np.dtype([("site", np.int64), ("room", np.int64), ("clock", np.float64)], align=True)
"""The site from which its next hop starts, the hops that the one ahead has left it room for, and its latest time."""


class Circuit(NamedTuple):
    """Sites count from 0 here. There must be a particle and a hole."""

    size: int
    by_holes: bool
    means: Floats
    """The mean wait on each site. It is ∞ for a rate of 0."""
    times: Floats
    """Scratch, by site: when a particle last left it, or with `by_holes` when one last arrived."""
    walkers: NDArray[np.void]
    """Scratch. Each follows the one before it, and the first follows the last."""


@inlined
def _line_up(circuit: Circuit, sites: NDArray[np.int8]) -> None:
    """Take the particles off the sites, and fill in the walkers."""
    size, by_holes, _, times, walkers = circuit
    n, site, count, passed = len(times), 0, 0, 0
    while not sites[site + 1]:
        site += 1
    first = site
    while site < first + n:
        here = site if site < n else site - n
        is_particle, sites[np.uint64(here + 1)] = sites[np.uint64(here + 1)] != 0, 0
        if is_particle != by_holes:
            walker = walkers[count if by_holes else len(walkers) - 1 - count]
            walker.site, walker.room, walker.clock = here, passed, 0.0
            if by_holes:
                walker.site = here - size if here >= size else here - size + n
            count, passed = count + 1, 0
        elif by_holes:
            passed += 1
        else:
            walkers[len(walkers) - count].room += 1
        site += size if is_particle else 1
    walkers[0].room += passed
    for site in range(n):
        times[site] = 0


def run_circuit(
    circuit: Circuit, sites: NDArray[np.int8], batch: Batch, streams: Streams, span: float, most: int, resumes: bool
) -> tuple[int, int, float]:
    size, by_holes, means, times, walkers = circuit
    a, b, c, counter, _, waits, spent = streams
    _line_up(circuit, sites)
    area, n, one = batch.area[0], np.uint64(len(times)), np.uint64(1)
    # From the site of a hop, these lead to the time that it waits for, to where its own is kept, and to the next hop.
    awaited, kept = np.uint64(0 if by_holes else size), np.uint64(by_holes)
    stride = n - np.uint64(size) if by_holes else one
    used, hops, running, turn = spent[0], 0, len(walkers), 0
    while running:
        walker, leader = walkers[turn], walkers[turn - 1]
        turn = turn + 1 if turn + 1 < len(walkers) else 0
        site, now, room, is_late = np.uint64(walker.site), walker.clock, walker.room, False
        if now >= span:
            continue
        while room and not is_late:
            if used >= LANES:
                draw_waits(a, b, c, counter, waits)
                used = 0
            stop = lesser(used + room, LANES)
            for draw in range(np.uint64(used), np.uint64(stop)):
                other = times[site + awaited if site + awaited < n else site + awaited - n]
                free, wait = greater(now, other), waits[draw] * means[site]
                if not free + wait < span:
                    stop, is_late = as_int64(draw), True
                    break
                # Not the new time less the old, which would lose a short wait beside a large clock.
                area[site + one] += (free - (other if by_holes else now)) + wait
                now = free + wait
                times[site + kept if site + kept < n else site + kept - n] = now
                site = site + stride if site + stride < n else site + stride - n
            room, used = room - (stop - used), stop + is_late
        moved = walker.room - room
        walker.site, walker.room, walker.clock, hops = site, room, now, hops + moved
        walkers[turn].room += moved
        if is_late or leader.clock >= span:
            walker.clock, running = span, running - 1
            if not by_holes:
                area[site + one] += span - now
                sites[site + one] = 1
    for hole in range(len(walkers) if by_holes else 0):
        place = walkers[hole].site
        for _ in range(walkers[hole].room):
            area[place + 1] += span - times[place]
            sites[place + 1], place = 1, place - size if place >= size else place - size + len(times)
    spent[0] = used
    return hops, hops, span

"""The recursion of `passage_kernel.py` for many particles at once, where nothing detaches.

Number the particles from the front, and let the period be size + 1. The hops of particle k from site i that share
i + k × period do not depend on each other, and need only the hops of the sum before. So particles that are a period
apart make a *row* of hops together, and a *round* is a period of rows. Site i stands in the row i mod period and the
column i div period, where in round m it is left by the particle m − column.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asep._numerics.wide import Floats
from asep._runtime.jit import greater, inlined, lesser
from asep._runtime.vectors import WIDTH, below, bits, both, load, minus, plus, shifted, spread, store, times, where
from asep.methods.montecarlo.kernels.record_kernel import Batch
from asep.methods.montecarlo.kernels.stream_kernel import LANES, Streams, draw_waits


class Wavefront(NamedTuple):
    period: int
    columns: int
    """Of a row, with room for a vector after the last site."""
    means: Floats
    """By row and column, like the next two: the mean wait."""
    idle: Floats
    """The last round in which a site waits for its first particle. It is ∞ past site n."""
    dwells: Floats
    clocks: Floats
    """By particle, from the rear, the time of its latest hop: 0 before the first, and the span once it has stopped."""
    starting: NDArray[np.int64]
    """By round, the first and the last of the particles that begin in it."""


@inlined
def _line_up(front: Wavefront, sites: NDArray[np.int8]) -> tuple[int, int, int, int]:
    """Take the particles off the sites. Return their number, the sum of their sites, and the rounds they begin in."""
    period, columns, _, idle, _, _, starting = front
    n, count, total = len(sites) - 2, 0, 0
    for number in range(len(starting)):
        starting[number, 0], starting[number, 1] = n, -1
    row, column, first, last = n % period, n // period, len(starting), 0
    for site in range(n, 0, -1):
        number, held = count + column, sites[np.uint64(site)]
        idle[np.uint64(row * columns + column)], sites[np.uint64(site)] = number - 1, 0
        starting[np.uint64(number), 0] = lesser(starting[np.uint64(number), 0], count if held else n)
        starting[np.uint64(number), 1] = count if held else starting[np.uint64(number), 1]
        first, last = lesser(first, number if held else first), greater(last, number * held)
        count, total = count + held, total + site * held
        row, column = (row - 1, column) if row else (period - 1, column - 1)
    idle[0] = count - 1
    return count, total, lesser(first, count), greater(last, count)


@inlined
def _stopped_between(
    clocks: Floats, rear: int, span: float, low: int, high: int, start: int, stop: int
) -> tuple[int, int]:
    """Extend a range of columns, amid those under way, whose particles have all stopped, as in a fan. Return it."""
    if not low < start < stop <= high:
        start = stop = (low + high) >> 1
    while low < start <= high and clocks[rear + start - 1] >= span:
        start -= 1
    while low < stop < high and clocks[rear + stop] >= span:
        stop += 1
    return start, stop


def run_wavefront(
    front: Wavefront, sites: NDArray[np.int8], batch: Batch, streams: Streams, span: float, most: int, resumes: bool
) -> tuple[int, int, float]:
    period, columns, means, idle, dwells, clocks, starting = front
    a, b, c, counter, _, waits, spent = streams
    count, before, number, last_start = _line_up(front, sites)
    n, used, end, nothing = len(sites) - 2, spent[0], spread(span), spread(0.0)
    for place in range(len(clocks)):
        clocks[place] = 0
    # The particle in column 0 stands at `rear` in `clocks`. Those that are under way are in the columns low to high.
    rear, low, high, entering, entries, last_column = len(clocks) - columns - WIDTH, columns, -1, True, 0, n // period
    gap_from = gap_to = 0
    while low <= high or entering or number <= last_start:
        if number < len(starting) and starting[number, 1] >= 0:
            low, high = lesser(low, number - starting[number, 1]), greater(high, number - starting[number, 0])
        enters = entering and number >= count
        if enters:
            low, high = 0, greater(high, 0)
        this_round = spread(float(number))
        for row in range(period if low <= high else 0):
            column, last = low & -WIDTH, high if gap_to - gap_from < 2 * WIDTH else gap_from - 1
            following = load(clocks, rear + column)
            while column <= high:
                if column > last:
                    column, last = greater(column, gap_to & -WIDTH), high
                    following = load(clocks, rear + column)
                now, following, place = following, load(clocks, rear + column + WIDTH), row * columns + column
                is_due = both(below(load(idle, place), this_round), below(now, end))
                if bits(is_due):
                    if used > LANES - WIDTH:
                        draw_waits(a, b, c, counter, waits)
                        used = 0
                    wait, cleared = times(load(waits, used), load(means, place)), shifted(now, following)
                    free, used = where(below(now, cleared), cleared, now), used + WIDTH
                    # Not the new time less the old, which would lose a short wait beside a large clock.
                    later, dwell = plus(free, wait), plus(minus(free, now), wait)
                    if bits(below(later, end)) & bits(is_due) != 2**WIDTH - 1:
                        hops = below(later, end)
                        stopped, lane = bits(is_due) & ~bits(hops), 0
                        while stopped:
                            sites[np.uint64((column + lane) * period + row) * np.uint64(stopped & 1)] = 1
                            stopped, lane = stopped >> 1, lane + 1
                        later = where(is_due, where(hops, later, end), now)
                        dwell = where(is_due, where(hops, dwell, minus(end, now)), nothing)
                    store(clocks, rear + column, later)
                    store(dwells, place, plus(load(dwells, place), dwell))
                column += WIDTH
            if enters and row == 0:
                entering = clocks[rear] < span
                entries += entering
        high = lesser(high, last_column - 1)
        while low <= high and clocks[rear + low] >= span:
            low += 1
        while low <= high and clocks[rear + high] >= span:
            high -= 1
        gap_from, gap_to = _stopped_between(clocks, rear, span, low, high, gap_from, gap_to)
        low, high = (low + 1, high + 1) if low <= high else (columns, -1)
        gap_from, gap_to = gap_from + 1, gap_to + 1
        if rear == 0:
            rear = len(clocks) - columns - WIDTH
            for place in range(columns + WIDTH):
                clocks[rear + place] = clocks[place]
        rear, number = rear - 1, number + 1
        clocks[rear] = 0 if entering else span
    spent[0], sites[0], row, column = used, 0, 0, 0
    gone, after = count + entries, 0
    for site in range(n + 1):
        cell = np.uint64(row * columns + column)
        batch.area[0, site] += dwells[cell]
        dwells[cell], gone, after = 0, gone - sites[site], after + site * sites[site]
        row, column = (row + 1, column) if row + 1 < period else (0, column + 1)
    moves = after - before + gone * (n + 1)
    return moves, moves, span

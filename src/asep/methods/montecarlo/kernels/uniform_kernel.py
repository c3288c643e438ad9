"""The chain by uniformisation: every bond is tried at a fixed rate, in a loop without branches.

It serves particles of size 1, of one or two classes, and is fast while many tries succeed. Tries are drawn a chunk at a
time by many generators side by side, which vectorises, and are then applied in turn. Where the rates differ,
an alias table chooses each bond in proportion to its faster rate.

A long lattice is cut into segments that fit the cache. Two segments meet only when the bond between them is
tried, so each keeps its own clock and is brought up to date just then (after Lubachevsky). The law is unchanged.
The bond that closes a ring, and each try to attach or detach, interrupt the chunks in the same way.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asep._numerics.alias_tables import THRESHOLD_BITS
from asep._numerics.random_kernel import next_bits, split_draw
from asep._numerics.wide import Floats
from asep._runtime.jit import as_int64, helper, inlined, lesser, prefetch
from asep.methods.montecarlo.driver.entries import SECOND_CLASS_HOPS
from asep.methods.montecarlo.kernels.record_kernel import Batch
from asep.methods.montecarlo.kernels.stream_kernel import LANES, Streams, poisson, uniform

Integers = NDArray[np.int64]
Aliases = NDArray[np.uint64] | None

SEGMENT = 2_048
CERTAIN = 2**62
# A cell's low byte is what the site holds. The rest is the time for which that is a first-class particle, in ticks.
_TICK = 256
_TICKS_A_SPAN = 2.0**53
_FIRST, _BULK, _LAST = range(3)
# A code adds up the kind of bond, the ways in which a try may move, 4 × the left letter, and the right one.
_KIND, LEFTWARD, RIGHTWARD = 64, 32, 16


class Tries(NamedTuple):
    segment_rates: Floats
    """Of all the tries within each segment."""
    cut_rate: float
    """At which each bond between two segments is tried."""
    ring: bool
    rightward: Integers
    leftward: Integers
    """With `rightward`, by bond: `CERTAIN` times the chance that a try may move that way, if no alias decides it."""
    aliases: Aliases
    """Those of `uniform_tables.py`, by segment. None if all bonds between two sites have the rates of bond 1."""
    site_rate: float
    """At which each site is tried."""
    langmuir: Floats
    """Of shape (2, n), or empty: the chances that a try attaches to an empty site, and detaches from a full one."""
    cells: Integers
    """By site, 0 to n + 1."""
    seconds: Integers | None
    """Their net hops, and then by site the ticks of second-class particles. None if there are none."""
    clocks: Floats
    """By segment, the fraction of the span that it has run."""
    bonds: NDArray[np.uint32]
    codes: NDArray[np.uint32]
    chances: NDArray[np.uint64]
    slots: NDArray[np.uint64]
    """With the three before it, a chunk of tries."""


def bonds_of(segment: int, n: int, ring: int) -> tuple[int, int]:
    """Return the first and the last bond within a segment."""
    first = segment * SEGMENT if segment else ring
    return first, n - ring if segment == n // SEGMENT else (segment + 1) * SEGMENT - 2


_bonds_of = helper(bonds_of)


def _flows(code: int) -> tuple[int, int]:
    """Return the particles of each class that the try with this code carries to the right."""
    kind, left, right = code // _KIND, code // 4 % 4, code % 4
    # A reservoir offers a particle to a hole, and a hole to a particle.
    left, right = (1 - right if kind == _FIRST else left), (1 - left if kind == _LAST else right)
    if left == right or not {left, right} <= {0, 1, 2}:
        return 0, 0
    if not code & (RIGHTWARD if (0, 2, 1).index(left) > (0, 2, 1).index(right) else LEFTWARD):
        return 0, 0
    return (left == 1) - (right == 1), (left == 2) - (right == 2)


_FLOWS, _SECOND_FLOWS = np.array([_flows(code) for code in range(3 * _KIND)]).T.copy()
# Moves are counted in the low half of one integer, and the net hops of the first class in the high half.
_TALLIES = ((_FLOWS != 0) | (_SECOND_FLOWS != 0)) + 2**32 * _FLOWS


@inlined
def _draw_tries(tries: Tries, aliases: Aliases, streams: Streams, count: int, first: int, last: int) -> None:
    """Draw a chunk of tries on the bonds first..last, with the codes that say which way each may move."""
    a, b, c, bonds, codes = streams.a, streams.b, streams.c, tries.bonds, tries.codes
    n = len(tries.cells) - 2
    choices = np.uint64(np.uint32((last + 1 - first) * (1 if aliases is None else 2)))
    streams.counter[0] = counter = streams.counter[0] + np.uint64(1)
    enter, forward, leave = tries.rightward[0], tries.rightward[1], tries.rightward[n]
    leave_left, backward, enter_right = tries.leftward[0], tries.leftward[1], tries.leftward[n]
    for lane in range(np.uint64(count)):
        draw, (a[lane], b[lane], c[lane], _) = next_bits((a[lane], b[lane], c[lane], counter))
        drawn, chance = split_draw(draw, choices)
        choice = as_int64(drawn)
        if aliases is None:
            bond, share = first + choice, np.int64(chance >> np.uint64(2))
            right = enter if bond == 0 else leave if bond == n else forward
            left = leave_left if bond == 0 else enter_right if bond == n else backward
            kind = _FIRST if bond == 0 else _LAST if bond == n else _BULK
            bonds[lane], codes[lane] = bond, _KIND * kind + LEFTWARD * (share < left) + RIGHTWARD * (share < right)
        else:
            bonds[lane], tries.chances[lane] = choice, chance
    if aliases is not None:
        for lane in range(np.uint64(count)):
            tries.slots[lane] = aliases[np.uint64(2 * first) + bonds[lane]]
        for lane in range(np.uint64(count)):
            slot = as_int64(tries.slots[lane])
            is_own = (tries.chances[lane] | np.uint64(2 ** (64 - THRESHOLD_BITS) - 1)) < np.uint64(slot)
            bond = first + (as_int64(bonds[lane]) >> 1 if is_own else slot >> 4 & (2 * SEGMENT - 1))
            kind = _FIRST if bond == 0 else _LAST if bond == n else _BULK
            bonds[lane], codes[lane] = bond, _KIND * kind + RIGHTWARD * ((slot if is_own else slot >> 2) & 3)


@helper
def arrival(time: float) -> int:
    """Return what a particle adds to a cell by arriving at this fraction of the span."""
    return int((1 - time) * _TICKS_A_SPAN) * _TICK + 1


@helper
def ticks_between(start: float, end: float, count: int) -> int:
    """Return by how much `arrival` falls from one to the next of so many tries, between two fractions of the span."""
    return int((end - start) / (count + 1) * _TICKS_A_SPAN) * _TICK


@helper
def _apply(
    cells: Integers, seconds: Integers | None, site: np.uint64, following: np.uint64, ways: int, carried: int
) -> int:
    """Make a try, given its code without the letters and what a particle carries now. Return its tally."""
    left, right = cells[site], cells[following]
    code = np.uint64(ways + 4 * (left & 3) + (right & 3))
    change = _FLOWS[code] * carried
    if seconds is not None:
        flow = _SECOND_FLOWS[code]
        change += 2 * flow
        seconds[site] -= flow * carried
        seconds[following] += flow * carried
        seconds[0] += flow
    cells[site], cells[following] = left - change, right + change
    return as_int64(_TALLIES[code])


@helper
def open_cells(sites: NDArray[np.int8], cells: Integers, seconds: Integers | None) -> None:
    for site in range(len(cells)):
        cells[site] = arrival(0.0) if sites[site] == 1 else sites[site]
        if seconds is not None:
            seconds[site] = arrival(0.0) if sites[site] == 2 else 0


@helper
def time_held(cell: int, span: float) -> float:
    """Return for how long in a span a cell has held its particles."""
    return span * (cell // _TICK / _TICKS_A_SPAN)


@helper
def close_cells(sites: NDArray[np.int8], cells: Integers, seconds: Integers | None, span: float, batch: Batch) -> None:
    area = batch.area
    if seconds is not None:
        batch.fired[SECOND_CLASS_HOPS] += seconds[0]
    for site in range(1, len(cells) - 1):
        sites[site], ticks = cells[site] & 3, cells[site] // _TICK
        area[0, site] += time_held(cells[site], span)
        if seconds is not None:
            area[1, site] += time_held(seconds[site], span)
            area[2, site] += span * ((int(_TICKS_A_SPAN) - ticks - seconds[site] // _TICK) / _TICKS_A_SPAN)


@helper
def _try(
    tries: Tries, aliases: Aliases, streams: Streams, first: int, last: int, count: int, start: float, end: float
) -> int:
    """Make `count` tries on the bonds first..last, between two fractions of the span, and return their tally.

    Each try is booked at its mean time, which leaves the mean of every time integral exact.
    """
    cells, bonds, codes, one, tally = tries.cells, tries.bonds, tries.codes, np.uint64(1), 0
    gap, carried = ticks_between(start, end, count), arrival(start)
    for bond in range(first, last + 1 if len(cells) > SEGMENT and count > SEGMENT // 16 else 0, 8):
        prefetch(cells, bond)
        if aliases is not None:
            prefetch(aliases, 2 * bond)
            prefetch(aliases, 2 * bond + 8)
    for done in range(0, count, LANES):
        chunk = lesser(LANES, count - done)
        _draw_tries(tries, aliases, streams, chunk, first, last)
        for lane in range(np.uint64(chunk)):
            place = np.uint64(bonds[lane])
            carried -= gap
            tally += _apply(cells, tries.seconds, place, place + one, codes[lane], carried)
    return tally


def try_bonds(
    tries: Tries, sites: NDArray[np.int8], batch: Batch, streams: Streams, span: float, most: int, resumes: bool
) -> tuple[int, int, float]:
    """Run the lattice for a span, which must hold fewer than 2^31 tries."""
    cells, clocks, n, ring = tries.cells, tries.clocks, len(sites) - 2, 1 if tries.ring else 0
    open_cells(sites, cells, tries.seconds)
    for segment in range(len(clocks)):
        clocks[segment] = 0
    single, segments = streams.single, len(clocks)
    cuts, now, tally, exchanges = segments - 1 + ring, 0.0, 0, 0
    at_cuts = cuts * (tries.cut_rate * span)
    interruptions = at_cuts + n * (tries.site_rate * span)
    while now < 1:
        now = lesser(1.0, now - math.log(1 - uniform(single)) / interruptions) if interruptions else 1.0
        # The interruption is a try of the bond from `site` to `following`, or, if they are one, of that site.
        is_cut = uniform(single) * interruptions < at_cuts
        if is_cut:
            site = lesser(int(uniform(single) * cuts + 1) * SEGMENT - 1, n)
            following = site + 1 if site < n else 1
        else:
            site = following = 1 + int(uniform(single) * n)
        for turn in range(2 if now < 1 else segments):
            segment = turn if now == 1 else (following if turn else site) // SEGMENT
            first, last = _bonds_of(segment, n, ring)
            if now > clocks[segment]:
                count = poisson(single, tries.segment_rates[segment] * span * (now - clocks[segment]))
                tally += _try(tries, tries.aliases, streams, first, last, count, clocks[segment], now)
                clocks[segment] = now
        chance, held = uniform(single), cells[site] & 1
        if now < 1 and is_cut:
            ways = LEFTWARD * (chance * CERTAIN < tries.leftward[site])
            ways += RIGHTWARD * (chance * CERTAIN < tries.rightward[site])
            pair = np.uint64(site), np.uint64(following)
            tally += _apply(cells, tries.seconds, pair[0], pair[1], _KIND * _BULK + ways, arrival(now))
        elif now < 1 and chance < tries.langmuir[held, site - 1]:
            cells[site] += (1 - 2 * held) * arrival(now)
            batch.attached[site] += 1 - 2 * held
            exchanges += 1
    close_cells(sites, cells, tries.seconds, span, batch)
    return tally % 2**32 + exchanges, tally >> 32, span

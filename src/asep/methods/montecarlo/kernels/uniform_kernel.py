"""The chain by uniformisation: every bond is tried at one common rate, in a loop without branches.

It serves particles of size 1, of one or two classes, and is fast while many tries succeed. Tries are drawn a chunk at a
time by many generators side by side, which vectorises, and are then applied in turn.

A long lattice is cut into segments that fit the cache. Two segments meet only when the bond between them is
tried, so each keeps its own clock and is brought up to date just then (after Lubachevsky). The law is unchanged.
The bond that closes a ring, and each try to attach or detach, interrupt the chunks in the same way.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asep._numerics.random_kernel import next_bits
from asep._numerics.wide import Floats
from asep._runtime.jit import as_int64, greater, helper, inlined, lesser, prefetch
from asep.methods.montecarlo.kernels.record_kernel import Batch
from asep.methods.montecarlo.kernels.stream_kernel import LANES, Streams, poisson, uniform

Integers = NDArray[np.int64]
Leading = NDArray[np.uint16] | None

SEGMENT = 2_048
CERTAIN = 2**62
LOW_BITS = 47
# A cell's low byte is what the site holds. The rest is the time for which that is a first-class particle, in ticks.
_TICK = 256
_TICKS_A_SPAN = 2.0**53
_FIRST, _BULK, _LAST = range(3)
# A code adds up the kind of bond, the ways in which a try may move, 4 × the left letter, and the right one.
_KIND, _LEFTWARD, _RIGHTWARD = 64, 32, 16


class Tries(NamedTuple):
    rate: float
    """At which each bond is tried."""
    ring: bool
    rightward: Integers
    leftward: Integers
    """With `rightward`, by bond: `CERTAIN` times the chance that a try may move that way."""
    leading: Leading
    """Of shape (n + 1, 2): those two without their `LOW_BITS`. They decide nearly every try, and fit the cache.

    None if all bonds between two sites have the rates of bond 1. Only the loop that is needed is then compiled.
    """
    site_rate: float
    """At which each site is tried."""
    langmuir: Floats
    """Of shape (2, n), or empty: the chances that a try attaches to an empty site, and detaches from a full one."""
    cells: Integers
    """By site, 0 to n + 1."""
    seconds: Integers | None
    """By site, the ticks of second-class particles. None if there are none."""
    clocks: Floats
    """By segment, the fraction of the span that it has run."""
    bonds: NDArray[np.uint32]
    codes: NDArray[np.uint32]
    chances: Integers
    """With `bonds` and `codes`, a chunk of tries."""


def _flows(code: int) -> tuple[int, int]:
    """Return the particles of each class that the try with this code carries to the right."""
    kind, left, right = code // _KIND, code // 4 % 4, code % 4
    # A reservoir offers a particle to a hole, and a hole to a particle.
    left, right = (1 - right if kind == _FIRST else left), (1 - left if kind == _LAST else right)
    if left == right or not {left, right} <= {0, 1, 2}:
        return 0, 0
    if not code & (_RIGHTWARD if (0, 2, 1).index(left) > (0, 2, 1).index(right) else _LEFTWARD):
        return 0, 0
    return (left == 1) - (right == 1), (left == 2) - (right == 2)


_FLOWS, _SECOND_FLOWS = np.array([_flows(code) for code in range(3 * _KIND)]).T.copy()
# Moves are counted in the low half of one integer, and the net hops of the first class in the high half.
_TALLIES = ((_FLOWS != 0) | (_SECOND_FLOWS != 0)) + 2**32 * _FLOWS


@inlined
def _draw_tries(tries: Tries, leading: Leading, streams: Streams, count: int, first: int, last: int) -> None:
    """Draw a chunk of tries on the bonds first..last. Only with even rates do the codes say which way each may move."""
    a, b, c, bonds, codes, chances = streams.a, streams.b, streams.c, tries.bonds, tries.codes, tries.chances
    half, low, choices = np.uint64(32), np.uint64(2**32 - 1), np.uint64(np.uint32(last + 1 - first))
    n = len(tries.cells) - 2
    streams.counter[0] = counter = streams.counter[0] + np.uint64(1)
    enter, forward, leave = tries.rightward[0], tries.rightward[1], tries.rightward[n]
    leave_left, backward, enter_right = tries.leftward[0], tries.leftward[1], tries.leftward[n]
    for lane in range(np.uint64(count)):
        draw, (a[lane], b[lane], c[lane], _) = next_bits((a[lane], b[lane], c[lane], counter))
        # The 96-bit product of the draw and the number of bonds: a bond on top, and a second uniform number below.
        lower = (draw & low) * choices
        upper = (draw >> half) * choices + (lower >> half)
        bond, chance = first + np.int64(upper >> half), np.int64(((upper << half) | (lower & low)) >> np.uint64(2))
        right = enter if bond == 0 else leave if bond == n else forward
        left = leave_left if bond == 0 else enter_right if bond == n else backward
        kind = _FIRST if bond == 0 else _LAST if bond == n else _BULK
        if leading is None:
            bonds[lane], codes[lane] = bond, _KIND * kind + _LEFTWARD * (chance < left) + _RIGHTWARD * (chance < right)
        else:
            bonds[lane], codes[lane], chances[lane] = bond, _KIND * kind, chance


@helper
def _particle(time: float) -> int:
    """Return what a particle adds to a cell by arriving at this fraction of the span."""
    return int((1 - time) * _TICKS_A_SPAN) * _TICK + 1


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
    cells[site], cells[following] = left - change, right + change
    return as_int64(_TALLIES[code])


@helper
def _open(sites: NDArray[np.int8], cells: Integers, seconds: Integers | None) -> None:
    for site in range(len(cells)):
        cells[site] = _particle(0.0) if sites[site] == 1 else sites[site]
        if seconds is not None:
            seconds[site] = _particle(0.0) if sites[site] == 2 else 0


@helper
def _close(sites: NDArray[np.int8], cells: Integers, seconds: Integers | None, span: float, area: Floats) -> None:
    for site in range(1, len(cells) - 1):
        sites[site], ticks = cells[site] & 3, cells[site] // _TICK
        area[0, site] += span * (ticks / _TICKS_A_SPAN)
        if seconds is not None:
            area[1, site] += span * (seconds[site] // _TICK / _TICKS_A_SPAN)
            area[2, site] += span * ((int(_TICKS_A_SPAN) - ticks - seconds[site] // _TICK) / _TICKS_A_SPAN)


@helper
def _try(
    tries: Tries, leading: Leading, streams: Streams, first: int, last: int, count: int, start: float, end: float
) -> int:
    """Make `count` tries on the bonds first..last, between two fractions of the span, and return their tally.

    Each try is booked at its mean time, which leaves the mean of every time integral exact.
    """
    cells, bonds, codes, one, tally = tries.cells, tries.bonds, tries.codes, np.uint64(1), 0
    chances = tries.chances
    gap, carried = int((end - start) / (count + 1) * _TICKS_A_SPAN) * _TICK, _particle(start)
    for bond in range(first, last + 1 if len(cells) > SEGMENT and count > SEGMENT // 16 else 0, 8):
        prefetch(cells, bond)
        if leading is not None:
            prefetch(leading, 2 * bond)
    for done in range(0, count, LANES):
        chunk = lesser(LANES, count - done)
        _draw_tries(tries, leading, streams, chunk, first, last)
        for lane in range(np.uint64(chunk)):
            place = np.uint64(bonds[lane])
            ways = 0
            if leading is not None:
                top = chances[lane] >> LOW_BITS
                ways = _LEFTWARD * (top < leading[place, 1]) + _RIGHTWARD * (top < leading[place, 0])
                if top == leading[place, 0] or top == leading[place, 1]:
                    ways = _LEFTWARD * (chances[lane] < tries.leftward[place])
                    ways += _RIGHTWARD * (chances[lane] < tries.rightward[place])
            carried -= gap
            tally += _apply(cells, tries.seconds, place, place + one, codes[lane] + ways, carried)
    return tally


def try_bonds(
    tries: Tries, sites: NDArray[np.int8], batch: Batch, streams: Streams, span: float, most: int, resumes: bool
) -> tuple[int, int, float]:
    """Run the lattice for a span, which must hold fewer than 2^31 tries."""
    cells, clocks, n, ring = tries.cells, tries.clocks, len(sites) - 2, 1 if tries.ring else 0
    _open(sites, cells, tries.seconds)
    for segment in range(len(clocks)):
        clocks[segment] = 0
    single, segments, each = streams.single, len(clocks), tries.rate * span
    cuts, now, tally, exchanges = segments - 1 + ring, 0.0, 0, 0
    at_cuts = cuts * each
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
            first = greater(segment * SEGMENT, ring)
            last = n - ring if segment == segments - 1 else (segment + 1) * SEGMENT - 2
            if now > clocks[segment]:
                count = poisson(single, each * (last + 1 - first) * (now - clocks[segment]))
                tally += _try(tries, tries.leading, streams, first, last, count, clocks[segment], now)
                clocks[segment] = now
        chance, held = uniform(single), cells[site] & 1
        if now < 1 and is_cut:
            ways = _LEFTWARD * (chance * CERTAIN < tries.leftward[site])
            ways += _RIGHTWARD * (chance * CERTAIN < tries.rightward[site])
            pair = np.uint64(site), np.uint64(following)
            tally += _apply(cells, tries.seconds, pair[0], pair[1], _KIND * _BULK + ways, _particle(now))
        elif now < 1 and chance < tries.langmuir[held, site - 1]:
            cells[site] += (1 - 2 * held) * _particle(now)
            batch.attached[site] += 1 - 2 * held
            exchanges += 1
    _close(sites, cells, tries.seconds, span, batch.area)
    return tally % 2**32 + exchanges, tally >> 32, span

"""The chain by uniformisation: every bond is tried at one common rate, in a loop without branches.

It serves one species with the same rates at every site, and is the faster engine while many tries succeed. Tries
are drawn a batch at a time by many generators side by side, which vectorises, and are then applied in turn.

A long lattice is cut into stretches that fit the cache. Two stretches meet only when the bond between them is
tried, so each keeps its own clock and is brought up to date just then (after Lubachevsky). The law is unchanged.
"""

from typing import Any

import numpy as np

from asep.core.jit import helper, kernel, prefetch
from asep.core.random_kernel import next_bits

LANES = 512
STRETCH = 2_048
# A cell's low byte is what the site holds. The rest is the time for which it is occupied, in ticks.
_TICK = 256
_TICKS_A_SPAN = 2.0**53
_FIRST, _BULK, _LAST = range(3)


def _direction(code: int) -> int:
    """A code is 16 × the kind of bond, 8 if it may move left, 4 if it may move right, and what its two sites hold."""
    kind, may_go_left, may_go_right, left, right = code >> 4, code & 8, code & 4, code >> 1 & 1, code & 1
    left, right = 1 - right if kind == _FIRST else left, 1 - left if kind == _LAST else right
    return left - right if (may_go_right if left else may_go_left) else 0


_DIRECTIONS = np.array([_direction(code) for code in range(48)])
# Hops to the right are counted in the low half of one integer, and those to the left in the high half.
_TALLIES = (_DIRECTIONS > 0) + 2**32 * (_DIRECTIONS < 0)


@helper
def _draw_tries(lanes: Any, count: int, first: int, last: int, n: int, thresholds: Any, batch: Any) -> None:
    ((a, b, c), counters), (bonds, codes) = lanes, batch
    (enter, leave_left), (rightward, leftward), (leave, enter_right) = thresholds
    half, low, choices = np.uint64(32), np.uint64(2**32 - 1), np.uint64(np.uint32(last + 1 - first))
    counters[0] = counter = counters[0] + np.uint64(1)
    for lane in range(np.uint64(count)):
        draw, (a[lane], b[lane], c[lane], _) = next_bits((a[lane], b[lane], c[lane], counter))
        # The 96-bit product of the draw and the number of bonds: a bond on top, and a second uniform number below.
        lower = (draw & low) * choices
        upper = (draw >> half) * choices + (lower >> half)
        bond, chance = first + np.int64(upper >> half), np.int64(((upper << half) | (lower & low)) >> np.uint64(2))
        right = enter if bond == 0 else leave if bond == n else rightward
        left = leave_left if bond == 0 else enter_right if bond == n else leftward
        kind = _FIRST if bond == 0 else _LAST if bond == n else _BULK
        bonds[lane], codes[lane] = bond, 16 * kind + 8 * (chance < left) + 4 * (chance < right)


@kernel
def _try(work: Any, first: int, last: int, tries: int, start: float, end: float) -> None:
    """Make so many tries on the bonds first..last, between two times that are given as fractions of the span.

    Each try is booked at its mean time, which leaves the mean of every time integral exact.
    """
    cells, lanes, thresholds, batch, moved = work
    (bonds, codes), one, tally = batch, np.uint64(1), 0
    gap = int((end - start) / (tries + 1) * _TICKS_A_SPAN) * _TICK
    carried = int((1 - start) * _TICKS_A_SPAN) * _TICK + 1
    for bond in range(first, last + 1 if len(cells) > STRETCH else 0, 8):
        prefetch(cells, bond)
    for done in range(0, tries, LANES):
        count = min(LANES, tries - done)
        _draw_tries(lanes, count, first, last, len(cells) - 2, thresholds, batch)
        for lane in range(np.uint64(count)):
            place = np.uint64(bonds[lane])
            left, right = cells[place], cells[place + one]
            code = np.uint64(codes[lane] + 2 * (left & 1) + (right & 1))
            carried -= gap
            change = _DIRECTIONS[code] * carried
            cells[place], cells[place + one] = left - change, right + change
            tally += _TALLIES[code]
    moved[0] += tally % 2**32
    moved[1] += tally >> 32


@kernel
def try_bonds(sites: Any, thresholds: Any, each: float, span: float, random: Any, cells: Any, area: Any) -> Any:
    """Run for `span`, in which a bond is tried `each` times on average. Returns the hops, and their net number.

    `thresholds` are 2^62 times the chances to move right and left, for the first bond, the bulk and the last.
    `area` gains the time for which each site is occupied.
    """
    (rng, _, lanes), n = random, len(sites) - 2
    for site in range(n + 2):
        cells[site] = sites[site] * (int(_TICKS_A_SPAN) * _TICK + 1)
    moved = np.zeros(2, dtype=np.int64)
    work = cells, lanes, thresholds, (np.empty(LANES, dtype=np.uint32), np.empty(LANES, dtype=np.uint32)), moved
    cuts, now = n // STRETCH, 0.0
    clocks = np.zeros(cuts + 1)
    while now < 1:
        now = min(1.0, now + rng.standard_exponential() / (cuts * each)) if cuts else 1.0
        cut = rng.integers(1, cuts + 1) if now < 1 else 0
        for stretch in range(cut - 1, cut + 1) if cut else range(cuts + 1):
            first, last = stretch * STRETCH, (stretch + 1) * STRETCH - 2 if stretch < cuts else n
            tries = rng.poisson(each * (last + 1 - first) * (now - clocks[stretch]))
            _try(work, first, last, tries, clocks[stretch], now)
            clocks[stretch] = now
        if cut:
            _try(work, cut * STRETCH - 1, cut * STRETCH - 1, 1, now, now)
    for site in range(1, n + 1):
        sites[site] = cells[site] & 1
        area[site] += span / _TICKS_A_SPAN * (cells[site] // _TICK)
    return moved[0] + moved[1], moved[0] - moved[1]

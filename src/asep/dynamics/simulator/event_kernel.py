"""Any lattice, event by event. An event takes the same steps whatever n is.

A *place* is a bond, 0 to n, or with Langmuir kinetics also a site i, numbered n + i. At place p, move 2p is the hop
to the right or the attachment, and 2p + 1 its reverse. Moves whose rates lie within a factor 2 share a *group*, which
lists those that are possible now. A group is drawn, then a member, which is accepted in proportion to its rate
(after Slepoy, Thompson and Plimpton).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asep.core.jit import greater, helper, high_product, inlined, lesser, prefetch
from asep.dynamics import rule_kernel
from asep.dynamics.simulator.record_kernel import Block
from asep.dynamics.simulator.stream_kernel import LANES, Streams, draw_waits
from asep.numerics.random_kernel import next_bits
from asep.numerics.wide import Floats

NO_GROUP = -1
# The clock has 106 bits. It starts again before a wait becomes this much shorter than its reading.
_CLOCK_RANGE = 2.0**70

_direction_of = inlined(rule_kernel.direction_of)
_partners_of = inlined(rule_kernel.partners_of)
_exchange_of = helper(rule_kernel.exchange_of)


class Events(NamedTuple):
    n: int
    size: int
    ring: bool
    rates: Floats
    """By move."""
    group_of: NDArray[np.int16]
    """By move. `NO_GROUP` for a rate of 0."""
    tops: Floats
    """By group, its largest rate."""
    starts: NDArray[np.int64]
    """By group, where its list begins in `members`."""
    members: NDArray[np.int32]
    """The possible moves, group by group."""
    counts: NDArray[np.int32]
    """By group, its possible moves."""
    listed: NDArray[np.int32]
    """By place, its possible move, or −1."""
    positions: NDArray[np.int32]
    """By place, where that move stands in `members`."""
    since: Floats
    """Of shape (n + 2, 2): the clock when each site last changed."""


@helper
def _refresh(sites: NDArray[np.int8], events: Events, place: int) -> None:
    n = events.n
    direction = (
        _exchange_of(sites, place - n) if place > n else _direction_of(sites, n, events.size, events.ring, place)
    )
    # Unsigned indices spare Numba the test for negative ones.
    members, counts, listed, positions = events.members, events.counts, events.listed, events.positions
    at, move = np.uint64(place), 2 * place + (direction < 0)
    group, old = events.group_of[np.uint64(move)], listed[at]
    move = -1 if (direction == 0) | (group == NO_GROUP) else move
    if move == old:
        return
    if old >= 0:
        left = np.uint16(events.group_of[np.uint32(old)])
        counts[left] -= 1
        last = members[np.uint64(events.starts[left] + counts[left])]
        members[np.uint32(positions[at])], positions[np.uint32(last >> 1)] = last, positions[at]
    listed[at] = move
    if move >= 0:
        joined = np.uint16(group)
        positions[at] = events.starts[joined] + counts[joined]
        members[np.uint32(positions[at])] = move
        counts[joined] += 1


@helper
def _put(
    sites: NDArray[np.int8], site: int, letter: int, clock: float, rest: float, since: Floats, area: Floats
) -> None:
    at = np.uint64(site)
    stay = (clock - since[at, 0]) + (rest - since[at, 1])
    area[np.uint8(sites[at] >> 1), at] += stay * (sites[at] > 0)
    sites[at], since[at, 0], since[at, 1] = letter, clock, rest


def run_events(
    events: Events, sites: NDArray[np.int8], block: Block, streams: Streams, span: float, most: int, resumes: bool
) -> tuple[int, int, float]:
    n, size, ring, rates, group_of, tops, starts, members, counts, listed, positions, since = events
    area, attached = block.area, block.attached
    a, b, c, counter, single, waits, spent = streams
    langmuir = len(listed) > n + 1
    if not resumes:
        for group in range(len(counts)):
            counts[group] = 0
        for place in range(len(listed)):
            listed[place] = -1
        for place in range(1 if ring else 0, len(listed)):
            _refresh(sites, events, place)
    state, used = (single[0], single[1], single[2], single[3]), spent[0]
    # The time is clock + rest, so that a short stay keeps its digits beside a long wait.
    clock, rest, moves, net = 0.0, 0.0, 0, 0
    for _ in range(most):
        total = 0.0
        for group in range(len(tops)):
            total += tops[group] * counts[group]
        if clock * total > _CLOCK_RANGE:
            break
        if used == LANES:
            draw_waits(a, b, c, counter, waits)
            used = 0
        wait, used = waits[used] / total, used + 1
        later = clock + wait
        if not later < span:
            clock, rest = span, 0.0
            break
        clock, rest = later, rest + (lesser(clock, wait) - (later - greater(clock, wait)))
        draw, state = next_bits(state)
        share, chosen = float(np.int64(draw >> np.uint64(11))) * 2.0**-53 * total, 0
        for group in range(len(tops)):
            chosen = group if share >= 0 and counts[group] > 0 else chosen
            share -= tops[group] * counts[group]
        draw, state = next_bits(state)
        count = np.uint64(counts[chosen])
        move = members[np.uint64(starts[chosen]) + high_product(draw, count)]
        place = move >> 1
        # On a long lattice each of these misses the cache; asked for together, they wait only once.
        prefetch(sites, place)
        prefetch(listed, place)
        prefetch(positions, place)
        prefetch(group_of, move)
        prefetch(area, place)
        prefetch(since, 2 * place)
        if float(np.int64((draw * count) >> np.uint64(11))) * 2.0**-53 * tops[chosen] >= rates[np.uint32(move)]:
            continue
        moves += 1
        if place > n:
            site = following = place - n
            left = right = sites[site] + _exchange_of(sites, site)
            attached[site] += right - sites[site]
        else:
            site = place
            following, left, right = _partners_of(sites, n, ring, site)
            net += (left == 1) - (right == 1)
        _put(sites, site, right, clock, rest, since, area)
        _put(sites, following, left, clock, rest, since, area)
        sites[0] = sites[n + 1] = 0
        ahead, behind = lesser(following, n), site - size if site > size else site - size + n if ring else 0
        touched = site, ahead, behind, n + greater(site, 1), n + ahead
        for index in range(5 if langmuir else 3):
            _refresh(sites, events, touched[index])
    single[0], single[1], single[2], single[3] = state
    spent[0] = used
    for site in range(1, n + 1):
        _put(sites, site, sites[site] + 0, clock, rest, since, area)
        since[site, 0] = since[site, 1] = 0
    return moves, net, clock

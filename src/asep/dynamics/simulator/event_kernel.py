"""Any table of moves, event by event. An event takes the same steps whatever n is.

A move is numbered place × 2^shift + rule. Moves of like rate share a *group*, which lists those that are possible now.
A group is drawn, then a member, which is accepted in proportion to its rate (after Slepoy, Thompson and Plimpton).
Each rule knows the *neighbours* that it ends, and those that it may make possible. `event_tables.py` finds them.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from asep.core.jit import as_int64, greater, helper, high_product, lesser, prefetch
from asep.dynamics.simulator.record_kernel import Block
from asep.dynamics.simulator.stream_kernel import LANES, Streams, draw_waits
from asep.numerics.random_kernel import next_bits
from asep.numerics.wide import Floats

NO_GROUP = -1
# The clock has 106 bits. It starts again before a wait becomes this much shorter than its reading.
_CLOCK_RANGE = 2.0**70

RULE = np.dtype(
    [
        (name, np.int32)
        for name in [
            "name",
            "net",
            "rate_at",
            "rate_step",
            "changes",
            "changes_end",
            "itself",
            "quiet_from",
            "quiet_to",
            "neighbours_from",
            "neighbours_to",
            "neighbours_far_from",
            "neighbours_far_to",
        ]
    ]
)
"""The rate and the group at a place stand at `rate_at` + place × `rate_step`. Each pair of bounds is a range of cells
or of neighbours. From a quiet place all of the first range fit the lattice, and none of the others in the far range."""
NEIGHBOUR = np.dtype(
    [(name, np.int32) for name in ["rule", "shift", "first", "stop", "rate_at", "rate_step", "cells", "cells_end"]]
)
"""A rule so many places on, its own places, and the cells still to be checked. It is ended if `cells` is −1."""
CELL = np.dtype([(name, np.int32) for name in ("offset", "letter", "created")])


class Events(NamedTuple):
    ring: int
    """The sites of a ring, or 0."""
    shift: int
    rules: NDArray[Any]
    neighbours: NDArray[Any]
    cells: NDArray[Any]
    rates: Floats
    group_of: NDArray[np.int16]
    """Beside `rates`. `NO_GROUP` for a rate of 0."""
    tops: Floats
    """By group, its largest rate."""
    starts: NDArray[np.int64]
    """By group, where its list begins in `members`."""
    members: NDArray[np.int32]
    """The possible moves, group by group."""
    counts: NDArray[np.int32]
    """By group, its possible moves."""
    positions: NDArray[np.int32]
    """By move, where it stands in `members`, or −1."""
    since: Floats
    """Of shape (cells + 2, 2): the clock when each cell last changed."""


@helper
def _refresh(sites: NDArray[np.int8], events: Events, lanes: int, origin: int, index: int, is_quiet: bool) -> None:
    """List or strike out one neighbour. Unsigned indices spare Numba the test for negative ones."""
    neighbour, size = events.neighbours[np.uint64(index)], len(sites) - 2
    place = origin + neighbour.shift
    if not is_quiet and not neighbour.first <= place < neighbour.stop:
        place += events.ring if place < 0 else -events.ring
        if not neighbour.first <= place < neighbour.stop:
            return
    members, counts, positions = events.members, events.counts, events.positions
    move, wanted = np.uint64((place << events.shift) + neighbour.rule), as_int64(neighbour.cells)
    position = positions[move]
    if (position < 0) == (wanted < 0):
        return
    while wanted < neighbour.cells_end:
        cell = events.cells[np.uint64(wanted)]
        at = place * lanes + cell.offset
        if sites[np.uint64(1 + (at if at < size else at - size))] != cell.letter:
            return
        wanted += 1
    group = events.group_of[np.uint64(neighbour.rate_at + place * neighbour.rate_step)]
    own = np.uint16(group)
    if position >= 0:
        counts[own] -= 1
        last = members[np.uint64(events.starts[own] + counts[own])]
        members[np.uint32(position)], positions[np.uint32(last)] = last, position
        positions[move] = -1
    elif group != NO_GROUP:
        positions[move] = free = events.starts[own] + counts[own]
        members[np.uint64(free)] = move
        counts[own] += 1


@helper
def _put(
    sites: NDArray[np.int8], cell: int, letter: int, clock: float, rest: float, since: Floats, area: Floats
) -> None:
    at = np.uint64(cell)
    stay = (clock - since[at, 0]) + (rest - since[at, 1])
    area[np.uint64((as_int64(sites[at]) if sites[at] else len(area)) - 1), at] += stay
    sites[at], since[at, 0], since[at, 1] = letter, clock, rest


def run_events(
    events: Events, sites: NDArray[np.int8], block: Block, streams: Streams, span: float, most: int, resumes: bool
) -> tuple[int, int, float]:
    _, shift, rules, _, cells, rates, _, tops, starts, members, counts, positions, since = events
    area, attached, fired, lanes, size = block.area, block.attached, block.fired, block.lanes, len(sites) - 2
    a, b, c, counter, single, waits, spent = streams
    if not resumes:
        for group in range(len(counts)):
            counts[group] = 0
        for move in range(len(positions)):
            positions[move] = -1
        for number in range(len(rules)):
            itself = rules[number].itself
            for place in range(events.neighbours[itself].first, events.neighbours[itself].stop):
                _refresh(sites, events, lanes, as_int64(place), as_int64(itself), place >= 0)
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
        share, chosen = float(as_int64(draw >> np.uint64(11))) * 2.0**-53 * total, 0
        for group in range(len(tops)):
            chosen = group if share >= 0 and counts[group] > 0 else chosen
            share -= tops[group] * counts[group]
        draw, state = next_bits(state)
        count = np.uint64(counts[chosen])
        move = as_int64(members[np.uint64(starts[chosen]) + high_product(draw, count)])
        place, rule = move >> shift, rules[np.uint64(move & ((1 << shift) - 1))]
        # On a long lattice each of these misses the cache; asked for together, they wait only once.
        prefetch(sites, place * lanes)
        prefetch(positions, move)
        prefetch(area, place * lanes)
        prefetch(area, place * lanes + (len(area) - 1) * (size + 2))
        prefetch(positions, move - (1 << shift))
        prefetch(positions, move + (1 << shift))
        prefetch(since, 2 * place * lanes)
        rate = rates[np.uint64(rule.rate_at + place * rule.rate_step)]
        if float(as_int64((draw * count) >> np.uint64(11))) * 2.0**-53 * tops[chosen] >= rate:
            continue
        moves, net, index = moves + 1, net + rule.net, as_int64(rule.changes)
        fired[np.uint32(rule.name)] += 1
        while index < rule.changes_end:
            cell = cells[np.uint64(index)]
            at = place * lanes + cell.offset
            at = 1 + (at if at < size else at - size)
            _put(sites, at, as_int64(cell.letter), clock, rest, since, area)
            if cell.created:
                attached[at] += cell.created
            index += 1
        is_quiet = rule.quiet_from <= place < rule.quiet_to
        index = as_int64(rule.neighbours_from if is_quiet else rule.neighbours_far_from)
        stop = rule.neighbours_to if is_quiet else rule.neighbours_far_to
        while index < stop:
            _refresh(sites, events, lanes, place, index, is_quiet)
            index += 1
    single[0], single[1], single[2], single[3] = state
    spent[0] = used
    for at in range(1, size + 1):
        _put(sites, at, sites[at] + 0, clock, rest, since, area)
        since[at, 0] = since[at, 1] = 0
    return moves, net, clock

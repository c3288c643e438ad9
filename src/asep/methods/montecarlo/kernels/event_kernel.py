"""Any table of moves, event by event. An event takes the same steps whatever n is.

Moves are numbered rule by rule. Those of like rate share a *group*, which lists the ones that are possible now.
A group is drawn, then a member, which is accepted in proportion to its rate (after Slepoy, Thompson and Plimpton).
Each rule knows the *neighbours* that it ends, and those that it may make possible. `event_tables.py` finds them.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from asep._numerics.random_kernel import next_bits
from asep._numerics.wide import Floats
from asep._runtime.jit import as_int64, greater, helper, high_product, inlined, lesser, prefetch
from asep.methods.montecarlo.kernels.formula_kernel import (
    ACCEPTED,
    FAULTY,
    REJECTED,
    Formulas,
    add_particles,
    count_particles,
    slice_end,
    verdict,
)
from asep.methods.montecarlo.kernels.record_kernel import Batch, hand_over
from asep.methods.montecarlo.kernels.stream_kernel import LANES, Streams, draw_waits
from asep.methods.montecarlo.kernels.target_kernel import Target, reaches

NO_GROUP = -1
# The clock has 106 bits. It starts again before a wait becomes this much shorter than its reading.
_CLOCK_RANGE = 2.0**70
_CACHED_CELLS = 2**15
_HALF = np.uint64(32)

_BOUNDS = "changes", "changes_end", "quiet_from", "quiet_to", "near", "near_new", "near_end"
_FAR_BOUNDS = "far", "far_new", "far_end"
RULE = np.dtype(
    [
        (name, np.int32)
        for name in (
            "counter",
            "net",
            "gain",
            "formula",
            "base",
            "rate_at",
            "rate_step",
            "itself",
            *_BOUNDS,
            *_FAR_BOUNDS,
        )
    ]
)
"""At a place, its move is `base` + place, and its rate and group stand at `rate_at` + place × `rate_step`.

A rule with a rate in t or N has a group of its own, and `formula` is that group's number among such, or else −1.
Its neighbours are those that it ends, and then the new ones. From a quiet place all the near ones fit the lattice, and
no others do. From any other place the far ones are tried.
"""
NEIGHBOUR = np.dtype(
    [(name, np.int32) for name in ("rule", "shift", "base", "first", "stop", "rate_at", "rate_step", "cells", "end")]
)
"""A rule so many places on, its own places, and the range of cells that are still to be checked."""
CELL = np.dtype([(name, np.int32) for name in ("offset", "letter", "created")])


class Events(NamedTuple):
    ring: int
    """The sites of a ring, or 0."""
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
    members: NDArray[np.uint64]
    """The possible moves, group by group. Each has its rule in the upper half."""
    stops: NDArray[np.int64]
    """By group, where its list ends."""
    positions: NDArray[np.int32]
    """By move, where it stands in `members`, or −1."""
    clocks: Floats
    """By cell, side by side for the cache: the two parts of the clock when it last changed, and its time by letter."""
    formulas: Formulas | None
    """Its upper bounds are the last of `tops`."""
    target: Target | None


@inlined
def _place(events: Events, origin: int, index: int) -> int:
    """Return the place of a neighbour, or −1 if it does not fit."""
    neighbour = events.neighbours[np.uint64(index)]  # Unsigned indices spare Numba the test for negative ones.
    place: int = origin + neighbour.shift
    if neighbour.first <= place < neighbour.stop:
        return place
    place += events.ring if place < 0 else -events.ring
    return place if neighbour.first <= place < neighbour.stop else -1


@helper
def _remove_move(events: Events, place: int, index: int) -> None:
    neighbour, members, positions = events.neighbours[np.uint64(index)], events.members, events.positions
    move = np.uint64(neighbour.base + place)
    position = positions[move]
    if position >= 0:
        group = np.uint16(events.group_of[np.uint64(neighbour.rate_at + place * neighbour.rate_step)])
        events.stops[group] = stop = events.stops[group] - 1
        members[np.uint32(position)] = last = members[np.uint64(stop)]
        positions[np.uint32(last)] = position
        positions[move] = -1


@helper
def _add_if_possible(sites: NDArray[np.int8], events: Events, lanes: int, place: int, index: int) -> None:
    neighbour, size = events.neighbours[np.uint64(index)], len(sites) - 2
    move, wanted = np.uint64(neighbour.base + place), as_int64(neighbour.cells)
    while wanted < neighbour.end:
        cell = events.cells[np.uint64(wanted)]
        at = place * lanes + cell.offset
        if sites[np.uint64(1 + (at if at < size else at - size))] != cell.letter:
            return
        wanted += 1
    group = events.group_of[np.uint64(neighbour.rate_at + place * neighbour.rate_step)]
    if group != NO_GROUP and events.positions[move] < 0:
        events.positions[move] = free = events.stops[np.uint16(group)]
        events.members[np.uint64(free)] = move | np.uint64(neighbour.rule) << _HALF
        events.stops[np.uint16(group)] = free + 1


@helper
def _choose(events: Events, total: float, first: np.uint64, second: np.uint64) -> tuple[np.uint64, float]:
    """Return the member that two random numbers choose, and the rate that it must exceed to be accepted."""
    tops, starts, stops = events.tops, events.starts, events.stops
    share, chosen, group = float(as_int64(first >> np.uint64(11))) * 2.0**-53 * total, 0, 1
    while group < len(tops):
        share -= tops[np.uint64(group - 1)] * (stops[np.uint64(group - 1)] - starts[np.uint64(group - 1)])
        chosen = group if (share >= 0) & (stops[np.uint64(group)] > starts[np.uint64(group)]) else chosen
        group += 1
    index = np.uint64(chosen)
    count = np.uint64(stops[index] - starts[index])
    least = float(as_int64((second * count) >> np.uint64(11))) * 2.0**-53 * tops[index]
    return events.members[np.uint64(starts[index]) + high_product(second, count)], least


@inlined
def _fetch(sites: NDArray[np.int8], events: Events, lanes: int, member: np.uint64) -> None:
    """Prefetch what a move will touch, all of which would miss the cache on a long lattice."""
    rule, width = events.rules[member >> _HALF], events.clocks.shape[1]
    place, index = as_int64(np.uint32(member)) - rule.base, as_int64(rule.near)
    while index < rule.near_end:
        neighbour = events.neighbours[np.uint64(index)]
        prefetch(events.positions, place + neighbour.shift + neighbour.base)
        index += 1
    first = 1 + place * lanes + events.cells[rule.changes].offset
    last = 1 + place * lanes + events.cells[rule.changes_end - 1].offset
    prefetch(sites, first)
    prefetch(events.clocks, first * width)
    prefetch(events.clocks, last * width)
    prefetch(events.clocks, last * width + width - 1)
    prefetch(events.rates, rule.rate_at + place * rule.rate_step)
    prefetch(events.group_of, rule.rate_at + place * rule.rate_step)


def run_events(
    events: Events, sites: NDArray[np.int8], batch: Batch, streams: Streams, span: float, most: int, resumes: bool
) -> tuple[int, int, float]:
    _, rules, _, cells, rates, _, tops, starts, _, stops, positions, clocks, formulas, target = events
    area, attached, fired, lanes, size = batch.area, batch.attached, batch.fired, batch.lanes, len(sites) - 2
    a, b, c, counter, single, waits, spent = streams
    if not resumes:
        count_particles(formulas, sites, batch)
        for group in range(len(stops)):
            stops[group] = starts[group]
        for move in range(len(positions)):
            positions[move] = -1
        for number in range(len(rules)):
            itself = rules[number].itself
            for place in range(events.neighbours[itself].first, events.neighbours[itself].stop):
                _add_if_possible(sites, events, lanes, as_int64(place), as_int64(itself))
    state, used = (single[0], single[1], single[2], single[3]), spent[0]
    # The time is clock + rest, so that a short dwell time keeps its digits beside a long wait.
    clock, rest, moves, net = 0.0, 0.0, 0, 0
    horizon = slice_end(formulas, batch, clock, span)  # The end of the slice in which the bounds hold.
    for _ in range(most):
        if horizon < clock:
            break
        total, group = 0.0, 0
        while group < len(tops):
            total += tops[np.uint64(group)] * (stops[np.uint64(group)] - starts[np.uint64(group)])
            group += 1
        if clock * total > _CLOCK_RANGE:
            break
        if used == LANES:
            draw_waits(a, b, c, counter, waits)
            used = 0
        wait, used = waits[np.uint64(used)] / total, used + 1
        later = clock + wait
        if not later < horizon:
            clock, rest = horizon, 0.0
            if horizon >= span:
                break
            horizon = slice_end(formulas, batch, clock, span)
            continue
        clock, rest = later, rest + (lesser(clock, wait) - (later - greater(clock, wait)))
        first, state = next_bits(state)
        second, state = next_bits(state)
        member, least = _choose(events, total, first, second)
        if size > _CACHED_CELLS:  # The next event is most often the one that the present lists would give.
            first, following = next_bits(state)
            _fetch(sites, events, lanes, _choose(events, total, first, next_bits(following)[0])[0])
        rule = rules[member >> _HALF]
        place = as_int64(np.uint32(member)) - rule.base
        outcome = ACCEPTED if least < rates[np.uint64(rule.rate_at + place * rule.rate_step)] else REJECTED
        if rule.formula >= 0:
            outcome = verdict(formulas, as_int64(rule.formula), place + 1.0, batch.clock[0] + clock, least)
        if outcome == FAULTY:
            break
        if outcome == REJECTED:
            continue
        moves, net, index = moves + 1, net + rule.net, as_int64(rule.changes)
        fired[np.uint32(rule.counter)] += 1
        tally = np.uint64(len(batch.counters))
        while tally:
            tally -= np.uint64(1)
            batch.counters[tally, 0] += batch.steps[member >> _HALF, tally]
            batch.counters[tally, 1] = greater(batch.counters[tally, 1], batch.counters[tally, 0])
        while index < rule.changes_end:
            cell = cells[np.uint64(index)]
            offset = place * lanes + cell.offset
            at = np.uint64(1 + (offset if offset < size else offset - size))
            clocks[at, np.uint8(2 + sites[at])] += (clock - clocks[at, 0]) + (rest - clocks[at, 1])
            sites[at], clocks[at, 0], clocks[at, 1] = cell.letter, clock, rest
            if cell.created:
                attached[at] += cell.created
            index += 1
        if rule.quiet_from <= place < rule.quiet_to:
            index = as_int64(rule.near)
            while index < rule.near_new:
                _remove_move(events, place + events.neighbours[np.uint64(index)].shift, index)
                index += 1
            while index < rule.near_end:
                _add_if_possible(sites, events, lanes, place + events.neighbours[np.uint64(index)].shift, index)
                index += 1
        else:
            for index in range(rule.far, rule.far_end):
                other = _place(events, place, index)
                if other >= 0 and index < rule.far_new:
                    _remove_move(events, other, as_int64(index))
                elif other >= 0:
                    _add_if_possible(sites, events, lanes, other, as_int64(index))
        if reaches(target, as_int64(member >> _HALF), as_int64(rule.gain), place, events.ring):
            break
        if add_particles(formulas, as_int64(rule.gain)):
            horizon = slice_end(formulas, batch, clock, span)
    single[0], single[1], single[2], single[3] = state
    spent[0] = used
    for site in range(np.uint64(1), np.uint64(size + 1)):
        clocks[site, np.uint8(2 + sites[site])] += (clock - clocks[site, 0]) + (rest - clocks[site, 1])
        clocks[site, 0] = clocks[site, 1] = 0
    hand_over(clocks, 2, area)
    return moves, net, clock

"""The chain event by event, for any rates, particle size and species. A hop costs the same whatever n is.

Bond b joins sites b and b + 1, for b from 0 to n. Move 2b crosses it to the right, and 2b + 1 to the left. Moves
whose rates lie within a factor 2 share a *group*, which lists those that are possible now. A group is drawn, then
a member, which is accepted in proportion to its rate (after Slepoy, Thompson and Plimpton).
"""

from typing import Any

import numpy as np

from asep.core.jit import helper, high_product, kernel, prefetch
from asep.core.random_kernel import next_bits

NO_GROUP = -1


@helper
def _rank(content: int) -> int:
    """A 1 passes a 2, and a 2 passes a 0."""
    return (0b011000 >> (2 * content)) & 3


@helper
def _possible_move(sites: Any, n: int, size: int, bond: int) -> int:
    """The one move that a bond allows, or −1."""
    if bond == 0:
        for site in range(1, min(size, n) + 1):
            if sites[site]:
                return 1 if sites[site] == 1 else -1
        return 0
    if bond == n:
        return -1 if sites[n] == 2 else 2 * n + 1 - int(sites[n])
    # Tracked sites are at least `size` apart, so only the last of the next `size` sites can be in the way.
    here, ahead = _rank(sites[bond]), _rank(sites[min(bond + size, n + 1)])
    return -1 if here == ahead else 2 * bond + (here < ahead)


@helper
def _refresh(sites: Any, size: int, moves: Any, lists: Any, bond: int) -> None:
    _, group_of, _, starts = moves
    members, counts, listed, places = lists
    move = _possible_move(sites, len(listed) - 1, size, bond)
    if move >= 0 and group_of[move] == NO_GROUP:
        move = -1
    if move == listed[bond]:
        return
    if listed[bond] >= 0:
        group = group_of[listed[bond]]
        counts[group] -= 1
        last = members[starts[group] + counts[group]]
        members[places[bond]], places[last >> 1] = last, places[bond]
    listed[bond] = move
    if move >= 0:
        group = group_of[move]
        places[bond] = starts[group] + counts[group]
        members[places[bond]] = move
        counts[group] += 1


@kernel
def list_moves(sites: Any, size: int, moves: Any, lists: Any) -> None:
    lists[1][:] = 0
    lists[2][:] = -1
    for bond in range(len(lists[2])):
        _refresh(sites, size, moves, lists, bond)


@kernel
def run_events(sites: Any, size: int, moves: Any, lists: Any, most: int, span: float, random: Any, area: Any) -> Any:
    """Run for `span`, or for `most` events. Returns the hops, the net first-class ones to the right, and the time.

    `area[x − 1]` gains the time for which each site holds x.
    """
    (rates, group_of, tops, starts), (members, counts, listed, places), (rng, bits, _) = moves, lists, random
    n, state = len(listed) - 1, (bits[0], bits[1], bits[2], bits[3])
    clock, hops, net = 0.0, 0, 0
    for _ in range(most):
        total = 0.0
        for group in range(len(tops)):
            total += tops[group] * counts[group]
        clock = clock + rng.standard_exponential() / total if total else span
        if clock >= span:
            clock = span
            break
        draw, state = next_bits(state)
        rest, chosen = float(np.int64(draw >> np.uint64(11))) * 2.0**-53 * total, 0
        for group in range(len(tops)):
            chosen = group if rest >= 0 and counts[group] > 0 else chosen
            rest -= tops[group] * counts[group]
        draw, state = next_bits(state)
        count = np.uint64(counts[chosen])
        move = members[starts[chosen] + np.int64(high_product(draw, count))]
        bond = move >> 1
        # On a long lattice each of these misses the cache; asked for together, they wait only once.
        prefetch(sites, bond)
        prefetch(listed, bond)
        prefetch(places, bond)
        prefetch(group_of, move)
        prefetch(area, bond)
        if float(np.int64((draw * count) >> np.uint64(11))) * 2.0**-53 * tops[chosen] >= rates[move]:
            continue
        left, right = sites[bond], sites[bond + 1]
        if bond == 0:
            left = 1 - right
        elif bond == n:
            right = 1 - left
        sites[bond], sites[bond + 1] = right, left
        sites[0] = sites[n + 1] = 0
        if left:
            area[left - 1, bond] += clock
            area[left - 1, bond + 1] -= clock
        if right:
            area[right - 1, bond] -= clock
            area[right - 1, bond + 1] += clock
        hops, net = hops + 1, net + (left == 1) - (right == 1)
        _refresh(sites, size, moves, lists, bond)
        if bond < n:
            _refresh(sites, size, moves, lists, bond + 1)
        if bond >= size or bond == n:
            _refresh(sites, size, moves, lists, max(bond - size, 0))
    bits[0], bits[1], bits[2], bits[3] = state
    for site in range(1, n + 1):
        if sites[site]:
            area[sites[site] - 1, site] += clock
    return hops, net, clock

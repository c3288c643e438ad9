"""A quick proof that a long system has many states: a walk over them that prefers new words.

A search of all states handles whole words, which is slow if they are long. A step of this walk reads only a few sites.
"""

from collections import deque

import numpy as np
from numpy.typing import NDArray

from asep.process.moves import Rule
from asep.process.process import Process

_TRIED_MOVES, _TRIES_A_WORD = 10**7, 1_000


def walk_exceeds(process: Process, start: NDArray[np.int8], first_moves: list[tuple[Rule, int]], most: int) -> bool:
    """Return whether a walk that begins with these rules at these places meets more than `most` words."""
    word, code, seen = bytearray(start.astype(np.uint8)), 0, {0}
    # A move that leads to a known word is put off until there is no other.
    untried, put_off = list(first_moves), deque[tuple[Rule, int]]()
    # A system with few states is not walked for long.
    tries = 0
    while (untried or put_off) and len(seen) <= most and tries < min(_TRIED_MOVES, _TRIES_A_WORD * len(seen)):
        is_last_resort, tries = not untried, tries + 1
        rule, place = put_off.popleft() if is_last_resort else untried.pop()
        if not _is_possible(process, word, rule, place):
            continue
        changes, after = [(process.cell_at(place, cell), cell) for cell in rule.changes], code
        for at, cell in changes:
            # Words that share a code count once, so the count is never too high.
            after ^= hash((at, cell.before)) ^ hash((at, cell.after))
        if after in seen and not is_last_resort:
            put_off.append((rule, place))
            continue
        seen.add(code := after)
        for at, cell in changes:
            word[at] = cell.after
            untried += [
                (other, (at // process.lanes - needed.site) % process.n)
                for other in process.rules
                for needed in other.cells
                if (needed.lane, needed.before) == (cell.lane, cell.after)
            ]
    return len(seen) > most


def _is_possible(process: Process, word: bytearray, rule: Rule, place: int) -> bool:
    if place not in rule.places or any(word[process.cell_at(place, cell)] != cell.before for cell in rule.cells):
        return False
    return bool(rule.rates.floats[place - rule.first])

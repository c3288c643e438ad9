"""The states of a particle system: the words that moves of positive rate reach from a start."""

from collections.abc import Iterator
from itertools import count, islice

import numpy as np
from numpy.typing import NDArray

from asep._runtime.checks import require_memory
from asep.methods.master.codes import Coding
from asep.methods.master.trial_walk import walk_exceeds
from asep.process.moves import Rule
from asep.process.process import Process
from asep.process.words import Word

Letters = NDArray[np.int8]
"""By cell and state."""

_LETTERS_AT_ONCE = 2**22
_BYTES_A_STATE = 100
_TRIAL_MOVES, _TRIAL_CELLS = 10_000, 2 * 10**8
_PART_SITES, _PART_STATES = 6, 30
# From so many cells on, the random run is too short to fill the lattice, and the limit on states is low.
_WALKED_CELLS = 20_000


class _SharedCode(Exception):
    """Two words have one code."""


def reachable(process: Process, start: Word, most: int) -> Letters | None:
    """From a word or from rows of different ones, in dictionary order. None if there are more than `most`."""
    start = np.atleast_2d(start)
    if len(process.letters) ** min(process.cells, 64) > most and _has_too_many(process, start[0], most):
        return None
    for seed in count(0, 2):
        try:
            letters = _searched(process, start, most, Coding(process, seed), Coding(process, seed + 1))
        except _SharedCode:
            continue
        break
    if letters is None:
        return None
    # A word is read lane by lane. The 1 keeps NumPy from taking a last letter 0 for the end of a string.
    rows = np.ascontiguousarray(letters.reshape(process.n, process.lanes, -1).T).reshape(-1, process.cells) + np.int8(1)
    return letters.take(rows.view(f"S{process.cells}").ravel().argsort(), axis=1)


def possible(process: Process, rule: Rule, letters: Letters) -> NDArray[np.bool]:
    """By place and state."""
    places, (first, *others) = np.arange(rule.first, rule.places.stop), rule.cells
    met = (letters[process.cell_at(places, first)] == first.before) & (rule.rates.floats > 0)[:, np.newaxis]
    for cell in others:
        met &= letters[process.cell_at(places, cell)] == cell.before
    return np.asarray(met)


def _searched(process: Process, start: Word, most: int, coding: Coding, check: Coding) -> Letters | None:
    """Breadth first. Each code is kept with a second one, which shows if two words share the first."""
    levels = [start.T.astype(np.int8)]
    seen = dict(zip(coding.of(levels[0]).tolist(), check.of(levels[0]).tolist(), strict=True))
    if len(seen) < len(start):
        raise _SharedCode
    changes = [(coding.changes(rule), check.changes(rule)) for rule in process.rules]

    def successors(letters: Letters) -> Iterator[Letters]:
        codes, checks = coding.of(letters), check.of(letters)
        for rule, (change, checked_change) in zip(process.rules, changes, strict=True):
            places, sources = np.nonzero(possible(process, rule, letters))
            keys, seconds = (
                (codes[sources] + change[places]).tolist(),
                (checks[sources] + checked_change[places]).tolist(),
            )
            new = []
            for index, key in enumerate(keys):
                if key not in seen:
                    seen[key] = seconds[index]
                    new.append(index)
                elif seen[key] != seconds[index]:
                    raise _SharedCode
            found = letters.take(sources[new], axis=1)
            for cell in rule.changes:
                found[process.cell_at(places[new] + rule.first, cell), np.arange(len(new))] = cell.after
            yield found

    while levels[-1].size and process.rules:
        require_memory(
            len(seen) * (3 * process.cells + _BYTES_A_STATE), "the states of this system", "use the simulator"
        )
        found: list[Letters] = []
        for part in np.array_split(levels[-1], -(-levels[-1].size // max(_LETTERS_AT_ONCE, process.cells)), axis=1):
            found += successors(part)
            if len(seen) > most:
                return None
        levels.append(np.hstack(found))
    return np.hstack(levels)


def _has_too_many(process: Process, start: Word, most: int) -> bool:
    """A short random run, on whose words the parts of the lattice may be seen to have too many states between them."""
    word, rng = start.astype(np.int8)[:, np.newaxis], np.random.default_rng(0)
    size = sum(len(rule.cells) * len(rule.places) for rule in process.rules) + 1
    steps = min(_TRIAL_MOVES // (len(process.rules) + 1), _TRIAL_CELLS // size) + 1
    for step in range(1, steps + 1):
        moves = _some_moves(process, word)
        if (step.bit_count() == 1 or step == steps) and _states_of_parts(process, word[:, 0], moves, most) > most:
            return True
        for rule, place in (moves[index] for index in rng.permutation(len(moves))):
            if rng.random() < 0.7 and all(word[process.cell_at(place, cell), 0] == cell.before for cell in rule.cells):
                for cell in rule.changes:
                    word[process.cell_at(place, cell)] = cell.after
    return process.cells >= _WALKED_CELLS and walk_exceeds(process, word[:, 0], _some_moves(process, word), most)


def _some_moves(process: Process, word: Letters) -> list[tuple[Rule, int]]:
    return [
        (rule, rule.first + place)
        for rule in process.rules
        for place in np.flatnonzero(possible(process, rule, word))[:200].tolist()
    ]


def _states_of_parts(process: Process, word: NDArray[np.int8], moves: list[tuple[Rule, int]], most: int) -> int:
    """A lower bound on the states: parts that do not overlap change independently, by the moves that fit in them."""
    width = max((rule.cells[-1].site + 1 for rule in process.rules), default=1)
    product, free = 1, 0
    for first in sorted({place for _, place in moves}):
        if first >= free and product <= most:
            free = min(first + width + _PART_SITES, process.n)
            inside = [
                [
                    ((place - first + cell.site) * process.lanes + cell.lane, cell.before, cell.after)
                    for cell in rule.cells
                ]
                for rule in process.rules
                for place in range(max(first, rule.first), min(free - rule.cells[-1].site, rule.places.stop))
                if rule.rates.floats[place - rule.first]
            ]
            found = [word[first * process.lanes : free * process.lanes].tolist()]
            for own in islice(found, _PART_STATES):
                for cells in (cells for cells in inside if all(own[at] == before for at, before, _ in cells)):
                    after = own.copy()
                    for at, _, letter in cells:
                        after[at] = letter
                    found += [after] * (after not in found)
            product *= len(found)
    return product

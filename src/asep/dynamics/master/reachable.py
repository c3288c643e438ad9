"""The states of a particle system: the words that moves of positive rate reach from a start."""

from collections.abc import Iterator
from itertools import count

import numpy as np
from numpy.typing import NDArray

from asep.core.limits import require_memory
from asep.dynamics.master.codes import Coding
from asep.process.moves import MoveTable, Rule
from asep.process.words import Word

Letters = NDArray[np.int8]
"""By cell and state."""

_LETTERS_AT_ONCE = 2**22
_BYTES_A_STATE = 100
_TRIAL_MOVES, _TRIAL_CELLS = 3_000, 2 * 10**8


class _SharedCode(Exception):
    """Two words have one code."""


def reachable(table: MoveTable, start: Word, most: int) -> Letters | None:
    """In dictionary order, or None if there are more than `most`."""
    if len(table.letters) ** min(table.cells, 64) > most and _has_too_many(table, start, most):
        return None
    for seed in count(0, 2):
        try:
            letters = _searched(table, start, most, Coding(table, seed), Coding(table, seed + 1))
        except _SharedCode:
            continue
        break
    if letters is None:
        return None
    # A word is read lane by lane. The 1 keeps NumPy from taking a last letter 0 for the end of a string.
    rows = np.ascontiguousarray(letters.reshape(table.n, table.lanes, -1).T).reshape(-1, table.cells) + np.int8(1)
    return letters.take(rows.view(f"S{table.cells}").ravel().argsort(), axis=1)


def possible(table: MoveTable, rule: Rule, letters: Letters) -> NDArray[np.bool]:
    """By place and state."""
    places, (first, *others) = np.arange(rule.first, rule.places.stop), rule.cells
    met = (letters[table.cell_at(places, first)] == first.before) & (rule.rates.floats > 0)[:, np.newaxis]
    for cell in others:
        met &= letters[table.cell_at(places, cell)] == cell.before
    return np.asarray(met)


def _searched(table: MoveTable, start: Word, most: int, coding: Coding, check: Coding) -> Letters | None:
    """Breadth first. Each code is kept with a second one, which shows if two words share the first."""
    levels = [start.astype(np.int8)[:, np.newaxis]]
    seen = {int(coding.of(levels[0])[0]): int(check.of(levels[0])[0])}
    changes = [(coding.changes(rule), check.changes(rule)) for rule in table.rules]

    def successors(letters: Letters) -> Iterator[Letters]:
        codes, checks = coding.of(letters), check.of(letters)
        for rule, (change, checked_change) in zip(table.rules, changes, strict=True):
            places, sources = np.nonzero(possible(table, rule, letters))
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
                found[table.cell_at(places[new] + rule.first, cell), np.arange(len(new))] = cell.after
            yield found

    while levels[-1].size and table.rules:
        require_memory(len(seen) * (3 * table.cells + _BYTES_A_STATE), "the states of this system", "use the simulator")
        found: list[Letters] = []
        for part in np.array_split(levels[-1], -(-levels[-1].size // max(_LETTERS_AT_ONCE, table.cells)), axis=1):
            found += successors(part)
            if len(seen) > most:
                return None
        levels.append(np.hstack(found))
    return np.hstack(levels)


def _has_too_many(table: MoveTable, start: Word, most: int) -> bool:
    """A short random run, which looks for k moves that do not touch each other: they lead to 2^k states."""
    word, rng = start.astype(np.int8)[:, np.newaxis], np.random.default_rng(0)
    size = sum(len(rule.cells) * len(rule.places) for rule in table.rules) + 1
    for _ in range(min(_TRIAL_MOVES // (len(table.rules) + 1), _TRIAL_CELLS // size) + 1):
        moves = [
            (rule, rule.first + place)
            for rule in table.rules
            for place in np.flatnonzero(possible(table, rule, word))[:200].tolist()
        ]
        read: set[int] = set()
        written: set[int] = set()
        independent = 0
        for rule, place in (moves[index] for index in rng.permutation(len(moves))):
            needs = {table.cell_at(place, cell) for cell in rule.cells}
            changes = {table.cell_at(place, cell): cell.after for cell in rule.changes}
            if needs.isdisjoint(written) and read.isdisjoint(changes):
                read, independent = read | needs, independent + 1
                if rng.random() < 0.7:
                    word[list(changes), 0] = list(changes.values())
                written.update(changes)
            if 2**independent > most:
                return True
    return False

"""The states of a particle system: the words that moves of positive rate reach from a start."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count, islice

import numpy as np
from numpy.typing import NDArray

from asep._runtime.checks import require_memory
from asep.methods.master.codes import Coding
from asep.methods.master.lattice_states import count_with
from asep.methods.master.trial_walk import walk_exceeds
from asep.process.moves import Rule
from asep.process.pools import particle_range
from asep.process.process import Process
from asep.process.words import Word

Letters = NDArray[np.int8]
"""The letters of some states, by cell and state."""

_LETTERS_AT_ONCE = 2**22
_BYTES_A_STATE = 100
_TRIAL_MOVES, _TRIAL_CELLS = 10_000, 2 * 10**8
_PART_SITES, _PART_STATES = 6, 30
# From so many cells on, the random run is too short to fill the lattice, and the limit on states is low.
_WALKED_CELLS = 20_000


class _SharedCode(Exception):
    """Two words have one code."""


def reachable(process: Process, start: Word, most: int) -> Letters | None:
    """Return the states reached from a word or from distinct rows, in dictionary order, or None if over `most`."""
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
    """Return whether a rule can act, by place and state."""
    places, (first, *others) = np.arange(rule.first, rule.places.stop), rule.cells
    met = (letters[process.cell_at(places, first)] == first.before) & (rule.rates.floats > 0)[:, np.newaxis]
    for cell in others:
        met &= letters[process.cell_at(places, cell)] == cell.before
    if rule.formula and rule.depends_on("N"):
        at, states = np.nonzero(met)
        keys = at * ("i" in rule.formula.variables) * (process.cells + 1) + process.particles_in(letters)[states]
        distinct, firsts, inverse = np.unique(keys, return_index=True, return_inverse=True)
        pairs = zip(places[at[firsts]].tolist(), (distinct % (process.cells + 1)).tolist(), strict=True)
        met[at, states] = np.array([bool(rule.formula.rate(*pair)) for pair in pairs], bool)[inverse]
    return np.asarray(met)


def _searched(process: Process, start: Word, most: int, coding: Coding, check: Coding) -> Letters | None:
    """Search breadth first. Each code is kept with a second one, which shows if two words share the first."""
    levels = [start.T.astype(np.int8)]
    seen = dict(zip(coding.of(levels[0]).tolist(), check.of(levels[0]).tolist(), strict=True))
    if len(seen) < len(start):
        raise _SharedCode
    changes = [(coding.changes(rule), check.changes(rule)) for rule in process.rules]

    def successors(letters: Letters) -> Iterator[Letters]:
        codes, checks = coding.of(letters), check.of(letters)
        for rule, (change, checked_change) in zip(process.rules, changes, strict=True):
            places, sources = np.nonzero(possible(process, rule, letters))
            keys = (codes[sources] + change[places]).tolist()
            second_keys = (checks[sources] + checked_change[places]).tolist()
            new = []
            for index, key in enumerate(keys):
                if key not in seen:
                    seen[key] = second_keys[index]
                    new.append(index)
                elif seen[key] != second_keys[index]:
                    raise _SharedCode
            new_words = letters.take(sources[new], axis=1)
            for cell in rule.changes:
                new_words[process.cell_at(places[new] + rule.first, cell), np.arange(len(new))] = cell.after
            yield new_words

    while levels[-1].size and process.rules:
        needed = len(seen) * (3 * process.cells + _BYTES_A_STATE)
        require_memory(needed, "the states of this system", "use the simulator")
        next_level: list[Letters] = []
        for part in np.array_split(levels[-1], -(-levels[-1].size // max(_LETTERS_AT_ONCE, process.cells)), axis=1):
            next_level += successors(part)
            if len(seen) > most:
                return None
        levels.append(np.hstack(next_level))
    return np.hstack(levels)


def _has_too_many(process: Process, start: Word, most: int) -> bool:
    """Return whether a short random run proves that there are more than `most` states. False proves nothing."""
    if process.lattice:
        return count_with(process.lattice, particle_range(process)) > most
    # With a pool, only the rules that neither change N nor depend on it act on each part by itself.
    local = tuple(rule for rule in process.rules if not (process.has_pool and (rule.formula or process.gain(rule))))
    parts = replace(process, written_rules=local)
    word, rng = start.astype(np.int8)[:, np.newaxis], np.random.default_rng(0)
    size = sum(len(rule.cells) * len(rule.places) for rule in process.rules) + 1
    steps = min(_TRIAL_MOVES // (len(process.rules) + 1), _TRIAL_CELLS // size) + 1
    for step in range(1, steps + 1):
        moves = _some_moves(process, word)
        if (step.bit_count() == 1 or step == steps) and _states_of_parts(parts, word[:, 0], moves, most) > most:
            return True
        for rule, place in (moves[index] for index in rng.permutation(len(moves))):
            if rng.random() < 0.7 and all(word[process.cell_at(place, cell), 0] == cell.before for cell in rule.cells):
                for cell in rule.changes:
                    word[process.cell_at(place, cell)] = cell.after
                if process.has_pool and process.gain(rule):
                    break  # The other moves may not be possible at the new N.
    return process.cells >= _WALKED_CELLS and walk_exceeds(parts, word[:, 0], _some_moves(parts, word), most)


def _some_moves(process: Process, word: Letters) -> list[tuple[Rule, int]]:
    return [
        (rule, rule.first + place)
        for rule in process.rules
        for place in np.flatnonzero(possible(process, rule, word))[:200].tolist()
    ]


def _states_of_parts(process: Process, word: NDArray[np.int8], moves: list[tuple[Rule, int]], most: int) -> int:
    """Return a lower bound on the number of states: disjoint parts of the lattice change independently."""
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
            parts = [word[first * process.lanes : free * process.lanes].tolist()]
            for part in islice(parts, _PART_STATES):
                for cells in (cells for cells in inside if all(part[at] == before for at, before, _ in cells)):
                    after = part.copy()
                    for at, _, letter in cells:
                        after[at] = letter
                    if after not in parts:
                        parts.append(after)
            product *= len(parts)
    return product

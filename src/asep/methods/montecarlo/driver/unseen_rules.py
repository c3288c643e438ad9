"""Starts for pilots in which a rule that a run has hardly seen has just acted. They show where that rule leads."""

from collections.abc import Collection, Iterator

import numpy as np
from numpy.typing import NDArray

from asep.methods.master.reachable import possible, reachable
from asep.methods.montecarlo.driver.closed_classes import FEW_STATES
from asep.process.moves import Rule
from asep.process.process import Process
from asep.process.words import Word

# The states of a longer system are not listed, since it takes long to find that they are too many.
_LISTED_CELLS = 64


def after_rules(
    process: Process, names: Collection[str], start: Word, known: NDArray[np.uint8], rng: np.random.Generator
) -> Iterator[tuple[str, Word, bool]]:
    """Yield for each named rule its name, a state in which it has just acted, and whether that is surely reachable.

    The state comes from the `known` reachable ones, or from all that `start` reaches if those are few. Failing that,
    letters are moved until the rule fits. A rule is left out only if it is shown never to fit, or if there is a
    pool, which such a state might overdraw.
    """
    letters, is_listed, is_searched = known.T.view(np.int8), False, process.cells > _LISTED_CELLS
    others = [process.letters_gained(rule) for rule in process.rules if rule.name not in names]
    is_conserved = ~np.any(others, axis=0) if others else np.ones(len(process.letters), bool)
    for name in names:
        rules = [rule for rule in process.rules if rule.name == name]
        word = _where_it_fits(process, rules, letters, rng)
        if word is None and not is_searched:
            states, is_searched = reachable(process, start, FEW_STATES), True
            if states is not None:
                letters, is_listed = states, True
                word = _where_it_fits(process, rules, letters, rng)
        if word is not None:
            yield name, word, True
        elif (
            not (is_listed or process.has_pool)
            and (word := _made_to_fit(process, rules[0], known[-1], is_conserved, rng)) is not None
        ):
            yield name, word, False


def _where_it_fits(
    process: Process, rules: list[Rule], letters: NDArray[np.int8], rng: np.random.Generator
) -> Word | None:
    """Return one of these states after a move by the first rule that fits any of them, or None if no rule does."""
    for rule in rules:
        if len(fits := np.argwhere(possible(process, rule, letters))):
            place, state = fits[rng.integers(len(fits))].tolist()
            return _after(process, rule, rule.first + place, letters[:, state].astype(np.uint8))
    return None


def _made_to_fit(
    process: Process, rule: Rule, word: Word, is_conserved: NDArray[np.bool], rng: np.random.Generator
) -> Word | None:
    """Return a word in which letters were moved until the rule fitted, and the rule has then acted.

    The moves keep the number of each conserved letter. Return None if there are too few of some letter for the rule.
    """
    word, is_free = word.copy(), np.ones(len(word), bool)
    place = rule.first + int(rng.choice(np.flatnonzero(rule.rates.floats)))
    for cell in rule.cells:
        at = process.cell_at(place, cell)
        serves = is_free & (word == cell.before if is_conserved[cell.before] else ~is_conserved[word])
        if not serves.any():
            return None
        other = at if serves[at] else int(rng.choice(np.flatnonzero(serves)))
        word[other], word[at], is_free[at] = word[at], cell.before, False
    return _after(process, rule, place, word)


def _after(process: Process, rule: Rule, place: int, word: Word) -> Word:
    for cell in rule.changes:
        word[process.cell_at(place, cell)] = cell.after
    return word

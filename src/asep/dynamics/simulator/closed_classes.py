"""Proofs that a process has several closed classes, so that runs which disagree will never meet."""

from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from asep.core.errors import NoUniqueStateError
from asep.dynamics.master.reachable import possible
from asep.dynamics.master.states import StateSpace, TooManyStates
from asep.dynamics.simulator.dispersal import letters_gained
from asep.process.lattice_rules import in_continuous_time
from asep.process.moves import MoveTable, Process, moves_of
from asep.process.words import Word

# Listing so many states takes about a tenth of a second.
_FEW_STATES = 2**14


def require_common_future(process: Process, words: NDArray[np.uint8]) -> None:
    """Raise `NoUniqueStateError` if two of these states are seen at once to lead to no common state."""
    table = moves_of(in_continuous_time(process))
    if len(np.unique(words[is_at_rest(process, words)], axis=0)) > 1:
        raise _several("runs come to rest in different states")
    for first, second in combinations([_lasting_counts(table, word) for word in words], 2):
        if differing := [letter for letter in first if first[letter] != second.get(letter, first[letter])]:
            letter = table.letters[differing[0]]
            raise _several(f"runs end with different numbers of the letter {letter!r}, which no rule then changes")


def require_one_closed_class(process: Process) -> None:
    """Raise `NoUniqueStateError` as the master equation would. A process with many states is not examined."""
    from asep.dynamics.master.generator import rates_between
    from asep.dynamics.master.steady import closed_class

    try:
        space = StateSpace(in_continuous_time(process), "", _FEW_STATES)
    except TooManyStates:
        return
    closed_class(rates_between(space))


def is_at_rest(process: Process, words: NDArray[np.uint8]) -> NDArray[np.bool]:
    """Return, for each word, whether no move fits in it."""
    table = moves_of(in_continuous_time(process))
    can_move, letters = np.zeros(len(words), bool), words.T.view(np.int8)
    for rule in table.rules:
        can_move |= possible(table, rule, letters).any(axis=0)
        if can_move.all():
            break
    return ~can_move


def _lasting_counts(table: MoveTable, word: Word) -> dict[int, int]:
    """Return the numbers of those letters that no rule can change, given the letters that can ever appear."""
    counts = np.bincount(word, minlength=len(table.letters))
    present, waiting, can_change = set(np.flatnonzero(counts).tolist()), table.rules, np.zeros(len(counts), bool)
    while able := [rule for rule in waiting if present.issuperset(cell.before for cell in rule.cells)]:
        waiting = tuple(rule for rule in waiting if not present.issuperset(cell.before for cell in rule.cells))
        for rule in able:
            present.update(cell.after for cell in rule.cells)
            can_change |= letters_gained(rule, len(counts)) != 0
    return {letter: int(counts[letter]) for letter in np.flatnonzero(~can_change).tolist()}


def _several(reason: str) -> NoUniqueStateError:
    return NoUniqueStateError(
        f"no unique stationary state: {reason}, so the outcome depends on the start or on chance; "
        "give an initial state to average from it"
    )

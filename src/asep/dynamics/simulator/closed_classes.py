"""Proofs that a process has several closed classes, so that runs which disagree will never meet."""

from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from asep.core.errors import NoUniqueStateError
from asep.dynamics.laws.choice import has_formula, law_for
from asep.dynamics.laws.law import Request
from asep.dynamics.master.reachable import possible
from asep.dynamics.master.states import StateSpace, TooManyStates, has_few_states
from asep.process import limits
from asep.process.lattice_rules import LatticeRules, bond_rates, in_continuous_time, update_of
from asep.process.moves import MoveTable, Process, Rule, moves_of
from asep.process.words import Word

# Listing so many states takes about a tenth of a second.
FEW_STATES, _FEW_STEP_STATES = 2**14, 2**9


def require_common_future(process: Process, words: NDArray[np.uint8]) -> None:
    """Raise `NoUniqueStateError` if two of these states are seen at once to lead to no common state."""
    table = moves_of(in_continuous_time(process))
    if len(np.unique(words[is_at_rest(process, words)], axis=0)) > 1:
        raise _several("runs come to rest in different states")
    for first, second in combinations([_lasting_counts(table, word) for word in words], 2):
        if differing := [letter for letter in first if first[letter] != second.get(letter, first[letter])]:
            letter = table.letters[differing[0]]
            raise _several(f"runs end with different numbers of the letter {letter!r}, which no rule then changes")


def require_one_closed_class(process: Process) -> bool:
    """Raise `NoUniqueStateError` as the master equation would. Return False if there are too many states to tell."""
    from asep.dynamics.master.generator import rates_between
    from asep.dynamics.master.steady import closed_class

    try:
        space = StateSpace(in_continuous_time(process), "", FEW_STATES)
    except TooManyStates:
        return False
    closed_class(rates_between(space))
    return True


def require_unique_steps(process: Process) -> None:
    """Raise `NoUniqueStateError` if certain hops in discrete time leave several cycles, and that is quickly seen.

    Such cycles often have the same densities, so that no pilot would tell them apart.
    """
    if not (isinstance(process, LatticeRules) and update_of(process) and np.any(bond_rates(process) == 1)):
        return
    if process.is_ring and has_formula(process) and process.n <= limits.STEP_RING_SITES:
        law_for(Request(process))
    elif has_few_states(process, _FEW_STEP_STATES):
        from asep.dynamics.master.step import Step

        Step(process, "").closed_class()


def is_at_rest(process: Process, words: NDArray[np.uint8]) -> NDArray[np.bool]:
    """Return, for each word, whether no move fits in it."""
    table = moves_of(in_continuous_time(process))
    can_move, letters = np.zeros(len(words), bool), words.T.view(np.int8)
    for rule in table.rules:
        can_move |= possible(table, rule, letters).any(axis=0)
        if can_move.all():
            break
    return ~can_move


def rules_in_reach(table: MoveTable, words: NDArray[np.uint8]) -> list[Rule]:
    """Return the rules that need only letters which these words hold, or which such rules make. No other can act."""
    present, count = set(np.flatnonzero(np.bincount(words.ravel())).tolist()), -1
    while count < (count := len(present)):
        able = [rule for rule in table.rules if present.issuperset(cell.before for cell in rule.cells)]
        present.update(cell.after for rule in able for cell in rule.cells)
    return able


def _lasting_counts(table: MoveTable, word: Word) -> dict[int, int]:
    """Return the numbers of those letters that no rule in reach can change."""
    counts = np.bincount(word, minlength=len(table.letters))
    gains = [table.letters_gained(rule) for rule in rules_in_reach(table, word)]
    return {letter: int(count) for letter, count in enumerate(counts) if not any(gain[letter] for gain in gains)}


def _several(reason: str) -> NoUniqueStateError:
    return NoUniqueStateError(
        f"no unique stationary state: {reason}, so the outcome depends on the start or on chance; "
        "give an initial state to average from it"
    )

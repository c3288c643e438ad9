"""A number for each word, by which the state that a move leads to is found."""

import numpy as np
from numpy.typing import NDArray

from asep.process.moves import MoveTable, Rule

Codes = NDArray[np.int64]


class Coding:
    """A code is the sum of the letters times a weight for each cell.

    Short words are read as numbers. Long ones take random weights, modulo 2^64, which are as exact once it has been
    checked that no two states share a code.
    """

    def __init__(self, table: MoveTable, seed: int) -> None:
        self._table, base = table, len(table.letters)
        self.is_positional = table.cells < 64 and base**table.cells < 2**63
        if self.is_positional:
            self._weights = base ** np.arange(table.cells)[::-1].reshape(table.lanes, table.n).T.ravel()
        else:
            self._weights = np.random.default_rng(seed).integers(2**63, size=table.cells)

    def of(self, letters: NDArray[np.int8]) -> Codes:
        """From letters by cell and state."""
        if letters.size < 2**20:
            return np.asarray(self._weights @ letters)
        codes = np.zeros(letters.shape[1], dtype=np.int64)
        for row, weight in zip(letters, self._weights, strict=True):
            codes += row * weight
        return codes

    def changes(self, rule: Rule) -> Codes:
        """What a rule adds to a code, at each of its places."""
        places = np.arange(rule.first, rule.places.stop)
        parts = (self._weights[self._table.cell_at(places, cell)] * (cell.after - cell.before) for cell in rule.changes)
        return sum(parts, np.zeros(len(places), dtype=np.int64))

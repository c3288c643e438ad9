"""A number for each word, by which the state that a move leads to is found."""

import numpy as np
from numpy.typing import NDArray

from asep.process.moves import Rule
from asep.process.process import Process

Codes = NDArray[np.int64]


class Coding:
    """A code is the sum of the letters times a weight for each cell.

    Short words are read as numbers. Long ones take random weights, modulo 2^64, which are as exact once it has been
    checked that no two states share a code.
    """

    def __init__(self, process: Process, seed: int) -> None:
        self._process, base = process, len(process.letters)
        self.is_positional = process.cells < 64 and base**process.cells < 2**63
        if self.is_positional:
            self._weights = base ** np.arange(process.cells)[::-1].reshape(process.lanes, process.n).T.ravel()
        else:
            self._weights = np.random.default_rng(seed).integers(2**63, size=process.cells)

    def of(self, letters: NDArray[np.int8]) -> Codes:
        """Return the code of each state, given the letters by cell and state."""
        if letters.size < 2**20:
            return np.asarray(self._weights @ letters)
        codes = np.zeros(letters.shape[1], dtype=np.int64)
        for row, weight in zip(letters, self._weights, strict=True):
            codes += row * weight
        return codes

    def changes(self, rule: Rule) -> Codes:
        """Return what a rule adds to a code, at each of its places."""
        places = np.arange(rule.first, rule.places.stop)
        parts = (
            self._weights[self._process.cell_at(places, cell)] * (cell.after - cell.before) for cell in rule.changes
        )
        return sum(parts, np.zeros(len(places), dtype=np.int64))

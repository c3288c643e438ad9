"""Rates for which the sites are independent and alike. Their results are short rationals, and so often exact ties."""

from collections import Counter

import numpy as np
from flint import fmpq, fmpz

from asep._numerics.balls import to_fmpq
from asep._numerics.presentation import Chances, Raw
from asep.errors import Unreliable
from asep.methods.ansatz.engine import Engine
from asep.process.six_rates import Rates, rate_values


class Independent(Engine):
    """The product measure on the line ab = 1, where both ends fit one density. Off it, this raises `Unreliable`."""

    method = "closed-form"

    def __init__(self, rates: Rates, n: int) -> None:
        alpha, beta, gamma, delta, q, u = map(to_fmpq, rate_values(rates))
        self.n, self._density = n, (alpha + delta) / (alpha + beta + gamma + delta)
        self._current = (u - q) * self._density * (1 - self._density)
        if self._current != alpha - (alpha + gamma) * self._density:
            raise Unreliable("")

    def current(self) -> fmpq:
        return self._current

    def occupations(self, given: str | None = None) -> Chances:
        occupied = np.array([self._density if x == "*" else fmpq(int(x)) for x in given or "*" * self.n])
        return np.array([1 - occupied, occupied, 0 * occupied])

    def probability(self, pattern: str) -> fmpq:
        letters = Counter(pattern)
        return self._density ** letters["1"] * (1 - self._density) ** letters["0"]

    def complement(self, pattern: str) -> fmpq:
        return 1 - self.probability(pattern)

    def pairs(self, marks: str) -> Chances:
        chances = np.array([self.probability(mark) for mark in marks])
        return np.outer(chances, chances)

    def number_chances(self) -> list[Raw]:
        return list(self.particle_number())

    def particle_number(self) -> Chances:
        words = ("1" * count + "0" * (self.n - count) for count in range(self.n + 1))
        return np.array([fmpz.bin_uiui(self.n, count) * self.probability(word) for count, word in enumerate(words)])

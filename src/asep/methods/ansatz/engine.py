"""What the engines have in common, and the observables that follow from the rest in the same way for all."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, Protocol

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from asep._numerics.balls import to_fmpq
from asep._numerics.presentation import Chances, Raw
from asep.errors import Unreliable
from asep.process.six_rates import Rates, rate_values

Words = NDArray[np.uint8]


class Sampler(Protocol):
    """A sample depends only on the generator and on its own number, not on the count, the batches or the threads."""

    method: str

    def words(self, count: int, rng: "np.random.Generator", into: Words | None = None) -> Iterator[Words]:
        """Yield the samples in batches of bounded size, which are parts of `into` if that is given."""


class Engine(ABC):
    """A pattern has a letter or `*` for each site. What an engine does not offer is left to the next one."""

    method: str
    n: int

    @abstractmethod
    def current(self) -> Raw: ...

    @abstractmethod
    def occupations(self, given: str | None = None) -> Chances:
        """Entry [x, i] is the chance of the letter x at site i + 1, if the word matches `given`."""

    @abstractmethod
    def probability(self, pattern: str) -> Raw: ...

    @abstractmethod
    def complement(self, pattern: str) -> Raw:
        """1 − `probability`, with all its digits even if it is tiny."""

    def partition_function(self) -> Raw:
        raise self._lacks("partition function")

    def pairs(self, marks: str) -> Chances:
        """The symmetric matrix of the chances that two different sites both hold their letter of `marks`."""
        raise self._lacks("covariance")

    def particle_number(self) -> Chances:
        raise self._lacks("particle number")

    def number_chances(self) -> list[Raw]:
        """`particle_number` in numbers that do not underflow."""
        raise self._lacks("particle number")

    def distribution(self) -> Chances:
        raise self._lacks("distribution")

    def sampler(self) -> Sampler:
        raise self._lacks("samples")

    def covariance(self) -> Chances:
        """Each site is marked by its rarer letter, so that no digits are lost where the density is close to 1."""
        marks, rare, signs, variance = self._rarer_letters()
        matrix = self.pairs("".join(map(str, marks)))
        for i, row in enumerate(matrix):
            row[:] = (row - rare * rare[i]) * (signs * signs[i])
            row[i] = variance[i]
        return matrix

    def covariance_row(self, index: int) -> Chances:
        """From the profile given that the site holds a 1, or given each other letter if those are the rarer."""
        marks, rare, signs, variance = self._rarer_letters()
        row: Chances = variance * 0
        for letter in (1,) if marks[index] else (0, 2):
            if not (chance := self.occupations()[letter, index]) == 0:  # noqa: SIM201  A ball may be neither.
                vacant, occupied, second = self.occupations(f"{'*' * index}{letter}".ljust(self.n, "*"))
                row += (np.where(marks, occupied, vacant + second) - rare) * (signs * signs[index]) * chance
        row[index] = variance[index]
        return row

    def _rarer_letters(self) -> tuple[NDArray[np.int64], Chances, NDArray[Any], Chances]:
        vacant, occupied, second = self.occupations()
        vacant = vacant + second
        marks = np.where(vacant < occupied, 0, 1)
        return marks, np.where(marks, occupied, vacant), (2 * marks - 1).astype(vacant.dtype), vacant * occupied

    def _lacks(self, result: str) -> Unreliable:
        return Unreliable(f"the method {self.method!r} gives no {result} here")


def promised_error(n: int) -> float:
    """The relative error that the manual promises in floats."""
    return 1e-11 if n <= 5_000 else 1e-9


def rounding_bound(n: int) -> float:
    """The most that rounding can change a weight of n sites that is summed with no subtraction, relatively."""
    return 4 * n * 2.0**-53


def drive(rates: Rates, n: int) -> fmpq:
    """λ_n = αβu^(n−1) − γδq^(n−1), exactly: its terms cancel near equilibrium."""
    alpha, beta, gamma, delta, q, u = map(to_fmpq, rate_values(rates))
    return alpha * beta * u ** (n - 1) - gamma * delta * q ** (n - 1)

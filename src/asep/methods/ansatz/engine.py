"""The interface of the engines, and the observables that all of them derive in the same way."""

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
    """Draws exact words. A sample depends on the generator and its index, not on the count, batches or threads."""

    method: str

    def words(self, count: int, rng: "np.random.Generator", into: Words | None = None) -> Iterator[Words]:
        """Yield the samples in batches of bounded size, which are parts of `into` if that is given."""


class Engine(ABC):
    """One way to compute the steady state. A result that it lacks raises `Unreliable`, and the next engine is tried.

    A pattern has a letter or `*` for each site.
    """

    method: str
    n: int

    @abstractmethod
    def current(self) -> Raw: ...

    @abstractmethod
    def occupations(self, given: str | None = None) -> Chances:
        """Return the probability of the letter x at site i + 1 as entry [x, i], given that the word matches `given`."""

    @abstractmethod
    def probability(self, pattern: str) -> Raw: ...

    @abstractmethod
    def complement(self, pattern: str) -> Raw:
        """Return 1 − `probability`, with all its digits even if it is tiny."""

    def partition_function(self) -> Raw:
        raise self._lacks("partition function")

    def pairs(self, marks: str) -> Chances:
        """Return the symmetric matrix of the probabilities that two different sites hold their letters of `marks`."""
        raise self._lacks("covariance")

    def particle_number(self) -> Chances:
        raise self._lacks("particle number")

    def number_chances(self) -> list[Raw]:
        """Return `particle_number` in numbers that do not underflow."""
        raise self._lacks("particle number")

    def distribution(self) -> Chances:
        raise self._lacks("distribution")

    def sampler(self) -> Sampler:
        raise self._lacks("samples")

    def covariance(self) -> Chances:
        """Return the covariance matrix, computed from each site's rarer letter to keep digits at a density near 1."""
        marks, rare, signs, variance = self._rarer_letters()
        matrix = self.pairs("".join(map(str, marks)))
        for i, row in enumerate(matrix):
            row[:] = (row - rare * rare[i]) * (signs * signs[i])
            row[i] = variance[i]
        return matrix

    def covariance_row(self, index: int) -> Chances:
        """Return one row of the covariance, from the profile given a 1 at the site, or given 0 and 2 if rarer."""
        marks, rare, signs, variance = self._rarer_letters()
        row: Chances = variance * 0
        for letter in (1,) if marks[index] else (0, 2):
            if not (chance := self.occupations()[letter, index]) == 0:  # noqa: SIM201  A ball may be neither.
                vacant, occupied, second = self.occupations(f"{'*' * index}{letter}".ljust(self.n, "*"))
                row += (np.where(marks, occupied, vacant + second) - rare) * (signs * signs[index]) * chance
        row[index] = variance[index]
        return row

    def _rarer_letters(self) -> tuple[NDArray[np.int64], Chances, NDArray[Any], Chances]:
        """Return each site's mark (1 if a particle is rarer, else 0), its probability, its sign, and the variance."""
        vacant, occupied, second = self.occupations()
        vacant = vacant + second
        marks = np.where(vacant < occupied, 0, 1)
        return marks, np.where(marks, occupied, vacant), (2 * marks - 1).astype(vacant.dtype), vacant * occupied

    def _lacks(self, result: str) -> Unreliable:
        return Unreliable(f"the method {self.method!r} gives no {result} here")


def batch_array(into: Words | None, first: int, size: int, n: int) -> Words:
    """Return the array for `size` samples from number `first` on: those rows of `into`, or else a new one."""
    return np.empty((size, n), dtype=np.uint8) if into is None else into[first : first + size]


def promised_error(n: int) -> float:
    """Return the relative error that the manual promises in floats."""
    return 1e-11 if n <= 5_000 else 1e-9


def rounding_bound(n: int) -> float:
    """Return a bound on the relative rounding error of a weight of n sites that is summed with no subtraction."""
    return 4 * n * 2.0**-53


def drive(rates: Rates, n: int) -> fmpq:
    """Return λ_n = αβu^(n−1) − γδq^(n−1) exactly, since its terms cancel near equilibrium."""
    alpha, beta, gamma, delta, q, u = map(to_fmpq, rate_values(rates))
    return alpha * beta * u ** (n - 1) - gamma * delta * q ** (n - 1)

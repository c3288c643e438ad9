"""The stationary state as users see it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from asep.core.limits import require_memory, whole_number
from asep.core.randomness import Seed, generator_of
from asep.core.rates import Rates
from asep.core.words import WordLike, read_word
from asep.core.work import Progress
from asep.stationary.problem import Problem
from asep.stationary.solver import Solver

_BYTES_A_ROW = 150

Number = Any
"""A float; a Fraction with ``exact=True``; a Decimal with ``digits=N``."""


@dataclass(frozen=True, repr=False)
class StationaryState:
    """The exact steady state of a model on n sites, as `Model.stationary` returns it.

    Each result is computed when it is first asked for. Numbers are floats, Fractions or Decimals according to
    the arithmetic chosen, and arrays of the last two have dtype object.
    """

    _problem: Problem
    _progress: Progress | None = field(default=None, compare=False)
    _solver: Solver = field(init=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "_solver", Solver(self._problem, self._progress))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._problem,)

    def __repr__(self) -> str:
        problem = self._problem
        options = {"second_class": problem.r, "exact": problem.exact, "digits": problem.digits}
        options_text = "".join(f", {name}={value}" for name, value in options.items() if value)
        method = "" if problem.method == "auto" else f", method={problem.method!r}"
        return f"{self.model!r}.stationary({self.n}{options_text}{method})"

    @property
    def model(self) -> Rates:
        """The model whose state this is."""
        return self._problem.rates

    @property
    def n(self) -> int:
        """The number of sites."""
        return self._problem.n

    @property
    def second_class(self) -> int:
        """The number of second-class particles."""
        return self._problem.r

    @property
    def method(self) -> str:
        """The engine that gave the current and the density: "transfer", "tridiagonal" or "closed-form"."""
        return self._solver.summary.method

    @property
    def current(self) -> Number:
        """Particles that cross a bond per unit time, positive to the right. See also `log_abs_current`."""
        return self._solver.summary.current

    @property
    def log_abs_current(self) -> Number:
        """ln |current|, for currents too small for a float. It is −∞ only where the current is truly zero."""
        return self._solver.summary.log_abs_current

    @property
    def density(self) -> NDArray[Any]:
        """The probability that each site holds a (first-class) particle. Index 0 is site 1."""
        return self._solver.summary.density

    @property
    def second_class_density(self) -> NDArray[Any]:
        """The probability that each site holds a second-class particle."""
        return self._solver.summary.second_class_density

    @property
    def partition_function(self) -> Number:
        """Z_n, the total weight of the tableaux. As a float it is often inf or 0: use its logarithm."""
        return self._solver.summary.partition_function

    @property
    def log_partition_function(self) -> Number:
        """ln Z_n."""
        return self._solver.summary.log_partition_function

    def probability(self, word: WordLike) -> Number:
        """Return the probability of a word of length n, in which ``*`` stands for any letter."""
        return self._solver.likelihood(self._pattern(word), "value").value[0]

    def log_probability(self, word: WordLike) -> Number:
        """Return the natural logarithm of `probability`, which is −∞ only for a word that never occurs."""
        return self._solver.likelihood(self._pattern(word), "log_abs").value[0]

    def distribution(self) -> NDArray[Any]:
        """Return all 2^n probabilities. A state's index is its word read in binary."""
        return self._solver.table("distribution")

    def covariance(self) -> NDArray[Any]:
        """Return the n × n covariance matrix of the occupations. In floats its error is absolute, not relative."""
        return self._solver.table("covariance")

    def particle_number(self) -> NDArray[Any]:
        """Return the probabilities of 0, 1, …, n particles."""
        return self._solver.table("particle_number")

    def sample(self, count: int, *, rng: Seed = None) -> NDArray[np.uint8]:
        """Return exact, independent states: an array of shape (count, n) that holds 0, 1 and, for two species, 2.

        The result depends on `rng`, a seed or a NumPy `Generator`, and not on the number of threads.
        """
        count, generator = whole_number(count, "the number of samples"), generator_of(rng)
        require_memory(count * self.n, "these samples", "draw them in parts, or stream them with `asep sample`")
        words = np.empty((count, self.n), dtype=np.uint8)
        for _ in self._solver.sampler.words(count, generator, into=words):
            pass
        return words

    def sample_tableaux(self, count: int, *, rng: Seed = None) -> list[Any]:
        """Return independent staircase tableaux, or rhombic ones for two species, drawn in proportion to weight."""
        count, generator = whole_number(count, "the number of samples"), generator_of(rng)
        require_memory(count * (self.n + 2) * _BYTES_A_ROW, "these tableaux", "draw them in parts")
        return list(self._solver.sampler.tableaux(count, generator))

    def _pattern(self, word: WordLike) -> str:
        return read_word(word, self.n, second_class=self.second_class, wildcards=True)

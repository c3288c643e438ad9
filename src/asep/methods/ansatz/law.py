"""The law of an open lattice with six rates, which its `Solver` works out one result at a time."""

from collections.abc import Callable, Iterator
from itertools import chain, islice
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from asep._numerics.presentation import Number
from asep.methods.ansatz.problem import Problem
from asep.methods.ansatz.solver import Solver
from asep.methods.law import Found, Law, Numbers
from asep.methods.request import Request
from asep.process.six_rates import rate_values
from asep.process.starts import Words
from asep.process.uniqueness import require_unique_state
from asep.process.words import Word, pattern_text

if TYPE_CHECKING:
    from asep.tableaux import RhombicTableau, StaircaseTableau


class AnsatzLaw(Law):
    """The steady state in continuous time. A subclass may replace the solver, and correct its answers in `_ask`."""

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        assert self.process.six_rates is not None
        self._rates = self.process.six_rates
        require_unique_state(self._rates, self.process.n, self.process.second_class)
        self._solver = self._first_solver()

    def _first_solver(self) -> Solver:
        process, request = self.process, self.request
        problem = Problem(self._rates, process.n, process.second_class, request.exact, request.digits, request.method)
        return Solver(problem, request.progress)

    def _ask(self, question: Callable[[Solver], Any], *, logarithm: bool = False) -> Any:
        return question(self._solver)

    def with_digits(self, digits: int) -> Self:
        """Return the law to `digits` digits. It reuses this law's balls, which have precision to spare."""
        finer = super().with_digits(digits)
        if self.process.is_continuous:
            finer._solver.share_engines(self._solver)
        return finer

    def method(self) -> str:
        return self._solver.densities.method

    def current(self) -> Any:
        return self._ask(Solver.current)

    def log_abs_current(self) -> Any:
        return self._solver.current(logarithm=True)

    def partition_function(self) -> Any:
        return self._solver.partition_function()

    def log_partition_function(self) -> Any:
        return self._solver.partition_function(logarithm=True)

    def mean_density(self) -> Any:
        return self._ask(Solver.mean_density)

    def density(self) -> Any:
        return self._ask(lambda solver: solver.densities.value[0])

    def second_class_density(self) -> Any:
        return self._ask(lambda solver: solver.densities.value[1])

    def densities(self) -> Any:
        letters = len(self.process.letters)
        return self._ask(lambda solver: np.array([solver.vacancies, *solver.densities.value][:letters]))

    def blocked_at(self) -> int | None:
        """Return the end site at which particles pile up for good, or None. Which rates are 0 decides that."""
        alpha, beta, gamma, delta, q, u = rate_values(self._rates)
        n = self.process.n
        if self.process.second_class == n:
            return None
        if not (beta or gamma or self.process.second_class):
            return 1 if q > u else n
        if n > 1 and (alpha or delta) and not (q or beta):
            return n
        return 1 if n > 1 and (alpha or delta) and not (u or gamma) else None

    def probability(self, pattern: Word, *, logarithm: bool) -> Any:
        text = pattern_text(pattern)
        if logarithm:
            return self._ask(lambda solver: solver.likelihood(text, only_logarithm=True).value[1], logarithm=True)
        return self._ask(lambda solver: solver.probability(text))

    def likelihood(self, pattern: Word) -> Found[tuple[Number, Number]]:
        return self._solver.likelihood(pattern_text(pattern))

    def covariance(self, cell: int | None) -> Any:
        return self._ask(lambda solver: solver.covariance(None if cell is None else cell + 1))

    def particle_number(self, *, logarithm: bool) -> Any:
        return self._ask(Solver.log_particle_number if logarithm else Solver.particle_number, logarithm=logarithm)

    def distribution(self) -> Numbers:
        return super().distribution() if self.process.second_class else self._solver.distribution().value

    def sample(self, count: int, rng: "np.random.Generator") -> Words:
        words = np.empty((count, self.process.n), dtype=np.uint8)
        for _ in self._solver.words(count, rng, into=words):
            pass
        return words

    def batches(self, count: int, rng: "np.random.Generator") -> Found[Iterator[Words]]:
        batches = self._solver.words(count, rng)
        first = list(islice(batches, 1))  # A refusal must come now, while another method can still be asked.
        return Found(chain(first, batches), self._solver.sampler.method)

    def tableaux(self, count: int, rng: "np.random.Generator") -> "Iterator[StaircaseTableau | RhombicTableau]":
        return self._solver.tableau_sampler.tableaux(count, rng)

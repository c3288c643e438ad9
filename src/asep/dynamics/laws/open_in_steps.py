"""An open lattice with equal probabilities in discrete time: by the walk, or else by the matrix of a step."""

from collections.abc import Callable
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from asep.core.cached import cached
from asep.core.errors import LimitError
from asep.core.rates import rate_values
from asep.core.uniqueness import require_unique_state
from asep.dynamics.laws.law import Law, Numbers, Profile, Request
from asep.dynamics.laws.small import master_law
from asep.dynamics.master.states import TooManyStates
from asep.numerics.presentation import Number, bits_for
from asep.process.lattice_rules import LatticeRules, replaced, step_chances
from asep.process.moves import Process
from asep.process.words import Word, pattern_text
from asep.stationary.discrete.engine import solver_for
from asep.stationary.discrete.equivalent import Equivalent
from asep.stationary.solver import Solver

_TRIED_SITES, _TRIED_SECOND_CLASS = 6, 2
_OTHER_ZERO_BITS = 100


class OpenInSteps(Law):
    @staticmethod
    def serves(process: Process) -> bool:
        return step_chances(process) is not None

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        lattice, chances = request.process, step_chances(request.process)
        assert isinstance(lattice, LatticeRules)
        assert chances is not None
        self._lattice, self._chances = lattice, chances
        require_unique_state(chances, lattice.n, lattice.second_class)
        if 1 in rate_values(chances):
            _require_one_cycle(lattice)
        self._solver, self._is_a_limit = (None, False) if request.exact else self._solved(0)

    def profile(self) -> Profile:
        def by_walk(solver: Solver) -> Profile:
            method = solver.densities.method
            (first, second), current = self._limit(lambda own: own.densities.value), self._limit(Solver.current)
            return Profile(method, first, second, current, np.full(self._lattice.n + 1, current))

        return self._answer(by_walk, lambda law: law.profile())  # type: ignore[no-any-return]

    def densities(self) -> Numbers:
        def ask(solver: Solver) -> Numbers:
            return np.array([solver.vacancies(), *solver.densities.value])[: len(self._lattice.letters)]

        return np.asarray(self._either(ask, lambda law: law.densities()))

    def mean_density(self) -> Number:
        mean: Number = self._either(Solver.mean_density, lambda law: law.mean_density())
        return mean

    def probability(self, pattern: Word, *, logarithm: bool) -> Number:
        text = pattern_text(pattern)
        chance: Number = self._either(
            lambda solver: solver.log_probability(text) if logarithm else solver.probability(text).value,
            lambda law: law.probability(pattern, logarithm=logarithm),
            logarithm,
        )
        return chance

    def covariance(self, cell: int | None) -> Numbers:
        site = None if cell is None else cell + 1
        return np.asarray(self._either(lambda solver: solver.covariance(site).value, lambda law: law.covariance(cell)))

    def particle_number(self, *, logarithm: bool) -> Numbers:
        found = self._either(
            lambda solver: solver.log_particle_number() if logarithm else solver.particle_number().value,
            lambda law: law.particle_number(logarithm=logarithm),
            logarithm,
        )
        return np.asarray(found)

    def distribution(self) -> Numbers:
        return self._small.distribution()

    def sample(self, count: int, rng: "np.random.Generator") -> NDArray[np.uint8]:
        def by_walk(solver: Solver) -> NDArray[np.uint8]:
            words = np.empty((count, self._lattice.n), np.uint8)
            for _ in solver.words(count, rng, into=words):
                pass
            return words

        return np.asarray(self._answer(by_walk, lambda law: law.sample(count, rng)))

    def _solved(self, more_bits: int) -> tuple[Solver | None, bool]:
        lattice, digits = self._lattice, self._request.digits
        equivalent = Equivalent.of(self._chances, lattice.n + lattice.second_class, bits_for(digits or 0) + more_bits)
        solver = solver_for(equivalent, lattice.update, lattice.n, lattice.second_class, digits, self._request.progress)
        return solver, bool(equivalent.vanishing_bits)

    @cached
    def _small(self) -> Law:
        return master_law(self._request, "use the simulator, or samples")

    @cached
    def _nearer_solver(self) -> Any:
        return self._solved(_OTHER_ZERO_BITS)[0]

    def _answer(self, by_walk: Callable[[Solver], Any], by_matrix: Callable[[Law], Any]) -> Any:
        if self._solver is None:
            return by_matrix(self._small)
        try:
            return by_walk(self._solver)
        except LimitError as refusal:
            try:
                return by_matrix(self._small)
            except TooManyStates:
                raise refusal from None

    def _either(self, ask: Callable[[Solver], Any], by_matrix: Callable[[Law], Any], logarithm: bool = False) -> Any:
        return self._answer(lambda _: self._limit(ask, logarithm), by_matrix)

    def _limit(self, ask: Callable[[Solver], Any], logarithm: bool = False) -> Any:
        """Where a tiny number stands for a zero, what shrinks with it is 0 too. A float is that by itself."""
        assert self._solver is not None
        found, in_floats = np.asarray(ask(self._solver)), self._request.digits is None
        if self._is_a_limit and (logarithm or not in_floats):
            nearer = np.asarray(ask(self._nearer_solver))
            number: Any = float if in_floats else Decimal
            found = np.where((abs(found) < number("1e-330")) & (2 * abs(nearer) < abs(found)), number(0), found)
            if logarithm:
                found = np.where((found < -700) & (nearer < found - 10), number("-inf"), found)
        return found if found.ndim else found.item()


def _require_one_cycle(lattice: LatticeRules) -> None:
    """Probabilities of 1 can leave several cycles. A short lattice of the same parity shows whether they do."""
    from asep.dynamics.master.step import Step

    n = min(lattice.n, _TRIED_SITES + lattice.n % 2)
    second_class = max(min(lattice.second_class, _TRIED_SECOND_CLASS), n - (lattice.n - lattice.second_class))
    Step(replaced(lattice, {"n": n, "second_class": second_class}), "").closed_class()

"""An open lattice with equal rates in the bulk goes to the engines of `Model.stationary`."""

import numpy as np
from numpy.typing import NDArray

from asep.dynamics.laws.law import Law, Numbers, Profile, Request
from asep.dynamics.laws.small import master_law
from asep.numerics.presentation import Number
from asep.process.lattice_rules import LatticeRules, model_rates
from asep.process.moves import Process
from asep.process.words import Word, pattern_text
from asep.stationary.problem import read_problem
from asep.stationary.state import StationaryState


class ModelLaw(Law):
    @staticmethod
    def serves(process: Process) -> bool:
        return model_rates(process) is not None

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        lattice, rates = request.process, model_rates(request.process)
        assert isinstance(lattice, LatticeRules)
        assert rates is not None
        problem = read_problem(rates, lattice.n, lattice.second_class, request.exact, request.digits)
        self._state: StationaryState = StationaryState(problem, request.progress)

    def profile(self) -> Profile:
        state = self._state
        currents = np.full(state.n + 1, state.current)
        return Profile(state.method, state.density, state.second_class_density, state.current, currents)

    def densities(self) -> Numbers:
        return np.array(list(self._state.densities.values()))

    def mean_density(self) -> Number:
        mean: Number = self._state.mean_density
        return mean

    def probability(self, pattern: Word, *, logarithm: bool) -> Number:
        text = pattern_text(pattern)
        chance: Number = (self._state.log_probability if logarithm else self._state.probability)(text)
        return chance

    def covariance(self, cell: int | None) -> Numbers:
        return self._state.covariance(None if cell is None else cell + 1)

    def particle_number(self, *, logarithm: bool) -> Numbers:
        return self._state.log_particle_number() if logarithm else self._state.particle_number()

    def distribution(self) -> Numbers:
        if not self._state.second_class:
            return self._state.distribution()
        return master_law(self._request, "ask for the probability of single words").distribution()

    def sample(self, count: int, rng: "np.random.Generator") -> NDArray[np.uint8]:
        return self._state.sample(count, rng=rng).view(np.uint8)

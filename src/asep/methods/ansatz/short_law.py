"""The law of a short lattice in floats, whose current and profile come from `tridiagonal/short.py`."""

from typing import Self

import numpy as np

from asep._numerics.wide import Floats
from asep._runtime.cached import cached
from asep._runtime.work import Meter
from asep.methods.ansatz.law import AnsatzLaw
from asep.methods.ansatz.solver import Solver
from asep.methods.ansatz.tridiagonal.short import LEAST_LOGARITHM, METHOD, SITES, ShortWalks, short_walks
from asep.methods.law import Law
from asep.methods.request import AUTO, Request
from asep.process.six_rates import rate_values


class ShortLaw(AnsatzLaw):
    """The general solver is made only when some other result is asked for."""

    def __init__(self, request: Request, walks: ShortWalks) -> None:
        Law.__init__(self, request)  # A walk is reliable only where the state is unique.
        assert self.process.six_rates is not None
        self._rates, self._current, self._densities = self.process.six_rates, walks.current[0], walks.densities[0]

    @classmethod
    def of(cls, request: Request) -> Self | None:
        """Return the law of a six-rate lattice in continuous time, or None if the short walk does not give it."""
        process, in_floats = request.process, not request.exact and request.digits is None
        if not (in_floats and process.n in SITES and request.method in (AUTO, METHOD)) or process.second_class:
            return None
        assert process.six_rates is not None
        walks = short_walks(np.array([[float(rate) for rate in rate_values(process.six_rates)]]), process.n)
        if not walks.is_reliable[0]:
            return None
        Meter(1, request.progress).advance(1)
        return cls(request, walks)

    @cached
    def _solver(self) -> Solver:
        return self._first_solver()

    def method(self) -> str:
        return METHOD

    def current(self) -> float:
        return float(self._current)

    def log_abs_current(self) -> float:
        logarithm = np.log(abs(self._current))
        return float(logarithm if abs(logarithm) > LEAST_LOGARITHM else super().log_abs_current())

    def mean_density(self) -> float:
        return float(self._densities[1].sum() / self.process.n)

    def density(self) -> Floats:
        return np.asarray(self._densities[1])

    def second_class_density(self) -> Floats:
        return np.zeros(self.process.n)

    def densities(self) -> Floats:
        return np.asarray(self._densities)

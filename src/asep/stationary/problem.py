"""What is to be solved, and whether it lies within the limits."""

import math
from dataclasses import dataclass

from asep.algebra.transfer import weight_degree
from asep.core import limits
from asep.core.errors import InputError, LimitError, shown
from asep.core.rates import Rates, rate_values
from asep.core.uniqueness import require_unique_state
from asep.core.words import read_lattice

METHODS = ("auto", "transfer", "tridiagonal", "closed-form")
_IN_ARITHMETIC = {"float": "", "exact": " in exact rationals", "digits": " with guaranteed digits"}
_INSTEAD = {
    "profile": "use the simulator",
    "probability": "use the simulator",
    "sampling": "use the simulator",
    "distribution": "ask for the probability of single words or patterns, or for samples",
    "covariance": "ask for the probability of patterns such as **1***1*, or for samples",
    "particle_number": "count the particles in samples",
}


@dataclass(frozen=True)
class Problem:
    rates: Rates
    n: int
    r: int
    exact: bool
    digits: int | None
    method: str

    @property
    def arithmetic(self) -> str:
        return "exact" if self.exact else "float" if self.digits is None else "digits"

    def transfer_refusal(self, operation: str) -> LimitError | None:
        """Why the column transfer cannot do this operation here, if it cannot."""
        try:
            self._check_transfer(operation)
        except LimitError as error:
            return error
        return None

    def _check_transfer(self, operation: str) -> None:
        by_arithmetic = limits.TRANSFER_OPERATIONS[operation]
        most = by_arithmetic[self.arithmetic]
        what = f"the {operation.replace('_', ' ')}{_IN_ARITHMETIC[self.arithmetic]} by column transfer"
        floats_serve = self.arithmetic != "float" and self.n <= by_arithmetic["float"]
        instead = "use floats" if floats_serve else _INSTEAD[operation]
        limits.at_most(self.n, most, f"{what} is limited to n =", instead)
        layers, ordinary = self.r + 1, self.n - self.r
        area = layers * ordinary**2
        limits.at_most(area, limits.TWO_SPECIES_AREA, "two species are limited to (r+1)(n−r)² =", "use the simulator")
        if self.arithmetic != "float":
            limits.at_most(area * ordinary, 2 * most**3, f"{what} is limited to (r+1)(n−r)³ =", instead)
        if self.exact:
            longest = max(common_denominator(self.rates) * math.ceil(max(rate_values(self.rates))), 2)
            length = round(weight_degree(self.n, self.r) * math.log10(longest))
            what = "the number of digits in an exact weight is limited to"
            limits.at_most(length, limits.EXACT_DIGITS, what, "give shorter rates, or ask for guaranteed digits")


def read_problem(
    rates: Rates, n: object, second_class: object, exact: object = False, digits: object = None, method: object = "auto"
) -> Problem:
    sites, lights = read_lattice(n, second_class)
    if exact not in (True, False):
        raise InputError(f"exact must be True or False, not {shown(exact)}")
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"the method must be one of {', '.join(METHODS)}, not {shown(method)}")
    places = None if digits is None else limits.whole_number(digits, "digits", 1)
    if places is not None:
        if exact:
            raise InputError("ask for exact rationals or for digits, not both")
        limits.at_most(places, limits.DIGITS, "digits is limited to", "use exact rationals")
    require_unique_state(rates, sites, lights)
    return Problem(rates, sites, lights, bool(exact), places, method)


def common_denominator(rates: Rates) -> int:
    return math.lcm(*(rate.denominator for rate in rate_values(rates)))

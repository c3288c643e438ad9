"""What is to be solved, and whether it lies within the limits."""

import math
from dataclasses import dataclass
from enum import Enum

from asep.algebra.transfer import weight_degree
from asep.core.errors import InputError, LimitError, shown
from asep.core.limits import at_most, whole_number
from asep.core.rates import Rates, rate_values
from asep.core.uniqueness import require_unique_state
from asep.core.words import read_lattice
from asep.stationary import limits

METHODS = ("auto", "transfer", "tridiagonal", "closed-form")
_IN_ARITHMETIC = {"float": "", "exact": " in exact rationals", "digits": " with guaranteed digits"}
_INSTEAD = {
    "distribution": "ask for the probability of single words or patterns, or for samples",
    "covariance": "ask for one site's row, or for the probability of patterns",
    "particle_number": "count the particles in samples",
}


class Operation(Enum):
    """The kinds of result that have limits of their own."""

    PROFILE = "profile"
    PROBABILITY = "probability"
    SAMPLING = "sampling"
    DISTRIBUTION = "distribution"
    COVARIANCE = "covariance"
    PARTICLE_NUMBER = "particle_number"

    @property
    def is_table(self) -> bool:
        """Whether it carries many vectors at once."""
        return self.value in _INSTEAD

    def __str__(self) -> str:
        return self.value.replace("_", " ")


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

    @property
    def exact_digits(self) -> int:
        """About the digits of an exact weight."""
        longest = max(common_denominator(self.rates) * math.ceil(max(rate_values(self.rates))), 2)
        return round(weight_degree(self.n, self.r) * math.log10(longest))

    def require_size(self, operation: Operation) -> None:
        """Refuse a lattice that is too long for every engine."""
        self._require_size(operation, limits.OPERATIONS, "")

    def transfer_refusal(self, operation: Operation) -> LimitError | None:
        """Why the column transfer cannot do this operation here, if it cannot."""
        try:
            self._check_transfer(operation)
        except LimitError as error:
            return error
        return None

    def _require_size(self, operation: Operation, table: dict[str, dict[str, int]], engine: str) -> tuple[str, str]:
        by_arithmetic = table[operation.value]
        what = f"the {operation}{_IN_ARITHMETIC[self.arithmetic]}{engine} is limited to"
        instead = _INSTEAD.get(operation.value, "use the simulator")
        if self.n <= limits.OPERATIONS[operation.value]["float"]:
            instead = "use floats" if self.arithmetic != "float" else instead
        at_most(self.n, by_arithmetic[self.arithmetic], f"{what} n =", instead)
        return what, instead

    def _check_transfer(self, operation: Operation) -> None:
        what, instead = self._require_size(operation, limits.TRANSFER_OPERATIONS, " by column transfer")
        layers, ordinary = self.r + 1, self.n - self.r
        area = layers * ordinary**2
        at_most(area, limits.TWO_SPECIES_AREA, f"{what} (r+1)(n−r)² =", instead)
        if self.arithmetic != "float":
            most = limits.TRANSFER_OPERATIONS[operation.value][self.arithmetic]
            at_most(area * ordinary, 2 * most**3, f"{what} (r+1)(n−r)³ =", instead)
        if self.exact:
            what = "the number of digits in an exact weight is limited to"
            at_most(self.exact_digits, limits.EXACT_DIGITS, what, "give shorter rates, or ask for guaranteed digits")


def read_problem(
    rates: Rates, n: object, second_class: object, exact: object = False, digits: object = None, method: object = "auto"
) -> Problem:
    sites, second = read_lattice(n, second_class)
    exact, places = read_arithmetic(exact, digits)
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"the method must be one of {', '.join(METHODS)}, not {shown(method)}")
    require_unique_state(rates, sites, second)
    return Problem(rates, sites, second, exact, places, method)


def read_arithmetic(exact: object, digits: object) -> tuple[bool, int | None]:
    if exact not in (True, False):
        raise InputError(f"exact must be True or False, not {shown(exact)}")
    places = None if digits is None else whole_number(digits, "digits", 1)
    if places is not None:
        if exact:
            raise InputError("ask for exact rationals or for digits, not both")
        at_most(places, limits.DIGITS, "digits is limited to", "use exact rationals")
    return bool(exact), places


def common_denominator(rates: Rates) -> int:
    return math.lcm(*(rate.denominator for rate in rate_values(rates)))

"""What is to be solved, and whether it lies within the limits."""

import math
from dataclasses import dataclass
from enum import Enum

from asep._runtime.checks import at_most
from asep.algebra.transfer import weight_degree
from asep.errors import LimitError
from asep.methods.ansatz import engine_limits
from asep.process.six_rates import Rates, rate_values

_IN_ARITHMETIC = {"float": "", "exact": " in exact rationals", "digits": " with guaranteed digits"}
_INSTEAD = {
    "distribution": "ask for the probability of single words or patterns, or for samples",
    "covariance": "ask for one site's row, or for the probability of patterns",
    "particle_number": "count the particles in samples",
}


class Operation(Enum):
    """A kind of result that has its own size limits."""

    PROFILE = "profile"
    PROBABILITY = "probability"
    SAMPLING = "sampling"
    DISTRIBUTION = "distribution"
    COVARIANCE = "covariance"
    PARTICLE_NUMBER = "particle_number"

    @property
    def is_table(self) -> bool:
        """Whether computing the result carries many vectors along the lattice at once."""
        return self.value in _INSTEAD

    def __str__(self) -> str:
        return self.value.replace("_", " ")


@dataclass(frozen=True)
class Problem:
    """A lattice of n sites with r second-class particles, and the arithmetic and the method that were asked for."""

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
        """The approximate number of digits in an exact weight."""
        longest = max(common_denominator(self.rates) * math.ceil(max(rate_values(self.rates))), 2)
        return round(weight_degree(self.n, self.r) * math.log10(longest))

    def require_size(self, operation: Operation) -> None:
        """Refuse a lattice that is too long for every engine."""
        self._require_size(operation, engine_limits.OPERATIONS, "")

    def transfer_refusal(self, operation: Operation) -> LimitError | None:
        """Return the error that says why the column transfer cannot do this operation here, or None if it can."""
        try:
            self._check_transfer(operation)
        except LimitError as error:
            return error
        return None

    def _require_size(self, operation: Operation, table: dict[str, dict[str, int]], engine: str) -> tuple[str, str]:
        """Raise LimitError if n is past the table's limit. Return the message's start and advice, for more checks."""
        by_arithmetic = table[operation.value]
        what = f"the {operation}{_IN_ARITHMETIC[self.arithmetic]}{engine} is limited to"
        instead = _INSTEAD.get(operation.value, "use the simulator")
        if self.arithmetic != "float" and self.n <= engine_limits.OPERATIONS[operation.value]["float"]:
            instead = "use floats"
        at_most(self.n, by_arithmetic[self.arithmetic], f"{what} n =", instead)
        return what, instead

    def _check_transfer(self, operation: Operation) -> None:
        what, instead = self._require_size(operation, engine_limits.TRANSFER_OPERATIONS, " by column transfer")
        layers, ordinary = self.r + 1, self.n - self.r
        area = layers * ordinary**2
        at_most(area, engine_limits.TWO_SPECIES_AREA, f"{what} (r+1)(n−r)² =", instead)
        if self.arithmetic != "float":
            most = engine_limits.TRANSFER_OPERATIONS[operation.value][self.arithmetic]
            at_most(area * ordinary, 2 * most**3, f"{what} (r+1)(n−r)³ =", instead)
        if self.exact:
            what = "the number of digits in an exact weight is limited to"
            instead = "give shorter rates, or ask for guaranteed digits"
            at_most(self.exact_digits, engine_limits.EXACT_DIGITS, what, instead)


def common_denominator(rates: Rates) -> int:
    return math.lcm(*(rate.denominator for rate in rate_values(rates)))

"""What the engines have in common."""

from typing import Any, NamedTuple, Protocol

from flint import fmpq
from numpy.typing import NDArray

from asep.algebra.balls import to_fmpq
from asep.core.rates import Rates, rate_values

Raw = Any
"""A number as an engine holds it: a `Wide` for floats, an fmpq for exact results, an arb for guaranteed digits."""


class Unreliable(Exception):
    """An engine cannot vouch for a result, and says why. The next engine is tried."""


class Profile(NamedTuple):
    current: Raw
    partition_function: Raw
    density: NDArray[Any]
    second_class_density: NDArray[Any] | None = None


class Engine(Protocol):
    method: str

    def profile(self) -> Profile: ...

    def probability(self, pattern: str) -> Raw: ...


def drive(rates: Rates, n: int) -> fmpq:
    """λ_n = αβu^(n−1) − γδq^(n−1), exactly: its terms cancel near equilibrium."""
    alpha, beta, gamma, delta, q, u = map(to_fmpq, rate_values(rates))
    return alpha * beta * u ** (n - 1) - gamma * delta * q ** (n - 1)

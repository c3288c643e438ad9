"""An open lattice with equal rates, in the frame of the T–Q relation: u = 1 and q ≤ 1."""

from typing import NamedTuple, Self

from flint import arb, fmpq

from asep._numerics.balls import to_fmpq
from asep.process.process import Process
from asep.process.six_rates import Rates, rate_values
from asep.process.uniqueness import require_unique_state


class Reduced(NamedTuple):
    """The rates in units of the faster hop, reflected if that is the hop to the left.

    The model's own E(μ) is `unit` times this lattice's E(`direction` · μ).
    """

    n: int
    alpha: fmpq
    beta: fmpq
    gamma: fmpq
    delta: fmpq
    q: fmpq
    unit: fmpq
    direction: int

    @classmethod
    def of(cls, rates: Rates, n: int) -> Self:
        """Reduce a lattice on which something hops, or a single site."""
        reflected = n > 1 and rates.q > rates.u
        *ends, q, u = map(to_fmpq, rate_values(rates.transformed("P") if reflected else rates))
        if n == 1:
            q, u = fmpq(0), fmpq(1)
        alpha, beta, gamma, delta = (rate / u for rate in ends)
        return cls(n, alpha, beta, gamma, delta, q / u, u, -1 if reflected else 1)

    @property
    def carries_current(self) -> bool:
        """Whether a particle can cross the lattice in either direction. If not, E(μ) = 0."""
        return bool(self.alpha * self.beta or (self.gamma * self.delta and (self.q or self.n == 1)))

    def drives(self) -> tuple[fmpq, fmpq]:
        """Return A and B in ω = A(e^μ − 1) + B(e^−μ − 1), through which alone E depends on μ."""
        return self.alpha * self.beta, self.gamma * self.delta * self.q ** (self.n - 1)

    def waiting_rates(self) -> tuple[arb, arb]:
        """Return for q = 0 the decay rates of the chances that no particle has passed the left or right end site."""
        left, right = (
            2 * along / (1 + along + against + arb((1 + along + against) ** 2 - 4 * along).sqrt())
            for along, against in ((self.alpha, self.gamma), (self.beta, self.delta))
        )
        return left, right


def reduced_of(process: Process) -> Reduced | None:
    """Return the reduced form of an open lattice with six rates and one species, if anything moves along it.

    Raises `NoUniqueStateError` for a six-rate lattice with several stationary states.
    """
    if (rates := process.six_rates) is None:
        return None
    require_unique_state(rates, process.n, process.second_class)
    if process.second_class or not (rates.u or rates.q or process.n == 1):
        return None
    return Reduced.of(rates, process.n)

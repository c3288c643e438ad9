"""The closed forms at q = u, written so that an end may be closed."""

import math
from collections.abc import Callable

import numpy as np
from flint import arb, fmpq

from asep._numerics.balls import from_fmpq, to_fmpq
from asep._numerics.presentation import Chances, Raw
from asep._numerics.rising import TooWide, at_rising_precision
from asep._numerics.wide import Wide
from asep._runtime.cached import cached
from asep._runtime.precision_lock import working_precision
from asep._runtime.work import Meter, Progress
from asep.errors import Unreliable
from asep.methods.ansatz import engine_limits
from asep.methods.ansatz.closed_form.sampler import InsertionSampler
from asep.methods.ansatz.engine import Engine, Sampler
from asep.methods.ansatz.phase import reservoir_densities
from asep.process.six_rates import Rates, rate_values

_FLOAT_BITS = 64
_GUARD_BITS = 64


class Symmetric(Engine):
    """The engine at q = u. It gives floats if `bits` is None, and otherwise rationals, or balls accurate to `bits`."""

    method = "closed-form"

    def __init__(self, rates: Rates, n: int, bits: int | None, progress: Progress | None) -> None:
        self.n, self._in_floats, self._bits, self._progress = n, bits is None, bits or _FLOAT_BITS, progress
        self._rates = rates
        alpha, beta, gamma, delta, _, self._u = map(to_fmpq, rate_values(rates))
        self._left, self._right = (alpha + gamma) / self._u, (beta + delta) / self._u
        self._left_density, self._right_density = map(to_fmpq, reservoir_densities(rates))
        self._drop = self._left_density - self._right_density
        self._flow = self._drop * self._left / self._denominator(0)

    def current(self) -> fmpq:
        return self._u * self._flow * self._right

    def partition_function(self) -> Raw:
        return self._partition_function

    def occupations(self, given: str | None = None) -> Chances:
        if given is not None:
            raise self._lacks("conditional profile")
        first, last = (self._right_density + self._flow * ((self.n - site) * self._right + 1) for site in (1, self.n))
        chances = np.array(
            [self._between(1 - first, 1 - last), self._between(first, last), self._between(fmpq(0), fmpq(0))]
        )
        return np.minimum(chances, 1.0) if self._in_floats else chances

    def covariance(self) -> Chances:
        return np.array([self.covariance_row(index) for index in range(self.n)])

    def covariance_row(self, index: int) -> Chances:
        """Return one row. For i < j an entry is −(ρ_a − ρ_b)² times a line rising with i and one falling with j."""
        rising, falling, variance = self._covariance_factors
        return np.concatenate(
            [rising[:index] * falling[index], variance[index : index + 1], rising[index] * falling[index + 1 :]]
        )

    def sampler(self) -> Sampler:
        # On a shorter lattice the walk is faster, since it shares its tables among many samples.
        if self.n <= engine_limits.TRANSFER_SITES:
            raise Unreliable("")
        return InsertionSampler(self._rates, self.n, self._progress)

    def complement(self, pattern: str) -> Raw:
        return self._accurate(pattern, lambda chance: 1 - chance)

    @cached
    def _partition_function(self) -> Raw:
        with working_precision(self._bits + _GUARD_BITS):
            single, pair = arb(self._left + self._right), arb(self._left * self._right)
            z = math.prod(single + i * pair for i in range(self.n)) * arb(self._u) ** (self.n * (self.n + 1) // 2)
        return self._raw(z)

    @cached
    def _covariance_factors(self) -> tuple[Chances, Chances, Chances]:
        vacant, occupied, _ = self.occupations()
        whole, steps = self._denominator(0), self.n - 1
        # Each line is a share of the whole resistance, so that no float overflows.
        rising = self._between(self._right / whole, (steps * self._left + 1) * self._right / whole)
        size = -(self._drop**2) * self._left * self._right / self._denominator(1) if steps else fmpq(0)
        falling = self._between(size * (steps * self._right + 1) * self._left / whole, size * self._left / whole)
        return rising, falling + 0, vacant * occupied

    def _between(self, first: fmpq, last: fmpq) -> Chances:
        """Return the linear interpolation from `first` at site 1 to `last` at site n, with no subtraction."""
        ends = [float(from_fmpq(end)) if self._in_floats else end for end in (first, last)]
        passed = np.arange(self.n, dtype=float if self._in_floats else object)
        return (passed[::-1] * ends[0] + passed * ends[1]) / (self.n - 1) if self.n > 1 else np.array(ends[:1])

    def probability(self, pattern: str) -> Raw:
        """Return a pattern's probability, by writing each occupation as ρ_b + (ρ_a − ρ_b)σ.

        The mean of a product of σ's factorises. With x = (α+γ)/u and y = (β+δ)/u, a σ at site i with m others to its
        right brings the factor x((n−i−m)y + 1) / ((n−1−m)xy + x + y).
        """
        return self._accurate(pattern, lambda chance: chance)

    def _accurate(self, pattern: str, result: Callable[[arb], arb]) -> Raw:
        """Return `result` of the pattern's probability, raising the precision until it is accurate."""
        fixed = [(site, letter) for site, letter in enumerate(pattern, 1) if letter != "*"][::-1]
        if len(fixed) > engine_limits.CLOSED_FORM_LETTERS:
            raise Unreliable(
                f"the closed form is limited to patterns with {engine_limits.CLOSED_FORM_LETTERS:,} fixed sites"
            )
        bits, most = self._bits + _GUARD_BITS + 2 * len(fixed), 2**26 // max(len(fixed), 1)
        failure = "the closed form cancels too deeply for so unlikely a pattern"
        return self._raw(at_rising_precision(lambda: self._evaluate(fixed, result), bits, most, failure))

    def _evaluate(self, fixed: list[tuple[int, str]], result: Callable[[arb], arb]) -> arb:
        meter = Meter(len(fixed) ** 2 / 2, self._progress)
        # Entry m holds the terms with m σ's, without the denominators of their factors.
        terms, slope = np.array([arb(1)]), arb(self._drop * self._left * self._right)
        offset, zero = arb(self._drop * self._left), [arb(0)]
        for site, letter in fixed:
            sign, plain = (1, self._right_density) if letter == "1" else (-1, 1 - self._right_density)
            factors = (self.n - site - np.arange(len(terms), dtype=object)) * (sign * slope) + sign * offset
            terms = np.concatenate([terms * arb(plain), zero]) + np.concatenate([zero, terms * factors])
            meter.advance(len(terms))
        total = terms[-1]
        for m in reversed(range(len(fixed))):
            total = terms[m] + total / self._denominator(m)
        if (value := result(total)).rel_accuracy_bits() < self._bits:
            raise TooWide
        return value

    def _denominator(self, taken: int) -> fmpq:
        return (self.n - 1 - taken) * self._left * self._right + self._left + self._right

    def _raw(self, ball: arb) -> Raw:
        return Wide.from_ball(ball) if self._in_floats else ball

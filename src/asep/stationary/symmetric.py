"""The closed forms at q = u, written so that an end may be closed."""

import math
from typing import Any

import numpy as np
from flint import arb

from asep.algebra.balls import from_fmpq, to_fmpq, working_precision
from asep.core import limits
from asep.core.rates import Rates, rate_values
from asep.core.work import Meter, Progress
from asep.stationary.engine import Profile, Raw, Unreliable
from asep.stationary.phase import reservoir_densities
from asep.stationary.wide import Wide

_FLOAT_BITS = 64
_GUARD_BITS = 64


class Symmetric:
    """Gives balls good to `bits` bits, or floats if that is None."""

    method = "closed-form"

    def __init__(self, rates: Rates, n: int, bits: int | None, progress: Progress | None) -> None:
        self._n, self._in_floats, self._bits, self._progress = n, bits is None, bits or _FLOAT_BITS, progress
        alpha, beta, gamma, delta, _, self._u = map(to_fmpq, rate_values(rates))
        self._left, self._right = (alpha + gamma) / self._u, (beta + delta) / self._u
        self._left_density, self._right_density = map(to_fmpq, reservoir_densities(rates))
        self._drop = self._left_density - self._right_density

    def profile(self) -> Profile:
        n, left, right = self._n, self._left, self._right
        flow = self._drop * left / self._denominator(0)
        first, last = (self._right_density + flow * ((n - site) * right + 1) for site in (1, n))
        with working_precision(self._bits + _GUARD_BITS):
            single, pair = arb(left + right), arb(left * right)
            z = math.prod(single + i * pair for i in range(n)) * arb(self._u) ** (n * (n + 1) // 2)
            current = arb(self._u * flow * right)
            ends = [float(from_fmpq(end)) if self._in_floats else arb(end) for end in (first, last)]
            passed: Any = np.arange(n, dtype=float if self._in_floats else object)
            density = (passed[::-1] * ends[0] + passed * ends[1]) / (n - 1) if n > 1 else np.array(ends[:1])
        return Profile(self._raw(current), self._raw(z), np.minimum(density, 1.0) if self._in_floats else density)

    def probability(self, pattern: str) -> Raw:
        """Write each occupation as ρ_b + (ρ_a − ρ_b)σ. The mean of a product of σ's is then a product.

        With x = (α+γ)/u and y = (β+δ)/u, a σ at site i with m others to its right brings the share
        x((n−i−m)y + 1) / ((n−1−m)xy + x + y).
        """
        fixed = [(site, letter) for site, letter in enumerate(pattern, 1) if letter != "*"][::-1]
        if len(fixed) > limits.CLOSED_FORM_LETTERS:
            raise Unreliable(f"the closed form is limited to patterns with {limits.CLOSED_FORM_LETTERS:,} fixed sites")
        bits = self._bits + _GUARD_BITS + 2 * len(fixed)
        while (chance := self._chance(fixed, bits)).rel_accuracy_bits() < self._bits:
            if (bits := 2 * bits) > 2**26 // len(fixed):
                raise Unreliable("the closed form cancels too deeply for so unlikely a pattern")
        return self._raw(chance)

    def _chance(self, fixed: list[tuple[int, str]], bits: int) -> arb:
        meter = Meter(len(fixed) ** 2 / 2, self._progress)
        with working_precision(bits):
            # Entry m holds the terms with m σ's, without the denominators of their shares.
            terms, slope = np.array([arb(1)]), arb(self._drop * self._left * self._right)
            offset, zero = arb(self._drop * self._left), [arb(0)]
            for site, letter in fixed:
                sign, plain = (1, self._right_density) if letter == "1" else (-1, 1 - self._right_density)
                shares = (self._n - site - np.arange(len(terms), dtype=object)) * (sign * slope) + sign * offset
                terms = np.concatenate([terms * arb(plain), zero]) + np.concatenate([zero, terms * shares])
                meter.advance(len(terms))
            total = terms[-1]
            for m in reversed(range(len(fixed))):
                total = terms[m] + total / self._denominator(m)
            return total

    def _denominator(self, taken: int) -> Any:
        return (self._n - 1 - taken) * self._left * self._right + self._left + self._right

    def _raw(self, ball: arb) -> Raw:
        return Wide.from_ball(ball) if self._in_floats else ball

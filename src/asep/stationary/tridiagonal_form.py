"""The tridiagonal matrices of Uchiyama, Sasamoto and Wadati, in a gauge with no square roots.

A word's weight is proportional to entry [0, 0] of its product, with D for a particle and E for a hole. The
formulas subtract and divide, so the entries are computed in balls.
"""

import math
from dataclasses import dataclass
from decimal import Context, Decimal
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, repeat
from operator import mul
from typing import Any, NamedTuple

import numpy as np
from flint import arb, ctx, fmpq
from numpy.typing import NDArray

from asep.algebra.balls import to_fmpq, working_precision
from asep.core.rates import Rates, rate_values
from asep.stationary.engine import drive
from asep.stationary.phase import boundaries

# The neglected rows are to weigh less than e^−36 = 2e-16 of the smallest result.
_NEGLECTED = 36
# A difference that has lost more bits than this is worked out exactly.
_LOST_BITS = 64


class Entries(NamedTuple):
    """Arrays over k. D[k, k+1] is 1."""

    d_diagonal: NDArray[Any]
    d_lower: NDArray[Any]
    e_upper: NDArray[Any]
    e_diagonal: NDArray[Any]
    e_lower: NDArray[Any]
    balance: NDArray[Any]
    """C[k+1, k] / C[k, k+1], for C = D + E. Its running product turns the rows of powers of C into columns."""


@dataclass(frozen=True)
class Form:
    """The matrices for some rates on n sites, or for their mirror image.

    At αβ = q^k γδ they are undefined. α is then multiplied by 1 + `nudge`, which changes every weight, being a
    polynomial in α of degree at most n with positive coefficients, by a factor of at most (1 + nudge)^n.
    """

    rates: Rates
    n: int
    mirrored: bool
    nudge: Fraction = Fraction(0)

    @cached_property
    def oriented(self) -> Rates:
        return self.rates.transformed("P") if self.mirrored else self.rates

    def singular(self) -> bool:
        """Whether αβu^k = γδq^k for a k that the matrices reach."""
        _, p1, _, p2, q = self._parameters
        if p1 * p2 in (0, 1) or not q:
            return bool(p1 * p2 == 1)
        # Then q^k has the reciprocal's numerator and denominator, and the larger of the two gives k.
        k = round(math.log(max(int((p1 * p2).p), int((p1 * p2).q))) / math.log(max(int(q.p), int(q.q))))
        return k <= self.n + 3 and bool(p1 * p2 * q**k == 1)

    def band(self, log_smallest: float = 0.0) -> int:
        """An estimate of the last row that matters, for results down to e^log_smallest. It is checked, not trusted."""
        rates, whole = self.oriented, self.n // 2
        if rates.q > rates.u:
            return whole
        log_a, log_b = (float(max(end.roots()[0], Decimal(1)).ln(Context())) for end in boundaries(rates))
        gap = 1 - rates.q / rates.u
        decay = -math.log1p(-float(gap)) if gap < Fraction(1, 2) else -_log(1 - gap)
        # Past this row the matrices are nearly constant. There the row index moves like a random walk, which
        # outside the maximal-current phase is also bound to the start.
        settled = (log_a + log_b - _log(gap)) / decay if decay else math.inf
        depth = _NEGLECTED + math.log(self.n) - log_smallest
        spread = min(math.sqrt(self.n * depth / 4), depth / max(2 * log_a, 2 * log_b, 1e-300))
        return math.ceil(min(settled + spread + 3, whole))

    def entries(self, band: int, bits: int) -> Entries:
        """Balls for k = 0..band, each good to `bits` bits."""
        exact = self._parameters
        size = sum(abs(int(x.p).bit_length() - int(x.q).bit_length()) for x in exact)
        with working_precision(bits + 64 + 4 * size + 2 * self.nudge.denominator.bit_length()):
            found = _entries([arb(x) for x in exact], 0, band + 1)
            for k in {k for column in found for k, ball in enumerate(column) if ball.rel_accuracy_bits() < bits}:
                for column, value in zip(found, _entries(exact, k, k + 1), strict=True):
                    column[k] = arb(value[0])
        return found

    def exact_entries(self, band: int) -> Entries:
        return _entries(self._parameters, 0, band + 1)

    def scalars(self, shorter: arb, total: arb) -> tuple[arb, arb]:
        """The current and Z_n, from entry [0, 0] of C^(n−1) and of C^n."""
        alpha, beta, *_, u = map(to_fmpq, rate_values(self.oriented))
        _, p1, _, p2, q = self._parameters
        step, n = alpha * (1 + to_fmpq(self.nudge)) * beta / (u * u * (1 - q)), self.n
        factors = [1 - power for power in accumulate(repeat(arb(q), n - 1), mul, initial=arb(p1 * p2))]
        for k, factor in enumerate(factors):
            if factor.rel_accuracy_bits() < ctx.prec - _LOST_BITS:
                factors[k] = arb(1 - p1 * p2 * q**k)
        z = total * math.prod(factors) * arb(step) ** n * arb(u) ** (n * (n + 1) // 2)
        return shorter / total * drive(self.rates, n) / (factors[-1] * step * arb(u) ** n), z

    @cached_property
    def _parameters(self) -> list[fmpq]:
        """s1, p1, s2, p2 and q/u."""
        left, right = boundaries(self.oriented)
        # The sum of the roots plus 1, and their product, are both inversely proportional to α.
        total, product = (left.total + 1) / (1 + self.nudge) - 1, left.product / (1 + self.nudge)
        return [to_fmpq(x) for x in (total, product, *right, self.oriented.q / self.oriented.u)]


def form_of(rates: Rates, n: int) -> Form | None:
    """The orientation with q < u, whose band is narrow, or else the other, if the matrices exist in either."""
    forms = (Form(rates, n, mirrored) for mirrored in (rates.q > rates.u, rates.q < rates.u))
    defined = (form for form in forms if form.oriented.alpha and form.oriented.beta and form.oriented.u)
    return None if rates.q == rates.u else next(defined, None)


def _log(value: Fraction) -> float:
    return math.log(value.numerator) - math.log(value.denominator) if value else -math.inf


def _entries(parameters: list[Any], start: int, stop: int) -> Entries:
    s1, p1, s2, p2, q = parameters
    both, one = p1 * p2, q * 0 + 1

    def diagonal(s1: Any, s2: Any, p2: Any) -> tuple[Any, ...]:
        """The coefficients of N_k's numerator as a polynomial in q^(k−1)."""
        a, b = p2 * s1, both * s2
        return a + s2 * q, -(b + a * q) * (1 + q), both * q * (a + s2 * q)

    d, e = diagonal(s1, s2, p2), diagonal(s2, s1, p1)
    x1, x2 = -s1 * s2, p1 * s2 * s2 + p2 * s1 * s1 - 2 * both
    x3, x4, rows = both * x1, both * both, []
    before, x = q ** (start - 1) if start else one, q**start
    for k in range(start, stop):
        after, square = x * q, both * x * x
        here = 1 - square
        if k:
            scale = before / ((1 - both * before * before) * here)
            n_d, n_e = (
                scale * (d[0] + before * (d[1] + before * d[2])),
                scale * (e[0] + before * (e[1] + before * e[2])),
            )
            ratio = (1 - both * before) / (1 - both * before * x)
        else:
            n_d, n_e, ratio = (s2 - p2 * s1) / here, (s1 - p1 * s2) / here, one
        lower = (1 - after) * (1 + x * (x1 + x * (x2 + x * (x3 + x * x4)))) * ratio / (here * here * (1 - square * q))
        d_lower, e_upper = -x * p2 * lower, -x * p1
        rows.append((1 + n_d, d_lower, e_upper, 1 + n_e, lower, (lower + d_lower) / (1 + e_upper)))
        before, x = x, after
    return Entries(*np.array(rows, dtype=object).T)

"""E as a series in ω for q < 1, from the T–Q relation expanded around z = ∞.

With w = 1/z, t = (1+z)(z+q)/z and A(z) = z^(n+2) (1+qw)^(2n) (1−q²w²) φ(w)/(1−qw²), the relation is

    T(z)Q(z) = A(z)Q(qz) + A(q/z)Q(z/q) + const · t^(2n+1)(t−2−2q),        E = (1−q) Q′(−1)/Q(−1).

T and Q are polynomials in t. At ω = 0, Q = 1; each further order is one banded recurrence and a few products
of series. No root of φ appears, so no rates are special.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from flint import arb, ctx, fmpq_poly

from asep._runtime.precision_lock import working_precision
from asep._runtime.work import Meter, Progress
from asep.methods.fluctuations.arithmetic import BALLS, Arithmetic, Number, Series, coefficients, metered, powers
from asep.methods.tq.reduced import Reduced

_BAND = 7
_GUARD_BITS = 64


class _Solution(NamedTuple):
    """The unknowns of one order: the constant of the relation, and the series U with (1+w)^(2n) U = Q(qz) − Q(z)."""

    constant: Number
    terms: list[Number]

    def plus(self, multiple: Number, other: "_Solution") -> "_Solution":
        terms = [term + multiple * added for term, added in zip(self.terms, other.terms, strict=True)]
        return _Solution(self.constant + multiple * other.constant, terms)


class _Recurrence:
    """The linear problem that every order shares.

    Row m = 0..n is Σ_i (a_i U_(m−i) − b_i q^(m−i−1) U_(m−i)) + c g_m − U_0 f_m = r_m, without the b term of U_0.
    Rows 1..n−1 give U_m in turn, [w^n] (1+w)^(2n) U = 0 gives U_n, and row n fixes U_0.
    """

    def __init__(self, lattice: Reduced, arithmetic: Arithmetic) -> None:
        n, alpha, beta, gamma, delta, q = lattice[:6]
        w = fmpq_poly([0, 1])
        phi = (alpha - (1 - q - alpha + gamma) * w - gamma * w**2) * (beta - (1 - q - beta + delta) * w - delta * w**2)
        tail = [0, phi[3], q * phi[2] + (1 + q) * phi[4], q**2 * phi[1], q**3 * phi[0] - q**2 * phi[4]]
        short = (
            (1 - (q * w) ** 2) * phi,
            (1 - w**2) * fmpq_poly([phi[4 - i] * q**i for i in range(5)]),
            (1 - w**2) * fmpq_poly(tail),
            (1 - w**2) * (1 - (q * w) ** 2) * (1 - q * w**2),
        )
        self.a, self.b, self.f, self.g = ([*map(arithmetic.number, coefficients(poly, _BAND))] for poly in short)
        self.n, self._zero = n, arithmetic.number(0)
        self.q_powers = powers(arithmetic.number(q), 2 * n + 3)
        self.binomials = [*map(arithmetic.number, ((1 + w) ** (2 * n)).coeffs())]
        self._rows = [
            [self.a[i] - self.b[i] * self.q_powers[m - i - 1] if i < m else self.a[i] for i in range(min(m + 1, _BAND))]
            for m in range(n + 1)
        ]
        # Where a pivot vanishes, its row fixes U_0 in place of U_m, and U_m is the unknown that row n fixes.
        self._free = _vanishing_pivot(lattice)
        self._no_source = [self._zero] * (n + 1)
        self._early = self._swept(_Solution(-self.a[0], [self._zero + 1]), self._no_source, self._free or n)
        start = _Solution(self._zero, [self._zero] * self._free + [self._zero + 1]) if self._free else self._early
        self._late = self._closed(self._swept(start, self._no_source, n))

    def solve(self, source: Sequence[Number]) -> _Solution:
        solution = _Solution(source[0], [self._zero])
        if self._free:
            solution = self._fitted(self._swept(solution, source, self._free), self._early, source, self._free)
            solution.terms.append(self._zero)
        return self._fitted(self._closed(self._swept(solution, source, self.n)), self._late, source, self.n)

    def _row(self, solution: _Solution, m: int) -> Number:
        """Return the left side of row m, with the terms not yet known taken as zero."""
        constant, terms = solution
        total = sum(entry * terms[m - i] for i, entry in enumerate(self._rows[m]) if m - i < len(terms))
        return total + constant * self.g[m] - terms[0] * self.f[m] if m < _BAND else total

    def _swept(self, start: _Solution, source: Sequence[Number], end: int) -> _Solution:
        """Return `start` extended to the terms before U_end, each solved from its own row."""
        solution = _Solution(start.constant, list(start.terms))
        for m in range(len(start.terms), end):
            solution.terms.append((source[m] - self._row(solution, m)) / self._rows[m][0])
        return solution

    def _closed(self, solution: _Solution) -> _Solution:
        """Return the solution with its last term U_n, from [w^n] (1+w)^(2n) U = 0."""
        last = -sum(self.binomials[self.n - m] * term for m, term in enumerate(solution.terms))
        return _Solution(solution.constant, [*solution.terms, last])

    def _fitted(self, solution: _Solution, homogeneous: _Solution, source: Sequence[Number], m: int) -> _Solution:
        """Return the solution plus the multiple of a homogeneous one that satisfies row m."""
        return solution.plus((source[m] - self._row(solution, m)) / self._row(homogeneous, m), homogeneous)


def series_in_omega(
    lattice: Reduced, order: int, arithmetic: Arithmetic, progress: Progress | None = None
) -> Iterator[Number]:
    """Yield e_1..e_order, where E = Σ e_k ω^k."""
    n, series, q = lattice.n, arithmetic.series, arithmetic.number(lattice.q)
    recurrence, length = _Recurrence(lattice, arithmetic), 2 * n + 3
    meter = Meter(_length_of_products(n, order), progress)
    product = metered(meter)
    q_powers, binomials = recurrence.q_powers, recurrence.binomials

    def shifted(terms: Sequence[Number]) -> Series:
        return series([0, *(power * term for power, term in zip(q_powers, terms[1:], strict=False))])

    plain = series(binomials)
    if order > 1:
        both = product(*_trinomial_factors(q, 2 * n, length, arithmetic), length)
        inverse = product(*_trinomial_factors(q, -2 * n, n + 1, arithmetic), n + 1)
        a_side = series(recurrence.a) * series([power * term for power, term in zip(q_powers, binomials, strict=False)])
        b_side = series(recurrence.b) * plain
        constant_side = series(recurrence.g) * both
        start_side = series(recurrence.f) * both - product(b_side, shifted(binomials), length)

    t_orders: list[Series] = []
    q_orders: list[Series] = []
    known, source, bits = series([]), coefficients(series([1]).left_shift(n), n + 1), ctx.prec
    for k in range(1, order + 1):
        with working_precision(bits):
            if k > 1:
                pairs = zip(t_orders, reversed(q_orders), strict=True)
                known = sum((product(*pair, length if k < order else n + 1) for pair in pairs), series([]))
                source = coefficients(product(known, inverse, n + 1), n + 1)
            constant, terms = recurrence.solve(source)
            difference = coefficients(product(plain, series(terms), n), n)
            coefficient = (1 - q) * sum((-1) ** j * j * difference[n - j] for j in range(1, n + 1))
            if k < order:
                q_orders.append(_q_order(difference, q_powers, arithmetic))
                odd = [*difference, 0 * q, *(-term for term in reversed(difference))]
                total = product(a_side, series(odd), length) - product(b_side, shifted(odd), length)
                total += constant * constant_side - odd[0] * start_side
                upper = [int(k == 1), *coefficients((total - known).right_shift(n + 1), n + 2)]
                t_orders.append(series([*upper, 0, *(-q_powers[j] * upper[n + 3 - j] for j in range(1, n))]))
                if arithmetic is BALLS:  # Each order loses bits, which the later ones need not carry.
                    bits = min(bits, _accuracy_left(difference) + _GUARD_BITS)
        yield coefficient
    meter.finish()


def _length_of_products(n: int, order: int) -> int:
    """Return the sum of the lengths of all products in `series_in_omega`, in which nearly all its time goes."""
    long = 2 * (order > 1) + sum(k + 1 for k in range(1, order))
    return long * (2 * n + 3) + (3 * order - 2 + (order > 1)) * (n + 1)


def _vanishing_pivot(lattice: Reduced) -> int:
    """Return the row m < n with αβ = γδq^(m−1), or 0 if there is none."""
    along, against = lattice.alpha * lattice.beta, lattice.gamma * lattice.delta
    for m in range(1, lattice.n):
        if against <= along:
            return m if against == along else 0
        against *= lattice.q
    return 0


def _trinomial_factors(q: Number, exponent: int, length: int, arithmetic: Arithmetic) -> tuple[Series, Series]:
    """Return (1+w)^exponent and (1+qw)^exponent, since a recurrence for their product is unstable in balls.

    Multiplying them adds only terms of one sign.
    """
    plain = [arithmetic.number(1)]
    for m in range(length - 1):
        plain.append(plain[-1] * (exponent - m) / (m + 1))
    scaled = [power * term for power, term in zip(powers(q, length), plain, strict=True)]
    return arithmetic.series(plain), arithmetic.series(scaled)


def _q_order(difference: list[Number], q_powers: list[Number], arithmetic: Arithmetic) -> Series:
    """Return w^n Q_k, which vanishes at z = −1, from the upper half of Q_k(qz) − Q_k(z)."""
    n = len(difference)
    upper = [difference[n - j] / (q_powers[j] - 1) for j in range(1, n + 1)]
    lower = [power * term for power, term in zip(q_powers[1:], upper, strict=False)]
    middle = sum((-1) ** j * (high + low) for j, (high, low) in enumerate(zip(upper, lower, strict=True)))
    return arithmetic.series([*reversed(upper), middle, *lower])


def _accuracy_left(balls: list[arb]) -> int:
    return max([0, *(int(ball.rel_accuracy_bits()) for ball in balls if not ball.is_zero())])

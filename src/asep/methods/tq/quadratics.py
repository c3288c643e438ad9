"""The T–Q relation as n quadratic equations, whose solutions are the eigenvalues of the tilted generator.

The variable is y, with z = (κy + 1)/(κy − 1) and κ = (1−q)/(1+q), in which neither q = 0 nor q = 1 is special. Put

    F = (1+y)^(2n) f_left f_right,        ρ = y(1 + 2y + κ²y²) Σ_(j=0..n) x_j (y + y²)^j (1 − κ²y²)^(n−j).

Then x_n is proportional to ω, and x_0..x_(n−1) are such that (F+ρ)(y) (F+ρ)(−y) = F(y) F(−y) up to y^(2n).
The eigenvalue is (1+q) x_0 / 4. Balls serve here as floats of many bits: their radii are dropped.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Self

from flint import arb, arb_poly, fmpq_poly

from asep.methods.fluctuations.arithmetic import Number
from asep.methods.tq.reduced import Reduced


class Shape(NamedTuple):
    """The rates as the equations see them. Any strengths ≥ 0, biases from −1 to 1 and κ from 0 to 1 are physical.

    An end has f = 1 + strength·y + κ(strength·bias − κ)y².
    """

    kappa: Number
    left_strength: Number
    left_bias: Number
    right_strength: Number
    right_bias: Number

    @classmethod
    def of(cls, lattice: Reduced) -> Self:
        _, alpha, beta, gamma, delta, q = lattice[:6]
        left, right = (
            (2 * (along + against) / (1 + q), (along - against) / (along + against or 1))
            for along, against in ((alpha, gamma), (beta, delta))
        )
        return cls((1 - q) / (1 + q), *left, *right)


class Parameters(NamedTuple):
    """Taylor coefficients along a path: of κ², of f_left·f_right and of x_n. Those left off are zero."""

    kappa_squared: Sequence[arb]
    ends: Sequence[arb_poly]
    drive: Sequence[arb]

    @classmethod
    def between(cls, start: Shape, end: Shape, place: arb, bend: Number = 0) -> Self:
        """Return the parameters with ω = 0 on the way from `start`, at place 0, to `end`, at place 1.

        The way is straight, but that the left end is stronger by bend · place · (1 − place).
        """
        kappa, left_strength, left_bias, right_strength, right_bias = (
            arb_poly([last + (place - 1) * (last - first), last - first])
            for first, last in zip(start, end, strict=True)
        )
        left_strength += arb_poly([place, 1]) * arb_poly([1 - place, -1]) * arb(bend)
        left, right = (
            (arb_poly([1]), strength, kappa * (strength * bias - kappa))
            for strength, bias in ((left_strength, left_bias), (right_strength, right_bias))
        )
        by_power = [_total(left[i] * right[m - i] for i in range(3) if 0 <= m - i < 3) for m in range(5)]
        ends = [arb_poly([series[k] for series in by_power]) for k in range(max(map(len, by_power)))]
        return cls((kappa * kappa).coeffs() or [arb(0)], ends, [arb(0)])


class _Halves(NamedTuple):
    """The series even(y²) + y·odd(y²)."""

    even: arb_poly
    odd: arb_poly

    @classmethod
    def of(cls, series: arb_poly, n: int) -> Self:
        terms = [term.mid() for term in series.coeffs()[: 2 * n + 1]]
        return cls(arb_poly(terms[::2]), arb_poly(terms[1::2]))

    def paired(self, other: Self) -> arb_poly:
        """Return the even part of self(y)·other(−y), as a series in y²."""
        return self.even * other.even - (self.odd * other.odd).left_shift(1)


class Jacobian:
    """The Jacobian, factored by Gaussian elimination by columns. Column j starts at row j/2, which saves most work."""

    def __init__(self, columns: Sequence[arb_poly]) -> None:
        """Factor the matrix, and raise ZeroDivisionError if it is singular."""
        self.sign = 1
        self._stages: list[tuple[int, arb_poly, list[tuple[int, arb]]]] = []
        active: dict[int, arb_poly] = {}
        for row in range(len(columns)):
            active |= {j: columns[j].right_shift(row) for j in (2 * row, 2 * row + 1) if j < len(columns)}
            heads = {j: column[0].mid() for j, column in active.items()}
            chosen = max(heads, key=lambda j: abs(heads[j]))
            if heads[chosen].is_zero():
                raise ZeroDivisionError
            self.sign *= (-1) ** list(active).index(chosen) * (1 if heads[chosen] > 0 else -1)
            pivot = active.pop(chosen)
            factors = [(j, (heads[j] / heads[chosen]).mid()) for j in active]
            active = {j: (active[j] - pivot * factor).right_shift(1) for j, factor in factors}
            self._stages.append((chosen, pivot, factors))

    def solve(self, side: arb_poly) -> list[arb]:
        solution = [arb(0)] * len(self._stages)
        for chosen, pivot, _ in self._stages:
            solution[chosen] = (side[0].mid() / pivot[0].mid()).mid()
            side = (side - pivot * solution[chosen]).right_shift(1)
        for chosen, _, factors in reversed(self._stages):
            solution[chosen] = (solution[chosen] - sum(factor * solution[j] for j, factor in factors)).mid()
        return solution


class Quadratics:
    """The equations at one point of a path, at the present precision. A list x holds x_0..x_(n−1)."""

    def __init__(self, n: int, parameters: Parameters, earlier: "Quadratics | None" = None) -> None:
        self.n, self._parameters = n, parameters
        self._lead = arb_poly([0, 1, 2, parameters.kappa_squared[0]])
        self._ends = [arb_poly(fmpq_poly([1, 1]) ** (2 * n)) * term for term in parameters.ends]
        self._basis: list[arb_poly]
        self._columns: list[_Halves]
        if earlier is not None and len(parameters.kappa_squared) == 1:
            self._basis, self._columns = earlier._basis, earlier._columns
        else:
            self._basis = _basis(n, parameters.kappa_squared[0])
            self._columns = [_Halves.of(self._lead * member, n) for member in self._basis[:n]]

    def rho(self, x: Sequence[arb]) -> arb_poly:
        return self._lead * self._sum(x, self._parameters.drive[0])

    def jacobian(self, rho: arb_poly) -> Jacobian:
        whole = self._halves(self._ends[0] + rho)
        return Jacobian([self._rows(column.paired(whole)) for column in self._columns])

    def newton(self, rho: arb_poly, jacobian: Jacobian) -> list[arb]:
        """Return the x that solves the equations made linear around ρ, which need not be a sum over the basis."""
        halves, driven = self._halves(rho), self._halves(self.rho([arb(0)] * self.n))
        side = halves.paired(halves) * arb(0.5) - driven.paired(self._halves(self._ends[0] + rho))
        return jacobian.solve(self._rows(side))

    def correction(self, x: Sequence[arb], jacobian: Jacobian) -> list[arb]:
        """Return Newton's step from x, with a Jacobian from nearby."""
        rho = self.rho(x)
        return jacobian.solve(-self._rows(self._halves(rho).paired(self._halves(rho * arb(0.5) + self._ends[0]))))

    def round_trip(self, x: Sequence[arb], jacobian: Jacobian, probe: Sequence[arb]) -> list[arb]:
        """Return J⁻¹ J probe, which differs from the probe by what rounding costs."""
        change = self._halves(self._lead * self._sum(probe, arb(0)))
        return jacobian.solve(self._rows(change.paired(self._halves(self._ends[0] + self.rho(x)))))

    def taylor(self, x: Sequence[arb], jacobian: Jacobian, order: int) -> tuple[list[list[arb]], list[arb_poly]]:
        """Return the Taylor coefficients along the path of the solution x, and of its ρ."""
        drive = [*self._parameters.drive, *[arb(0)] * order]
        drift = _Drift(self.n, self._parameters.kappa_squared)
        orders, latest = [list(x)], self._sum(x, drive[0])
        rho = [self._lead * latest]
        halves, ends = [self._halves(rho[0])], [self._halves(term) for term in self._ends]
        whole = self._halves(self._ends[0] + rho[0])
        for k in range(1, order + 1):
            moved = drift.next_order(latest)
            side = self._halves(moved + self._lead * self._basis[-1] * drive[k]).paired(whole)
            for i in range(1, k // 2 + 1):
                side += halves[i].paired(halves[k - i]) * arb(0.5 if 2 * i == k else 1)
            for i in range(1, min(k + 1, len(ends))):
                side += ends[i].paired(halves[k - i])
            orders.append(jacobian.solve(-self._rows(side)))
            latest = self._sum(orders[-1], drive[k])
            rho.append(moved + self._lead * latest)
            halves.append(self._halves(rho[-1]))
        return orders, rho

    def unknowns_of(self, top: arb_poly, bottom: arb_poly) -> list[arb]:
        """Return the x for which (F + ρ)/F = top/bottom."""
        rest, x = self._ends[0] * (top - bottom), []
        for j, member in enumerate(self._basis[: self.n]):
            x.append((rest[j + 1].mid() / bottom[0].mid()).mid())
            rest -= self._lead * bottom * member * x[-1]
        return x

    def _sum(self, x: Iterable[arb], drive: arb) -> arb_poly:
        return _total(member * term for member, term in zip(self._basis, (*x, drive), strict=True))

    def _halves(self, series: arb_poly) -> _Halves:
        return _Halves.of(series, self.n)

    def _rows(self, series: arb_poly) -> arb_poly:
        return series.right_shift(1).truncate(self.n)


class _Drift:
    """The part of each order of ρ that comes from the basis moving with κ², and not from that order's own x.

    A sum P over the basis is homogeneous in u = y + y² and v = 1 − κ²y², so that by Euler's identity
    ∂P/∂v = (degree · u′P − uP′)/(1 + 2y + κ²y²).
    """

    def __init__(self, n: int, kappa_squared: Sequence[arb]) -> None:
        self._n, self._kappa_squared = n, kappa_squared
        # By order along the path, and then by the number of derivatives taken, each with its power of y² left out.
        self._terms: list[list[arb_poly]] = [[]]
        self._sums: list[arb_poly] = []
        inverse = [arb(1), arb(-2)]
        while len(inverse) < 2 * n:
            inverse.append((-2 * inverse[-1] - kappa_squared[0] * inverse[-2]).mid())
        self._inverse = arb_poly(inverse)

    def next_order(self, latest: arb_poly) -> arb_poly:
        """Take the latest order's sum over the basis, and return the drift's part of the next order of ρ."""
        here, *changes = self._kappa_squared
        if not changes:
            return arb_poly()
        self._terms[-1].insert(0, latest)
        self._sums.append(_total(term.left_shift(2 * taken) for taken, term in enumerate(self._terms[-1])))
        earlier, terms = list(zip(changes, reversed(self._terms), strict=False)), []
        for taken in range(min(len(self._terms), self._n)):
            mixed = _total(row[taken] * change for change, row in earlier if taken < len(row))
            terms.append(self._derivative(mixed, self._n - taken) * (arb(-1) / (taken + 1)))
        self._terms.append(terms)
        from_basis = _total(term.left_shift(2 * taken) for taken, term in enumerate(terms, 1))
        from_lead = _total(total * change for change, total in zip(changes, reversed(self._sums), strict=False))
        return arb_poly([0, 1, 2, here]) * from_basis + from_lead.left_shift(3)

    def _derivative(self, term: arb_poly, degree: int) -> arb_poly:
        top = arb_poly([degree, 2 * degree]) * term - arb_poly([0, 1, 1]) * term.derivative()
        length = 2 * degree - 1
        return arb_poly([entry.mid() for entry in (top * self._inverse.truncate(length)).coeffs()[:length]])


def _total(terms: Iterable[arb_poly]) -> arb_poly:
    return sum(terms, arb_poly())


def _basis(n: int, kappa_squared: arb) -> list[arb_poly]:
    u, v = fmpq_poly([0, 1, 1]), arb_poly([1, 0, -kappa_squared])
    v_powers = [arb_poly([1])]
    for _ in range(n):
        v_powers.append(v_powers[-1] * v)
    return [arb_poly(u**j) * v_powers[n - j] for j in range(n + 1)]

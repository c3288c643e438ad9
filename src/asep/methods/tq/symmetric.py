"""The symmetric process, q = u = 1, at a cost that does not grow with n.

Its T–Q relations are those of the XXX chain. Order k of Q has degree k at most, so only the top few coefficients of
each relation are needed.
"""

from collections.abc import Iterator

from flint import arb, ctx, fmpq, fmpq_poly

from asep.methods.fluctuations.arithmetic import log_derivative, top_of_power
from asep.methods.tq.reduced import Reduced

_X = fmpq_poly([0, 1])
_HALF = fmpq(1, 2)


def series_in_omega(lattice: Reduced, order: int) -> Iterator[fmpq]:
    """Yield e_1..e_order, where E = Σ e_k ω^k. Q and T are polynomials in v = x², and E = −Q′(¼)/Q(¼)."""
    n, left, right = lattice.n, 1 / (lattice.alpha + lattice.gamma), 1 / (lattice.beta + lattice.delta)
    ends = (_X + _HALF - left) * (_X + _HALF - right)
    side = (top_of_power(-_HALF, 2 * n + 1, 2 * order) * ends).right_shift(2)
    shifts = (side * ((_X + 1) ** (2 * j) - _X ** (2 * j)) for j in range(min(n, order) + 1))
    images = [2 * fmpq_poly(shift.coeffs()[::2]) for shift in shifts]
    t_orders: list[fmpq_poly] = []
    q_orders: list[fmpq_poly] = []
    for k in range(1, order + 1):
        rest = -sum((t * q for t, q in zip(t_orders, reversed(q_orders), strict=True)), fmpq_poly())
        if k > n:
            rest -= top_of_power(-_HALF / 2, 2 * n + 1, n + order) * rest[n + order]
        q_order = fmpq_poly()
        for j in range(min(k, n), 0, -1):
            top = order + j - 1
            term = ((4 * left * right if k == 1 else 0) - rest[top]) / images[j][top]
            rest, q_order = rest + term * images[j], q_order + term * _X**j
        t_orders.append(rest)
        q_orders.append(q_order)
        yield -log_derivative(q_orders, _HALF / 2)


def gap(lattice: Reduced) -> arb:
    """Return the slowest decay rate of the density profile, which is that of the whole process. It needs n ≥ 3.

    The mode is cos(k(i − ½) − θ_left), where an end of total rate s has tan θ = s/(2 − s) · cot(k/2), and
    nk = θ_left + θ_right.
    """
    ends = arb(lattice.alpha + lattice.gamma), arb(lattice.beta + lattice.delta)

    def is_above(k: arb) -> bool:
        sine, cosine = (k / 2).sin_cos()
        return bool((lattice.n * k - sum(arb.atan2(s * cosine, (2 - s) * sine) for s in ends)).mid() > 0)

    high = low = (arb.pi() / (lattice.n - 1)).mid()
    while is_above(low):
        high, low = low, (low / 2).mid()
    for _ in range(ctx.prec):
        middle = ((low + high) / 2).mid()
        low, high = (low, middle) if is_above(middle) else (middle, high)
    return 4 * (low / 2).sin() ** 2

"""The symmetric process on a ring, at a cost that does not grow with n: order k of Q has degree k at most."""

import math
from collections.abc import Iterator

from flint import fmpq, fmpq_poly

from asep.methods.fluctuations.arithmetic import log_derivative, top_of_power

_X = fmpq_poly([0, 1])
_HALF = fmpq(1, 2)


def series_in_mu(sites: int, particles: int, order: int) -> Iterator[fmpq]:
    """Yield the Taylor coefficients 1..order of E(μ) on a ring, from

    T(x)Q(x) = e^(μ/2) (x+½)^L Q(x−1) + e^(−μ/2) (x−½)^L Q(x+1),        E = Q′(−½)/Q(−½) − Q′(½)/Q(½).
    """
    top = order + 2
    above, below = top_of_power(_HALF, sites, top), top_of_power(-_HALF, sites, top)

    def image(q: fmpq_poly, k: int) -> fmpq_poly:
        """Return order k in μ of the right side."""
        return (above * q(_X - 1) + (-1) ** k * below * q(_X + 1)) / (2**k * math.factorial(k))

    t_orders, q_orders = [above + below], [fmpq_poly([1])]
    for k in range(1, order + 1):
        rest = sum((image(q, k - i) for i, q in enumerate(q_orders)), fmpq_poly())
        rest -= sum((t * q for t, q in zip(t_orders[1:], reversed(q_orders), strict=False)), fmpq_poly())
        # The top of T is 2 cosh(μ/2) x^L + (L − 2N) sinh(μ/2) x^(L−1).
        known = (_X ** (top - 1) * (sites - 2 * particles) if k % 2 else 2 * _X**top) / (2**k * math.factorial(k))
        q_order = fmpq_poly()
        for j in range(min(k, particles), 0, -1):
            change = image(_X**j, 0) - t_orders[0] * _X**j
            term = (known - rest)[top + j - 2] / change[top + j - 2]
            rest, q_order = rest + term * change, q_order + term * _X**j
        t_orders.append(rest.truncate(top + 1))
        q_orders.append(q_order)
        yield log_derivative(q_orders[1:], -_HALF) - log_derivative(q_orders[1:], _HALF)

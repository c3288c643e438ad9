"""The parameters of the Askey–Wilson polynomials that belong to a model, and the moments of their law."""

from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from flint import arb, fmpq
from numpy.typing import NDArray

from asep._numerics.balls import from_fmpq, to_fmpq
from asep._numerics.exact_numbers import NumberLike, to_rate, to_rational
from asep._runtime.checks import at_most, whole_number
from asep._runtime.precision_lock import working_precision
from asep.errors import InputError, LimitError
from asep.methods.ansatz import engine_limits
from asep.methods.ansatz.phase import boundaries
from asep.process.six_rates import Rates

_BITS_AN_ORDER = 16


class AskeyWilson(NamedTuple):
    """a ≥ c belong to the left end and b ≥ d to the right one. q is the ratio of the two hop rates."""

    a: float
    b: float
    c: float
    d: float
    q: float


def parameters_of(rates: Rates) -> AskeyWilson:
    """Return the Askey–Wilson parameters of the rates, or raise InputError if they have none."""
    _require_parameters(rates)
    (a, c), (b, d) = (end.roots() for end in boundaries(rates))
    ratio = float(rates.q) / float(rates.u)
    return AskeyWilson._make([*(float(value) + 0.0 for value in (a, b, c, d)), ratio])


def rates_of(a: NumberLike, b: NumberLike, c: NumberLike, d: NumberLike, q: NumberLike) -> dict[str, Fraction]:
    """Return the rates, with u = 1, that have these Askey–Wilson parameters."""
    rates = {"q": to_rate(q, "q")}
    if rates["q"] == 1:
        raise InputError("there are no Askey–Wilson parameters at q = 1")
    for names, values, along, against in (("ac", (a, c), "alpha", "gamma"), ("bd", (b, d), "beta", "delta")):
        x, y = map(to_rational, values, names)
        if x * y > 0 or (1 + x) * (1 + y) * (1 - rates["q"]) <= 0:
            first, second = tuple(names)
            raise InputError(
                f"these parameters give no rates: one needs {first} ≥ 0, and −1 < {second} ≤ 0 if q < 1 "
                f"or {second} < −1 if q > 1"
            )
        rates[along] = (1 - rates["q"]) / ((1 + x) * (1 + y))
        rates[against] = -x * y * rates[along]
    return rates


def moments_of(rates: Rates, order: int, exact: bool) -> NDArray[Any]:
    """Return the moments 0..order. Their terms cancel, so floats come from balls, or else from rationals."""
    order = whole_number(order, "the order")
    at_most(order, engine_limits.MOMENT_ORDER, "the moments are limited to order")
    _require_parameters(rates)
    try:
        diagonal, below = np.array([_recurrence(rates, k) for k in range(order // 2 + 1)]).T
    except ZeroDivisionError:
        raise InputError("the Askey–Wilson law is undefined where abcd q^k = 1 for some k") from None
    if not exact:
        with working_precision(_BITS_AN_ORDER * order + 128):
            balls = _corners(diagonal * arb(1), below * arb(1), order)
            moments = np.array([float(ball) if ball.rel_accuracy_bits() > 64 else np.nan for ball in balls])
        if np.isfinite(moments).all():
            return moments
    try:
        return np.array(list(map(from_fmpq, _corners(diagonal, below, order))), dtype=object if exact else float)
    except OverflowError:
        raise LimitError("these moments are too large for floats; ask for them with exact=True") from None


def _corners(diagonal: NDArray[Any], below: NDArray[Any], order: int) -> list[Any]:
    """Return entry [0, 0] of each power of the Jacobi matrix up to this order, in the arithmetic of its entries."""
    zero = diagonal[0] * 0
    row, corners = np.array([zero + 1]), [zero + 1]
    for power in range(1, order + 1):
        size, new = len(row), np.full(len(row) + 1, zero)
        new[:-1] += row * diagonal[:size]
        new[1:] += row
        new[:-2] += row[1:] * below[: size - 1]
        row = new[: min(power, order - power) + 1]
        corners.append(row[0])
    return corners


def _recurrence(rates: Rates, k: int) -> tuple[fmpq, fmpq]:
    """Return entries [k, k] and [k+1, k] of the Jacobi matrix of the monic polynomials, with no square root."""
    s1, p1, s2, p2 = (to_fmpq(value) for end in boundaries(rates) for value in end)
    q, both = to_fmpq(rates.q / rates.u), p1 * p2
    first, third, x = s1 + s2, p2 * s1 + p1 * s2, q**k
    pairs = (
        (1 - x * p1)
        * (1 - x * p2)
        * (1 - x * s1 * s2 + x**2 * (p1 * s2**2 + p2 * s1**2 - 2 * both) - x**3 * both * s1 * s2 + x**4 * both**2)
    )
    below = (1 - x * q) * pairs / (4 * (1 - both * x * x) ** 2 * (1 - both * x * x * q))
    if not k:
        return (first - third) / (2 * (1 - both)), below
    y = q ** (k - 1)
    top = (third + q * first) * (1 + both * q * y * y) - y * (1 + q) * (both * first + q * third)
    return y * top / (2 * (1 - both * y * y) * (1 - both * x * x)), below * (1 - both * y) / (1 - both * x * y)


def _require_parameters(rates: Rates) -> None:
    if not (rates.alpha and rates.beta and rates.u) or rates.q == rates.u:
        raise InputError("Askey–Wilson parameters exist only for alpha, beta, u > 0 and q ≠ u")

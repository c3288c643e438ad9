"""One algorithm over rationals or balls, and the few operations on series that python-flint lacks."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

from flint import arb, arb_poly, ctx, fmpq, fmpq_poly

from asep._runtime.work import Meter

Number: TypeAlias = arb | fmpq
Series: TypeAlias = arb_poly | fmpq_poly
Product: TypeAlias = Callable[[Series, Series, int], Series]


class Arithmetic(NamedTuple):
    """The constructors of numbers and of series, in rationals or in balls."""

    number: Callable[[Number | int], Number]
    series: Callable[[Sequence[Number | int]], Series]


RATIONALS = Arithmetic(fmpq, fmpq_poly)
BALLS = Arithmetic(arb, arb_poly)

_SHORTEST_BLOCK = 64


def coefficients(series: Series, length: int) -> list[Number]:
    """Return the first `length` coefficients, with the zeros that python-flint leaves off."""
    return [series[power] for power in range(length)]


def product(first: Series, second: Series, length: int) -> Series:
    """Return the first `length` terms of a product."""
    if isinstance(first, fmpq_poly):
        return first.mul_low(second, length)
    # Multiplying by 1 rounds away the bits past the present precision, which would cost time.
    first, second = first.truncate(length) * 1, second.truncate(length) * 1
    if max(_blocks(first), _blocks(second)) < max(len(first), len(second), 1024) / _SHORTEST_BLOCK:
        return (first * second).truncate(length)
    total = arb_poly()
    for power in reversed(range(len(first))):
        total = total.left_shift(1) + second.truncate(length - power) * first[power]
    return total


def metered(meter: Meter) -> Product:
    """Return a function like `product` that also advances the meter by the length of each product."""

    def counted(first: Series, second: Series, length: int) -> Series:
        result = product(first, second, length)
        meter.advance(length)
        return result

    return counted


def powers(base: Number, count: int) -> list[Number]:
    """Return base^0 .. base^(count − 1)."""
    terms = [base**0]
    while len(terms) < count:
        terms.append(terms[-1] * base)
    return terms


def quotient(top: Sequence[Number], bottom: Sequence[Number]) -> list[Number]:
    """Return the ratio of two short series of equal length, the second of which starts with 1."""
    ratio: list[Number] = []
    for k, term in enumerate(top):
        ratio.append(term - sum(ratio[i] * bottom[k - i] for i in range(k)))
    return ratio


def composed(outer: Sequence[Number], inner: Sequence[Number]) -> list[Number]:
    """Return outer(inner(x)), for short series of equal length; `inner` has no constant term."""
    total = [0 * term for term in outer]
    for term in reversed(outer):
        total = [sum((total[i] * inner[k - i] for i in range(k)), 0 * term) for k in range(len(outer))]
        total[0] += term
    return total


def log2_abs(ball: arb) -> float:
    """Return log₂ |midpoint|, even past the range of floats. Zero gives −1e15, and what is not finite 1e15."""
    if not ball.mid().is_finite():
        return 1e15
    mantissa, exponent = ball.mid().man_exp()
    return math.log2(abs(int(mantissa))) + int(exponent) if mantissa else -1e15


def _blocks(series: arb_poly) -> float:
    """Return about how many blocks FLINT cuts a series into, in each of which the terms are of one size.

    It multiplies every pair of blocks. Under reverse bias the terms fall like q^(m²/2), so that the blocks are
    many and short, and term by term is faster.
    """
    samples = (series[power] for power in range(0, len(series), len(series) // 16 + 1))
    sizes = [log2_abs(term) for term in samples if term.is_finite() and not term.mid().is_zero()] or [0]
    return float((max(sizes) - min(sizes)) / (3 * ctx.prec + 512))


def top_of_power(shift: fmpq, exponent: int, degree: int) -> fmpq_poly:
    """Return the polynomial part of x^degree (1 + shift/x)^exponent."""
    return fmpq_poly([math.comb(exponent, i) * shift**i for i in reversed(range(degree + 1))])


def log_derivative(q_orders: list[fmpq_poly], place: fmpq) -> fmpq:
    """Return the last order of Q′/Q at a place, where Q is 1 plus these orders."""
    return quotient([0, *(q.derivative()(place) for q in q_orders)], [1, *(q(place) for q in q_orders)])[-1]

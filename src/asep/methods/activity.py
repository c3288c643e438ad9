"""The activity of an exact steady state: the number of moves per unit time."""

import math
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from typing import Any

import numpy as np

from asep.errors import LimitError
from asep.methods.law import Law, derived
from asep.process.six_rates import rate_values
from asep.process.words import ANY

_ToNumber = Callable[[Fraction], Any]
# A sum may be so many times smaller than its terms, and so lose three digits.
_MOST_CANCELLATION = 1_000


def activity(law: Law) -> Any:
    """Return the activity, or raise `LimitError` if it does not follow from what this law knows."""
    total = derived(law, _activity)
    return float(total) if isinstance(total, float) else total


def _activity(law: Law, number: _ToNumber) -> Any:
    process = law.process
    with suppress(LimitError):
        return sum(law.firing_rates().values(), number(Fraction(0)))
    if process.exclusion and process.exclusion.uses_only("alpha", "beta", "u", "ring", "particle_size", "update"):
        return law.current() * len(process.bonds)  # Every move is a hop to the right.
    if process.is_continuous and process.is_ring and all(rule.rates.common for rule in process.rules):
        with suppress(LimitError):
            return _on_a_ring(law, number)
    if process.is_continuous and process.six_rates and not process.second_class:
        alpha, beta, gamma, delta, q, u = map(number, rate_values(process.six_rates))
        holes, particles = law.densities()
        at_the_ends = alpha * holes[0] + gamma * particles[0] + beta * particles[-1] + delta * holes[-1]
        if process.n == 1 or not (q or u):
            return at_the_ends
        is_symmetric = process.six_rates.q == process.six_rates.u
        return at_the_ends + (_symmetric_hops(law, number) if is_symmetric else _driven_hops(law, number, at_the_ends))
    raise LimitError("the formula for this lattice does not give the activity; simulate it")


def _on_a_ring(law: Law, number: _ToNumber) -> Any:
    """Return the activity of a ring that has a closed form, on which each rule acts equally often at every place."""
    total = number(Fraction(0))
    for rule in law.process.rules:
        pattern = np.full(law.process.cells, ANY, np.uint8)
        pattern[[law.process.cell_at(0, cell) for cell in rule.cells]] = [cell.before for cell in rule.cells]
        total += law.process.n * number(rule.rates.exact(0)) * law.probability(pattern, logarithm=False)
    return total


def _driven_hops(law: Law, number: _ToNumber, other_moves: Any) -> Any:
    """Return the rate of all hops over inner bonds, for q ≠ u.

    On each bond J = u P(10) − q P(01), and P(10) − P(01) is the difference of the two densities. These give both
    probabilities, and in their sum over the bonds only the densities at the two ends remain.
    """
    assert law.process.six_rates is not None
    *_, q, u = rate_values(law.process.six_rates)
    (holes, particles), flow = law.densities(), (law.process.n - 1) * law.current()
    # The rarer letter has the smaller rounding error.
    first, last = min((particles[0], particles[-1]), (holes[-1], holes[0]), key=sum)
    with suppress(OverflowError):
        of_flow, of_slope = number((u + q) / (u - q)), number(2 * u * q / (u - q))
        hops = of_flow * flow - of_slope * (first - last)
        terms = abs(of_flow * flow) + abs(of_slope) * (first + last)
        if law.request.exact or terms <= _MOST_CANCELLATION * (hops + other_moves) < math.inf:
            return hops
    raise LimitError("q is so near u that the formula for the activity cancels; ask for exact rationals, or set q = u")


def _symmetric_hops(law: Law, number: _ToNumber) -> Any:
    """Return the rate of all hops over inner bonds for q = u, from Spohn's covariance of neighbouring sites."""
    assert law.process.six_rates is not None
    alpha, beta, gamma, delta, _, u = rate_values(law.process.six_rates)
    (holes, particles), n = law.densities(), law.process.n
    unlike = (particles[:-1] * holes[1:] + holes[:-1] * particles[1:]).sum()
    if alpha + gamma and beta + delta:  # With a closed end the sites are independent.
        left, right = u / (alpha + gamma), u / (beta + delta)
        length, drop = n - 1 + left + right, alpha / (alpha + gamma) - delta / (beta + delta)
        # This is the sum of (i − 1 + left)(n − 1 − i + right) over the bonds i.
        products = (n - 1) * (left * right + (left + right) * (n - 2) / 2 + Fraction((n - 2) * (n - 3), 6))
        unlike += number(2 * drop**2 * products / (length**2 * (length - 1)))
    return number(u) * unlike

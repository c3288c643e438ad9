"""The activity of an exact steady state: the number of moves per unit time."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any

import numpy as np

from asep._numerics.wide import Floats
from asep.errors import LimitError
from asep.methods.law import Law, Numbers, derived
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
        *ends, q, u = map(number, rate_values(process.six_rates))
        at_the_ends = _moves_at_the_ends(ends, *law.densities())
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


def _moves_at_the_ends(rates: Sequence[Any], holes: Numbers, particles: Numbers) -> Any:
    alpha, beta, gamma, delta = rates
    return alpha * holes[0] + gamma * particles[0] + beta * particles[-1] + delta * holes[-1]


def _driven_hops(law: Law, number: _ToNumber, other_moves: Any) -> Any:
    """Return the rate of all hops over inner bonds, for q ≠ u."""
    assert law.process.six_rates is not None
    *_, q, u = rate_values(law.process.six_rates)
    with suppress(OverflowError), np.errstate(all="ignore"):
        factors = number((u + q) / (u - q)), number(2 * u * q / (u - q))
        hops, terms = _hops_and_terms(*factors, law.current(), *law.densities())
        if law.request.exact or terms <= _MOST_CANCELLATION * (hops + other_moves) < math.inf:
            return hops
    raise LimitError("q is so near u that the formula for the activity cancels; ask for exact rationals, or set q = u")


@np.errstate(all="ignore")
def driven_activities(rates: Floats, currents: Floats, holes: Floats, particles: Floats) -> Floats:
    """Return the activities of many six-rate lattices, or NaN where digits would be lost. The last axis is theirs."""
    *ends, q, u = rates
    of_flow = (u + q) / (u - q)
    hops, terms = _hops_and_terms(of_flow, 2 * q * (u / (u - q)), currents, holes, particles)
    total = _moves_at_the_ends(ends, holes, particles) + hops
    # The rounding of q and u counts `of_flow` times in their difference.
    return np.where(terms * np.maximum(abs(of_flow) / 10, 1) <= _MOST_CANCELLATION * total, total, np.nan)


def _hops_and_terms(of_flow: Any, of_slope: Any, current: Any, holes: Numbers, particles: Numbers) -> tuple[Any, Any]:
    """Return the rate of hops over inner bonds, and the size of its terms, given (u + q)/(u − q) and 2uq/(u − q).

    On each bond J = u P(10) − q P(01), and P(10) − P(01) is the difference of the two densities. These give both
    probabilities, and in their sum over the bonds only the densities at the two ends remain.
    """
    # The rarer letter has the smaller rounding error.
    is_dilute, flow = particles[0] + particles[-1] <= holes[0] + holes[-1], (len(holes) - 1) * current
    first, last = np.where(is_dilute, particles[[0, -1]], holes[[-1, 0]])
    return of_flow * flow - of_slope * (first - last), abs(of_flow * flow) + abs(of_slope) * (first + last)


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

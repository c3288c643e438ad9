"""Moments of the Askey–Wilson law, and Koornwinder moments at q = t, as rational functions."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Set
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from flint import fmpq_mpoly, fmpz_mpoly, fmpz_mpoly_ctx

from asep._runtime.checks import at_most, require_memory, whole_number
from asep._runtime.work import Meter, Progress
from asep.algebra.notation import VARIABLES
from asep.algebra.polynomial import RationalFunction, in_lowest_terms
from asep.algebra.transfer import PlainTransfer
from asep.errors import InputError, LimitError, shown

ASKEY_WILSON_ORDER = 20
KOORNWINDER_WORK = 4 * 10**10
_BYTES_A_TERM = 3_000


def askey_wilson_moment(order: int, *, progress: Progress | None = None) -> RationalFunction:
    """Return the moment of x = cos θ under the Askey–Wilson law of total mass 1, in a, b, c, d and q.

    Parameters
    ----------
    order
        From 0 to 20.
    progress
        Called with the finished fraction, from 0 to 1.

    Examples
    --------
    >>> askey_wilson_moment(1).subs(c=0, d=0), askey_wilson_moment(4).subs(a=0, b=0, c=0, d=0, q=0)
    (1/2*a + 1/2*b, Fraction(1, 8))
    """
    n = whole_number(order, "the order")
    at_most(n, ASKEY_WILSON_ORDER, "symbolic moments are limited to order", "Model.askey_wilson_moments gives numbers")
    require_memory(40 * n**6, "this moment", "take a lower order")
    ring = fmpz_mpoly_ctx.get((*VARIABLES, *"abcd"), "lex")
    q, a, b, c, d = (ring.gen(ring.variable_to_index(name)) for name in "qabcd")
    meter, zero = Meter(sum(size**6 for size in range(n + 1)), progress), q * 0
    # 2x is the walk of the tridiagonal form with the constant parts of its steps taken out.
    closing = [(1 - a * d * q**k) * (1 - c * d * q**k) for k in range(n)]
    stay = [
        (a + c + d - a * c * d * q**k) * q**k + (a * c * d * q ** (k - 1) * (1 - q**k) if k else 0) for k in range(n)
    ]
    weights = [zero + 1]
    for size in range(1, n + 1):
        following = [zero] * (size + 1)
        for k, weight in enumerate(weights):
            following[k + 1] += weight * (1 - a * c * q**k)
            following[k] += weight * stay[k]
            if k:
                following[k - 1] += weight * (closing[k - 1] * (1 - q**k))
        weights = following
        meter.advance(size**6)
    top, bottom = weights[n], zero + 1
    for k in reversed(range(n)):
        bottom *= 1 - a * b * c * d * q**k
        top = weights[k] * bottom + top * (b * closing[k])
    return in_lowest_terms(fmpq_mpoly(top), fmpq_mpoly(bottom * 2**n))


class _OverLambdas(NamedTuple):
    """A polynomial over a product of λ's, which are counted by their index."""

    top: fmpz_mpoly
    lambdas: Counter[int]


def koornwinder_moment(partition: Iterable[int], *, progress: Progress | None = None) -> RationalFunction:
    """Return the Koornwinder moment at q = t of Corteel and Williams, in alpha, beta, gamma, delta, q and y.

    Their ξ is the fugacity y, and u = 1. The moment of (n − r, 0, …, 0), with r zeros, is the partition function of
    n sites with r second-class particles over λ_(2r+1) ⋯ λ_(n+r). The others are Jacobi–Trudi determinants of those.

    Parameters
    ----------
    partition
        Whole numbers that do not increase. Zeros count: the number of parts is the number of variables.
    progress
        Called with the finished fraction, from 0 to 1.

    Examples
    --------
    >>> koornwinder_moment([1])
    (alpha*y + beta + gamma + delta*y)/(alpha*beta - gamma*delta)
    >>> koornwinder_moment((2, 1)).denominator.factor()
    (alpha*beta - gamma*delta*q)*(alpha*beta - gamma*delta*q^2)*(alpha*beta - gamma*delta*q^3)
    """
    parts = _read_partition(partition)
    m, rows = len(parts), [part for part in parts if part]
    _require_affordable(rows, m)
    alpha, beta, gamma, delta, q, _, y, _ = fmpz_mpoly_ctx.get(VARIABLES, "lex").gens()
    one, meter = q * 0 + 1, Meter(2 ** len(rows), progress)

    def lambda_product(counts: Counter[int]) -> fmpz_mpoly:
        return math.prod((alpha * beta - gamma * delta * q ** (index - 1) for index in counts.elements()), start=one)

    @cache
    def single_row(length: int, r: int) -> _OverLambdas:
        top = PlainTransfer([alpha, beta, gamma, delta, q, one], length + r, r).weight("*" * (length + r), y)
        return _OverLambdas(top, Counter(range(2 * r + 1, 2 * r + length + 1)))

    @cache
    def minor(columns: tuple[int, ...]) -> _OverLambdas:
        """Return the minor of the last rows in these columns. Zero parts add only a block of determinant 1."""
        if not columns:
            return _OverLambdas(one, Counter())
        row, terms = len(rows) - len(columns), []
        for place, column in enumerate(columns):
            length = rows[row] + column - row
            if length >= 0 and (rest := minor(columns[:place] + columns[place + 1 :])).top:
                entry = single_row(length, m - 1 - column)
                terms.append(((-1) ** place * entry.top, rest.top, entry.lambdas + rest.lambdas))
        common: Counter[int] = Counter()
        for *_, denominator in terms:
            common |= denominator
        top = one * 0
        for first, second, denominator in terms:
            top += first * second * lambda_product(common - denominator)
            meter.advance(0)
        if len(terms) > 1:
            for index in list(common.elements()):
                quotient, remainder = divmod(top, lambda_product(Counter([index])))
                if not remainder:
                    top, common = quotient, common - Counter([index])
        meter.advance(1)
        return _OverLambdas(top, common)

    top, below = minor(tuple(range(len(rows))))
    meter.finish()
    return in_lowest_terms(fmpq_mpoly(top), fmpq_mpoly(lambda_product(below)))


def _read_partition(partition: Iterable[int]) -> list[int]:
    if isinstance(partition, str | Set | Mapping) or not isinstance(partition, Iterable):
        raise InputError(f"a partition is a sequence of whole numbers, such as (2, 1, 0), not {shown(partition)}")
    parts = [whole_number(part, "a part") for part in partition]
    if any(part < following for part, following in pairwise(parts)):
        raise InputError(f"the parts of a partition must not increase, as they do in {shown(tuple(parts))}")
    return parts


def _work(rows: list[int], m: int) -> tuple[int, int]:
    """Estimate the number of operations on terms, and the number of terms in the result."""

    def terms(cells: int) -> int:
        return 2 * math.comb(cells + 5, 5) * (cells * (2 * m + rows[0] // 2) // 2 + 1)

    size, lengths = sum(rows), range(rows[0], rows[0] + len(rows))
    transfers = sum(3 * m * length**3 * terms(length) for length in lengths)
    products = sum(terms(length) * terms(size - length) for length in lengths if length <= size)
    return transfers + products * len(rows), terms(size)


def _require_affordable(rows: list[int], m: int) -> None:
    if not rows:
        return
    work, terms = _work(rows, m)
    if work > KOORNWINDER_WORK:
        raise LimitError(
            f"Koornwinder moments are limited to {KOORNWINDER_WORK:.0e} operations by estimate, some minutes, and "
            f"this one has 1e+{math.log10(work):.0f}; take a smaller partition, or fewer zeros"
        )
    require_memory(_BYTES_A_TERM * terms, "this moment", "take a smaller partition")

"""Symbolic moments against their definitions, in Python's own fractions."""

import math
from fractions import Fraction

import master_equation as oracle
import pytest
import sympy

from asep import InputError, LimitError
from asep.tableaux import Polynomial, StaircaseTableaux, askey_wilson_moment, koornwinder_moment

POINTS = [tuple(map(Fraction, row.split())) for row in ("2/3 -1/5 3/7 5/2 1/3 7/4", "3 1/2 -2 1/9 5/4 1/2")]


def by_recurrence(order, a, b, c, d, q):
    """From the three-term recurrence of the Askey–Wilson polynomials."""
    p = a * b * c * d

    def up(n):
        top = math.prod(1 - a * x * q**n for x in (b, c, d)) * (1 - p * q ** (n - 1))
        return top / (a * (1 - p * q ** (2 * n - 1)) * (1 - p * q ** (2 * n)))

    def down(n):
        top = a * (1 - q**n) * math.prod(1 - x * q ** (n - 1) for x in (b * c, b * d, c * d))
        return top / ((1 - p * q ** (2 * n - 2)) * (1 - p * q ** (2 * n - 1)))

    row = {0: Fraction(1)}
    for _ in range(order):
        moves = lambda n: ((n + 1, up(n)), (n, a + 1 / a - up(n) - down(n)), (n - 1, down(n)))  # noqa: E731
        steps = [(to, weight * step / 2) for n, weight in row.items() for to, step in moves(n) if to >= 0]
        row = {n: sum(weight for to, weight in steps if to == n) for n, _ in steps}
    return row[0]


def by_hankel_determinants(partition, alpha, beta, gamma, delta, q, y):
    """z_n(y) comes from the master equation, and z_(n−1)(1)/z_n(1) is the current."""
    rates, m = {"alpha": alpha, "beta": beta, "gamma": gamma, "delta": delta, "q": q, "u": 1}, len(partition)
    z, total = [1], 1
    for n in range(1, partition[0] + 2 * m - 1):
        law = oracle.stationary_law(rates, n)
        total /= oracle.current(law, rates)
        z.append(total * sum(chance * y ** word.count("1") for word, chance in law.items()))
    top, bottom = (sympy.Matrix(m, m, lambda i, j, p=p: z[p[i] + 2 * m - i - j - 2]) for p in (partition, [0] * m))
    return top.det() / bottom.det()


@pytest.mark.parametrize("order", range(8))
def test_askey_wilson_moments(order):
    for point in POINTS:
        assert askey_wilson_moment(order).subs(dict(zip("abcdq", point, strict=False))) == by_recurrence(
            order, *point[:5]
        )


@pytest.mark.parametrize("partition", [(0,), (4,), (3, 0), (3, 2), (2, 2), (2, 1, 0), (1, 1, 1), (2, 2, 1), (0, 0)])
def test_koornwinder_moments(partition):
    moment, m = koornwinder_moment(partition), len(partition)
    for point in POINTS:
        values = dict(zip(("alpha", "beta", "gamma", "delta", "q", "y"), map(abs, point), strict=True))
        assert moment.subs(values) == by_hankel_determinants(partition, **values)
    contents = [column - row for row, part in enumerate(partition) for column in range(part)]
    assert moment.denominator == math.prod(Polynomial(f"alpha*beta - gamma*delta*q^{2 * m - 2 + c}") for c in contents)
    assert all(coefficient > 0 for _, coefficient in moment.numerator.terms())


def test_one_part_is_the_partition_function():
    assert koornwinder_moment([4]).numerator == StaircaseTableaux(4).polynomial(fugacity=True).subs(u=1)
    assert koornwinder_moment([]) == 1


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda: askey_wilson_moment(-1), InputError, "whole number"),
        (lambda: askey_wilson_moment(21), LimitError, "order 20"),
        (lambda: koornwinder_moment((1, 2)), InputError, "must not increase"),
        (lambda: koornwinder_moment((1, -1)), InputError, "whole number"),
        (lambda: koornwinder_moment(3), InputError, "sequence"),
        (lambda: koornwinder_moment({2, 1}), InputError, "sequence"),
        (lambda: koornwinder_moment((12, 11)), LimitError, "smaller partition"),
        (lambda: koornwinder_moment((10**100,) * 50), LimitError, "smaller partition"),
    ],
)
def test_refusals(call, error, cause):
    with pytest.raises(error, match=cause):
        call()


def test_the_commands(cli):
    assert cli("moment askey-wilson 1 -c 0 -d 0").out == "1/2*a + 1/2*b\n"
    found = cli("moment koornwinder 2,1,0 -y 1 --format json").json()
    assert (found["partition"], found["moment"]) == ([2, 1, 0], str(koornwinder_moment((2, 1, 0)).subs(y=1)))
    assert "not a whole number" in cli("moment koornwinder 2,x").refusal()
    assert "vanishes" in cli("moment askey-wilson 1 -a 1 -b 1 -c 1 -d 1").refusal()

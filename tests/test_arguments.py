"""Numbers and words as programs hold them, and options as people type them."""

from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from flint import fmpq, fmpz

from asep import InputError, Model

TASEP = Model(alpha=1, beta=1)


@pytest.mark.parametrize(
    "n", [1e1, np.float64(10), np.float32(10), np.array(10), np.array(10.0), Fraction(10), sympy.Float(10), fmpz(10)]
)
def test_whole_numbers_of_any_type(n):
    state = TASEP.stationary(n, exact=True)
    assert (type(state.n), state.current) == (int, Fraction(12, 42))


@pytest.mark.parametrize(
    "n", [10.5, np.nan, np.inf, True, np.True_, "10", np.array([10]), Decimal("10.00000000000000000001"), None, 10j]
)
def test_what_is_no_whole_number(n):
    with pytest.raises(InputError, match="n must be a whole number"):
        TASEP.stationary(n)


@pytest.mark.parametrize(
    "rate",
    [mpmath.mpf("0.7"), sympy.Float(0.7), sympy.Float("0.7", 5), sympy.Float("0.7", 60), fmpq(7, 10), np.array(0.7)],
)
def test_rates_of_any_type(rate):
    assert Model(alpha=rate, beta=1).alpha == Fraction(7, 10)


def test_a_long_float_keeps_its_digits():
    with mpmath.workdps(50):
        third = mpmath.mpf(1) / 3
    assert 0 < abs(Model(alpha=third, beta=mpmath.mpf(0)).alpha - Fraction(1, 3)) < 1e-50


@pytest.mark.parametrize(
    ("rate", "cause"),
    [
        (mpmath.inf, "finite"),
        (mpmath.nan, "finite"),
        (mpmath.mpf("-0.5"), "negative"),
        (mpmath.mpf("1e999999999"), "out of range"),
        (np.array([0.7]), "must be a number"),
        (sympy.Symbol("a"), "must be a number"),
        (True, "must be a number"),
    ],
)
def test_what_is_no_rate(rate, cause):
    with pytest.raises(InputError, match=cause):
        Model(alpha=rate, beta=1)


def test_floats_make_a_word():
    state = TASEP.stationary(3, exact=True)
    assert state.probability(np.array([1.0, 0.0, 0.0])) == state.probability([1.0, 0, False]) == Fraction(3, 14)
    for word in np.array([1, 0.5, 0]), np.array([1, np.nan, 0]), [1, [0], 0], [1, None, 0]:
        with pytest.raises(InputError, match="a word is"):
            state.probability(word)


@pytest.mark.parametrize(("typed", "meant"), [("-L", "-n"), ("-N", "-n"), ("-p", "-u"), ("--q", "-q"), ("--n", "-n")])
@pytest.mark.parametrize("command", ["solve", "simulate", "sweep"])
def test_other_names_point_to_the_option(cli, command, typed, meant):
    assert f"Did you mean {meant} (" in cli(f"{command} {typed} 1 --alpha 1 --beta 1").refusal()

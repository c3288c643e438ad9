import math
import pickle
import sys
from fractions import Fraction
from math import factorial

import master_equation as oracle
import numpy as np
import pytest
from flint import arb
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from master_equation import GENERIC, NAMES, REFERENCE, any_rates, assert_close

import asep
from asep._numerics.balls import to_ball
from asep._runtime.precision_lock import working_precision
from asep.algebra.transfer import PlainTransfer

MODEL = asep.Model(**GENERIC)


@settings(max_examples=150)
@given(any_rates, st.text("01*", min_size=1, max_size=5))
def test_every_observable_against_the_master_equation(rates, pattern):
    n = len(pattern)
    law = oracle.stationary_law(rates, n)
    assume(law is not None)
    density = oracle.profile(law)
    expected = {
        "current": oracle.current(law, rates),
        "density": density,
        "probability": oracle.chance(law, pattern),
        "distribution": list(law.values()),
        "number": [sum(p for word, p in law.items() if word.count("1") == k) for k in range(n + 1)],
    }
    covariance = [
        [sum(p for word, p in law.items() if word[i] == word[j] == "1") - density[i] * density[j] for j in range(n)]
        for i in range(n)
    ]

    def observe(state):
        return {
            "current": state.current,
            "density": state.density.tolist(),
            "probability": state.probability(pattern),
            "distribution": state.distribution().tolist(),
            "number": state.particle_number().tolist(),
        }

    exact, floats = (asep.Model(**rates).stationary(n, exact=exact) for exact in (True, False))
    assert observe(exact) == expected
    assert exact.covariance().tolist() == covariance
    assert exact.covariance(site=n).tolist() == covariance[-1]
    for name, value in observe(floats).items():
        assert_close(value, expected[name], 1e-13)
    variance = np.array(covariance, dtype=float).diagonal()
    assert (
        abs(floats.covariance() - np.array(covariance, dtype=float)) <= 1e-13 * np.minimum.outer(variance, variance)
    ).all()
    assert_close(floats.partition_function, exact.partition_function, 1e-13)


@pytest.mark.parametrize("method", ["transfer", "auto"])
@pytest.mark.parametrize("case", REFERENCE, ids=lambda case: case["name"])
def test_reference_values(case, method):
    state = asep.Model(**case["rates"]).stationary(case["n"], method=method)
    assert_close(state.current, case["current"], 1e-11)
    assert_close([state.density[int(site) - 1] for site in case["density"]], list(case["density"].values()), 1e-11)


@settings(max_examples=40)
@given(any_rates, st.text("01**", min_size=70, max_size=70), st.sampled_from([1, 10**25]))
@pytest.mark.slow
def test_kernel_against_the_plain_recurrence(rates, pattern, stretch):
    """Long enough for the kernel to renormalise, with rates whose weights leave float64 at once."""
    rates = rates | {"q": rates["q"] / stretch, "alpha": rates["alpha"] * stretch}
    with working_precision(100):
        plain = PlainTransfer([to_ball(rates[name]) for name in NAMES], 70)
        total, weight = plain.weight("*" * 70), plain.weight(pattern)
        assume(total != 0)
        log_total, log_chance = float(total.log()), float((weight / total).log()) if weight != 0 else -math.inf
    state = asep.Model(**rates).stationary(70, method="transfer")
    assert state.log_partition_function == pytest.approx(log_total, rel=1e-14, abs=1e-12)
    assert state.log_probability(pattern) == pytest.approx(log_chance, rel=1e-14, abs=1e-12)


def test_tasep_closed_form():
    def density(n, i):
        top = factorial(2 * i) * factorial(n) ** 2 * factorial(2 * n - 2 * i + 2) * (n - 2 * i + 1)
        return Fraction(1, 2) + Fraction(top, 4 * factorial(i) ** 2 * factorial(2 * n + 1) * factorial(n - i + 1) ** 2)

    model = asep.Model(alpha=1, beta=1)
    exact, floats = model.stationary(100, exact=True), model.stationary(500, method="transfer")
    assert exact.current == Fraction(102, 402)
    assert exact.density.tolist() == [density(100, i) for i in range(1, 101)]
    assert exact.partition_function == math.comb(202, 101) // 102
    assert_close(floats.density, [density(500, i) for i in range(1, 501)], 1e-12)


def test_symmetric_closed_form():
    n, left, right, a, b = 300, 0.7 / 0.8, 0.2 / 0.6, 1 / 0.8, 1 / 0.6
    length, i = n + a + b - 1, np.arange(1, n + 1)
    state = asep.Model(**GENERIC | {"q": 1}).stationary(n, method="transfer")
    density = (left * (n + b - i) + right * (i - 1 + a)) / length
    assert_close([state.current, *state.density], [(left - right) / length, *density], 1e-12)
    above = np.triu(-((left - right) ** 2) * np.outer(i + a - 1, n + b - i) / (length**2 * (length - 1)), 1)
    covariance = above + above.T + np.diag(density * (1 - density))
    np.testing.assert_allclose(state.covariance(), covariance, rtol=0, atol=1e-13)
    law, number = state.particle_number(), np.arange(n + 1)
    assert_close([law @ number, law @ (number - density.sum()) ** 2], [density.sum(), covariance.sum()], 1e-11)


def test_independent_sites_keep_tiny_probabilities():
    state = asep.Model(alpha="0.2", beta="0.3", q="0.5").stationary(200)  # ab = 1, so each site has density 2/5
    assert_close(state.particle_number(), [math.comb(200, k) * 0.4**k * 0.6 ** (200 - k) for k in range(201)], 1e-12)
    long = state.model.stationary(1000)
    assert long.probability("1" * 1000) == 0
    assert long.log_probability("1" * 1000) == pytest.approx(1000 * math.log(0.4), rel=1e-14)


def test_rounding_of_q_does_not_add_up():
    """In equilibrium site i is full with odds (α/γ)(u/q)^(i−1). This word has 10^5 more q than a typical one."""
    q, n = Fraction("0.99995"), 900
    word = "1" * (n // 2) + "0" * (n // 2)
    with working_precision(100):
        odds = [1 / to_ball(q) ** i for i in range(n)]
        expected = math.prod((x if letter == "1" else arb(1)) / (1 + x) for x, letter in zip(odds, word, strict=True))
    assert_close(asep.Model(alpha=1, beta=0, gamma=1, q=q).stationary(n).probability(word), float(expected), 1e-12)


def test_distribution_solves_the_sparse_master_equation():
    model = asep.Model(alpha="1e-12", beta="1e6", gamma=0, delta="1e-3", q=40)
    law, moves = model.stationary(15).distribution(), model.generator(15)
    outflow = -moves.diagonal() * law
    moves.setdiag(0)
    assert law.min() > 0
    assert_close(moves.T @ law, outflow, 1e-12)


def test_values_past_float64_have_logarithms():
    state = asep.Model(alpha=1, beta=1, q=10**4).stationary(200)
    exact = state.model.stationary(200, digits=20)
    assert (state.current, state.partition_function) == (0, math.inf)
    assert state.log_abs_current == pytest.approx(float(exact.current.ln()), rel=1e-14)
    assert state.log_partition_function == pytest.approx(float(exact.partition_function.ln()), rel=1e-14)
    assert asep.Model(alpha=1, beta=0).stationary(3).log_probability("0**") == -math.inf


def test_long_exact_results_print():
    limit = sys.get_int_max_str_digits()
    current = asep.Model(alpha="0.123456789", beta="0.987654321", q="0.555555557").stationary(45, exact=True).current
    assert min(map(len, f"{current}".split("/"))) > 4300
    assert len(repr(current)) > 8600
    assert isinstance(current, Fraction)
    assert pickle.loads(pickle.dumps(current)) == current
    assert sys.get_int_max_str_digits() == limit


def test_a_state_is_an_immutable_value():
    state = MODEL.stationary(5, progress=lambda fraction: None)
    assert {state, pickle.loads(pickle.dumps(state)), eval(repr(state), vars(asep))} == {state}
    with pytest.raises(AttributeError):
        state.current = 1
    with pytest.raises(ValueError, match="read-only"):
        state.density[0] = 1


def test_spellings_of_a_word():
    state = MODEL.stationary(3)
    assert len({state.probability(word) for word in ("101", "•∘•", "● ○ ●\n", [1, 0, 1], np.uint8([1, 0, 1]))}) == 1
    assert state.probability({3: "•", np.int64(1): False}) == state.probability("0*1")
    assert state.probability({}) == 1


def test_progress_reaches_one_and_can_interrupt():
    seen = []
    assert MODEL.stationary(300, method="transfer", progress=seen.append).current > 0
    assert seen == sorted(seen)
    assert seen[-1] == pytest.approx(1)

    def interrupt(fraction):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        MODEL.stationary(5000, method="transfer", progress=interrupt).probability({1: 1})


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: MODEL.stationary(0), asep.InputError, "n must be a whole number"),
        (lambda: MODEL.stationary(2.5), asep.InputError, "n must be a whole number"),
        (lambda: MODEL.stationary(True), asep.InputError, "n must be a whole number"),
        (lambda: MODEL.stationary(3, method="magic"), asep.InputError, "one of auto"),
        (lambda: MODEL.stationary(3, exact=True, digits=5), asep.InputError, "not both"),
        (lambda: MODEL.stationary(3).probability("10"), asep.InputError, "length 2, but n is 3"),
        (lambda: MODEL.stationary(3).probability("1x0"), asep.InputError, "'x' at site 2"),
        (lambda: MODEL.stationary(3).probability(101), asep.InputError, "a word is text"),
        (lambda: MODEL.stationary(10**30), asep.LimitError, "simulator"),
        (lambda: MODEL.stationary(5001, method="transfer"), asep.LimitError, "5,000"),
        (lambda: MODEL.stationary(201, exact=True), asep.LimitError, "use floats"),
        (lambda: asep.Model(alpha="1e-200", beta=1).stationary(100, exact=True), asep.LimitError, "shorter rates"),
        (lambda: MODEL.stationary(29).distribution(), asep.LimitError, "n = 28.*single words"),
        (lambda: MODEL.stationary(5001).covariance(), asep.LimitError, "one site's row"),
        (lambda: MODEL.stationary(5001).particle_number(), asep.LimitError, "samples"),
        (lambda: MODEL.stationary(3).probability({0: 1}), asep.InputError, "counted from 1"),
        (lambda: MODEL.stationary(3).probability({4: 1}), asep.InputError, "no site 4"),
        (lambda: MODEL.stationary(3).probability({1: "10"}), asep.InputError, "site 1 is given '10'"),
        (lambda: MODEL.stationary(3).probability({2: 2}), asep.InputError, "second-class"),
        (lambda: MODEL.stationary(3).covariance(site=-1), asep.InputError, "counted from 1"),
        (lambda: MODEL.transformed("T"), asep.InputError, "'C', 'P' or 'CP'"),
    ],
)
def test_refusals(call, error, message):
    with pytest.raises(error, match=message):
        call()

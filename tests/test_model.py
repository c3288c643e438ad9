import dataclasses
import pickle
import re
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction
from itertools import product

import master_equation as oracle
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from master_equation import GENERIC, NAMES, any_rates

import asep


@pytest.mark.parametrize(
    "value", [0.7, "0.7", " 7/10 ", "7e-1", "1.4/2", Fraction(7, 10), Decimal("0.70"), np.float64(0.7), np.float32(0.7)]
)
def test_a_rate_is_kept_exactly(value):
    assert asep.Model(alpha=value, beta=np.int8(1)).alpha == Fraction(7, 10)


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (-1, "negative"),
        (float("nan"), "finite"),
        ("inf", "finite"),
        ("1/0", "divides by zero"),
        ("1e999999999", "out of range"),
        ("1e-99999999999999999999999", "out of range"),
        (Decimal("1e999999999"), "out of range"),
        pytest.param(10**5000, "out of range", id="huge"),
        pytest.param("0." + "3" * 5000, "digits", id="long"),
        ("0,7", "not a number"),
        ("", "not a number"),
        (None, "must be a number"),
        (True, "must be a number"),
        (1j, "must be a number"),
    ],
)
def test_a_bad_rate_is_named(value, cause):
    with pytest.raises(asep.InputError, match=f"gamma.*{cause}"):
        asep.Model(alpha=1, beta=1, gamma=value)


@given(any_rates)
def test_a_model_is_a_value(rates):
    model = asep.Model(**rates)
    assert {model, pickle.loads(pickle.dumps(model)), eval(repr(model), vars(asep))} == {model}
    with pytest.raises(dataclasses.FrozenInstanceError):
        model.alpha = 1


@pytest.mark.parametrize(("symmetry", "flip", "step"), [("C", True, 1), ("P", False, -1), ("CP", True, -1)])
def test_symmetries_map_the_law(symmetry, flip, step):
    law = oracle.stationary_law(GENERIC, 4)
    image = asep.Model(**GENERIC).transformed(symmetry).stationary(4, exact=True)
    for word, probability in law.items():
        mapped = word.translate(str.maketrans("01", "10")) if flip else word
        assert image.probability(mapped[::step]) == probability


@given(any_rates, st.integers(1, 4), st.integers(0, 4))
def test_generator(rates, n, r):
    r = min(r, n)
    actual = asep.Model(**rates).generator(n, second_class=r).toarray()
    oracle.assert_close(actual, oracle.generator(rates, n, r), 1e-15)


def test_transition_matrix_is_the_papers_chain():
    chain = asep.Model(**GENERIC).transition_matrix(3).toarray()
    oracle.assert_close(chain, np.eye(8) + oracle.generator(GENERIC, 3) / 4, 1e-15)
    with pytest.raises(asep.InputError, match="negative entries"):
        asep.Model(alpha=50, beta=1).transition_matrix(3)
    with pytest.raises(asep.LimitError, match="22 sites"):
        asep.Model(**GENERIC).generator(10**9)


@pytest.mark.parametrize(("n", "r"), [(1, 0), (2, 0), (3, 0), (4, 0), (1, 1), (2, 1), (3, 1), (4, 2)])
def test_uniqueness_for_every_pattern_of_zero_rates(n, r):
    for values in product((0, 1), repeat=6):
        rates = dict(zip(NAMES, values, strict=True))
        law = oracle.stationary_law(rates, n, r)
        if law is None:
            with pytest.raises(asep.NoUniqueStateError, match="= 0, so"):
                asep.Model(**rates).stationary(n, second_class=r)
        else:
            state = asep.Model(**rates).stationary(n, second_class=r)
            oracle.assert_close(
                [state.current, *state.density], [oracle.current(law, rates), *oracle.profile(law)], 1e-14
            )


@pytest.mark.parametrize(
    ("values", "name"),
    [
        ((1, 1, 0, 0, 0, 1), "maximal current"),
        ((0.35, 0.35, 0, 0, 0.3, 1), "maximal current"),
        ((0.2, 0.6, 0.1, 0, 0.3, 2), "low density"),
        ((0.7, 0.4, 0.1, 0.2, 0.3, 1), "high density"),
        ((0.1, 0.05, 0.02, 0.3, 0.3, 1), "high density"),
        ((0.05, 0.1, 0.3, 0.02, 0.3, 1), "low density"),
        ((0.1, 0.1, 0.02, 0.02, 0.3, 1), "coexistence"),
        (("1/4", "1/2", 0, "3/4", 0, 1), "coexistence"),
        ((0.7, 0.4, 0.1, 0.2, 1.2, 1), "high density"),
        ((0, 0, 0.2, 0.9, 1, 0), "high density"),
        ((0.7, 0.4, 0, 0, 1.5, 1), "reverse bias"),
        ((0, 0, 0.7, 0.4, 0.5, 1), "reverse bias"),
        ((0.7, 0.4, 0.1, 0.2, 1, 1), "symmetric"),
        ((0, 0.4, 0, 0.2, 1, 1), "symmetric"),
        ((0, 0.4, 0.3, 0.6, 0.7, 1), "low density"),
        ((0, 0, 0.3, 0, 0.7, 1), "low density"),
        ((0, 0, 0, 0.3, 0.7, 1), "high density"),
        ((0.3, 0, 0.2, 0.3, 0.7, 1), "high density"),
    ],
)
def test_phase_is_the_limit_of_long_lattices(values, name):
    model = asep.Model(**dict(zip(NAMES, values, strict=True)))
    phase, state = model.phase(), model.stationary(1000)
    assert phase.name == name
    assert state.current == pytest.approx(phase.current, abs=2e-3)
    assert state.density.mean() == pytest.approx(phase.density, abs=0.01)
    blend = 0 if name == "reverse bias" else 0.25
    assert state.density[250] == pytest.approx((1 - blend) * phase.left_density + blend * phase.right_density, abs=0.02)


def test_phase_boundaries_are_exact():
    assert asep.Model(alpha="0.25", beta="0.25" + "0" * 80 + "1").phase().name == "low density"
    assert asep.Model(alpha=1, beta="0.4" + "9" * 80).phase().name == "high density"


@pytest.mark.parametrize("arguments", [["-c", "import asep"], ["-m", "asep", "--help"]])
def test_start_up_loads_nothing_heavy(arguments):
    trace = subprocess.run([sys.executable, "-X", "importtime", *arguments], capture_output=True, text=True, check=True)
    loaded = set(re.findall(r"\| +(\w+)", trace.stderr))
    assert "asep" in loaded
    assert not loaded & {"numba", "scipy", "matplotlib", "sympy", "distributed"}

"""Short lattices in plain floats, one at a time and in a sweep."""

import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from asep import Model
from asep._runtime import compilation
from asep.methods.ansatz.phase import clear_phase_names
from asep.methods.ansatz.tridiagonal.short import short_walks
from asep.sweep import Sweep

NAMES = "alpha", "beta", "gamma", "delta", "q", "u"


def random_rates(seed, count):
    """Ordinary and extreme rates of three digits, with zeros, q near u, reverse bias and the coexistence line."""
    rng = np.random.default_rng(seed)
    rates = np.exp(rng.normal(size=(count, 6)) * rng.choice([0.5, 2, 8], (count, 1)))
    rates[:, 2:5] *= rng.random((count, 3)) < 0.7
    rates[::7, 4] = rates[::7, 5] * (1 + rng.normal(size=len(rates[::7])) / 100)
    rates[::5, [1, 3]] = rates[::5, [0, 2]]
    return np.array([[float(f"{rate:.3g}") for rate in row] for row in rates])


def model_of(rates):
    return Model(**dict(zip(NAMES, rates.tolist(), strict=True)))


@pytest.mark.parametrize("n", [2, 3, 9, 24])
def test_what_is_reliable_agrees_with_the_exact_transfer(n):
    rates = random_rates(n, 60)
    walks = short_walks(rates, n)
    assert walks.is_reliable.sum() >= 30
    for index in np.flatnonzero(walks.is_reliable):
        exact = model_of(rates[index]).stationary(n, exact=True)
        assert walks.current[index] == pytest.approx(float(exact.current), rel=1e-11, abs=0)
        wanted = np.array([1 - exact.density, exact.density], float)
        np.testing.assert_allclose(walks.densities[index], wanted, rtol=1e-11)


@pytest.mark.parametrize("n", [3, 10, 40])
@pytest.mark.parametrize("q", [1, 0.5, 2])
def test_the_current_near_equilibrium(n, q):
    for excess in 0, Fraction(-1, 10**17), *(Fraction(1, 10**power) for power in range(1, 16, 2)):
        alpha = Fraction(q) ** (n - 1) / 10 * (1 + excess)
        model = Model(alpha=alpha, beta=0.9, gamma=0.3, delta=0.3, q=q)
        wanted = float(model.stationary(n, digits=15).current)
        assert model.stationary(n).current == pytest.approx(wanted, rel=1e-11, abs=0)


def test_the_activity_in_a_sweep_of_tiny_rates():
    rates = {"alpha": 1e-200, "beta": 1e-200, "q": 5e-201, "u": 1e-200}
    (row,) = Sweep(n=10, **rates).run(workers=1)
    assert row["activity"] == pytest.approx(float(Model(**rates).stationary(10, exact=True).activity), rel=1e-11, abs=0)


def test_the_longest_agree_with_the_transfer():
    rates = random_rates(1, 25)
    walks = short_walks(rates, 300)
    assert walks.is_reliable.sum() >= 10
    for index in np.flatnonzero(walks.is_reliable):
        state = model_of(rates[index]).stationary(300, method="transfer")
        np.testing.assert_allclose(walks.densities[index, 1], state.density, rtol=1e-11)
        assert walks.current[index] == pytest.approx(state.current, rel=1e-11, abs=0)


def test_the_bits_depend_neither_on_the_kernel_nor_on_the_other_models(monkeypatch):
    rates = random_rates(2, 40)
    monkeypatch.setattr(compilation, "_spent", -math.inf)
    in_numpy = short_walks(rates, 37)
    monkeypatch.setattr(compilation, "_spent", math.inf)
    for index in np.flatnonzero(in_numpy.is_reliable):
        for alone, together in zip(short_walks(rates[[index]], 37), in_numpy, strict=True):
            assert np.array_equal(alone[0], together[index])


def test_floats_name_a_phase_only_where_it_is_clear():
    near = [[0.35, 0.35 + 1e-15, 0, 0, 0.3, 1], [0.35, 1, 0, 0, 0.3, 1], [0.1, 0.2, 0, 0, 1, 1], [0, 1, 1, 1, 0, 1]]
    assert clear_phase_names(np.array(near)) == [""] * 4
    rates = random_rates(3, 300)
    named = [(row, name) for row, name in zip(rates, clear_phase_names(rates), strict=True) if name]
    assert len(named) > 150
    assert all(model_of(row).phase().name == name for row, name in named)


@pytest.mark.filterwarnings("ignore::asep.InputWarning")
def test_a_sweep_of_short_lattices_has_the_exact_numbers():
    rates = np.vstack([random_rates(4, 50), [[4, 4, 0, 0, 0, 3.25], [1, 1, 0, 0, 1, 1]]])
    for row in Sweep(pd.DataFrame(rates, columns=NAMES), n=[1, 7]).run(workers=1):
        model = Model(**{name: row[name] for name in NAMES})
        state = model.stationary(row["n"], exact=True)
        assert row["phase"] == model.phase().name
        assert row["middle_density"] == pytest.approx(float(state.density[(state.n - 1) // 2]), rel=1e-11, abs=0)
        assert row["particles"] == pytest.approx(float(state.density.sum()), rel=1e-11, abs=0)
        for name in "current", "exit_current", "mean_density", "residence_time", "activity", "log_abs_current":
            if row[name] is not None or name not in ("activity", "log_abs_current"):
                assert row[name] == pytest.approx(float(getattr(state, name)), rel=1e-11, abs=0), name

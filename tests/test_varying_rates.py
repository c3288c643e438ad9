"""Pools, driving, resets and networks: random small cases against dense generators and an ODE solver."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from varying_by_hand import DRIVEN, FIXED, POOLED, RATES, lattices, networks

import asep

pytestmark = pytest.mark.filterwarnings("ignore::asep.MixingWarning", "ignore::asep.InputWarning")
QUICK = settings(max_examples=40, deadline=None, derandomize=True)


def on_its_words(case, words, law):
    chances = dict(zip(words, law, strict=True))
    return [chances.pop(word, 0) for word in case.words], sum(chances.values())


@pytest.mark.parametrize("kind", [lattices, networks])
@QUICK
@given(data=st.data())
def test_the_steady_state(kind, data):
    case = data.draw(kind(FIXED | POOLED))
    process = case.build(asep)
    try:
        state = process.stationary()
    except asep.NoUniqueStateError:
        assert case.law() is None or len(process.states()) > len(case.words)
        return
    law = case.law()
    assert_allclose(on_its_words(case, process.states(), state.distribution())[0], law, atol=1e-12)
    assert_allclose(state.bond_currents, case.currents(law), atol=1e-12)
    assert_allclose(process.stationary(exact=True).density.astype(float), case.profile(law), atol=1e-12)
    run = asep.simulate(process, time=2e4, rng=0)
    assert np.all(abs(run.density - case.profile(law)) <= 5 * run.density_error + 1e-9)
    assert np.all(abs(run.bond_currents - case.currents(law)) <= 5 * run.bond_currents_error + 1e-9)
    for name in "exit_current", "activity", "residence_time":
        wanted = getattr(state, name)
        if 0 < wanted < np.inf:
            assert abs(getattr(run, name) - wanted) <= 5 * getattr(run, f"{name}_error") + 1e-9, name


@pytest.mark.parametrize("kind", [lattices, networks])
@pytest.mark.parametrize("rates", [FIXED | POOLED, FIXED | DRIVEN, RATES], ids=["pools", "driving", "both"])
@settings(QUICK, max_examples=12)
@given(data=st.data())
def test_the_law_in_time(kind, rates, data):
    case = data.draw(kind(rates))
    process, (law, mean_law, currents) = case.build(asep), case.history()
    path = asep.evolve(process, [2, 0.3])
    chances, elsewhere = on_its_words(case, path.states, path.distribution[0])
    assert_allclose([*chances, elsewhere], [*law, 0], atol=1e-7)
    assert_allclose(path.density[0], case.profile(law), atol=1e-7)
    run = asep.simulate(process, time=2, initial=case.start, replicas=2_000, snapshots=1, rng=0)
    assert case.is_drawn_from(law, run.snapshots[:, 0])
    assert np.all(abs(run.density - case.profile(mean_law)) <= 5 * run.density_error + 1e-7)
    assert np.all(abs(run.bond_currents - currents) <= 5 * run.bond_currents_error + 1e-7)

"""A lattice's exact results, steady and in time, against a dense master equation written by hand."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lattices_by_hand import Chain, chains
from master_equation import assert_close, one_rate, profile
from scipy.linalg import expm
from scipy.sparse.linalg import spsolve

from asep import InputError, Lattice, LimitError, Model, NoUniqueStateError, evolve
from asep.methods.master import steady, transient
from asep.methods.master.elimination import eliminate
from asep.methods.master.generator import rates_between
from asep.methods.master.iteration import iterate
from asep.methods.master.states import StateSpace
from asep.methods.master.steady import stationary_law

moderate_rate = st.builds(Fraction, st.integers(0, 12), st.integers(1, 5))


@settings(max_examples=120)
@given(chains(one_rate))
def test_the_steady_state_of_every_kind(chain):
    lattice, law = chain.build(Lattice), chain.law()
    if law is None:
        with pytest.raises(NoUniqueStateError):
            lattice.stationary()
        return
    state = lattice.stationary()
    assert_close(state.distribution(), list(law.values()), 1e-11)
    assert_close(state.density, profile(law), 1e-11)
    assert_close(state.second_class_density, profile(law, "2"), 1e-11)
    flows = np.zeros(chain.n + 1)
    for word, chance in law.items():
        for _, rate, bond, carried in chain.moves(word):
            flows[bond] += chance * rate * abs(carried)
    currents = chain.bond_currents(law)
    assert np.all(np.abs(state.bond_currents - currents) <= 1e-11 * np.abs(currents) + 1e-14 * flows[chain.ring :])
    assert state.current == pytest.approx(state.bond_currents.mean(), rel=1e-14, abs=0)


@given(chains(moderate_rate), st.integers(0, 10**6))
def test_the_evolution_of_every_kind(chain, choice):
    states, times = chain.states(), [0.4, 0, 300, 2.5]
    start = choice % len(states)
    path = evolve(chain.build(Lattice), times, initial=states[start])
    for index, time in enumerate(times):
        law = dict(zip(states, expm(chain.generator().astype(float) * time)[start], strict=True))
        np.testing.assert_allclose(path.density[index], profile(law), atol=1e-11)
        np.testing.assert_allclose(path.second_class_density[index], profile(law, "2"), atol=1e-11)
    assert (path.method, path.times.tolist(), path.density_error.any()) == ("master-equation", times, False)


def test_a_site_that_is_hardly_reached():
    # The first particle is a Poisson walker, and so early it is alone on the last site.
    last = evolve(Lattice(10, alpha=1, beta=1), [1e-3]).density[0, -1]
    assert last == pytest.approx(np.exp(-1e-3) * 1e-30 / 3_628_800, rel=1e-9, abs=0)


def test_a_slow_rate_beside_fast_ones():
    # The sites share their particles at once, so the density relaxes as on one site with rates a third as large.
    lattice = Lattice(3, alpha=3e-18, beta=6e-18, q=[1, 2], u=[1, 2])
    assert_close(evolve(lattice, [1e18]).density[0], [(1 - np.exp(-3)) / 3] * 3, 1e-10)
    assert_close([lattice.stationary().current], [2e-18], 1e-10)


def test_probabilities_past_the_range_of_floats():
    chain = Chain(5, {"alpha": "1e-200", "beta": "1e-200", "u": [1, 2, "1e100", 1], "q": "1e-90"})
    assert_close(chain.build(Lattice).stationary().density, profile(chain.law()), 1e-11)


@pytest.mark.parametrize("rates", [{"alpha": 1e-13, "beta": 3e-13, "q": 1}, {"alpha": 1, "beta": 2, "q": 8}])
def test_a_large_master_equation_against_the_matrix_ansatz(rates):
    assert_close(
        stationary_law(StateSpace(Lattice(13, **rates)._process, "")),
        Model(**rates).stationary(13).distribution(),
        1e-9,
    )


@pytest.mark.parametrize("seed", range(4))
def test_iteration_over_many_scales_of_time(seed):
    u, q, attach, detach = 10 ** np.random.default_rng(seed).uniform(-14, 0, (4, 9))
    lattice = Lattice.ring(9, u=u, q=u if seed % 2 else q, attach=attach * 1e-3, detach=detach * 1e-3)
    rates = rates_between(StateSpace(lattice._process, ""))
    assert_close(iterate(rates, None), eliminate(rates.toarray()).normalised(), 1e-9)


def test_a_long_evolution_stops_at_the_steady_state_or_is_refused(monkeypatch):
    monkeypatch.setattr(transient, "_SQUARED_STATES", 1)
    lattice = Lattice(6, alpha=0.7, beta=0.4, u={3: 0.5})
    assert_close(evolve(lattice, [1e30]).density[0], lattice.stationary().density, 1e-10)
    with pytest.raises(LimitError, match="long beside the fastest rate"):
        evolve(Lattice(4, alpha=1e-13, beta=1e-13, q=1), [1e13])


def test_closed_forms_and_engines():
    ring = Lattice.ring(10**6, particles=300_000, u=2, q=0.5).stationary()
    assert (ring.method, ring.density[0]) == ("closed-form", 0.3)
    assert ring.current == pytest.approx(1.5 * 300_000 * 700_000 / (10**6 * (10**6 - 1)), rel=1e-15)
    # Ends that agree with Langmuir's isotherm leave every site at it.
    isotherm = Lattice(8, alpha=0.25, beta=0.75, attach=0.01, detach=0.03).stationary()
    assert_close([*isotherm.density, isotherm.current], [0.25] * 8 + [0.1875], 1e-13)
    state = pickle.loads(pickle.dumps(Lattice(40, alpha=1, beta=1, u=[1] * 39).stationary()))
    assert (state.current, state.density.flags.writeable) == (pytest.approx(42 / 162, rel=1e-12), False)
    with pytest.raises(LimitError, match="use the simulator"):
        Lattice(40, alpha=1, beta=1, u={3: 0.5}).stationary()


@pytest.mark.parametrize(
    ("lattice", "initial", "word"),
    [
        (Lattice(7, alpha=1, beta=1), "step", "1110000"),
        (Lattice(7, alpha=1, beta=1), "flat", "1010101"),
        (Lattice(7, alpha=1, beta=1, second_class=1), "step", "1112000"),
        (Lattice(9, alpha=1, beta=1, particle_size=3), "step", "100100000"),
        (Lattice.ring(7, 2), "step", "1100000"),
        (Lattice.ring(7, 2, particle_size=3), None, "1001000"),
        (Lattice.ring(7, detach=1, particle_size=3), "full", "1001000"),
    ],
)
def test_named_starts(lattice, initial, word):
    path = evolve(lattice, [0], initial=initial)
    assert (path.density[0] + 2 * path.second_class_density[0]).tolist() == list(map(int, word))


def test_evolutions_that_are_refused():
    ring = Lattice.ring(6, 2, particle_size=2)
    for initial, cause in ("empty", "the ring has 2"), ("100001", "sites 6 and 1, closer"):
        with pytest.raises(InputError, match=cause):
            evolve(ring, [1], initial=initial)
    for times, cause in ([], "at least one"), ([-1], "negative"), (5, "sequence"):
        with pytest.raises(InputError, match=cause):
            evolve(ring, times)
    with pytest.raises(LimitError, match="replicas"):
        evolve(Lattice(30, alpha=1, beta=1), [1])


@pytest.mark.parametrize("n", [70, 129, 250])
def test_two_particles_on_a_long_ring(n, monkeypatch):
    """Plain sweeps swing between two laws here. The answer is from a sparse LU of the generator."""
    monkeypatch.setattr(steady, "_ELIMINATED_AT_NEED", 0)
    monkeypatch.setattr(steady, "_ELIMINATED_WIDELY", 0)
    ring = Lattice.ring(n, 2, u={1: 0.5})
    balance = ring.generator().T.tocsc()
    law = np.append(1, spsolve(balance[1:, 1:], -balance[1:, :1].toarray().ravel()))
    assert_close(ring.stationary().distribution(), law / law.sum(), 1e-9)


@pytest.mark.parametrize("beta", ["1e-60", "1e-300"])
def test_chances_past_the_range_of_floats(beta):
    chain = Chain(6, {"alpha": 1, "beta": beta, "q": 0.1, "u": [1, 0.5, 1, 1, 1]})
    law = np.array(list(chain.law().values()), dtype=float)
    assert_close(np.maximum(chain.build(Lattice).stationary().distribution(), 1e-300), np.maximum(law, 1e-300), 1e-12)


def test_two_moves_with_one_effect_are_one_entry():
    assert Lattice(4, alpha=1, beta=1, attach=0.1).generator().has_canonical_format
    chain = Chain(4, {"alpha": 1, "beta": 1, "attach": 0.1})
    assert_close(chain.build(Lattice).stationary().distribution(), list(chain.law().values()), 1e-12)

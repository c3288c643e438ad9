import math
from fractions import Fraction

import fluctuations_by_hand as by_hand
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from lattices_by_hand import Chain, chains
from master_equation import GENERIC, NAMES, assert_close

from asep import InputError, Lattice, LimitError
from asep.methods.fluctuations import fluctuation_limits
from asep.methods.tq import continuation

rate = st.sampled_from(["0", "1", "1/2", "2", "0.3", "0.07", "11/3", "1e-4"])
TILTS = [-5, -0.6, 1e-9, 2]


def assert_scgf(chain):
    assume(chain.law() is not None)
    for mu, value in zip(TILTS, chain.build(Lattice).current_scgf(TILTS), strict=True):
        assert by_hand.is_scgf(chain, mu, value)


@settings(max_examples=25)
@given(st.fixed_dictionaries(dict.fromkeys(NAMES, rate)), st.integers(1, 5))
def test_the_scgf_of_a_model_is_the_perron_eigenvalue(rates, n):
    assert_scgf(Chain(n, rates))


@settings(max_examples=40)
@given(chains(rate, longest=4))
def test_the_scgf_of_any_lattice_is_the_perron_eigenvalue(chain):
    assert_scgf(chain)


@pytest.mark.parametrize(
    "rates",
    [
        GENERIC,
        GENERIC | {"q": 1},
        {"alpha": "0.1", "beta": "0.1"},
        {"alpha": "0.5", "beta": "0.7", "q": 2},
    ],
    ids=["generic", "symmetric", "coexistence", "reverse bias"],
)
def test_the_continuation_agrees_with_the_sparse_solver(rates):
    """A defect far too slight to matter takes a model's lattice through the other method."""
    defect = {4: 1 + Fraction(1, 10**30)}
    assert_close(
        Lattice(11, **rates).current_scgf([-2, 1]), Lattice(11, **rates | {"u": defect}).current_scgf([-2, 1]), 1e-12
    )


def test_the_gallavotti_cohen_symmetry():
    lattice = Lattice(5, **GENERIC | {"u": [1, 2, 0.5, 1]})
    affinity, mu = math.log(0.7 * 0.4 / (0.1 * 0.2 * 0.3**4)), np.array([-1, 0.5])
    assert_close(lattice.current_scgf(-affinity - mu), lattice.current_scgf(mu), 1e-12)
    model = Lattice(5, **GENERIC)
    leftward, rightward = model.current_rate_function([-0.1, 0.1])
    assert leftward - rightward == pytest.approx(0.1 * affinity, rel=1e-10)


def test_a_long_lattice_at_low_density_nears_its_limit():
    """There E = a(e^μ − 1)/((1 + a)(e^μ + a)), with a = 1/α − 1, up to exponentially small terms."""
    mu = np.array([-1.0, 0.3])
    assert_close(Lattice(50, alpha=0.05, beta=1).current_scgf(mu), 0.95 * np.expm1(mu) / (np.exp(mu) + 19), 1e-12)


@pytest.mark.parametrize(
    "chain",
    [
        Chain(3, GENERIC),
        Chain(3, GENERIC | {"q": 3}),
        Chain(3, {"alpha": 1, "beta": 1}),
        Chain(3, GENERIC | {"attach": "0.2", "detach": "0.1"}),
        Chain(4, {"particles": 2, "u": [1, "0.2", 1, 3]}),
    ],
    ids=["generic", "leftward", "one way", "langmuir", "ring"],
)
def test_the_rate_function_is_the_legendre_transform(chain):
    lattice = chain.build(Lattice)
    currents, expected = zip(*(by_hand.tangent(chain, mu) for mu in (-9, -0.5, 1e-12, 3)), strict=True)
    assert_close(lattice.current_rate_function(currents), expected, 1e-10)
    assert lattice.current_rate_function(by_hand.cumulants(chain, 1)[0]) == 0


@pytest.mark.parametrize(
    "chain",
    [
        Chain(4, {"alpha": "0.7", "beta": "0.4", "gamma": "0.1", "delta": "0.2"}),
        Chain(3, {"alpha": "0.7", "beta": "0.4", "delta": "0.2", "q": "0.3"}),
        Chain(3, {"alpha": "0.7", "beta": "0.4", "u": [1, "0.2"]}),
    ],
)
def test_a_one_way_lattice_can_stop_but_not_go_back(chain):
    backward, at_rest = chain.build(Lattice).current_rate_function([-0.01, 0])
    assert (backward, at_rest) == (math.inf, pytest.approx(by_hand.tangent(chain, -120)[1], rel=1e-10))


def test_a_lattice_with_no_current():
    for lattice in Lattice(500, alpha=1, beta=0, q=0.5), Lattice(4, **GENERIC | {"q": 0, "u": {2: 0}}):
        assert lattice.current_scgf([-1, 2]).tolist() == [0, 0]
        assert lattice.current_rate_function([0, 0.1]).tolist() == [0, math.inf]


def test_results_have_the_shape_of_their_arguments():
    lattice, seen = Lattice(4, **GENERIC), []
    table = lattice.current_scgf(np.array([[0, 0.5], [0.5, -1]]), progress=seen.append)
    assert (table.shape, table[0, 0], table[0, 1], seen[-1]) == ((2, 2), 0, table[1, 0], 1)
    assert type(lattice.current_scgf("1/2")) is type(lattice.current_rate_function(np.float32(0.5))) is float
    assert lattice.current_scgf([]).shape == (0,)


def test_a_continuation_that_fails_falls_back_or_refuses(monkeypatch):
    expected = Lattice(6, **GENERIC).current_scgf(3)
    monkeypatch.setattr(fluctuation_limits, "CONTINUATION_BITS", 100)
    assert Lattice(6, **GENERIC).current_scgf(3) == pytest.approx(expected, rel=1e-12)
    monkeypatch.undo()
    monkeypatch.setattr(fluctuation_limits, "STEPS", 1)
    with pytest.raises(LimitError, match=r"no reliable E\(μ\) at μ = 9"):
        Lattice(20, **GENERIC).current_scgf(9)


def test_a_value_next_to_a_solution_does_not_shorten_later_steps(monkeypatch):
    """The first step to the left ends at μ = −1.2, up to rounding."""
    monkeypatch.setattr(fluctuation_limits, "STEPS", 12)
    values = Lattice(19, alpha=0.9, beta=0.8, gamma=0.1, delta=0.05, q=0.3).current_scgf(np.arange(-20, 21) / 10)
    assert (np.diff(values, 2) > 0).all()


def test_a_jump_to_another_eigenvalue_is_not_accepted(monkeypatch):
    """Steps far too long land near the wrong one of two close eigenvalues."""
    expected = Lattice(20, alpha=0.1, beta=0.1).current_scgf(-2)
    monkeypatch.setattr(continuation.Anchor, "reach", lambda anchor, bits: 1.0)
    assert Lattice(20, alpha=0.1, beta=0.1).current_scgf(-2) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("lattice", "mu", "error", "message"),
    [
        (Lattice(3, **GENERIC), math.nan, InputError, "finite"),
        (Lattice(3, **GENERIC), [1, None], InputError, "must be a number"),
        (Lattice(3, **GENERIC), 1j, InputError, "must be a number"),
        (Lattice(3, **GENERIC), 1e4, LimitError, "1,000"),
        (Lattice(3, **GENERIC), range(10**9), LimitError, "100,000"),
        (Lattice(101, **GENERIC), 1, LimitError, "n = 100"),
        (Lattice.ring(100, 50, u={1: 0.5}), 1, LimitError, "262,144 states"),
    ],
)
def test_refusals(lattice, mu, error, message):
    with pytest.raises(error, match=message):
        lattice.current_scgf(mu)


def test_a_hopeless_mu_is_refused_after_a_few_steps():
    steps = []
    with pytest.raises(LimitError, match="would not arrive"):
        Lattice(19, alpha=1, beta=1).current_scgf(-1000, progress=steps.append)
    assert len(steps) < 30


def test_particles_that_detach_can_carry_no_lasting_current_to_the_left():
    lattice = Lattice(3, alpha=1, beta=1, q=0.3, detach=0.2)
    assert lattice.current_rate_function(-0.1) == lattice.current_rate_function(-0.1, bond=1) == np.inf
    # With a way in on the right they can.
    assert 0 < lattice.replace(delta=0.1).current_rate_function(-0.1) < np.inf

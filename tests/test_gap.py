import math
from fractions import Fraction

import fluctuations_by_hand as by_hand
import pytest
from hypothesis import assume, given, settings
from lattices_by_hand import Chain, chains
from master_equation import GENERIC, one_rate
from scipy.linalg import eigvalsh_tridiagonal

from asep import InputError, Lattice, LimitError, NoUniqueStateError
from asep.methods.fluctuations import fluctuation_limits

REGIMES = {
    "generic": GENERIC,
    "TASEP": {"alpha": 1, "beta": 1},
    "coexistence": {"alpha": "0.2", "beta": "0.2", "q": "0.3"},
    "reverse bias": {"alpha": "0.5", "beta": "0.7", "q": 2},
    "symmetric": GENERIC | {"q": 1},
    "nearly symmetric": GENERIC | {"q": "0.999999999"},
    "one end shut": {"alpha": 0, "beta": "0.3", "delta": "0.4", "q": "0.3"},
    "draining": {"alpha": 0, "beta": "0.3", "gamma": 2, "delta": "0.4"},
    "filling leftward": {"alpha": "0.3", "beta": 1, "gamma": 0, "delta": "0.4", "q": 3, "u": 0},
    "slow ends": {"alpha": "1e-6", "beta": "2e-6", "q": "0.5"},
}


@settings(max_examples=40)
@given(chains(one_rate, longest=4))
def test_any_small_lattice_agrees_with_dense_eigenvalues(chain):
    assume(1 < len(chain.states()) <= 16 and chain.law() is not None)
    assert chain.build(Lattice).spectral_gap() == pytest.approx(by_hand.precise_gap(chain), rel=1e-12, abs=0)


@pytest.mark.parametrize("rates", REGIMES.values(), ids=REGIMES)
def test_both_methods_agree_with_dense_eigenvalues(rates):
    """A defect far too slight to matter takes a model's lattice through the master equation."""
    u = Fraction(rates.get("u", 1))
    defect = {"u": [u, u + Fraction(1, 10**60), u, u, u]}
    gap = Lattice(6, **rates).spectral_gap()
    assert Lattice(6, **rates | defect).spectral_gap() == pytest.approx(gap, rel=1e-10, abs=0)
    assert gap == pytest.approx(by_hand.dense_gap(Chain(6, rates)), rel=1e-7, abs=0)


def test_rates_too_slow_for_floats():
    """The particles mix long before their number changes, so their density relaxes at (α + β)/n."""
    lattice = Lattice(6, alpha="1e-200", beta="3e-200", u={3: 2}, q={1: 1, 2: 1, 3: 2, 4: 1, 5: 1})
    assert lattice.spectral_gap() == pytest.approx(4e-200 / 6, rel=1e-14, abs=0)


def test_arpack_on_a_generator_far_from_normal():
    defect = Lattice(10, alpha=0.02, beta=1, u={4: 1 + Fraction(1, 10**60)})
    assert defect.spectral_gap() == pytest.approx(Lattice(10, alpha=0.02, beta=1).spectral_gap(), rel=1e-10)


@pytest.mark.parametrize(
    "options", [{"particles": 4, "q": "0.3"}, {"particles": 3, "q": 1}, {"particles": 7, "q": "0.3"}]
)
def test_rings(options):
    chain = Chain(8, options)
    assert chain.build(Lattice).spectral_gap() == pytest.approx(by_hand.dense_gap(chain), rel=1e-11)


def test_one_shock_walks_freely():
    """At α = β = γ = δ = √q. This q is below those at which paths start, so that the path is not trivial."""
    gap = Lattice(30, alpha="0.2", beta="0.2", gamma="0.2", delta="0.2", q="0.04").spectral_gap()
    assert gap == pytest.approx(0.4 * (1 - math.cos(math.pi / 30)), rel=1e-13)


def test_a_long_symmetric_lattice():
    n = 300
    least = eigvalsh_tridiagonal([1.8, *[2] * (n - 2), 1.6], [-1] * (n - 1))[0]
    assert Lattice(n, **GENERIC | {"q": 1}).spectral_gap() == pytest.approx(least, rel=1e-10, abs=0)
    exact = 4 * math.sin(math.pi / (2 * 10**6 + 2)) ** 2
    assert Lattice(10**6, alpha=1, beta=1, q=1).spectral_gap() == pytest.approx(exact, rel=1e-14, abs=0)


def test_a_continuation_that_fails_falls_back_or_refuses(monkeypatch):
    expected = Lattice(6, **GENERIC).spectral_gap()
    monkeypatch.setattr(fluctuation_limits, "STEPS", 0)
    assert Lattice(6, **GENERIC).spectral_gap() == pytest.approx(expected, rel=1e-10)
    with pytest.raises(LimitError, match="no reliable gap"):
        Lattice(20, **GENERIC).spectral_gap()


@pytest.mark.parametrize(
    ("lattice", "error", "message"),
    [
        (Lattice(201, **GENERIC), LimitError, "n = 200"),
        (Lattice(30, **GENERIC, detach=0.1), LimitError, "262,144 states"),
        (Lattice(9, alpha="1e-40", beta="1e-40", u={3: 2}, q=1), LimitError, "no reliable gap"),
        (Lattice(5, alpha=0, beta=0, q=0.5), NoUniqueStateError, "never changes"),
        (Lattice.ring(5, 5), InputError, "single state"),
    ],
)
def test_refusals(lattice, error, message):
    with pytest.raises(error, match=message):
        lattice.spectral_gap()


def test_a_hopeless_gap_is_refused_before_any_step():
    with pytest.raises(LimitError, match="so strong a reverse bias"):
        Lattice(200, alpha=0.5, beta=0.5, q=10**5).spectral_gap(progress=pytest.fail)

"""Particle systems: their exact results against a dense generator, and what they refuse."""

import math
import pickle
import warnings
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, given, settings
from numpy.testing import assert_allclose
from systems_by_hand import System, systems

import asep
from asep import InputError, InputWarning, Lattice, LimitError, NoUniqueStateError, ParticleSystem, evolve
from asep.formats import read_system
from asep.methods.master import reachable
from asep.process.expressions import evaluate
from asep.sweep import Sweep

EXAMPLES = Path(__file__).parents[1] / "examples" / "systems"
TASEP = {"|0 -> |1": 0.3, "10 -> 01": 1, "1| -> 0|": 0.8}
PAUSING = TASEP | {"1 -> p": 0.1, "p -> 1": 0.2}
quiet = pytest.mark.filterwarnings("ignore::asep.InputWarning")


@quiet
@settings(max_examples=120, deadline=None, derandomize=True)
@given(systems())
@pytest.mark.slow
def test_random_systems_steady_and_in_time(own):
    system, law = own.build(ParticleSystem), own.law()
    assert system.states() == own.words
    assert_allclose(system.generator().toarray(), own.generator(), atol=1e-12)
    path = evolve(system, [0.7])
    assert_allclose(path.density[0], own.profile(own.law_at(0.7)), atol=1e-10)
    assert_allclose(path.densities[system.letters[0]][0], own.profile(own.law_at(0.7), system.letters[0]), atol=1e-10)
    if law is None:
        with pytest.raises(NoUniqueStateError):
            system.stationary()
        return
    (currents, firings), charges = own.flows(law), own.values(own.charge)
    centred = charges - own.profile(law)
    covariance = np.tensordot(centred.T * law, centred, 1)
    covariance = covariance if own.lanes == 1 else covariance.swapaxes(0, 1)
    numbers = np.bincount(np.count_nonzero(charges.reshape(len(law), -1), axis=1), law, own.n * own.lanes + 1)
    for state in system.stationary(), system.stationary(exact=True):
        pairs = [(state.distribution(), law), (state.density, own.profile(law)), (state.bond_currents, currents)]
        pairs += [(state.current, currents.mean()), (state.mean_density, own.profile(law).mean())]
        pairs += [(state.covariance(), covariance), (state.particle_number(), numbers)]
        pairs += [(np.exp(state.log_particle_number()), numbers), (state.probability(own.words[0]), law[0])]
        pairs += [(state.covariance(1 if own.lanes == 1 else (1, 1)), covariance[(0,) * own.lanes])]
        pairs += [(state.densities[letter], own.profile(law, letter)) for letter in system.letters]
        pairs += [(state.firings[rule], firings[rule]) for rule in own.rules]
        for found, expected in pairs:
            assert_allclose(np.array(found, dtype=float), expected, atol=1e-10)


@quiet
@settings(max_examples=60, deadline=None, derandomize=True)
@given(systems())
@pytest.mark.slow
def test_random_systems_fluctuate_as_their_tilted_generators(own):
    assume(own.law() is not None and len(own.words) > 1)
    system, step = own.build(ParticleSystem), 1e-3
    for bond in None, own.n, int(own.ring):
        low, high = own.scgf(-step, bond), own.scgf(step, bond)
        assert_allclose(
            system.current_cumulants(2, bond=bond), [(high - low) / 2 / step, (high + low) / step**2], 1e-3, 1e-4
        )
        assert_allclose(
            system.current_scgf([-0.6, 0.4], bond=bond), [own.scgf(mu, bond) for mu in (-0.6, 0.4)], atol=1e-9
        )
    # A defective eigenvalue has few digits in floats.
    assert system.spectral_gap() == pytest.approx(-np.sort(np.linalg.eigvals(own.generator()).real)[-2], abs=0.02)


@pytest.mark.parametrize(
    ("system", "states", "current"),
    [
        (ParticleSystem(5, PAUSING), 243, 0.137896656451),
        (read_system(EXAMPLES / "bridge.toml", n=4, beta=0.25), 81, 0.133416096610),
        (read_system(EXAMPLES / "two-lanes.toml", n=3), 64, 0.412922443864),
        (read_system(EXAMPLES / "kls.toml").replace(n=8, start="11100000"), 56, 0.304838709677),
    ],
)
def test_known_values(system, states, current):
    assert len(system.states()) == states
    assert system.stationary().current == pytest.approx(current, abs=1e-12)
    assert float(system.stationary(digits=12).current) == pytest.approx(current, abs=1e-12)


def test_the_pausing_example_without_pauses_is_a_lattice():
    system = read_system(EXAMPLES / "pausing.toml", n=22, pause=0)
    assert_allclose(system.stationary().density, Lattice(22, alpha=0.1, beta=1, particle_size=9).stationary().density)


def test_windows_of_64_sites():
    ring = Lattice.ring(130, 2, particle_size=63)
    assert ring.particle_system().stationary().current == pytest.approx(ring.stationary().current)


@pytest.mark.parametrize(
    "lattice",
    [
        Lattice(5, alpha=0.7, beta=0.4, gamma=0.1, delta=0.2, q=0.3),
        Lattice(1, alpha=0.7, beta=0.4, gamma=0.1, delta=0.2),
        Lattice(5, alpha=0.7, beta=0.4, q=0.3, second_class=2),
        Lattice(5, alpha=0.7, beta=0.4, u={2: "1/3"}, q=[0, 1, 2, 0], attach=0.1, detach={3: 0.5}),
        Lattice.from_hop_rates([1, 2, 3, 4, 5, 6, 7], alpha=0.5, particle_size=3, detach=0.1),
        Lattice(2, alpha=0.7, beta=0.4, particle_size=4),
        Lattice.ring(6, 2, q=0.3),
        Lattice.ring(2, 1, q=0.3),
        Lattice.ring(6, 2, q=0.3, second_class=1),
        Lattice.ring(5, attach=0.1, detach=0.3, q=0.2),
        Lattice.ring(10, 3, particle_size=2),
        Lattice.ring(9, 2, particle_size=3, u={9: 0.2}),
    ],
    ids=repr,
)
def test_a_lattice_and_its_system_agree(lattice):
    system = lattice.particle_system()
    assert system.states() == lattice.states()
    assert_allclose(system.generator().toarray(), lattice.generator().toarray())
    assert system.current_cumulants(3, exact=True) == lattice.current_cumulants(3, exact=True)
    patterns = [{1: 1}, {1: 0, lattice.n: 0}, {lattice.n: 1, (lattice.n + 1) // 2: 0}, lattice.states()[1]]
    questions = [lambda s: s.density, lambda s: s.bond_currents, lambda s: s.mean_density, lambda s: s.densities["0"]]
    questions += [lambda s: s.covariance(), lambda s: s.covariance(lattice.n), lambda s: s.particle_number()]
    questions += [lambda s: s.distribution(), lambda s: [s.probability(pattern) for pattern in patterns]]
    truth, exact, floats, digits = (
        system.stationary(exact=True),
        *(lattice.stationary(**how) for how in ({"exact": True}, {}, {"digits": 15})),
    )
    for ask in questions:
        assert np.array_equal(ask(exact), ask(truth))
        for state in floats, digits:
            assert_allclose(np.array(ask(state), dtype=float), np.array(ask(truth), dtype=float), 1e-11, 1e-14)
    for state in exact, floats, digits:
        assert_allclose(state.log_particle_number().astype(float), truth.log_particle_number(), 1e-11)


def test_replace_and_pickle():
    system = ParticleSystem(4, TASEP | {"1 -> p": "2*pause", "p → 1": "exp(-E)"}, parameters={"pause": 0.05, "E": 1})
    other = system.replace(n=3, pause="1/3", E=-1)
    assert (other.n, dict(other.parameters)) == (3, {"pause": Fraction(1, 3), "E": -1})
    assert pickle.loads(pickle.dumps(system)) == system != other
    assert len({system, system.replace(), other}) == 2
    state = pickle.loads(pickle.dumps(system.stationary()))
    assert state.firings["p->1"] == pytest.approx(0.1 * state.densities["1"].sum())
    with pytest.raises(InputError, match="did you mean 'pause'"):
        system.replace(pauze=1)
    assert asep.Model(alpha=1, beta=1).replace(q=0.5) == asep.Model(alpha=1, beta=1, q=0.5)
    assert Lattice.ring(5, 2).replace(particles=3, u_5=0.1) == Lattice.ring(5, 3, u={5: 0.1})


@pytest.mark.parametrize(
    ("rules", "options", "cause"),
    [
        ({"10 01": 1}, {}, "'10 01': it has no arrow"),
        ({"10 -> 1": 1}, {}, "same number of sites"),
        ({"1* -> 01": 1}, {}, "keeps its letter"),
        ({"|0 -> 1": 1}, {}, "same place on both sides"),
        ({"1 -> 1": 1}, {}, "changes nothing"),
        ({"|0 -> |1": 1}, {"ring": True}, "a ring has no ends"),
        ({"1/0 -> 0/1": 1}, {}, "it has 2 lanes"),
        ({"0 -> 1": -1}, {}, "'0 -> 1'.*negative"),
        ({"0 -> 1": "alpa"}, {"parameters": {"alpha": 1}}, "did you mean 'alpha'"),
        ({"0 -> 1": "__import__('os')"}, {}, "not an expression"),
        ({"0 -> 1": "9^9^9"}, {}, "overflows: it is 4.28e.369693099"),
        ({"0 -> 1": "1 / (1 + exp(800))"}, {}, "underflows: it is 3.67e-348"),
        ({"0 -> 1": "1 - exp(1)"}, {}, "negative, but is -1.72$"),
        ({"0 -> 1": "log(0)"}, {}, "no finite real value"),
        ({"0 -> 1": "sqrt(-1)"}, {}, "no finite real value"),
        ({"0 -> 1": "1 / (2 - sqrt(2)^2)"}, {}, "no finite real value"),
        ({"|0 -> |1": 1, "10 -> O1": 1, "1| -> 0|": 1}, {}, "'O'.*looks like the digit 0"),
        ({"|0 -> |l": 1, "10 -> 01": 1}, {}, "'l'.*looks like the digit 1"),
        ({"10 -> 01": 1, "p -> 1": 1}, {"start": "1100"}, "'p' is not in the start.*in charges"),
        ({"Ab -> bA": 1, "BC -> CB": 1}, {"start": "ABCC"}, "'b' is not in the start"),
        ({"12 -> 21": 1}, {"start": "AABB"}, "'1' is not in the start"),
        ({"0 -> 1": "1/0"}, {}, "divides by zero"),
        ({"00 -> 11": [1, 2]}, {}, "2 rates for 3 places"),
        ({"00 -> 11": {4: 1}}, {}, "name site 4"),
        ({"0" * 65 + " -> " + "1" * 65: 1}, {}, "the limit is 64"),
        ({"0 -> 1": 1}, {"start": "000"}, "length 3"),
        ({"0 -> 1": 1}, {"charges": {"x": 1}}, "in no rule"),
    ],
)
def test_a_bad_rule_is_refused_with_its_cause(rules, options, cause):
    with pytest.raises(InputError, match=cause):
        ParticleSystem(4, rules, **options)


@pytest.mark.parametrize(
    ("more", "parameters", "warning"),
    [
        ({"p -> 1": 0}, {}, "its rate is 0"),
        ({"10000 -> 00001": 1}, {}, "spans 5 sites"),
        ({}, {"pause": 1}, "'pause' is in no rate"),
    ],
)
def test_what_has_no_effect_warns(more, parameters, warning):
    with pytest.warns(InputWarning, match=warning):
        ParticleSystem(4, TASEP | more, parameters=parameters)


def test_a_long_system_is_refused_by_the_master_equation():
    for ask in ParticleSystem.stationary, ParticleSystem.spectral_gap, lambda system: evolve(system, [1]):
        with pytest.raises(LimitError, match="states"):
            ask(ParticleSystem(1000, PAUSING))


def test_a_bond_of_a_lattice():
    lattice = Lattice(4, alpha=0.7, beta=0.4, attach=0.2, detach=0.1)
    own = System(4, {"|0 -> |1": 0.7, "10 -> 01": 1, "1| -> 0|": 0.4, "0 -> 1": 0.2, "1 -> 0": 0.1}, "0000")
    for bond in range(5):
        assert lattice.current_cumulants(1, bond=bond)[0] == pytest.approx(lattice.stationary().bond_currents[bond])
        assert lattice.current_scgf(0.5, bond=bond) == pytest.approx(own.scgf(0.5, bond))
    assert lattice.current_rate_function(-0.1, bond=0) == np.inf
    with pytest.raises(InputError, match="the bonds are 0 to 4"):
        Lattice(4, alpha=1, beta=1).current_cumulants(1, bond=5)


@pytest.mark.parametrize(
    ("more", "options", "cause"),
    [
        ({"10 -> 01": {2: 0.2}}, {}, r'1 of its 3 places.*"\*"'),
        ({"1 -> 0": {}}, {}, "0 of its 4 places"),
        ({"1O -> O1": 1}, {}, "the letter 'O' is not in the start"),
        ({"1 -> p": 1, "P -> 1": 1}, {}, "the letter 'P' is not in the start"),
        ({"10->01": 5}, {}, "given twice"),
        ({"10 → 01": 5}, {}, "given twice"),
        ({"|0/0 -> |1/1": 1, "|0/|0 -> |1/|1": 1}, {"lanes": 2}, "given twice"),
        ({"1 -> p": 1, "p -> 1": 1}, {"charges": {"1": 1}}, "give 'p' a charge"),
        ({"1 -> 0": "exp(-E)"}, {"parameters": {"E": 760}}, "underflows"),
        ({"1 -> 0": "exp(-E)"}, {"parameters": {"E": 1e30}}, "underflows"),
        ({"1 -> 0": "0.1^400.5"}, {}, "underflows"),
        ({"1 -> 0": "1 - exp(-exp(-E))"}, {"parameters": {"E": 1e6}}, "cannot be worked out"),
        ({"10 -> o1": 1}, {}, "looks like the digit 0"),
    ],
)
def test_what_would_give_another_process_is_refused_but_still_unpickles(more, options, cause):
    with pytest.raises(InputError, match=cause):
        ParticleSystem(4, TASEP | more, **options)
    defaults = {"parameters": None, "ring": False, "lanes": 1, "start": None, "charges": None}
    stored = ParticleSystem._quietly(defaults | options | {"n": 4, "rules": TASEP | more})
    assert list(pickle.loads(pickle.dumps(stored)).rules) == list(TASEP | more)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("more", "options"),
    [
        ({"10 -> 01": {1: 1, 2: 1, 3: 1}}, {}),
        ({"10 -> 01": {2: 1, "*": 1}}, {}),
        ({"1 -> p": "k", "p -> 1": 1}, {"parameters": {"k": 0}}),
        ({"p -> 1": 1}, {"start": {"p": 0}}),
        ({"10 -> 01": "1 / (1 + exp(-E))"}, {"parameters": {"E": 800}}),
        ({"10 -> 01": "log(8, 2) / 3 + 0^0.5 + log(1)"}, {}),
    ],
)
def test_what_is_plainly_meant_is_accepted(more, options):
    expected = Lattice(4, alpha=0.3, beta=0.8).stationary().current
    assert ParticleSystem(4, TASEP | more, **options).stationary().current == pytest.approx(expected)


def test_a_parameter_that_no_rate_uses_cannot_be_changed(tmp_path):
    (path := tmp_path / "system.toml").write_text('n = 3\n[parameters]\nk = 1\n[rules]\n"0 -> 1" = 2\n')
    with pytest.warns(InputWarning):
        system = read_system(path)
    for change in lambda: system.replace(k=2), lambda: read_system(path, k=2), lambda: Sweep(lattice=system, k=[1, 2]):
        with warnings.catch_warnings(action="ignore"), pytest.raises(InputError, match="'k' is in no rate"):
            change()


def test_a_sweep_refuses_the_sizes_that_its_rates_do_not_cover():
    system = ParticleSystem(3, TASEP | {"10 -> 01": {1: 1, 2: 1}})
    assert ["2 of its 3 places" in row["error"] for row in Sweep(lattice=system, n=[3, 4]).run(workers=1)] == [0, 1]


def test_rings_with_no_particles_of_a_kind_are_systems_too():
    assert Lattice.ring(4, 0, second_class=1).particle_system().replace(u=2).stationary().current == 0
    assert ParticleSystem.species_ring([2, 0, 2]).replace(q=1).stationary().current == 0


@pytest.mark.parametrize("n", [10**5, 10**7])
def test_a_very_long_system_is_refused_without_a_search(n, monkeypatch):
    monkeypatch.delattr(reachable, "_searched")
    walker = ParticleSystem(n, {"10 -> 01": 1, "01 -> 10": 1}, ring=True, start={"1": 1})
    for system in ParticleSystem(n, TASEP), ParticleSystem(n, PAUSING), walker:
        with pytest.raises(LimitError, match="states"):
            system.states()


def test_a_start_by_numbers_is_spread_over_the_lanes():
    assert_allclose(ParticleSystem(4, {"10 -> 01": 1}, ring=True, lanes=2, start={"1": 4}).stationary().density, 0.5)


@quiet
def test_the_system_of_a_lattice_shorter_than_its_particles_can_grow():
    short = Lattice(2, alpha=1, beta=1, particle_size=3)
    assert short.particle_system().replace(n=8).states() == short.replace(n=8).states()
    assert short.particle_system().replace(n=8).stationary().current == pytest.approx(
        short.replace(n=8).stationary().current
    )


def test_a_letter_that_is_added_to_a_lattice_counts_or_is_refused():
    pauses = {"1 -> p": 1, "p -> 1": 1}
    plain = Lattice(2, alpha=1, beta=1).particle_system()
    state = plain.replace(rules={**plain.rules, **pauses}).stationary()
    assert_allclose(state.density, 1 - state.densities["0"])
    two = Lattice(3, alpha=1, beta=1, second_class=1).particle_system()
    for more in pauses, {"|0 -> |p": 1}:
        with pytest.raises(InputError, match=r"'p'.* charge"):
            two.replace(rules={**two.rules, **more})


@pytest.mark.parametrize(
    ("text", "x", "expected"),
    [
        ("min(1, exp(x))", 800, 1),
        ("min(1, exp(x))", "1e30", 1),
        ("exp(x) / (1 + exp(x))", 800, 1),
        ("exp(-x) / exp(1 - x)", 745, math.exp(-1)),
        ("exp(-x) * exp(700)", 740, math.exp(-40)),
        ("sqrt(x^4)", "1e-100", 1e-200),
        ("1 - exp(-x)", "1e-8", -math.expm1(-1e-8)),
        ("1 - exp(-x)", "1e-80", 1e-80),
        ("log(1 + x)", "1e-8", math.log1p(1e-8)),
        ("log(1 + x)", "1e-20", 1e-20),
        ("(1 - x)^1000000", "1e-6", math.exp(1e6 * math.log1p(-1e-6))),
        ("1 - sqrt(x)^2 / x", 2, 0),
        ("sqrt(x - sqrt(x)^2)", 3, 0),
        ("x^(1/3) - 2", 8, 0),
    ],
)
def test_a_rate_has_its_true_value_where_floats_fail(text, x, expected):
    rules = {"0 -> 1": text, "1 -> 0": 1}
    firings = ParticleSystem(1, rules, parameters={"x": x}).stationary().firings["1 -> 0"]
    assert firings == pytest.approx(expected / (1 + expected), rel=1e-9, abs=0)


def test_a_rate_that_floats_get_right_keeps_their_rounding():
    assert evaluate("1 - exp(-1e-5)", {}) == (1 - Fraction(str(math.exp(-1e-5))), None)


@pytest.mark.filterwarnings("error")
def test_a_start_word_may_lack_a_species():
    assert ParticleSystem(5, {"10 -> 01": 1}, ring=True, start="11111").stationary().mean_density == 1
    rules = {"10 -> 01": 1, "20 -> 02": 1, "21 -> 12": 1}
    with pytest.warns(InputWarning, match="'2' is not in the start"):
        warned = ParticleSystem(5, rules, ring=True, start="11000")
    named = ParticleSystem(5, rules, ring=True, start="11000", charges={"1": 1, "2": 1})
    assert [warned.stationary().current, named.stationary().current] == pytest.approx([0.3, 0.3])

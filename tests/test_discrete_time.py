"""Exact results in discrete time, against the matrix of a step."""

import math
import pickle
import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from master_equation import as_words, assert_fits
from numpy.testing import assert_allclose
from steps_by_hand import Stepped

from asep import InputError, Lattice, LimitError, NoUniqueStateError, evolve
from asep.plots import sweep_figure
from asep.sweep import Sweep, read_results

UPDATES = "parallel", "forward", "backward", "sublattice"
CHANCES = "0", "1", "1", "0.1", "0.25", "0.5", "0.6", "0.75", "0.9"
GENERIC = {"u": "0.7", "q": "0.2", "alpha": "0.6", "beta": "0.7", "gamma": "0.1", "delta": "0.2"}
SIGNED = GENERIC | {"alpha": "0.95", "gamma": "0.8"}
ONE_WAY = {"u": "0.7", "alpha": "0.6", "beta": "0.4"}


def drawn(seed):
    rng, update = random.Random(seed), UPDATES[seed % 4]
    names = ["u"] if update == "parallel" else ["u", "q"]
    if seed % 20 < 4:
        n = rng.choice([2, 4, 6] if update == "sublattice" else range(2, 8))
        return Stepped(n, update, {name: rng.choice(CHANCES) for name in names} | {"particles": rng.randint(0, n)})
    names += ["alpha", "beta", *["gamma", "delta"] * (update != "parallel" and rng.random() < 0.8)]
    options, n = {name: rng.choice(CHANCES) for name in names}, rng.randint(1, 5)
    if update != "parallel" and rng.random() < 0.25:
        options["second_class"] = rng.randint(1, n := min(n, 4))
    return Stepped(n, update, options)


def no_matrix(*_):
    raise AssertionError("the formula gave up")


@pytest.mark.parametrize("seed", range(240))
@pytest.mark.slow
def test_random_probabilities(seed, monkeypatch):
    own, rng = drawn(seed), random.Random(seed)
    lattice = own.build(Lattice)
    if own.law is None:
        with pytest.raises(NoUniqueStateError):
            lattice.stationary()
        return
    exact, second = lattice.stationary(exact=True), own.options.get("second_class", 0)
    assert (exact.current, list(exact.density)) == (own.current, own.profile())
    if own.entries:
        assert exact.residence_time == sum(own.profile()) / own.entries
    if own.current and own.n - second > 1 and not own.ring:
        monkeypatch.setattr("asep.methods.master.method.MasterEquation.stationary", no_matrix)
    patterns = ["".join(x if rng.random() < 0.7 else "*" for x in rng.choice(own.words)) for _ in range(4)]
    for state in lattice.stationary(), lattice.stationary(digits=25):
        found = [state.current, *state.densities["0"], *state.density, *map(state.probability, patterns)]
        wanted = [own.current, *own.profile("0"), *own.profile(), *map(own.probability, patterns)]
        tolerance = 1e-11 if isinstance(state.current, float) else 1e-24
        for value, truth in zip(found, wanted, strict=True):
            assert abs(Fraction(value) - truth) <= Fraction(tolerance) * abs(truth)
        chance = own.probability(patterns[0])
        assert float(state.log_probability(patterns[0])) == pytest.approx(math.log(chance) if chance else -math.inf)


@pytest.mark.parametrize(
    ("update", "n", "count"),
    [("parallel", 7, 3), ("parallel", 6, 3), ("sublattice", 8, 3), ("backward", 5, 4), ("forward", 5, 1)],
)
def test_certain_motion_on_a_ring_with_one_cycle(update, n, count, monkeypatch):
    monkeypatch.setattr("asep.methods.ring.method._TRIED_STATES", 0)
    own = Stepped(n, update, {"particles": count})
    state = own.build(Lattice).stationary(exact=True)
    assert (state.method, state.current) == ("closed-form", own.current)
    assert {word: state.probability(word) for word in own.words} == own.law
    assert all(own.law[word] for word in as_words(state.sample(20, rng=0)))
    with pytest.raises(NoUniqueStateError, match="memory of its start"):
        Lattice.ring(100, 30, update=update).stationary()


def test_known_values():
    ends = {"alpha": "1/2", "beta": "1/3"}
    state = Lattice(3, u="1/2", q="1/4", gamma="1/4", delta="1/5", update="backward", **ends).stationary(exact=True)
    assert (state.current, list(state.density * 66877)) == (Fraction(7583, 66877), [42057, 40623, 39297])
    long = Lattice(1000, u=0.7, q=0.2, alpha=0.8, beta=0.7, gamma=0.1, delta=0.2, update="backward")
    assert long.stationary().current == pytest.approx(0.240769063679, abs=1e-12)
    state = Lattice(3, u="3/4", update="parallel", **ends).stationary()
    assert_allclose([state.current, *state.density], np.array([69, 190, 200, 207]) / 328, 1e-13)
    assert Lattice.ring(6, 3, u=0.5, update="parallel").stationary(exact=True).current == Fraction(13, 76)
    assert Lattice.ring(6, 3, u=0.5, q=0.25, update="sublattice").stationary(exact=True).current == Fraction(37, 305)
    # The fundamental diagram of Schreckenberg, Schadschneider, Nagel and Ito.
    current = Lattice.ring(100_000, 30_000, u=0.7, update="parallel").stationary().current
    assert current == pytest.approx((1 - math.sqrt(1 - 4 * 0.7 * 0.21)) / 2, rel=1e-4)


@pytest.mark.parametrize("update", UPDATES)
@pytest.mark.parametrize(
    "changes",
    [
        {"alpha": 0.2},
        {"beta": 0.2},
        {"alpha": 0.9, "beta": 0.8},
        {"u": 1, "alpha": 0.3},
        {"u": 0.1, "q": 0.8, "delta": 0.3},
    ],
)
@pytest.mark.slow
def test_a_long_lattice_is_in_its_phase_and_in_balance(update, changes):
    options = (ONE_WAY if update == "parallel" else GENERIC) | changes
    if update == "parallel" and "q" in changes:
        options = ONE_WAY
    lattice = Lattice(6_000, update=update, **options)
    state, phase = lattice.stationary(), lattice.phase()
    assert (state.current, state.density[3_000:3_002].mean()) == pytest.approx((phase.current, phase.density), abs=2e-4)
    assert state.probability({3_000: 0}) == pytest.approx(state.densities["0"][2_999], rel=1e-9)
    if update == "parallel":
        assert state.probability({17: 1, 18: 0}) * lattice.u[0] == pytest.approx(state.current, rel=1e-9)


SAMPLED = [
    *((update, GENERIC) for update in UPDATES[1:]),
    *((update, SIGNED) for update in UPDATES[1:]),
    ("sublattice", GENERIC | {"second_class": 1}),
    ("backward", SIGNED | {"second_class": 1}),
    ("sublattice", GENERIC | {"alpha": "0.1", "beta": "0.1", "gamma": "0.6", "delta": "0.6"}),
    ("sublattice", {"u": "0.2", "q": "0.7", "alpha": "0.2", "beta": "0.1", "gamma": "0.5", "delta": "0.3"}),
    ("parallel", ONE_WAY),
    ("parallel", {"u": "1", "alpha": "0.3", "beta": "0.6"}),
    *((update, {"u": "0.7", "q": "0.2" if update != "parallel" else 0, "particles": 2}) for update in UPDATES),
]


@pytest.mark.parametrize(("update", "options"), SAMPLED)
@pytest.mark.slow
def test_samples(update, options, monkeypatch):
    monkeypatch.setattr("asep.methods.master.method.MasterEquation.stationary", no_matrix)
    own = Stepped(6 if "particles" in options else 4, update, options)
    assert_fits(as_words(own.build(Lattice).stationary().sample(20_000, rng=1)), own.law)
    state = Stepped(60, update, options | ({"particles": 25} if own.ring else {})).build(Lattice).stationary()
    words = state.sample(5_000, rng=2) == 1
    pairs = [state.probability({site: 1, site + 1: 1}) for site in (1, 30, 59)]
    for found, exact in (words, state.density), (words[:, [0, 29, 58]] & words[:, [1, 30, 59]], np.array(pairs)):
        assert np.all(abs(found.mean(axis=0) - exact) <= 4.5 * np.sqrt(exact * (1 - exact) / 5_000) + 4e-4)


@pytest.mark.parametrize("update", UPDATES)
def test_rates_by_bond_and_other_results(update):
    by_bond = {"u": [0.9, 0.3, 1], "alpha": 0.6, "beta": 0.4} | ({} if update == "parallel" else {"q": [0, 0.5, 0.1]})
    for options in by_bond, ONE_WAY:
        own = Stepped(4, update, options)
        lattice, law = own.build(Lattice), np.array([own.law[word] for word in own.words], float)
        state, letters = (
            pickle.loads(pickle.dumps(lattice.stationary())),
            np.array([list(map(int, w)) for w in own.words]),
        )
        assert (lattice.states(), state.lattice) == (own.words, lattice)
        assert_allclose([state.current, *state.distribution()], [float(own.current), *law], 1e-11)
        assert_allclose(state.covariance(), np.cov(letters.T, aweights=law, bias=True), atol=1e-12)
        assert_allclose(state.particle_number(), np.bincount(letters.sum(axis=1), law), 1e-11)
        times = [0, 3, 1000, 77]
        later = [np.linalg.matrix_power(own.matrix(), time)[own.words.index("1100")] @ letters for time in times]
        assert_allclose(evolve(lattice, times, initial="step").density, later, atol=1e-12)


def test_a_periodic_chain_has_its_time_average():
    lattice = Lattice(500, alpha=1, beta=1, update="parallel")
    state = lattice.stationary()
    assert (state.current, state.density.min(), state.density.max()) == pytest.approx((0.5, 0.5, 0.5), rel=1e-12)
    assert state.log_probability({7: 1, 8: 1}) == -math.inf
    assert set(Counter(as_words(state.sample(50, rng=0)))) == {"01" * 250, "10" * 250}


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda own: own.replace(update="paralel"), "did you mean 'parallel'"),
        (lambda own: own.replace(alpha=1.5), "alpha is a probability"),
        (lambda own: own.replace(u={2: 3}), "u is a probability"),
        (lambda own: own.replace(detach=0.1), "takes no detach"),
        (lambda own: own.replace(particle_size=2), "takes no particle_size"),
        (lambda own: own.replace(update="parallel", q=0.1), "takes no q"),
        (lambda own: own.replace(update="parallel", second_class=1), "takes no second_class"),
        (lambda own: Lattice.ring(5, 2, update="sublattice"), "even number of sites"),
        (lambda own: own.spectral_gap(), "no method gives .* discrete time"),
        (lambda own: own.current_cumulants(2), "no method gives .* discrete time"),
        (lambda own: own.current_scgf(0.1), "no method gives .* discrete time"),
        (lambda own: own.current_rate_function(0.1), "no method gives .* discrete time"),
        (lambda own: own.generator(), "no method in discrete time"),
        (lambda own: own.particle_system(), "no method in discrete time"),
        (lambda own: evolve(own, [1.5]), "whole steps"),
        (lambda own: Sweep(lattice=own, gap=True), "no method in discrete time"),
    ],
)
def test_refusals(call, reason):
    with pytest.raises(InputError, match=reason):
        call(Lattice(4, update="forward", **ONE_WAY))


def test_what_only_a_small_lattice_has_is_refused_on_a_long_one():
    with pytest.raises(LimitError, match="parallel update has its covariance only on a small lattice"):
        Lattice(50, update="parallel", **ONE_WAY).stationary().covariance()


def test_commands_and_sweeps(cli):
    found = cli("solve -n 200 --alpha 0.6 --beta 0.7 -u 0.75 --update parallel --format json --plot p.svg").json()
    assert (found["update"], found["phase"]["name"], found["phase"]["current"]) == ("parallel", "maximal current", 0.25)
    line = "sweep -n 30 --alpha 0.2,0.5,0.9 --beta 0.3,0.9 -u 0.75 --workers 1 -o out.csv --update"
    assert cli(f"{line} parallel --plot p.png").status == 0
    assert "not this sweep's result" in cli(f"{line} forward").err
    rows = list(read_results("out.csv"))
    assert [row["phase"][0] for row in rows] == list("llhmhm")
    assert rows[0]["current"] == Lattice(30, alpha=0.2, beta=0.3, u=0.75, update="parallel").stationary().current
    # The boundaries meet where α = β = 1 − √(1 − u).
    corners = np.vstack(
        [path.vertices for lines in sweep_figure(rows).axes[0].collections[1:] for path in lines.get_paths()]
    )
    assert np.abs(corners - 0.5).sum(axis=1).min() < 0.01


@pytest.mark.parametrize("update", ["forward", "backward", "sublattice"])
@pytest.mark.parametrize(
    ("chances", "name"),
    [
        ({"alpha": 0.5, "beta": 0.5, "gamma": 0.2}, "coexistence"),
        ({"alpha": 0.3, "beta": 0.3, "gamma": 0.1, "delta": 0.2, "q": 0.2}, "coexistence"),
        ({"alpha": 0.3, "beta": 0.6, "q": 1}, "symmetric"),
        ({"alpha": 0.3, "beta": 0.6, "gamma": 0.9, "delta": 0.2, "q": 1}, "symmetric"),
    ],
)
def test_the_phase_where_a_hop_is_certain(update, chances, name):
    lattice = Lattice(400, update=update, **chances)
    phase, state = lattice.phase(), lattice.stationary()
    assert phase.name == name and phase.current == pytest.approx(state.current, abs=0.005)
    line = np.linspace(phase.left_density, phase.right_density, 400)
    assert_allclose(state.density.reshape(-1, 40).mean(axis=1), line.reshape(-1, 40).mean(axis=1), atol=0.02)


def test_points_that_name_another_update_are_refused(tmp_path):
    (path := tmp_path / "points.csv").write_text("n,alpha,beta,u,update\n10,0.5,0.4,0.75,Parallel\n")
    for update in None, "backward":
        with pytest.raises(InputError, match="give --update parallel"):
            Sweep(points=path, update=update)
    assert len(Sweep(points=path, update="parallel")) == 1

"""Profiles, words for each replica, and the steady states of other lattices, as starts."""

import pickle

import numpy as np
import pytest
from lattices_by_hand import Chain
from numpy.testing import assert_allclose
from scipy.linalg import expm
from systems_by_hand import System

from asep import InputError, Lattice, Model, ParticleSystem, evolve, simulate, trajectories
from asep.methods import steady_start

pytestmark = pytest.mark.filterwarnings("ignore::asep.MixingWarning")
OPEN = Lattice(4, alpha=0.5, beta=0.5)
PAUSING = {"|0 -> |1": 0.3, "10 -> 01": 1, "1 -> p": 0.3, "p -> 1": 0.2, "1| -> 0|": 0.8}


def profile_after(chain, law, time):
    states = chain.states()
    later = np.array([float(law.get(word, 0)) for word in states]) @ expm(chain.generator().astype(float) * time)
    return later @ np.array([[letter == "1" for letter in word] for word in states])


def assert_near(path, exact):
    assert np.all(abs(path.density[-1] - exact) <= 4.5 * path.density_error[-1])


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (Chain(5, {"alpha": 0.7, "beta": 0.2, "q": 0.3}), {"alpha": 0}),
        (Chain(4, {"alpha": 0.7, "beta": 0.2, "second_class": 1}), {"beta": 2}),
        (Chain(7, {"alpha": 1, "beta": 0.3, "particle_size": 2, "u": [1, 2, 0.5, 1, 3, 1]}), {"alpha": 0}),
        (Chain(5, {"particles": 2, "u": [1, 0.2, 1, 1, 1]}), {"u": 1}),
    ],
)
def test_a_quench(before, after, monkeypatch):
    chain, old = Chain(before.n, before.options | after), before.build(Lattice)
    new, exact = chain.build(Lattice), profile_after(chain, before.law(), 2)
    for initial in old, old.stationary(), old.stationary(exact=True):
        assert_allclose(evolve(new, [2], initial=initial).density[0], exact, atol=1e-10)
        assert_near(evolve(new, [2], initial=initial, replicas=20_000, rng=1), exact)
    assert_near(evolve(new, [2], initial=simulate(old, replicas=5_000, precision=0.05, rng=1), rng=2), exact)
    monkeypatch.setattr(steady_start, "_SOLVED_STATES", 1)
    assert_near(evolve(new, [2], initial=old, replicas=20_000, rng=1), exact)


def test_a_quench_of_a_system_whose_states_differ():
    before, after = System(3, PAUSING, "000"), PAUSING | {"|0 -> |1": 0, "1 -> p": 0}
    exact = sum(
        chance * (own := System(3, after, word)).profile(own.law_at(2))
        for word, chance in zip(before.words, before.law(), strict=True)
    )
    with pytest.warns(UserWarning, match="never act"):
        new = ParticleSystem(3, after)
    assert_allclose(evolve(new, [2], initial=before.build(ParticleSystem).stationary()).density[0], exact, atol=1e-10)
    plain = Model(alpha=1, beta=1).stationary(3)
    assert_allclose(evolve(new, [0], initial=plain).densities["1"][0], plain.density)


@pytest.mark.parametrize(
    "process",
    [
        Lattice(5, alpha=0.9, beta=0.2, particle_size=2),
        Lattice(4, alpha=0.7, beta=0.2, u=0.6, update="parallel"),
        ParticleSystem(3, PAUSING),
    ],
)
def test_an_exact_evolution_goes_on_from_its_latest_time(process):
    first, whole = pickle.loads(pickle.dumps(evolve(process, [3, 1]))), evolve(process, [5])
    assert_allclose(evolve(process, [2], initial=first).density, whole.density, atol=1e-12)
    assert_near(evolve(process, [2], initial=first, replicas=20_000, rng=0), whole.density)


def test_a_quench_from_an_exact_evolution():
    before, after = System(3, PAUSING, "000"), PAUSING | {"|0 -> |1": 0.01, "p -> 1": 3}
    exact = sum(
        chance * (own := System(3, after, word)).profile(own.law_at(1))
        for word, chance in zip(before.words, before.law_at(2), strict=True)
    )
    first = evolve(before.build(ParticleSystem), [2])
    assert_allclose(evolve(ParticleSystem(3, after), [1], initial=first).density[0], exact, atol=1e-10)


def test_independent_sites():
    chain, profile = Chain(4, {"alpha": 0.5, "beta": 0.5}), np.array([0.9, 0, 0.25, 1])
    law = {word: np.where([x == "1" for x in word], profile, 1 - profile).prod() for word in chain.states()}
    assert_allclose(evolve(OPEN, [1], initial=profile).density[0], profile_after(chain, law, 1), atol=1e-10)
    path = pickle.loads(pickle.dumps(evolve(OPEN, [1], initial=list(profile), replicas=20_000, rng=1)))
    assert_near(path, profile_after(chain, law, 1))
    assert np.array_equal(evolve(OPEN, [1], initial=path.start, replicas=20_000, rng=1).density, path.density)
    by_letter = evolve(ParticleSystem(3, PAUSING), [0], initial={"1": 0.2, "p": [0, 0.5, 0.8]})
    assert_allclose(by_letter.densities["0"][0], [0.8, 0.3, 0], atol=1e-15)
    shock = {"1": [0.2, 0, 0.8, 0.8], "2": [0, 1, 0, 0]}
    paths = trajectories(OPEN.replace(second_class=1), [0], initial=shock, replicas=50, tagged=[2])
    assert np.all(paths.positions == 2)


def test_a_word_for_each_replica():
    words = np.random.default_rng(0).integers(2, size=(300, 4))
    for initial in words, words.astype(float).tolist(), ["".join(map(str, word)) for word in words]:
        assert np.array_equal(trajectories(OPEN, [0], initial=initial, sites="all").states[:, 0], words)
    assert np.array_equal(simulate(OPEN, time=1, initial=words, snapshots=[0]).snapshots[:, 0], words)
    assert_allclose(evolve(OPEN, [0], initial=words).density[0], words.mean(axis=0))
    lanes = ParticleSystem(2, {"10 -> 01": 1}, lanes=2, start="10/00")
    run = simulate(lanes, time=0.5, initial=words.reshape(-1, 2, 2), snapshots=2)
    assert np.array_equal(run.snapshots[:, 0].reshape(-1, 4), words)
    assert np.array_equal(trajectories(lanes, [0], initial=run, sites="all").states[:, 0], run.snapshots[:, 1])


@pytest.mark.parametrize(
    ("lattice", "initial", "reason"),
    [
        (OPEN, [0.5, 1.5, 0, 0], "between 0 and 1, not 1.5"),
        (OPEN, [0.5, np.nan, 0, 0], "between 0 and 1, not nan"),
        (OPEN, [0.5, 0.5], "shape \\(4,\\)"),
        (OPEN, {"1": 0.5, "0": 0.6}, "add up to 1"),
        (OPEN, {"p": 0.5}, "names 'p'"),
        (OPEN, np.ones((3, 4)), "a word for each of 3 replicas, but 2"),
        (OPEN, np.full((2, 4), 2), "indexes the letters"),
        (OPEN, np.full((2, 4), 0.5), "indexes the letters"),
        (OPEN, OPEN.replace(n=5), "has 5 sites"),
        (OPEN, OPEN.replace(second_class=1), "the letter 2"),
        (OPEN, evolve(OPEN, [1], replicas=2), "keeps no states"),
        (Lattice.ring(4, 2), 0.5, "fixed number of particles"),
        (Lattice.ring(4, 2), Lattice.ring(4, 1), "has 1 particles, but the ring has 2"),
        (Lattice.ring(4, 2, particle_size=2), [[1, 0, 1, 0], [1, 0, 0, 1]], "sites 4 and 1, closer"),
        (OPEN.replace(particle_size=2), 0.1, "would overlap"),
        (OPEN.replace(second_class=1), {"1": 0.5, "2": 0.25}, "second-class particles is fixed"),
        (ParticleSystem(4, PAUSING), 0.5, "for each of the letters 0, 1, p"),
    ],
)
def test_refusals(lattice, initial, reason):
    with pytest.raises(InputError, match=reason):
        evolve(lattice, [1], initial=initial, replicas=2)


def test_the_options(cli):
    line = "evolve -n 4 --alpha 0 --beta 0.5 --times 0 --format json"
    assert cli(f"{line} --before alpha=0.5").json()["density"] == [pytest.approx([0.5] * 4)]
    assert cli(f"{line} --initial-density 0.8:0.2:4").json()["density"] == [pytest.approx([0.8, 0.6, 0.4, 0.2])]
    assert "give one start" in cli(f"{line} --initial full --before alpha=1").refusal()
    assert "did you mean 'alpha'" in cli(f"{line} --before alpa=1").refusal()


def test_a_profile_of_zeros_and_ones_is_no_word_of_other_letters():
    system = ParticleSystem(3, {"|0 -> |+": 0.3, "+0 -> 0+": 1, "+| -> 0|": 1})
    assert evolve(system, [0], initial=[1.0, 1.0, 0.0]).density.tolist() == [[1, 1, 0]]
    assert evolve(system, [0], initial=0).density.tolist() == [[0, 0, 0]]


def test_an_early_snapshot_is_not_the_end_of_a_run(monkeypatch):
    monkeypatch.setattr("asep.methods.montecarlo.steady_run._KEPT_LETTERS", 0)
    with pytest.raises(InputError, match="has not kept its last states"):
        evolve(OPEN, [0], initial=simulate(OPEN, time=3, snapshots=[0]))
    run = simulate(OPEN, time=3, snapshots=2, replicas=50)
    assert_allclose(evolve(OPEN, [0], initial=run).density[0], run.snapshots[:, 1].mean(axis=0))

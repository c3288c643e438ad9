"""Each kernel on particle systems, against a dense generator."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from numpy.testing import assert_allclose
from scipy.stats import chi2
from systems_by_hand import System, systems

from asep import InputError, ParticleSystem, evolve, simulate
from asep.methods.montecarlo.driver.effort import usual_activity
from asep.methods.montecarlo.kernels import continuous_time

pytestmark = pytest.mark.filterwarnings("ignore::asep.MixingWarning", "ignore::asep.InputWarning")

ENDS = {"|0 -> |1": 0.3, "10 -> 01": 1, "1| -> 0|": 0.8}
BRIDGE = {"|0 -> |+": 1, "0| -> -|": 1, "+0 -> 0+": 1, "0- -> -0": 1, "+- -> -+": 1, "+| -> 0|": 0.5, "|- -> |0": 0.6}
KLS = {"0100 -> 0010": 1.2, "1100 -> 1010": 1.5, "0101 -> 0011": 0.5, "1101 -> 1011": 0.8}
SYSTEMS = {
    "pausing": System(4, ENDS | {"1 -> p": 0.1, "p -> 1": 0.2}, "0000"),
    "bridge": System(4, BRIDGE, "0000", charges={"+": 1, "-": -1}),
    "two lanes": System(3, ENDS | {"1/0 -> 0/1": 0.2, "0/1 -> 1/0": 0.1}, "000/000"),
    "KLS": System(8, KLS, "11100000", ring=True),
    "dimers on a ring": System(5, {"00 -> 11": {2: 0.1, "*": 0.4}, "11 -> 00": 0.7, "10 -> 01": 1}, "10000", ring=True),
    "ring of lanes": System(4, {"10 -> 01": 1, "1*/*0 -> 0*/*1": 0.3, "0/1 -> 1/0": 0.2}, "1100/1000", ring=True),
}


@pytest.fixture(params=[continuous_time.ByWindows, continuous_time.ByEvents], ids=["windows", "events"])
def kernel(request, monkeypatch):
    monkeypatch.setattr(continuous_time, "KERNELS", (request.param,))


LONG = {"|000 -> |100": 2, "1000 -> 0100": 3, "100| -> 010|": 2, "10| -> 01|": 1.5, "1| -> 0|": 1}
PAUSES = {"1 -> p": {2: 0, "*": 0.6}, "p -> 1": 1.2}
CYCLE = {"a -> b": 3, "b -> a": 1, "b0 -> 0a": {1: 0.5, "*": 2}}
CONVOYS = {
    "pauses": System(4, ENDS | PAUSES, "p101"),
    "long, with drop-off": System(5, LONG | PAUSES | {"p -> 0": 0.7, "1 -> 0": 0.2}, "10010"),
    "long, too close": System(5, LONG | PAUSES, "1p100"),
    "a cycle": System(3, CYCLE | {"|0 -> |a": 1, "|0 -> |b": 0.5, "b| -> 0|": 2, "b0 -> 0b": 0.7}, "000"),
    "charges that change": System(3, CYCLE | {"|0 -> |a": 1, "b| -> 0|": 2}, "0b0", charges={"a": 1, "b": -2}),
    "a change that needs room": System(4, ENDS | {"10 -> p0": 0.8, "p -> 1": 1, "p0 -> 00": 0.3}, "0110"),
    "a ring": System(5, CYCLE, "ab000", ring=True),
    "alone on a ring": System(3, PAUSES | {"100 -> 010": 4}, "001", ring=True),
    "long on a ring": System(7, PAUSES | {"1000 -> 0100": 5}, "1p00000", ring=True),
    "a ring that freezes": System(6, PAUSES | {"1000 -> 0100": 5}, "1p0000", ring=True),
}


def is_drawn_from(law, own, system, snapshots):
    texts = np.array(list(system.letters))[snapshots].reshape(len(snapshots), own.lanes, own.n)
    seen = Counter("/".join(map("".join, grid)) for grid in texts)
    counts, expected = np.array([seen.pop(word, 0) for word in own.words]), law * len(snapshots)
    common = expected > 5
    counts, expected = (np.append(values[common], values[~common].sum()) for values in (counts, expected))
    return not seen and ((counts - expected) ** 2 / np.maximum(expected, 1)).sum() < chi2.isf(1e-5, len(counts))


@pytest.mark.parametrize("own", SYSTEMS.values(), ids=SYSTEMS)
@pytest.mark.slow
def test_chi_square_in_time(own, kernel):
    system = own.build(ParticleSystem)
    run = simulate(system, time=3, burn_in=0, replicas=20_000, snapshots=1, rng=1)
    assert is_drawn_from(own.law_at(3), own, system, run.snapshots[:, 0])
    path = evolve(system, [0, 2], replicas=5_000, rng=2)
    assert np.all(abs(path.density[1] - own.profile(own.law_at(2))) < 5 * path.density_error[1])
    assert_allclose(path.density[0], own.profile(own.law_at(0)))


@pytest.mark.parametrize("own", CONVOYS.values(), ids=CONVOYS)
def test_particles_that_feel_only_the_one_ahead(own, monkeypatch):
    monkeypatch.setattr(continuous_time, "KERNELS", (continuous_time.ByConvoy,))
    # With 32 replicas or more and no burn-in the intervals are these, so a particle makes several moves in one.
    monkeypatch.setattr("asep.methods.montecarlo.driver.schedule.INTERVALS", 4)
    monkeypatch.setattr("asep.methods.montecarlo.statistics.mixing.INTERVALS", 4)
    system = own.build(ParticleSystem)
    run = simulate(system, time=4, initial=own.start, replicas=10_000, snapshots=1, rng=1)
    assert is_drawn_from(own.law_at(4), own, system, run.snapshots[:, 0])
    nodes, weights = np.polynomial.legendre.leggauss(40)
    average = sum(weight / 2 * own.law_at(2 * node + 2) for node, weight in zip(nodes, weights, strict=True))
    currents, firings = own.flows(average)
    triples = [(run.densities[x], run.densities_error[x], own.profile(average, x)) for x in system.letters]
    triples += [(run.firings[rule], run.firings_error[rule], firings[rule]) for rule in own.rules]
    for mean, error, exact in *triples, (run.bond_currents, run.bond_currents_error, currents):
        assert np.all(abs(mean - exact) <= 4.5 * error + 1e-9)


@pytest.mark.parametrize(
    "more",
    [{"01 -> 10": 1}, {"0 -> 1": 1}, {"100 -> 010": 1}, {"1*0 -> 0*1": 1}, {"11 -> p1": 1}, {"010 -> 001": 1}],
    ids=str,
)
def test_other_rules_are_no_convoy(more):
    assert continuous_time.ByConvoy(ParticleSystem(6, ENDS | PAUSES)._process).serves()
    assert not continuous_time.ByConvoy(ParticleSystem(6, ENDS | PAUSES | more)._process).serves()


@pytest.mark.parametrize("own", SYSTEMS.values(), ids=SYSTEMS)
def test_exact_samples(own):
    system = own.build(ParticleSystem)
    assert is_drawn_from(own.law(), own, system, system.stationary().sample(10_000, rng=0))


@pytest.mark.parametrize("own", SYSTEMS.values(), ids=SYSTEMS)
@pytest.mark.slow
def test_error_bars_cover(own, kernel):
    system, law = own.build(ParticleSystem), own.law()
    (currents, firings), scores = own.flows(law), []
    for seed in range(100):
        run = simulate(system, time=2e4, burn_in=500, rng=seed)
        triples = [
            (run.density, run.density_error, own.profile(law)),
            (run.bond_currents, run.bond_currents_error, currents),
        ]
        triples += [(run.densities[x], run.densities_error[x], own.profile(law, x)) for x in system.letters]
        triples += [(run.firings[rule], run.firings_error[rule], firings[rule]) for rule in own.rules]
        triples += [(run.current, run.current_error, currents.mean())]
        if not run.warnings:
            scores.append(np.concatenate([np.ravel((mean - exact) / error) for mean, error, exact in triples]))
    assert len(scores) >= 90
    assert (np.abs(scores) <= 2).mean(axis=0).min() >= 0.85
    assert 0.8 < np.std(scores) < 1.15


@settings(max_examples=80, deadline=None, derandomize=True)
@given(systems())
@pytest.mark.slow
def test_random_systems(own):
    system, law = own.build(ParticleSystem), own.law()
    for methods in continuous_time.KERNELS, (continuous_time.ByEvents,):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(continuous_time, "KERNELS", methods)
            run = simulate(system, time=1, initial=own.start, replicas=3_000, snapshots=1, rng=0)
            assert is_drawn_from(own.law_at(1), own, system, run.snapshots[:, 0])
            if law is not None:
                run = simulate(system, time=2e4, burn_in=2e3, rng=0)
                assert np.all(abs(run.density - own.profile(law)) <= 6 * run.density_error + 1e-9)
                assert np.all(abs(run.bond_currents - own.flows(law)[0]) <= 6 * run.bond_currents_error + 1e-9)
                for letter, values in run.densities.items():
                    assert np.all(abs(values - own.profile(law, letter)) <= 6 * run.densities_error[letter] + 1e-9)
                for rule, rate in own.flows(law)[1].items():
                    assert abs(run.firings[rule] - rate) <= 6 * run.firings_error[rule] + 1e-9


def test_the_guess_at_the_activity_knows_that_a_ring_is_dilute():
    system = ParticleSystem(1_000, KLS, ring=True, start={"1": 1})
    assert usual_activity(system._process, np.eye(1, 1_000, dtype=np.uint8)[0], 1) == pytest.approx(1.2, rel=0.01)


def test_a_long_system_has_the_current_of_its_lattice(kernel):
    run = simulate(ParticleSystem(300, ENDS), time=1e5, burn_in=3e3, rng=0)
    assert abs(run.current - 0.21) < 4 * run.current_error < 0.01
    assert run.firings["10 -> 01"] + run.firings["|0 -> |1"] + run.firings["1| -> 0|"] == pytest.approx(run.hops / 1e5)


def test_a_system_too_long_for_the_cache(kernel):
    # With α + β = 1 the sites are independent.
    run = simulate(ParticleSystem(40_000, ENDS | {"1| -> 0|": 0.7}), time=40, initial=0.3, rng=0)
    assert (run.current, run.mean_density) == pytest.approx((0.21, 0.3), abs=0.008)


def test_a_pause_that_is_too_rare_to_be_seen_warns():
    system = ParticleSystem(10, ENDS | {"1 -> p": 1e-7, "p -> 1": 1e-6})
    assert "long-lived state" in simulate(system, time=1e5, burn_in=1e3, rng=0).warnings[-1]
    assert "the rule '1 -> p'" in simulate(system, time=1e5, burn_in=1e3, initial="empty", rng=0).warnings[0]
    system = ParticleSystem(6, ENDS | {"1 -> p": {3: 1e-5, "*": 0.1}, "p -> 1": {3: 1e-4, "*": 1}})
    assert any("at site 3" in warning for warning in simulate(system, time=1e5, burn_in=1e4, rng=2).warnings)


@pytest.mark.slow
def test_rare_pauses_are_covered_site_by_site():
    own = System(5, ENDS | {"1 -> p": 3e-4, "p -> 1": 0.02}, "00000")
    system, law = own.build(ParticleSystem), own.law()
    runs = [run for seed in range(200) if not (run := simulate(system, time=1e5, burn_in=1e3, rng=seed)).warnings]
    assert len(runs) > 100
    assert np.mean([abs(run.density - own.profile(law)) <= 2 * run.density_error for run in runs], axis=0).min() >= 0.85
    covered = [abs(run.densities["p"] - own.profile(law, "p")) <= 2 * run.densities_error["p"] for run in runs]
    assert np.mean(covered, axis=0).min() >= 0.85


def test_a_run_can_be_repeated_from_its_seed_and_start():
    system = SYSTEMS["two lanes"].build(ParticleSystem)
    run = simulate(system, time=100, initial="101/010")
    again = simulate(run.lattice, time=run.time, initial=run.start, rng=run.seed)
    assert (run.method, run.start, run.hops) == ("simulation", "101/010", again.hops)
    with pytest.raises(InputError, match="does not say what 'full' is"):
        simulate(system, time=1, initial="full")

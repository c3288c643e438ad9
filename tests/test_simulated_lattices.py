"""The simulator's kernels on lattices of every kind, and its numbers at extreme rates."""

import os
import tracemalloc
import warnings

import numpy as np
import pytest
from lattices_by_hand import Chain
from master_equation import as_words, assert_fits, profile
from numba import njit
from scipy import stats
from scipy.linalg import expm

from asep import InputError, Lattice, LimitError, MixingWarning, Model, evolve, simulate
from asep._numerics.alias_tables import THRESHOLD_BITS, alias_tables
from asep.formats import read_rates
from asep.methods.montecarlo.kernels import continuous_time, stream_kernel
from asep.methods.montecarlo.statistics import mixing

pytestmark = pytest.mark.filterwarnings("ignore::asep.MixingWarning")
KERNELS = ("passage", "tries", "events")
ENDS = {"alpha": 0.8, "beta": 0.6}
BONDS = [1.5, 0.4, 3, 1.1]
CHAINS = [
    (Chain(5, ENDS | {"u": BONDS}), "01101", (*KERNELS, "wavefront")),
    (Chain(9, ENDS | {"u": [1, 2, 0.5, 3, 0, 1, 2, 1]}), "110100111", ("wavefront",)),
    (Chain(11, ENDS | {"u": 3, "particle_size": 3}), "10000010010", ("wavefront",)),
    (Chain(3, ENDS | {"particle_size": 7}), "001", ("wavefront",)),
    (Chain(4, ENDS | {"u": [1, 0, 2], "detach": [0.5, 0, 0.2, 1]}), "1011", KERNELS),
    (Chain(1, ENDS | {"detach": 0.3}), "0", KERNELS),
    (Chain(5, ENDS | {"u": BONDS, "particle_size": 2, "detach": 0.4}), "10101", ("passage", "events")),
    (Chain(3, ENDS | {"particle_size": 7, "detach": [0.3, 0, 1]}), "001", ("passage", "events")),
    (Chain(4, ENDS | {"gamma": 0.2, "delta": 0.5, "q": [0.3, 2, 0], "attach": [0, 1, 0.2, 0.5]}), "0100", KERNELS[1:]),
    (Chain(6, {"particles": 2, "u": [*BONDS, 2, 0.7]}), "100001", ("circuit", "tries")),
    (Chain(6, {"particles": 4, "u": [*BONDS, 0, 4]}), "110101", ("circuit",)),
    (Chain(3, {"particles": 1, "u": [4, 9, 2]}), "010", ("circuit",)),
    (Chain(2, {"particles": 1, "u": [4, 1]}), "01", ("circuit",)),
    (Chain(9, {"particles": 2, "particle_size": 3, "u": [*BONDS, *BONDS, 5]}), "000100001", ("circuit",)),
    (Chain(8, {"particles": 3, "particle_size": 2, "u": [*BONDS, *BONDS]}), "01001001", ("circuit",)),
    (Chain(7, {"particles": 2, "particle_size": 3, "u": [*BONDS, 6, 2, 3]}), "0010001", ("circuit",)),
    (Chain(4, {"alpha": 9, "beta": 0.6, "delta": 0.3, "q": 0.4}), "0110", ("tries",)),
    (Chain(5, {"particles": 2, "q": 0.3}), "10001", KERNELS[1:]),
    (Chain(2, {"particles": 1, "u": [1, 0.3], "q": [0.2, 2]}), "10", KERNELS[1:]),
    (Chain(4, {"particles": 1, "u": BONDS, "q": 0.5, "attach": 0.3, "detach": [1, 0, 0, 0.2]}), "0001", KERNELS[1:]),
    (Chain(7, {"particles": 2, "particle_size": 3, "detach": 0.2}), "0010001", ("events",)),
    (Chain(4, {"particles": 1, "second_class": 1, "u": BONDS, "q": 0.5}), "2001", KERNELS[1:]),
    (Chain(4, ENDS | {"gamma": 0.2, "delta": 0.5, "q": 0.3, "second_class": 2}), "2012", KERNELS[1:]),
]


@pytest.fixture(autouse=True)
def one_thread(monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")


def force(monkeypatch, kernel):
    monkeypatch.setattr(continuous_time, "KERNELS", [getattr(continuous_time, f"By{kernel.title()}")])


def assert_near(means, errors, truth, sigmas=4.5):
    assert np.all(np.abs(means - np.asarray(truth, dtype=float)) <= sigmas * errors + 1e-13)


@pytest.mark.parametrize(
    ("chain", "initial", "kernel"), [(chain, initial, kernel) for chain, initial, names in CHAINS for kernel in names]
)
def test_the_transient_law_of_each_kernel(chain, initial, kernel, monkeypatch):
    force(monkeypatch, kernel)
    # With few stages a particle makes several hops in one.
    monkeypatch.setattr("asep.methods.montecarlo.driver.schedule.INTERVALS", 8)
    monkeypatch.setattr(mixing, "INTERVALS", 8)
    run = simulate(chain.build(Lattice), time=2, initial=initial, snapshots=[0.6, 2], replicas=10_000, rng=1)
    states, matrix = chain.states(), chain.generator().astype(float)
    size, start = len(states), states.index(initial)
    for index, time in enumerate(run.snapshot_times):
        law = dict(zip(states, expm(matrix * time)[start].round(14), strict=True))
        assert_fits(as_words(run.snapshots[:, index]), law)
    integral = expm(np.block([[matrix, np.eye(size)], [np.zeros((size, 2 * size))]]) * 2)[start, size:]
    average = dict(zip(states, integral / 2, strict=True))
    assert_near(run.density, run.density_error, profile(average))
    assert_near(run.second_class_density, run.second_class_density_error, profile(average, "2"))
    assert_near(run.bond_currents, run.bond_currents_error, chain.bond_currents(average))
    assert run.current == pytest.approx(run.bond_currents.mean(), rel=1e-12)


@pytest.mark.parametrize("chain", [chain for chain, *_ in CHAINS[:1] + CHAINS[2:-3] + CHAINS[-2:]])
def test_the_steady_state_from_one_run(chain):
    run, law = simulate(chain.build(Lattice), time=20_000, burn_in=100, rng=2), chain.law()
    assert_near(run.density, run.density_error, profile(law))
    assert_near(run.bond_currents, run.bond_currents_error, chain.bond_currents(law))


@pytest.mark.parametrize("n", [50, 4_096, 4_200])
def test_the_current_of_a_ring(n, monkeypatch):
    force(monkeypatch, "tries")
    particles = 3 * n // 10
    run = simulate(Lattice.ring(n, particles, u=2, q=0.5), time=60, replicas=32, rng=3)
    assert_near(run.current, run.current_error, 1.5 * particles * (n - particles) / (n * (n - 1)))
    ends = [0, -1, min(2_046, n - 2)]
    assert_near(run.bond_currents[ends], run.bond_currents_error[ends], run.current)
    assert (run.mean_density, run.mean_density_error) == (particles / n, 0)


@pytest.mark.parametrize(("particles", "size"), [(3, 1), (90, 1), (150, 1), (297, 1), (20, 5), (59, 5)])
def test_many_turns_of_a_ring(particles, size, monkeypatch):
    force(monkeypatch, "circuit")
    run = simulate(Lattice.ring(300, particles, particle_size=size), time=3_000, replicas=64, rng=3)
    holes = 300 - particles * size
    assert_near(run.current, run.current_error, particles / 300 * holes / (holes + particles - 1))
    assert_near(run.density, run.density_error, particles / 300, sigmas=5)


def test_rates_by_bond_on_a_lattice_that_is_cut_into_stretches(monkeypatch):
    # With one bias u − q on all bonds, and ends that agree, the sites are independent, each of density 0.3.
    force(monkeypatch, "tries")
    rng = np.random.default_rng(0)
    q = rng.uniform(0, 2, 4_199)
    lattice = Lattice(4_200, alpha=0.15, beta=0.35, u=q + 0.5, q=q)
    run = simulate(lattice, time=50, initial=0.3, replicas=128, rng=rng)
    assert_near(run.current, run.current_error, 0.105)
    assert run.hops == pytest.approx(0.21 * (2 * q + 0.5).sum() * 50 * 128, rel=0.004)


@pytest.mark.parametrize(("alpha", "beta", "time"), [(0.2, 0.2, 40), (1, 1, 3_000), (0.05, 1, 500), (1, 0.1, 500)])
def test_a_wavefront_of_many_vectors(alpha, beta, time, monkeypatch):
    force(monkeypatch, "wavefront")
    lattice = Lattice(150, alpha=alpha, beta=beta)
    run, exact = simulate(lattice, time=time, initial="stationary", replicas=1_000, rng=1), lattice.stationary()
    assert_near(run.density, run.density_error, exact.density)
    assert_near(run.bond_currents, run.bond_currents_error, exact.current)


@pytest.mark.parametrize("kernel", KERNELS[1:])
def test_two_species_on_a_long_ring(kernel, monkeypatch):
    # To the first class the others are holes, and for all particles together the classes are alike.
    force(monkeypatch, kernel)
    n, first, both = 40_000, 10_000, 24_000
    word = np.random.default_rng(0).permutation(np.repeat([1, 2, 0], [first, both - first, n - both]))
    run = simulate(Lattice.ring(n, first, second_class=both - first, q=0.5), time=50, initial=word, rng=3)
    assert run.current == pytest.approx(0.5 * 0.25 * 0.75, rel=0.02)
    assert run.second_class_density.mean() == pytest.approx(0.35, rel=1e-7)
    assert sum(run.densities.values()) == pytest.approx(1, abs=1e-9)


def test_langmuirs_isotherm_and_its_approach():
    lattice = Lattice(4_200, alpha=0.25, beta=0.75, attach=0.01, detach=0.03)
    run = simulate(lattice, time=4_000, burn_in=400, rng=4)
    assert_near(run.mean_density, run.mean_density_error, 0.25)
    assert_near(run.current, run.current_error, 0.1875)
    path = evolve(Lattice.ring(3_000, u=np.resize([1, 2], 3_000), attach=0.01, detach=0.03), [25], replicas=40, rng=4)
    assert path.density.mean() == pytest.approx(0.25 * (1 - np.exp(-1)), abs=0.005)


@pytest.mark.skipif("ASEP_YAL008W" not in os.environ, reason="ASEP_YAL008W must name TASEPy's YAL008W_rates.dat")
@pytest.mark.parametrize(("alpha", "current", "density"), [(0.15, 0.121175, "0.02338"), (10, 0.24308, "0.0784")])
def test_a_yeast_gene(alpha, current, density):
    lattice = Lattice.from_hop_rates(read_rates(os.environ["ASEP_YAL008W"]), alpha=alpha, particle_size=9)
    run = simulate(lattice, time=3e6, burn_in=1e4, rng=0)
    assert_near(run.current, run.current_error, current, sigmas=3)
    rounding = 0.5 * 10.0 ** (2 - len(density))
    assert abs(run.mean_density - float(density)) <= 3 * run.mean_density_error + rounding


def test_the_rarefaction_fan():
    with warnings.catch_warnings(action="error"):
        path = evolve(Lattice(400, alpha=0, beta=0), [0, 150], initial="step", replicas=10_000, rng=5)
    # The fan, and its correction at a finite time from the mean of the Tracy–Widom law (Johansson).
    speed = (np.arange(100, 300) - 199.5) / 150
    fan = (1 - speed) / 2 + 1.7711 * 2 ** (-4 / 3) * 4 / 3 * speed / (150**2 * (1 - speed**2)) ** (1 / 3)
    assert path.density[0].tolist() == [1] * 200 + [0] * 200
    assert np.abs((path.density[1, 100:300] - fan).reshape(10, 20).mean(axis=1)).max() < 0.008
    assert path.density_error[1, 200] == pytest.approx(0.5 / np.sqrt(10_000), rel=0.01)


@pytest.mark.parametrize("initial", ["step", "stationary"])
@pytest.mark.parametrize("options", [{"particle_size": 2}, {"second_class": 2, "q": 0.3}, {"attach": 1, "detach": 2}])
def test_replicas_agree_with_the_exact_evolution(initial, options):
    lattice, times = Lattice.ring(7, 2, **options), [2, 0.5, 2]
    exact, path = evolve(lattice, times, initial=initial), evolve(lattice, times, initial=initial, replicas=3000, rng=6)
    for name in "density", "second_class_density":
        assert_near(getattr(path, name), getattr(path, f"{name}_error") + 3e-4, getattr(exact, name))


def test_memory_does_not_grow_with_the_replicas():
    def peak(replicas):
        tracemalloc.start()
        evolve(Lattice(200, alpha=1, beta=1), [0.01, 0.02], replicas=replicas, rng=0)
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(40_000) * 1.2 > peak(400_000)


def test_exponentials_and_poisson_numbers():
    streams, waits = stream_kernel.streams_of(np.array([1], dtype=np.uint64)), []
    bits = streams.a + streams.b + streams.counter + np.uint64(1)

    @njit
    def draw(streams, means):
        stream_kernel.draw_waits(streams.a, streams.b, streams.c, streams.counter, streams.waits)
        return [stream_kernel.poisson(streams.single, mean) for mean in means]

    for mean in 0.7, 9.9, 10, 5_000:
        counts = dict(zip(*np.unique(draw(streams, np.full(100_000, float(mean))), return_counts=True), strict=True))
        waits = waits or streams.waits[: len(bits)].tolist()
        assert_fits(counts, dict(enumerate(stats.poisson.pmf(np.arange(6_000), mean))))
    np.testing.assert_allclose(waits, -np.log1p(-(bits >> np.uint64(12)).astype(float) / 2**52), rtol=2e-15)


@pytest.mark.parametrize(("alpha", "u"), [(2e-12, 1), (2e-200, 1), (2e-30, 1e30)])
def test_short_stays_beside_a_large_clock(alpha, u):
    run = simulate(Lattice(2, alpha=alpha, beta=1, u=u), time=1e5 / alpha, rng=7)
    assert_near(run.density / [alpha / u, alpha], run.density_error / [alpha / u, alpha], 1, sigmas=4)
    assert (run.density_error[1] / alpha, run.warnings) == (pytest.approx(np.sqrt(2e-5), rel=0.5), ())


@pytest.mark.parametrize("unit", [1, 1e170, 1e-170])
def test_errors_do_not_cancel_or_overflow(unit):
    lattice = Lattice(3, alpha=unit, beta=1e-6 * unit, u=unit)
    run = simulate(lattice, time=1e10 / unit, replicas=32, initial="stationary", rng=8)
    assert run.density_error[2] == pytest.approx(2.5e-9, rel=0.4)
    assert (run.current_error / unit, run.warnings) == (pytest.approx(1.8e-9, rel=0.4), ())


def test_a_bias_that_replicas_do_not_shrink_is_named():
    lattice = Lattice(30, alpha=1, beta=1)
    assert "longer burn-in" in simulate(lattice, time=2e4, burn_in=0, replicas=100, rng=9).warnings[0]
    assert not simulate(lattice, time=2e3, burn_in=1e3, replicas=100, rng=9).warnings


def test_a_number_of_particles_that_never_changed():
    run = simulate(Model(alpha=1e-7, beta=1e-7, q=1), 10, time=1e5, initial="stationary", rng=10)
    assert "number of particles on sites 1 to 10" in run.warnings[0]
    walls = {3: 1e-9, 7: 1e-9}
    inner = Lattice(10, alpha=1, beta=1, gamma=1, delta=1, u=walls, q=dict.fromkeys(range(1, 10), 1) | walls)
    assert "on sites 4 to 7" in simulate(inner, time=1e4, initial="flat", rng=10).warnings[0]


def test_short_runs_from_the_steady_state_are_quiet():
    for model, time in (Model(alpha=1, beta=1), 20), (Model(alpha=0.2, beta=0.7), 1):
        runs = (simulate(model, 30, time=time, replicas=32, initial="stationary", rng=seed) for seed in range(10))
        assert not any(run.warnings for run in runs)


def test_a_blocked_lattice_says_so():
    run = simulate(Lattice.from_hop_rates([6.7, 12, 1.3, 0], alpha=0.5), time=1e300, burn_in=1e3, rng=0)
    assert (run.current, len(run.warnings), "site 4 blocks the lattice" in run.warnings[0]) == (0, 1, True)


def test_a_time_that_no_machine_could_finish():
    for lattice in Lattice(10, alpha=1, beta=1), Lattice.ring(10, 3), Lattice(10, alpha=1, beta=0, gamma=1, q=1):
        with pytest.raises(LimitError, match="no machine"):
            simulate(lattice, time=1, burn_in=1e30)
        with pytest.raises(LimitError, match="no machine"):
            evolve(lattice, [1e300], replicas=2)


def test_a_model_with_a_size_is_a_lattice():
    model, options = Model(alpha=0.5, beta=3), {"time": 100, "rng": 1}
    run, same = simulate(model, 3, **options), simulate(model.lattice(3), **options)
    assert (run.density.tolist(), run.lattice) == (same.density.tolist(), same.lattice)
    with pytest.raises(InputError, match="has its own"):
        simulate(same.lattice, 3, **options)


@pytest.mark.parametrize("initial", [None, "stationary"])
def test_a_second_class_particle_behind_one_slow_bond(initial):
    lattice = Lattice(4, alpha=1, beta=1, gamma=1, delta=1, u={2: 1e-6}, q=[1, 1e-6, 1], second_class=1)
    with pytest.warns(MixingWarning, match="second-class particles on sites 1 to 2"):
        simulate(lattice, time=2e4, burn_in=100, initial=initial, rng=0)


def test_alias_tables_give_each_outcome_its_share():
    rng = np.random.default_rng(0)
    weights = np.exp(4 * rng.normal(size=(700, 50))) * (rng.random((700, 50)) < 0.7)
    weights[0], weights[1], weights[2] = 1, np.arange(50) == 7, np.arange(50) % 2
    thresholds, aliases = alias_tables(weights)
    kept = thresholds / 2**THRESHOLD_BITS
    shares = kept + [np.bincount(others, 1 - own, 50) for others, own in zip(aliases, kept, strict=True)]
    np.testing.assert_allclose(shares, weights / weights.mean(axis=1, keepdims=True), rtol=1e-12, atol=1e-13)
    assert not shares[weights == 0].any()

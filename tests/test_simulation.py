import pickle
import warnings
from fractions import Fraction
from itertools import product
from pathlib import Path

import master_equation as exact
import numba
import numpy as np
import pytest
from master_equation import GENERIC, GENERIC_FLAGS, as_words, assert_fits
from scipy.linalg import expm

from asep import InputError, Lattice, LimitError, MixingWarning, Model, simulate
from asep._numerics.random_kernel import next_bits

pytestmark = pytest.mark.filterwarnings("ignore::asep.MixingWarning")
MODEL = Model(**GENERIC)


def ribosome_moves(word, alpha, rates, size):
    if "1" not in word[:size]:
        yield "1" + word[1:], Fraction(alpha)
    for i, held in enumerate(word):
        if held == "1" and "1" not in word[i + 1 : i + 1 + size]:
            yield (word[:i] + "01" + word[i + 2 :])[: len(word)], Fraction(rates[i])


def ribosome_chain(alpha, rates, size):
    words = map("".join, product("01", repeat=len(rates)))
    states = [word for word in words if all(word[i : i + size].count("1") < 2 for i in range(len(word)))]
    return states, exact.matrix_of(states, lambda word: ribosome_moves(word, alpha, rates, size))


def assert_transient(run, states, matrix, initial):
    """Each snapshot against exp(tQ), and the time average against its integral."""
    size, start = len(states), states.index(initial)
    matrix = matrix.astype(float)
    for index, time in enumerate(run.snapshot_times):
        law = expm(matrix * (run.burn_in + time))[start]
        assert_fits(as_words(run.snapshots[:, index]), dict(zip(states, law.round(14), strict=True)))
    integral = expm(np.block([[matrix, np.eye(size)], [np.zeros((size, 2 * size))]]) * run.time)[:size, size:]
    average = dict(zip(states, expm(matrix * run.burn_in)[start] @ integral / run.time, strict=True))
    assert np.all(np.abs(run.density - exact.profile(average)) <= 4 * run.density_error)
    mean_hops = -sum(share * matrix[i, i] for i, share in enumerate(average.values())) * run.time * run.replicas
    assert run.hops == pytest.approx(mean_hops, rel=0.02)


@pytest.mark.parametrize(
    ("rates", "initial"),
    [
        (GENERIC, "0000"),
        (GENERIC | {"q": "2", "alpha": "3"}, "1101"),
        (GENERIC | {"alpha": "400"}, "0110"),
        (GENERIC, "2012"),
        (GENERIC, "0"),
    ],
)
def test_transients(rates, initial):
    n, r = len(initial), initial.count("2")
    options = {"time": 2, "burn_in": 0.3, "snapshots": [0, 0.7, 2], "replicas": 12_000, "rng": 1}
    run = simulate(Model(**rates).lattice(n, second_class=r), initial=initial, **options)
    assert_transient(run, exact.words(n, r), exact.generator(rates, n, r), initial)


@pytest.mark.parametrize("size", [1, 2, 3, 7])
def test_rates_by_site_and_extended_particles(size):
    rates = [1.5, 0.9, 300, 1.1, 2.5]
    lattice = Lattice.from_hop_rates(rates, alpha=0.8, particle_size=size)
    states, matrix = ribosome_chain(0.8, rates, size)
    transient = simulate(lattice, initial="empty", time=3, snapshots=[1.5, 3], replicas=10_000, rng=2)
    assert_transient(transient, states, matrix, "00000")
    law, run = exact.solve(states, matrix), simulate(lattice, time=1e5, rng=2)
    assert np.all(np.abs(run.density - np.array(exact.profile(law), float)) < 4.5 * run.density_error)
    assert abs(run.current - float(exact.profile(law)[-1]) * rates[-1]) < 4 * run.current_error


@pytest.mark.parametrize(("r", "replicas"), [(0, 1), (0, 3), (2, 1), (0, 32)])
@pytest.mark.slow
def test_error_bars_cover_the_exact_value(r, replicas, monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    law = exact.stationary_law(GENERIC, 6, r)
    truth = np.array([exact.current(law, GENERIC), sum(exact.profile(law)) / 6, *exact.profile(law)[::2]], float)
    deviations, warned = [], 0
    for seed in range(300):
        run = simulate(
            MODEL.lattice(6, second_class=r), time=10_000 / replicas, burn_in=150, replicas=replicas, rng=seed
        )
        means = np.array([run.current, run.mean_density, *run.density[::2]])
        deviations.append(np.abs(means - truth) / [run.current_error, run.mean_density_error, *run.density_error[::2]])
        warned += bool(run.warnings)
    within_one, within_two = (np.mean(np.array(deviations) < k, axis=0) for k in (1, 2))
    assert np.all((within_one > 0.58) & (within_one < 0.80))
    assert np.all(within_two > 0.90)
    assert warned < 12


def test_a_lattice_that_is_cut_into_stretches():
    # At ab = 1 the sites are independent, each of density 0.3, so the current is (1 − q) × 0.3 × 0.7 from the start.
    model, n = Model(alpha=0.15, beta=0.35, q=0.5), 4_200
    start = (np.random.default_rng(0).permutation(n) < 0.3 * n).astype(int)
    run = simulate(model, n, initial=start, time=400, burn_in=100, replicas=32, snapshots=2, rng=1)
    assert abs(run.current - 0.105) < 4 * run.current_error
    assert run.hops == pytest.approx(1.5 * 0.21 * n * 400 * 32, rel=0.003)
    steps = np.diff(run.density[1_990:2_110]), np.diff(run.density[4_050:4_150])
    assert np.abs(np.concatenate(steps)).max() < 0.03


def test_two_species_against_the_exact_profiles():
    state = MODEL.stationary(30, second_class=4)
    run = simulate(MODEL.lattice(30, second_class=4), initial="stationary", time=5_000, replicas=32, rng=3)
    assert np.all(np.abs(run.density - state.density) < 4.5 * run.density_error)
    assert np.all(np.abs(run.second_class_density - state.second_class_density) < 4.5 * run.second_class_density_error)
    assert abs(run.current - state.current) < 4 * run.current_error


@pytest.mark.parametrize(
    ("model", "options", "reason"),
    [
        (MODEL, {"n": 300, "time": 2_000}, "too short for the slowest"),
        (MODEL, {"n": 100, "time": 300, "replicas": 8}, "has not mixed"),
        (Model(alpha=0.1, beta=0.1), {"n": 200, "time": 20_000, "initial": "stationary"}, "too short for the slowest"),
        (Model(alpha=1, beta=1, q=3), {"n": 60, "time": 1e5, "initial": "full"}, "changed too rarely"),
        (Model(alpha=0, beta=0, q=1), {"n": 4, "time": 1e4, "initial": "1100"}, "cannot mix"),
    ],
)
def test_warnings(model, options, reason):
    with pytest.warns(MixingWarning, match=reason):
        assert any(reason in text for text in simulate(model, rng=4, **options).warnings)


def test_a_good_run_is_quiet_and_repeats_on_any_number_of_threads(monkeypatch):
    with warnings.catch_warnings(action="error"):
        run = simulate(MODEL, 20, time=1e5, burn_in=1e3, replicas=3, snapshots=2, rng=5)
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    again = pickle.loads(pickle.dumps(simulate(MODEL, 20, time=1e5, burn_in=1e3, replicas=3, snapshots=2, rng=5)))
    assert (again.density.tolist(), again.snapshots.tolist()) == (run.density.tolist(), run.snapshots.tolist())
    assert not again.density.flags.writeable


def test_the_generator_is_sfc64():
    @numba.njit
    def fifth(state):
        for _ in range(5):
            bits, state = next_bits(state)
        return bits

    assert fifth(tuple(np.random.SFC64(7).state["state"]["state"])) == np.random.SFC64(7).random_raw(5)[-1]


def test_a_long_run_can_be_interrupted():
    def interrupt(fraction):
        raise KeyboardInterrupt

    for replicas in 1, 2:
        with pytest.raises(KeyboardInterrupt):
            simulate(MODEL, 1000, time=1e15, replicas=replicas, progress=interrupt)


@pytest.mark.parametrize(
    ("options", "error", "cause"),
    [
        ({"time": 0}, InputError, "positive"),
        ({"burn_in": float("nan")}, InputError, "finite"),
        ({"initial": "101"}, InputError, "length 3"),
        ({"initial": "random"}, InputError, "empty, full, stationary"),
        ({"hop_rates": [1, 2]}, InputError, "no parameter 'hop_rates'"),
        ({"snapshots": [0.5, 2]}, InputError, "snapshot times"),
        ({"n": 10**6, "snapshots": 10**6}, LimitError, "memory"),
        ({"n": 10**9}, LimitError, "limited"),
    ],
)
def test_bad_input(options, error, cause):
    with pytest.raises(error, match=cause):
        simulate(MODEL, **{"n": 4, "time": 1} | options)


def test_the_command(cli):
    found = cli(f"simulate -n 5 {GENERIC_FLAGS} --time 1e4 --seed 1 --snapshots 3 --initial 10110 --format json").json()
    run = simulate(MODEL, 5, time=1e4, rng=1, snapshots=3, initial="10110")
    assert (found["density"], found["hops"], found["snapshots"][0][0]) == (run.density.tolist(), run.hops, "10110")
    Path("gene.dat").write_text("codon;rate\r\nATG;6,5\r\nACT;12\r\nTTG;0,75")
    found = cli("simulate --hop-rates gene.dat --alpha 0.15 --particle-size 2 --time 1e4 --format json").json()
    assert (found["n"], found["hop_rates"]) == (3, [6.5, 12, 0.75])
    assert "takes the place" in cli("simulate --hop-rates gene.dat --alpha 1 -u 1 --time 1").refusal()
    assert "file that is read" in cli("simulate --hop-rates gene.dat --alpha 1 --time 1 -o gene.dat").refusal()
    short = cli(f"simulate -n 300 {GENERIC_FLAGS} --second-class 2 --time 50 --plot p.svg --space-time s.png")
    assert (short.status, "warning" in short.err, " ± " in short.out) == (0, True, True)
    assert ("exact" in Path("p.svg").read_text(), Path("s.png").read_bytes()[1:4]) == (True, b"PNG")

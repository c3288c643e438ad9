"""The kernels of discrete time, against the matrix of a step and against exact states."""

from collections import Counter

import numpy as np
import pytest
from master_equation import as_words, assert_fits
from scipy import stats
from steps_by_hand import Stepped

from asep import InputError, Lattice, evolve, simulate, trajectories
from asep.methods.montecarlo.kernels import discrete_time

pytestmark = pytest.mark.filterwarnings("ignore::asep.MixingWarning")
ORDERED = "forward", "backward", "sublattice"
ONE_WAY = {"u": 0.7, "alpha": 0.6, "beta": 0.4}
BY_BOND = {"u": [0.9, 0.3, 1], "q": [0, 0.5, 0.1], "alpha": 0.9, "beta": 0.4, "gamma": 0.3, "delta": 0.2}
RING = {"u": [0.9, 0.3, 1, 0.6], "q": [0, 0.5, 0.1, 0.25], "particles": 2}
CASES = [
    *(
        (Stepped(4, update, options), "0110", kernel)
        for update in ORDERED
        for options in (BY_BOND, RING)
        for kernel in ("Bits", "Bonds")
    ),
    *((Stepped(4, update, BY_BOND | {"second_class": 1}), "0210", "Bonds") for update in ORDERED),
    *((Stepped(n, update, ONE_WAY), "10110"[:n], "Bits") for update in ("parallel", "sublattice") for n in (1, 5)),
    (Stepped(5, "parallel", {"u": [0.9, 0.3, 1, 0.6, 0.5], "particles": 2}), "01001", "Bits"),
]


def assert_near(means, errors, truth):
    assert np.all(np.abs(means - np.asarray(truth, float)) <= 4.5 * errors + 1e-12)


@pytest.mark.parametrize(("own", "start", "kernel"), CASES)
@pytest.mark.slow
def test_each_kernel(own, start, kernel, monkeypatch):
    monkeypatch.setattr(discrete_time, "KERNELS", [getattr(discrete_time, f"By{kernel}")])
    lattice, first = own.build(Lattice), own.words.index(start)
    paths = trajectories(lattice, [2, 5], replicas=20_000, initial=start, sites="all", bonds=[own.n], rng=1)
    laws = [np.linalg.matrix_power(own.matrix(), time)[first] for time in range(6)]
    assert_fits(as_words(paths.states[:, 0].view(np.uint8)), dict(zip(own.words, laws[2], strict=True)))
    weights = np.exp(0.4 * paths.crossings[:, 1, 0])
    assert_near(weights.mean(), stats.sem(weights), np.linalg.matrix_power(own.matrix(0.4), 5)[first].sum())
    # An average is over the states after the steps that follow the burn-in.
    run = simulate(lattice, time=3, burn_in=2, initial=start, replicas=2_000, rng=2)
    assert_near(run.density, run.density_error, np.mean(laws[3:], axis=0) @ [[x == "1" for x in w] for w in own.words])
    run = simulate(lattice, precision=0.005, patterns=["1"], rng=3)
    assert (run.warnings, run.time % 1, run.burn_in % 1) == ((), 0, 0)
    assert_near(run.density, run.density_error, own.profile())
    assert_near(run.patterns["1"], run.patterns_error["1"], own.profile())
    assert_near(run.bond_currents, run.bond_currents_error, own.current)
    if own.entries:
        assert_near(run.residence_time, run.residence_time_error, sum(own.profile()) / own.entries)


@pytest.mark.parametrize("update", ["parallel", *ORDERED])
@pytest.mark.parametrize("n", [64, 130, 191])
def test_many_words(update, n):
    back = {} if update == "parallel" else {"q": 0.15}
    for lattice in (
        Lattice(n, update=update, **ONE_WAY, **back),
        Lattice.ring(n + n % 2, 40, u=0.7, update=update, **back),
    ):
        run, exact = simulate(lattice, time=700, initial="stationary", replicas=300, rng=1), lattice.stationary()
        assert_near(run.density, run.density_error, exact.density)
        assert_near(run.bond_currents, run.bond_currents_error, exact.current)


def test_a_lattice_of_more_words_than_generators_and_a_rare_hop():
    run = simulate(Lattice.ring(40_000, 20_000, u=1e-4, update="parallel"), time=100, rng=0)
    assert run.hops == pytest.approx(200, abs=60)
    lattice = Lattice.ring(40_000, 12_000, u=0.7, update="parallel")
    run = simulate(lattice, time=300, initial="stationary", rng=0)
    assert run.current == pytest.approx(lattice.stationary().current, rel=0.003)


def test_certain_motion_and_tags():
    traffic = Lattice.ring(100, 30, update="parallel")
    assert simulate(traffic, time=1_000, burn_in=100, initial="step").current == pytest.approx(0.3)
    assert trajectories(traffic, [250], tagged=[1]).positions.item() == 251
    assert evolve(Lattice(6, alpha=1, beta=1, update="backward"), [2], replicas=2).density.tolist() == [
        [1, 1, 0, 0, 0, 0]
    ]
    # The tag leaves at once, and another particle takes its place in the next step.
    swinging = Lattice(3, alpha=1, gamma=1, beta=1, u=0, q=0.5, update="forward")
    found = trajectories(swinging, [2], initial="100", tagged=[1], sites=[1], replicas=5)
    assert (np.isnan(found.positions).all(), Counter(found.states.flat)) == (True, {1: 5})
    assert simulate(Lattice(5, alpha=0, beta=1, u=0.5, update="forward")).warnings


def test_times_are_whole_steps(cli):
    lattice = Lattice(5, update="forward", **ONE_WAY)
    for arguments in {"time": 2.5}, {"time": 5, "burn_in": 0.5}, {"time": 5, "snapshots": [1.5]}:
        with pytest.raises(InputError, match="must be whole steps"):
            simulate(lattice, **arguments)
    assert simulate(lattice, time=10, snapshots=4).snapshot_times.tolist() == [0, 3, 7, 10]
    assert all(
        simulate(lattice, precision=1e-4, time=cap, replicas=count).time <= cap
        for cap in (7, 1_000)
        for count in (1, 40)
    )
    assert (
        "parallel update" in cli("simulate -n 50 --ring 20 -u 0.7 --update parallel --time 100 --space-time s.png").out
    )

"""First passages, weighted signals, and currents by letter and by lane."""

import json
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import asep

pytestmark = pytest.mark.filterwarnings("ignore::asep.MixingWarning")
MANY = {"replicas": 5_000, "rng": 0}


@pytest.mark.parametrize(
    ("process", "target", "law"),
    [
        (asep.Lattice(3, alpha=0, beta=1), {"particles": 0, "initial": "100"}, stats.gamma(3)),
        (asep.Lattice.ring(3, 1, u=2), {"bond": 1, "crossings": 2, "initial": "100"}, stats.gamma(4, scale=0.5)),
        (asep.Lattice.ring(3, 1, u=0, q=1), {"bond": 1, "crossings": -1, "initial": "001"}, stats.gamma(2)),
        (asep.Lattice(2, alpha="2*t", beta=1), {"particles": 1, "time": 9}, stats.weibull_min(2)),
        (asep.Lattice(1, alpha=0, beta=1, reset=2), {"particles": 0, "initial": "1"}, stats.expon(scale=1 / 3)),
        (asep.ParticleSystem(2, {"00 -> 11": 1, "1 -> 0": 1}), {"particles": 1}, stats.expon()),
    ],
)
def test_first_passages_of_known_law(process, target, law):
    assert stats.kstest(asep.first_passage(process, **target, **MANY).times, law.cdf).pvalue > 1e-4


def test_a_passage_that_is_not_made_takes_for_ever(cli):
    times = asep.first_passage(asep.Lattice(1, alpha=1, beta=1), bond=0, time=1, **MANY).times
    assert (np.isinf(times).mean(), times[times < np.inf].max() <= 1) == (pytest.approx(np.exp(-1), abs=0.03), True)
    line = "first-passage -n 3 --alpha 0 --beta 1 --particles 2 --replicas 2 --format json"
    assert json.loads(cli(line).out)["times"] == [None, None]


def test_the_signal_is_the_weighted_sum_of_the_charges():
    rules = {"|0 -> |1": 1, "10 -> 01": 1, "1 -> p": 1, "p -> 1": 1, "1| -> 0|": 1}
    system, weights = asep.ParticleSystem(4, rules, charges={"1": 1, "p": 2}), [0.5, -1, 0, 3]
    paths = asep.trajectories(system, [1, 5], sites="all", weights=weights, replicas=50, rng=0)
    assert_allclose(paths.signal, paths.states @ weights)


def test_currents_by_letter():
    ring = asep.Lattice.ring(6, 2, second_class=1, q=0.3)
    # The holes and the first-class particles each see one species, on which the law is uniform.
    holes, first = Fraction(-7, 10) * Fraction(9, 30), Fraction(7, 10) * Fraction(8, 30)
    expected = {"0": holes, "1": first, "2": -holes - first}
    assert dict(ring.stationary(exact=True).currents) == expected
    assert dict(ring.particle_system().stationary(exact=True, method="master-equation").currents) == expected
    run = asep.simulate(ring, rng=0)
    assert all(abs(run.currents[x] - expected[x]) < 4 * run.currents_error[x] for x in "012")


def test_currents_by_lane():
    rules = {"|0 -> |1": 1, "10/** -> 01/**": 1, "**/10 -> **/01": 0.25, "1| -> 0|": 1}
    lanes = asep.ParticleSystem(3, rules, lanes=2)
    expected = [asep.Model(alpha=1, beta=1, u=u).stationary(3).current for u in (1, 0.25)]
    assert_allclose(lanes.stationary().lane_currents, expected)
    run = asep.simulate(lanes, rng=0)
    assert np.all(abs(run.lane_currents - expected) < 4 * run.lane_currents_error)

"""Patterns, the particle number and the residence time, and runs that stop by themselves."""

import csv
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from lattices_by_hand import Chain
from systems_by_hand import System

from asep import InputError, Lattice, MixingWarning, Model, ParticleSystem, simulate
from asep.process import process_limits
from asep.sweep import Sweep, read_results

ENDS = {"alpha": 0.7, "beta": 0.4}
CHAINS = [
    Chain(5, ENDS),
    Chain(4, ENDS | {"gamma": 0.3, "delta": 0.2, "q": 0.5, "attach": [0.1, 0, 0.3, 0], "detach": 0.1}),
    Chain(4, ENDS | {"gamma": 0.3, "delta": 0.2, "second_class": 1}),
    Chain(7, ENDS | {"particle_size": 2, "detach": 0.1}),
    Chain(5, {"particles": 1, "u": [1, 0.3, 1, 1, 1], "attach": 0.1, "detach": 0.2}),
]
PAUSING = {"|0 -> |1": 0.3, "10 -> 01": 1, "1 -> p": 0.1, "p -> 1": 0.2, "1| -> 0|": 0.8}


def fits(pattern, word, first):
    return all(wanted in ("*", (word + word)[first + index]) for index, wanted in enumerate(pattern))


def residence_time(chain, law):
    arrivals = sum(
        chance * rate
        for word, chance in law.items()
        for new, rate, *_ in chain.moves(word)
        if new.count("1") > word.count("1")
    )
    return sum(chance * word.count("1") for word, chance in law.items()) / arrivals


@pytest.mark.filterwarnings("ignore::asep.MixingWarning")
@pytest.mark.parametrize(
    "length",
    [{"time": 3e4, "burn_in": 100}, {"time": 300, "replicas": 64, "initial": "stationary"}, {"precision": 0.02}],
)
@pytest.mark.parametrize("chain", CHAINS)
@pytest.mark.slow
def test_errors_cover_the_exact_averages(chain, length):
    law, lattice, scores = chain.law(), chain.build(Lattice), []
    exact = [
        sum(chance for word, chance in law.items() if fits(pattern, word, first))
        for pattern in ("10", "1*1")
        for first in range(chain.n if chain.ring else chain.n - len(pattern) + 1)
    ]
    exact += [sum(chance for word, chance in law.items() if word.count("1") == count) for count in range(chain.n + 1)]
    exact += [residence_time(chain, law), 0 if chain.ring else chain.bond_currents(law)[-1]]
    for seed in range(25):
        run = simulate(lattice, patterns=["10", "1*1"], particle_number=True, rng=seed, **length)
        means, errors = (
            np.hstack(
                [
                    *getattr(run, f"patterns{end}").values(),
                    *(getattr(run, name + end) for name in ("particle_number", "residence_time", "exit_current")),
                ]
            )
            for end in ("", "_error")
        )
        scores.append((means - np.array(exact, float)) / np.maximum(errors, 1e-300))
        assert run.particle_number.sum() == pytest.approx(1)
    scores = np.array(scores)[:, np.array(exact) > 0]
    assert np.mean(abs(scores) <= 2) >= 0.9
    assert np.all(abs(scores.mean(axis=0)) < 0.9)
    assert np.all(scores.std(axis=0) > 0.4)


@pytest.mark.parametrize("chain", CHAINS)
def test_exact_residence_times(chain):
    law, lattice = chain.law(), chain.build(Lattice)
    exact = residence_time(chain, law)
    assert lattice.stationary(exact=True).residence_time == exact
    assert lattice.stationary().residence_time == pytest.approx(float(exact), rel=1e-12)
    assert abs(Fraction(lattice.stationary(digits=30).residence_time) / exact - 1) < 1e-29
    assert lattice.particle_system().stationary().residence_time == pytest.approx(float(exact), rel=1e-12)
    assert lattice.stationary().exit_current == pytest.approx(0 if chain.ring else chain.bond_currents(law)[-1])


def test_residence_times_of_a_model_and_of_a_closed_ring():
    # One site keeps its particle for 1/(β + γ).
    model = Model(alpha=1, beta=2, gamma=1, delta=5)
    assert model.stationary(1, exact=True).residence_time == Fraction(1, 3)
    assert model.stationary(1, digits=5).residence_time == Decimal("0.33333")
    assert Lattice.ring(5, 2).stationary().residence_time == np.inf
    run = simulate(Lattice.ring(5, 2), particle_number=True, rng=0)
    assert (run.residence_time, run.particle_number[2], run.particle_number_error.max()) == (
        np.inf,
        pytest.approx(1),
        pytest.approx(0),
    )


def test_patterns_in_lanes():
    own = System(3, PAUSING | {"1/0 -> 0/1": 0.2}, "000/000")
    run = pickle.loads(pickle.dumps(simulate(own.build(ParticleSystem), patterns=["1p", "1/0"], rng=1)))
    law, ones, paused, holes = own.law(), *(own.values(letter.__eq__) for letter in "1p0")
    for name, values in ("1p", ones[..., :-1] * paused[..., 1:]), ("1/0", ones[:, 0] * holes[:, 1]):
        assert run.patterns[name].shape == values.shape[1:]
        assert np.all(abs(run.patterns[name] - np.tensordot(law, values, 1)) < 4 * run.patterns_error[name])
    exact = (law @ (1 - holes).sum(axis=(1, 2))) / own.flows(law)[1]["|0 -> |1"]
    assert abs(run.residence_time - exact) < 4 * run.residence_time_error < 0.1 * exact


@pytest.mark.parametrize(
    ("lattice", "precision", "replicas"),
    [
        (Lattice(16, alpha=0.2, beta=0.2), 0.05, 1),
        (Lattice(40, alpha=1, beta=1), 0.01, 1),
        (Lattice(40, alpha=0.7, beta=0.1), 0.02, 2),
        (Lattice(10, alpha=0.2, beta=0.2), 0.03, 32),
    ],
    ids=["coexistence", "maximal current", "a jam", "many replicas"],
)
@pytest.mark.slow
def test_a_run_that_stops_by_itself_is_covered(lattice, precision, replicas):
    exact, covered = lattice.stationary(), []
    for seed in range(100):
        run = simulate(lattice, precision=precision, replicas=replicas, rng=seed)
        for name in "current", "mean_density":
            value, error = getattr(run, name), getattr(run, f"{name}_error")
            assert error <= precision * value
            covered.append(abs(value - getattr(exact, name)) <= 2 * error)
    assert np.mean(covered) >= 0.9


def test_the_default_precision_and_a_current_of_zero():
    lattice = Lattice(6, alpha=1, beta=1, gamma=1, delta=1, q=1)
    run = simulate(lattice, burn_in=1e4, snapshots=1)
    assert (run.precision, run.warnings, run.snapshots.shape, run.burn_in > 1e4) == (0.01, (), (1, 1, 6), True)
    assert run.current_error < 0.01 * run.hops / run.time / 7
    again = simulate(lattice, burn_in=1e4, precision=run.precision, initial=run.start, rng=run.seed)
    assert (again.time, again.current) == (run.time, run.current)


@pytest.mark.parametrize("replicas", [1, 40])
def test_it_stops_at_its_cap_or_its_effort(replicas, monkeypatch):
    lattice = Lattice(10, **ENDS)
    with pytest.warns(MixingWarning, match="stopped at the time 3000"):
        assert simulate(lattice, precision=1e-4, time=3000, replicas=replicas, rng=0).time == pytest.approx(3000)
    assert simulate(lattice, precision=0.1, time=1e30, replicas=replicas, rng=0).time < 1e5
    monkeypatch.setattr(process_limits, "EFFORT", 10**6)
    with pytest.warns(MixingWarning, match="limit of effort"):
        assert 10**5 < simulate(lattice, precision=1e-4, replicas=replicas, rng=0).hops <= 10**6


@pytest.mark.filterwarnings("ignore::asep.MixingWarning")
@pytest.mark.parametrize("replicas", [1, 40])
def test_it_ends_where_nothing_moves(replicas):
    for lattice in Lattice(5, alpha=1, beta=0), Lattice(5, alpha=0, beta=1), ParticleSystem(3, {"0 -> 1": 1}):
        assert simulate(lattice, replicas=replicas, rng=0).warnings


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ({"precision": 0}, "between 0 and 1"),
        ({"precision": 5}, "between 0 and 1"),
        ({"snapshots": 5}, "need a time and no precision"),
        ({"patterns": ["12"]}, "the pattern '12'"),
        ({"patterns": ["1" * 6]}, "1 to 5 sites"),
        ({"patterns": [11]}, "a pattern is text"),
    ],
)
def test_refusals(arguments, reason):
    with pytest.raises(InputError, match=reason):
        simulate(Lattice(5, **ENDS), **arguments)


def test_each_point_of_a_sweep_finds_its_own_time(tmp_path):
    path, sweep = tmp_path / "out.csv", Sweep(simulate=True, precision=0.05, n=[4, 40], seed=1, **ENDS)
    for _ in range(2):
        sweep.save(path, workers=1)
    short, long = read_results(path)
    assert (short["time"] < long["time"], long["precision"], long["longest_time"]) == (True, 0.05, None)
    assert simulate(Lattice(40, **ENDS), precision=0.05, rng=long["point_seed"]).current == long["current"]
    for other in {"precision": 0.04}, {"precision": 0.05, "time": 1e9}, {"precision": 0.05, "burn_in": 1}:
        with pytest.raises(InputError, match="not this sweep's result"):
            Sweep(simulate=True, n=[4, 40], seed=1, **ENDS, **other).save(path)


def test_the_command(cli):
    line = "simulate -n 5 --alpha 0.7 --beta 0.4 --seed 1 --pattern 11"
    found = cli(f"{line} --particle-number --format json").json()
    assert (found["precision"], len(found["patterns"]["11"]), len(found["particle_number_error"])) == (0.01, 4, 6)
    assert found["residence_time"] == pytest.approx(5 * found["mean_density"] / found["exit_current"], rel=0.01)
    rows = list(csv.DictReader(cli(f"{line} --precision 0.1 --format csv").out.splitlines()))
    assert [bool(row["patterns_error_11"]) for row in rows] == [True] * 4 + [False]
    text = cli(f"{line} --particle-number").out
    assert all(part in text for part in ("pattern 11", "residence time", "precision of 0.01", "probability"))
    assert "needs a --time" in cli(f"{line} --space-time s.png").refusal()

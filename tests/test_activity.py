"""The activity, against generators and steps that are written out by hand."""

from collections import defaultdict
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from lattices_by_hand import Chain, chains
from steps_by_hand import Stepped

import asep
from asep import Lattice, LimitError, Model, ParticleSystem
from asep.sweep import Sweep

pytestmark = pytest.mark.filterwarnings("ignore::asep.InputWarning")
RATES = st.sampled_from(["0", "0.1", "0.5", "1", "1", "2.5"])
SIX = "alpha", "beta", "gamma", "delta", "q", "u"


def by_hand(chain):
    law = chain.law()
    return law and sum(chance * move[1] for word, chance in law.items() for move in chain.moves(word))


def assert_activity(lattice, truth):
    assert lattice.stationary(exact=True).activity == truth
    assert lattice.stationary().activity == pytest.approx(float(truth), rel=1e-10, abs=0)
    assert abs(Fraction(lattice.stationary(digits=25).activity) - truth) <= truth / 10**24


@given(chains(RATES))
def test_lattices_of_every_kind(chain):
    assume((truth := by_hand(chain)) is not None)
    assert_activity(chain.build(Lattice), truth)


@given(st.integers(1, 5), st.tuples(*[RATES] * 6))
def test_six_rates_need_no_master_equation(n, rates):
    chain = Chain(n, dict(zip(SIX, rates, strict=True)))
    assume((truth := by_hand(chain)) is not None)
    assert chain.build(Lattice).stationary(exact=True, method="transfer").activity == truth


@pytest.mark.parametrize("options", [{"q": 0.3}, {"particle_size": 2}, {"q": 0.3, "attach": 0.1, "detach": 0.4}])
def test_rings_need_no_master_equation(options):
    chain = Chain(7, {"particles": 2} | options)
    assert chain.build(Lattice).stationary(exact=True, method="closed-form").activity == by_hand(chain)


def moves_in_a_step(own, old):
    bonds = list(range(own.ring, own.n + 1))
    order = {"backward": bonds[::-1], "sublattice": sorted(bonds, key=lambda bond: bond % 2)}.get(own.update, bonds)
    law, moves = {old: Fraction(1)}, 0
    for bond in order:
        after = defaultdict(Fraction)
        for word, weight in law.items():
            chance, letters, _ = own.offer(old if own.update == "parallel" else word, bond)
            after["".join(letters.get(site, letter) for site, letter in enumerate(word))] += weight * chance
            after[word] += weight * (1 - chance)
            moves += weight * chance
        law = after
    return moves


@pytest.mark.parametrize(
    "own",
    [
        Stepped(4, "parallel", {"alpha": 0.6, "beta": 0.4, "u": 0.7}),
        Stepped(4, "forward", {"alpha": 0.6, "beta": 0.4, "u": 0.7, "q": 0.2, "gamma": 0.1}),
        Stepped(3, "backward", {"alpha": 0.6, "beta": 0.4, "u": 0.7, "second_class": 1}),
        Stepped(6, "sublattice", {"particles": 2, "u": 0.7}),
        Stepped(5, "forward", {"particles": 2, "u": 0.7, "q": 0.4}),
    ],
)
def test_discrete_time(own):
    assert_activity(own.build(Lattice), sum(chance * moves_in_a_step(own, word) for word, chance in own.law.items()))


def test_long_lattices_and_the_limit_of_the_formula():
    rates = {"alpha": 0.7, "beta": 0.4, "gamma": 0.1, "delta": 0.2}
    for q in 0.3, 0.99, 1, 3:
        model = Model(**rates, q=q)
        assert model.stationary(80).activity == pytest.approx(
            float(model.stationary(80, exact=True).activity), rel=1e-10
        )
    assert Model(alpha=1, beta=1).stationary(10**5).activity == pytest.approx(25_000, rel=1e-4)
    nearly = Model(**rates, q="0.999999999")
    assert nearly.stationary(8).activity == pytest.approx(Model(**rates, q=1).stationary(8).activity, rel=1e-8)
    with pytest.raises(LimitError, match="cancels"):
        _ = nearly.stationary(100).activity


SIMULATED = [
    Lattice(8, alpha=0.7, beta=0.4, gamma=0.1, q=0.3),
    Lattice(8, alpha=0.2, beta=1, u={4: 0.2}, detach=0.05, particle_size=2),
    Lattice(6, alpha=0.6, beta=0.4, u=0.7, q=0.2, update="sublattice"),
    ParticleSystem(5, {"|0 -> |1": 0.3, "10 -> 01": 1, "1 -> p": 0.1, "p -> 1": 0.2, "1| -> 0|": 0.8}),
]


@pytest.mark.parametrize(("lattice", "replicas"), list(product(SIMULATED, [1, 40])))
def test_the_errors_of_a_run_cover_it(lattice, replicas):
    runs = [asep.simulate(lattice, time=4e4 / replicas, replicas=replicas, rng=seed) for seed in range(20)]
    scores = np.array([(run.activity - lattice.stationary().activity) / run.activity_error for run in runs])
    assert 0.4 < np.sqrt(np.mean(scores**2)) < 1.5
    assert runs[0].activity == pytest.approx(runs[0].hops / 4e4)


def test_it_reaches_every_output(cli):
    exact, line = Model(alpha=1, beta=1).stationary(3).activity, "-n 3 --alpha 1 --beta 1"
    assert cli(f"solve {line} --format json").json()["activity"] == exact == pytest.approx(4 * 5 / 14)
    assert "activity_error" in cli(f"simulate {line} --time 1e4 --format csv").out.splitlines()[0].split(",")
    assert next(Sweep(n=3, alpha=1, beta=1).run(workers=1))["activity"] == exact


def test_a_parameter_of_that_name_keeps_its_column():
    system = ParticleSystem(1, {"0 -> 1": "activity", "1 -> 0": 1}, parameters={"activity": 3})
    row = next(Sweep(lattice=system, activity=4).run(workers=1))
    assert (row["activity"], row["mean_density"]) == (4, pytest.approx(0.8))

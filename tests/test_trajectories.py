"""Single histories, against dense generators and known laws."""

import csv
import pickle
import tracemalloc
from collections import Counter

import numpy as np
import pytest
from master_equation import assert_fits
from matplotlib.figure import Figure
from scipy import stats
from scipy.linalg import expm
from systems_by_hand import System

from asep import InputError, Lattice, LimitError, ParticleSystem, trajectories
from asep.methods.montecarlo.kernels import continuous_time
from asep.plots import trajectories_figure

ONE_WAY = {"|0 -> |1": 0.8, "10 -> 01": 1, "1| -> 0|": 0.6}
TWO_WAYS = ONE_WAY | {"01 -> 10": 0.7, "|1 -> |0": 0.9, "0| -> 1|": 0.5}
LANGMUIR = TWO_WAYS | {"0 -> 1": 0.1, "1 -> 0": 0.2}
LANES = System(3, ONE_WAY | {"1/0 -> 0/1": 0.2, "0/1 -> 1/0": 0.1}, "100/011")
SIGNED = System(4, {"+0 -> 0+": 1, "0- -> -0": 0.5, "+- -> -+": 1}, "+0-0", ring=True, charges={"+": 2, "-": -1})
PLAIN = Lattice(5, alpha=0.8, beta=0.6)
GENERAL = PLAIN.replace(q=0.7, gamma=0.9, delta=0.5)


@pytest.mark.parametrize(
    ("kernel", "own", "lattice"),
    [
        ("Passage", System(5, ONE_WAY | {"1 -> 0": 0.2}, "10110"), PLAIN.replace(detach=0.2)),
        ("Wavefront", System(5, ONE_WAY, "10110"), PLAIN),
        ("Tries", System(5, LANGMUIR, "10110"), GENERAL.replace(attach=0.1, detach=0.2)),
        ("Tries", System(5, {"10 -> 01": 1, "01 -> 10": 0.3}, "10110", ring=True), Lattice.ring(5, 3, q=0.3)),
        ("Events", System(5, TWO_WAYS, "10110"), GENERAL),
        *[(kernel, own, None) for kernel in ("Windows", "Events") for own in (LANES, SIGNED)],
    ],
)
def test_the_generating_function_of_the_crossings(kernel, own, lattice, monkeypatch):
    monkeypatch.setattr(continuous_time, "KERNELS", [getattr(continuous_time, f"By{kernel}")])
    times, start = [4, 1.5], own.words.index(own.start)
    lattice = lattice or own.build(ParticleSystem)
    paths = trajectories(lattice, times, replicas=20_000, initial=own.start, bonds="all", sites="all", rng=1)
    for index, time in enumerate(times):
        for column, bond in enumerate(paths.bonds):
            for mu in -0.4, 0.25:
                weights = np.exp(mu * paths.crossings[:, index, column])
                exact = expm(own.generator(mu, bond) * time)[start].sum()
                assert abs(weights.mean() - exact) < 4.5 * stats.sem(weights)
        grids = np.array(list(lattice.letters))[paths.states[:, index]].reshape(paths.replicas, own.lanes, -1)
        assert_fits(
            Counter("/".join(map("".join, grid)) for grid in grids), dict(zip(own.words, own.law_at(time), strict=True))
        )
        assert np.array_equal(paths.particles[:, index], (grids != "0").sum(axis=(1, 2)))
        assert paths.mean_density[index] == pytest.approx(own.profile(own.law_at(time)).mean(), abs=0.01)


def test_the_moments_of_the_tracy_widom_law():
    # Q = t/4 − 2^(−4/3) t^(1/3) χ + O(1), where χ has the GUE law: mean −1.7711, variance 0.8132, skewness 0.2241.
    time = 300
    paths = trajectories(Lattice(760, alpha=0, beta=0), [time], replicas=8_000, initial="step", bonds=[380], rng=0)
    scale = 2 ** (-4 / 3) * time ** (1 / 3)
    chi = (time / 4 - paths.crossings[:, 0, 0]) / scale
    assert abs(chi.mean() + 1.7711) < 1 / scale
    assert chi.var() == pytest.approx(0.8132, rel=0.1)
    assert stats.skew(chi) == pytest.approx(0.2241, abs=0.1)


def test_a_tagged_particle_on_a_ring():
    # The particles keep their order, so in the long run each makes its share of all hops.
    n, count, time, step = 10, 4, 400, 0.02
    own = System(n, {"10 -> 01": 1}, "1111000000", ring=True)
    variance, holes = (own.scgf(step) + own.scgf(-step)) / step**2 * n**2, n - count
    paths = trajectories(Lattice.ring(n, count), [20, 20 + time], replicas=8_000, tagged=[1], rng=0)
    moved = np.diff(paths.positions[:, :, 0])[:, 0]
    assert abs(moved.mean() / time - holes / (n - 1)) < 4 * stats.sem(moved) / time
    assert moved.var() / time == pytest.approx(variance / count**2, rel=0.07)


def with_a_tag(rules, letter="1"):
    """A copy of each rule for the letter t, which is never made."""
    copies = {rule.replace(letter, "t"): rate for rule, rate in rules.items() if letter in rule.split(" -> ")[0]}
    return rules | copies


SECOND = {"12 -> 21": 1, "21 -> 12": 0.7, "20 -> 02": 1, "02 -> 20": 0.7}
PAUSES = {"1 -> p": 0.5, "p -> 1": 0.5}
RING = {"10 -> 01": 1, "01 -> 10": 0.7} | SECOND


@pytest.mark.parametrize(
    ("lattice", "word", "site", "rules"),
    [
        (PLAIN, "10110", 3, with_a_tag(ONE_WAY)),
        (GENERAL, "10110", 1, with_a_tag(TWO_WAYS)),
        (GENERAL, "10110", 4, with_a_tag(TWO_WAYS)),
        (GENERAL.replace(alpha=0, delta=0), "10110", 3, with_a_tag(TWO_WAYS | {"|0 -> |1": 0, "0| -> 1|": 0})),
        (GENERAL.replace(second_class=2), "21020", 4, with_a_tag(TWO_WAYS | SECOND, "2")),
        (GENERAL.replace(second_class=1), "21010", 2, with_a_tag(TWO_WAYS | SECOND)),
        (Lattice.ring(5, 1, q=0.7, second_class=2), "21020", 1, with_a_tag(RING, "2")),
        (Lattice.ring(5, 2, q=0.7, second_class=1), "21010", 4, with_a_tag(RING)),
        (
            ParticleSystem(5, ONE_WAY | PAUSES),
            "10p10",
            1,
            with_a_tag(ONE_WAY) | PAUSES | {"t -> s": 0.5, "s -> t": 0.5},
        ),
    ],
)
def test_the_law_of_a_tagged_particle(lattice, word, site, rules):
    own = System(5, rules, f"{word[: site - 1]}t{word[site:]}", lattice.is_ring)
    law = Counter()
    for state, chance in zip(own.words, own.law_at(3), strict=True):
        law[state.replace("s", "t").find("t") + 1] += chance
    found = trajectories(lattice, [3], replicas=20_000, initial=word, tagged=[site], rng=1).positions[:, 0, 0]
    assert_fits(Counter(np.nan_to_num((found - 1) % 5 + 1).astype(int).tolist()), law)


def test_tags_in_lanes_and_from_random_starts():
    system = ParticleSystem(30, {"10 -> 01": 1}, ring=True, lanes=2, start={"1": 20})
    paths = trajectories(system, [0, 50], replicas=200, initial=0.4, tagged=[(2, 7)], sites=[7], bonds=[30], rng=0)
    assert (paths.states.shape, paths.tagged.tolist()) == ((200, 2, 2, 1), [[2, 7]])
    held = paths.states[:, 0, 1, 0] == 1
    assert np.array_equal(np.isnan(paths.positions[:, 1, 0]), ~held)
    assert np.all(paths.positions[held, 0] == 7)
    assert paths.positions[held, 1].mean() == pytest.approx(7 + 50 * 0.6, rel=0.06)


@pytest.mark.parametrize(
    ("lattice", "arguments", "reason"),
    [
        (
            PLAIN.replace(detach=0.1),
            {"initial": "full", "tagged": [1]},
            "vanish away from the ends, at the rate detach",
        ),
        (LANES.build(ParticleSystem), {"tagged": [(1, 1)]}, "change lanes by the rule '1/0 -> 0/1'"),
        (ParticleSystem(4, {"1*0 -> 0*1": 1}, start="1100"), {"tagged": [1]}, "one may pass another"),
        (ParticleSystem(4, {"110 -> 011": 1}, start="1100"), {"tagged": [1]}, "one may pass another"),
        (PLAIN, {"tagged": [2]}, "site 2 is empty"),
        (PLAIN, {"bonds": [6]}, "bonds 0 to 5"),
        (Lattice.ring(5, 2), {"bonds": [0]}, "bonds 1 to 5"),
        (PLAIN, {"sites": [0]}, "counted from 1"),
        (PLAIN, {"sites": 3}, "must be a list"),
    ],
)
def test_refusals(lattice, arguments, reason):
    with pytest.raises(InputError, match=reason):
        trajectories(lattice, [1], **arguments)


def test_memory_is_that_of_what_was_asked_for():
    lattice = Lattice(4_000, alpha=0.3, beta=0.7)
    trajectories(lattice, [1, 2], initial=0.3)
    tracemalloc.start()
    paths = trajectories(lattice, np.arange(500) / 10, replicas=20, initial=0.3, rng=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < paths.particles.size * lattice.n / 10
    with pytest.raises(LimitError, match="these trajectories would take"):
        trajectories(lattice, np.arange(10**5), replicas=10**5, sites="all")


def test_the_result_repeats_and_is_stored_and_drawn(monkeypatch):
    asked = {"replicas": 300, "bonds": [0, 3], "sites": [2], "tagged": [1]}
    paths = pickle.loads(pickle.dumps(trajectories(GENERAL, [2, 1, 2], initial="full", **asked)))
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    again = trajectories(paths.lattice, paths.times, initial=paths.start, rng=paths.seed, **asked)
    assert paths.to_pandas().equals(again.to_pandas())
    assert np.array_equal(paths.crossings[:, 0], paths.crossings[:, 2])
    columns = ["replica", "time", "crossings_0", "crossings_3", "positions_1", "particles", "states_2"]
    assert (list(paths.to_pandas()), paths.states.dtype, paths.states.flags.writeable) == (columns, np.int8, False)
    figure = Figure()
    assert trajectories_figure(paths, ax=figure.subplots()) is figure
    assert len(figure.axes) == len(paths.plot().axes) == 6


def test_the_command(cli):
    line = "trajectories -n 8 --alpha 0 --beta 0 --initial step --times 0,500 --replicas 3 --bond 4 --tag 1,2 --seed 1"
    rows = list(csv.DictReader(cli(f"{line} --site 8 --format csv").out.splitlines()))
    assert [(row["crossings_4"], row["positions_2"], row["states_8"]) for row in rows] == [
        ("0", "2.0", "0"),
        ("4", "6.0", "1"),
    ] * 3
    found = cli(f"{line} --format json --plot paths.svg").json()
    assert (found["positions"][0], found["initial"], found["particles"][2]) == ([[1, 2], [5, 6]], "step", [4, 4])
    assert "crossings 4" in cli(line).out
    assert "only as CSV or JSON" in cli(f"{line} --site all").refusal()
    assert "a bond must be a whole number" in cli(f"{line} --bond 1.5").refusal()

"""Particle systems from files: the reader, the commands, and sweeps."""

import csv
import io
import json
import pickle
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from systems_by_hand import System

from asep import InputError, InputWarning, Lattice, simulate
from asep.cli.main import run
from asep.formats import read_system
from asep.methods.master.reachable import _has_too_many
from asep.plots import sweep_figure
from asep.process.start_words import word_of
from asep.sweep import Sweep, read_results

pytestmark = pytest.mark.filterwarnings("ignore::asep.MixingWarning")

EXAMPLES = Path(__file__).parents[1] / "examples" / "systems"
TEXT = """n = 3
[parameters]
alpha = 0.3
E = -1
[rules]
"|0 -> |1" = "alpha"
"10 → 01" = {2 = 0.5, "*" = 1}
"1 -> =" = "2^E"
"= -> 1" = 1
"1| -> 0|" = 0.8
"""


def by_hand(n=3, alpha=0.3, energy=-1):
    rules = {"|0 -> |1": alpha, "10 -> 01": {2: 0.5, "*": 1}, "1 -> =": 2.0**energy, "= -> 1": 1, "1| -> 0|": 0.8}
    return System(n, rules, "0" * n)


def current_of(own):
    return own.flows(own.law())[0].mean()


@pytest.fixture
def path(tmp_path):
    (tmp_path / "system.toml").write_text(TEXT, encoding="utf-8")
    return tmp_path / "system.toml"


@pytest.fixture
def command(capsys):
    def call(*arguments):
        status = run(list(map(str, arguments)))
        return status, *capsys.readouterr()

    return call


@pytest.mark.parametrize("example", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_every_example_runs_without_a_remark(example, recwarn):
    system = read_system(example)
    assert not recwarn
    assert simulate(system, time=200, rng=0).hops > 100
    assert _has_too_many(system._process, word_of(None, system._process), 2**22)  # So it is refused with no search.


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_as_people_save_it(path, encoding):
    clean = read_system(path)
    path.write_bytes(TEXT.replace("\n", " \r\n").replace('"alpha"', "“alpha”").encode(encoding))
    assert read_system(path) == clean


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"1| -> 0|"', "1| -> 0|", "stand in quotes"),
        ("n = 3", "lane = 2\nn = 3", "did you mean 'lanes'"),
        ("n = 3", "", "does not give n"),
        ("E = -1", "E = -1\nring = true", "move it above"),
        ('"= -> 1"', '"1 -> ="', "given twice"),
        ("0.8", "nan", "number"),
        ("2^E", "2^F", "system.toml: the rule '1 -> =': there is no parameter 'F'"),
    ],
)
def test_a_bad_file_is_refused(path, old, new, cause):
    path.write_text(TEXT.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=cause):
        read_system(path)


def test_the_commands(path, command, tmp_path):
    own, flags = by_hand(4, energy=-2), ("--system", path, "--set", "E=-2", "-n", 4)
    solved = json.loads(command("solve", *flags, "--format", "json", "--plot", tmp_path / "a.png")[1])
    assert solved["current"] == pytest.approx(current_of(own))
    assert_allclose(solved["densities"]["="], own.profile(own.law(), "="))
    assert (solved["parameters"], solved["system"]["rules"]["1 -> ="]) == ({"alpha": "0.3", "E": "-2"}, "2^E")
    simulated = json.loads(
        command("simulate", *flags, "--time", 1e5, "--burn-in", 0, "--seed", 1, "--snapshots", 2, "--format", "json")[1]
    )
    assert abs(simulated["current"] - current_of(own)) < 4 * simulated["current_error"]
    assert simulated["snapshots"][0][0] == "0000"
    first = json.loads(command("cumulants", *flags, "--bond", 2, "--format", "json")[1])["cumulants"][0]
    assert first == pytest.approx(current_of(own))
    for system in flags, ("--system", EXAMPLES / "two-lanes.toml", "-n", 2):
        for words in (
            ["solve"],
            ["simulate", "--time", 10],
            ["evolve", "--times", "1,2"],
            ["gap"],
            ["deviations", "--mu", 1],
        ):
            assert "letters 0 1" in command(*words, *system)[1]
            header, *rows = csv.reader(io.StringIO(command(*words, *system, "--format", "csv")[1]))
            assert all(name[0].isalpha() for name in header)
            assert {len(row) for row in rows} == {len(header)}


@pytest.mark.parametrize(
    ("more", "cause"),
    [(["--alpha", 1], "--set"), (["--set", "alpa=1"], "did you mean 'alpha'"), (["--set", "alpha"], "alpha=0.3")],
)
def test_options_that_do_not_fit_a_system(path, command, more, cause):
    for name in "solve", "sweep":
        status, _, message = command(name, "--system", path, *more)
        assert status
        assert cause in message


def test_sweeps_of_a_system(path, command, tmp_path):
    flags = "--system", path, "--set", "E=-2:0:3", "--set", "alpha=0.3,1", "--workers", 2
    assert not command("sweep", *flags, "-o", tmp_path / "a.csv", "--plot", tmp_path / "a.png")[0]
    assert not command("sweep", *flags, "-o", tmp_path / "b.csv", "--simulate", "--time", 1e4, "--seed", 1)[0]
    exact, simulated = (list(read_results(tmp_path / name)) for name in ("a.csv", "b.csv"))
    assert len(exact) == 6
    for row, other in zip(exact, simulated, strict=True):
        assert row["current"] == pytest.approx(current_of(by_hand(3, row["alpha"], row["E"])))
        assert abs(other["current"] - row["current"]) < 4 * other["current_error"]
    assert sweep_figure(simulated)._repr_png_()
    sweep = pickle.loads(pickle.dumps(Sweep(pd.DataFrame({"E": [-2], "n": [4]}), lattice=read_system(path))))
    assert next(sweep.run(workers=1))["current"] == pytest.approx(current_of(by_hand(4, energy=-2)))


def test_a_sweep_solves_any_lattice():
    rows = list(Sweep(n=[4, 40], alpha=0.3, beta=0.8, u_2=0.5).run(workers=1))
    own = System(4, {"|0 -> |1": 0.3, "10 -> 01": {2: 0.5, "*": 1}, "1| -> 0|": 0.8}, "0000")
    assert (rows[0]["current"], rows[0]["method"]) == (pytest.approx(current_of(own)), "master-equation")
    assert "states" in rows[1]["error"]
    rings = Sweep(lattice=Lattice.ring(100, 1), ring=[10, 50]).run(workers=1)
    assert [row["current"] for row in rings] == pytest.approx([10 * 90 / 9900, 50 * 50 / 9900])


def test_a_solved_sweep_knows_its_own_file(path, tmp_path):
    target, other = tmp_path / "a.csv", tmp_path / "other.toml"
    other.write_text(TEXT.replace("0.8", "0.1"), encoding="utf-8")
    pairs = [{"lattice": read_system(own)} for own in (path, other)], [{"hop_rates": [rate, 1, 1]} for rate in (1, 2)]
    for first, second in pairs:
        Sweep(alpha=1, **first).save(target, workers=1, overwrite=True)
        Sweep(alpha=1, **first).save(target, workers=1)
        with pytest.raises(InputError, match="is not this sweep's result"):
            Sweep(alpha=1, **second).save(target, workers=1)


def test_rates_in_different_units_are_refused():
    system = read_system(EXAMPLES / "bridge.toml", n=2)
    with pytest.raises(InputError, match="different units"):
        Sweep(pd.DataFrame({"alpha (1/s)": [1], "beta (1/min)": [60]}), lattice=system)


def test_a_sweep_warns_of_rules_that_do_not_fit_its_shortest_lattice():
    system = Lattice(8, alpha=1, beta=1, particle_size=4).particle_system()
    with pytest.warns(InputWarning, match="can never act: it spans [45] sites, and n is 3"):
        Sweep(lattice=system, n=[8, 3])

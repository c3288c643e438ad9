import csv
import io
import math
import os
import sys
from fractions import Fraction
from pathlib import Path

import master_equation as oracle
import numpy as np
import pytest
from master_equation import GENERIC, GENERIC_FLAGS

import asep
from asep._files.paths import replacing
from asep.cli.main import asep as group
from asep.cli.output import readable

LAW = oracle.stationary_law(GENERIC, 3)


def test_solve_in_every_format(cli):
    record = cli(f"solve -n 3 {GENERIC_FLAGS} --exact --covariance --format json").json()
    assert list(map(Fraction, record["density"])) == oracle.profile(LAW)
    assert Fraction(record["current"]) == oracle.current(LAW, GENERIC)
    assert Fraction(record["covariance"][0][2]) == oracle.chance(LAW, "1*1") - math.prod(oracle.profile(LAW)[::2])
    assert (record["rates"], record["method"], record["version"]) == (GENERIC, "transfer", asep.__version__)

    assert cli(f"solve -n 3 {GENERIC_FLAGS} -o out.csv") == (0, "", "")
    rows = list(csv.DictReader(Path("out.csv").read_text().splitlines()))
    oracle.assert_close([row["density"] for row in rows], oracle.profile(LAW), 1e-14)
    assert f"{float(oracle.current(LAW, GENERIC)):.10g}" in cli(f"solve -n 3 {GENERIC_FLAGS}").out


def test_values_past_float64(cli):
    record = cli("solve -n 200 --alpha 1 --beta 1 -q 1 --format json").json()
    assert record["partition_function"] is None
    assert record["log_partition_function"] == pytest.approx(math.lgamma(202))
    assert cli("probability 01 --alpha 1 --beta 0 --format json").json()["log_probability"] is None
    assert readable(-0.0, math.log(2.5) - 1000 * math.log(10)) == "-2.500000000e-1000"


def test_probability(cli, monkeypatch):
    record = cli(f"probability {GENERIC_FLAGS} --exact --format json", "● * ∘").json()
    assert Fraction(record["probability"]) == oracle.chance(LAW, "1*0")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO("1*0\r\n".encode("utf-16"))))
    assert cli(f"probability - {GENERIC_FLAGS} --exact --format json").json() == record


def test_distribution(cli):
    rows = csv.DictReader(cli(f"distribution -n 3 {GENERIC_FLAGS} --exact --format csv").out.splitlines())
    assert {row["word"]: Fraction(row["probability"]) for row in rows} == LAW
    cli(f"distribution -n 17 {GENERIC_FLAGS} -o law.npy")
    assert (
        cli(f"distribution -n 17 {GENERIC_FLAGS} --format json").json()["distribution"] == np.load("law.npy").tolist()
    )
    assert cli(f"distribution -n 17 {GENERIC_FLAGS}").out.splitlines()[3].startswith("1" * 17)
    numbers = cli(f"distribution -n 3 {GENERIC_FLAGS} --particle-number --exact --format json").json()
    assert Fraction(numbers["particle_number"][0]) == LAW["000"]


@pytest.mark.parametrize(("name", "start"), [("p.png", b"\x89PNG"), ("p.svg", b"<?xml"), ("p.PDF", b"%PDF")])
def test_plot(cli, name, start):
    assert cli(f"solve -n 30 --alpha 1/3 --beta 1e-7 -q 2 --plot {name}").status == 0
    assert Path(name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve -n 5 --alpha -1 --beta 1", "alpha must not be negative"),
        ("solve -n 5 --alpha 1 --beta nan", "beta must be finite"),
        ("solve -n 5 --alpha 1 --beta 1 -q 1/0", "divides by zero"),
        ("solve -n 5 --alpha 1e999999999 --beta 1", "out of range"),
        ("solve -n 2.5 --alpha 1 --beta 1", "not a whole number"),
        ("solve -n 0 --alpha 1 --beta 1", "at least 1"),
        ("solve -n 5 --alpha 1", "--beta"),
        ("solve -n 5 --alpha 0 --beta 0", "never changes"),
        ("solve -n 5000 --alpha 0 --beta 1 -o nowhere/x.csv", "does not exist"),
        ("solve -n 5000 --alpha 0 --beta 1 --plot nowhere/x.png", "does not exist"),
        ("solve -n 5000 --alpha 0 --beta 1 --plot x.gif", ".png, .svg or .pdf"),
        ("solve -n 5000 --alpha 0 --beta 1 -o .", "folder"),
        ("solve -n 5000 --alpha 0 --beta 1 -o x.npy", "does not write .npy"),
        ("probability 101 -n 4 --alpha 1 --beta 1", "length 3"),
        ("probability 121 --alpha 1 --beta 1", "second-class"),
        ("distribution -n 29 --alpha 1 --beta 1 -o x.csv", "n = 28"),
        ("slove", "No such command"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_no_file(cli, line, cause):
    assert cause in cli(line).refusal()
    assert os.listdir() == []


@pytest.mark.parametrize("command", sorted(group.commands))
def test_help_has_an_example(cli, command):
    assert f"  asep {command}" in cli(f"{command} --help").out.partition("Example")[2]


def test_a_failed_write_keeps_the_old_file(tmp_path):
    (tmp_path / "old").write_text("kept")
    with pytest.raises(KeyboardInterrupt), replacing(tmp_path / "old") as stream:
        stream.write("half")
        raise KeyboardInterrupt
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("old", "kept")]


def test_a_closed_pipe_ends_quietly(spawn):
    process = spawn(f"distribution -n 18 {GENERIC_FLAGS} --format csv")
    assert process.stdout.readline() == b"word,probability\n"
    process.stdout.close()
    assert (process.stderr.read(), process.wait()) == (b"", 141)

"""What version 0.1 offered is still there, and what it stored still opens."""

import csv
import inspect
import json
import pickle
import pkgutil
import shutil
from fractions import Fraction
from pathlib import Path

import pytest
from master_equation import GENERIC, assert_close

import asep
from asep.cli.main import asep as commands
from asep.sweep import Sweep, read_results
from asep.tableaux import InversionTable, StaircaseTableau, StaircaseTableaux, from_alternative

RELEASED = Path(__file__).parent / "data" / "released" / "0.1"
INTERFACE = json.loads((RELEASED / "interface.json").read_text())
MODEL = asep.Model(**GENERIC)


def test_every_option_is_still_there():
    for line in (name for name in INTERFACE if name.startswith("$")):
        *path, flag = line.split()[2:]
        command = commands
        for name in path:
            command = command.get_command(None, name)
        assert flag in [option for parameter in command.params for option in parameter.opts], line


def test_every_name_still_takes_its_arguments():
    for name, old in INTERFACE.items():
        if name.startswith("$"):
            continue
        owner, attribute = name.rsplit(".", 1)
        owner = pkgutil.resolve_name(owner)
        fields = [field for base in getattr(owner, "__mro__", []) for field in getattr(base, "__annotations__", {})]
        assert hasattr(owner, attribute) or attribute in fields, name
        if old is None:
            continue
        new = inspect.signature(getattr(owner, attribute)).parameters
        for place, (parameter, kind, optional) in enumerate(old):
            now = new[parameter]
            assert now.kind.name in (kind, "POSITIONAL_OR_KEYWORD"), (name, parameter)
            assert "POSITIONAL" not in kind or list(new).index(parameter) == place, (name, parameter)
            assert not optional or now.default is not now.empty or kind.startswith("VAR"), (name, parameter)
        added = [new[parameter] for parameter in new.keys() - {parameter for parameter, *_ in old}]
        assert all(now.default is not now.empty or now.kind.name.startswith("VAR") for now in added), name


def test_pickles_open_whole():
    stored = pickle.loads((RELEASED / "objects.pickle").read_bytes())
    z = StaircaseTableaux(2).polynomial()
    assert (stored["model"], stored["state"], stored["phase"]) == (MODEL, MODEL.stationary(300), MODEL.phase())
    assert stored["state"].current == MODEL.stationary(300).current
    assert sum(stored["exact"].second_class_density) == Fraction(1)
    assert stored["askey_wilson"] == MODEL.askey_wilson()
    assert (stored["run"].n, stored["run"].density.shape, stored["run"].model) == (6, (6,), MODEL)
    assert stored["run"].current == pytest.approx(0.165557, abs=1e-6)
    assert (stored["tableau"], stored["table"]) == (StaircaseTableau.from_text("b.a/.g/d"), InversionTable("1b 1gd 0a"))
    assert (stored["type_b"].to_text(), stored["rhombic"].state) == ("./a./.b/d", "12")
    assert (len(list(stored["family"])), from_alternative(stored["alternative"]).state) == (24, "100")
    assert stored["polynomial"] == stored["factors"].expand() == z
    for value in stored.values():
        assert repr(pickle.loads(pickle.dumps(value))) == repr(value)


def test_a_half_done_sweep_resumes(tmp_path):
    shutil.copy(RELEASED / "interrupted.csv.sweep", tmp_path)
    Sweep(n=[10, 300], alpha="0.1:1:4", beta="0.2,0.9", q=0.3).save(tmp_path / "interrupted.csv", workers=1)
    paths = tmp_path / "interrupted.csv", RELEASED / "finished.csv"
    resumed, finished = (list(csv.reader(path.read_text().splitlines())) for path in paths)
    assert (resumed[0], len(resumed)) == (finished[0], len(finished))
    for column in "alpha", "beta", "n", "current", "mean_density", "middle_density":
        assert_close(*([row[column] for row in read_results(path)] for path in paths), 1e-13)


def test_seeded_samples_of_the_transfer_are_unchanged():
    words = [MODEL.stationary(24, second_class=r, method="transfer").sample(3, rng=7)[2] for r in (0, 2)]
    assert ["".join(map(str, word)) for word in words] == ["111111110100000101010101", "010011010022010101010101"]
    assert MODEL.stationary(5, second_class=2).sample_tableaux(1, rng=7)[0].to_text() == "....2/..a2/..b/.a/a"

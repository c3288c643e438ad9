"""What each release offered is still there, and what it stored still opens."""

import csv
import inspect
import json
import pickle
import pkgutil
import shutil
import sqlite3
from contextlib import closing
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from master_equation import GENERIC, assert_close

import asep
from asep.cli.main import asep as commands
from asep.sweep import Sweep, read_results
from asep.tableaux import InversionTable, StaircaseTableau, StaircaseTableaux, from_alternative

FIRST, SECOND = (Path(__file__).parent / "data" / "released" / version for version in ("0.1", "0.2"))
MODEL = asep.Model(**GENERIC)
GENES = {
    "simulate": True,
    "genes": {"one": "ATGGCTCGAAAATAA", "two": "ATGAAAGCTTAA"},
    "codon_rates": {"ATG": 6, "GCT": 12, "CGA": 1.5, "AAA": 8, "TAA": 10},
    "particle_size": 2,
    "alpha": "0.1:1:4",
    "time": 1e4,
    "burn_in": 100,
}
SWEEPS = {
    "exact": {"n": [4, 8], "alpha": "0.1:1:4", "beta": 0.4, "q": 0.3, "variance": True, "gap": True},
    "simulated": GENES | {"seed": 1},
    "drop-off": GENES | {"detach": 0.05, "detach_3": [0.5, 2], "seed": 1},
}


@pytest.fixture(params=[FIRST, SECOND], ids=lambda folder: folder.name)
def interface(request):
    return json.loads((request.param / "interface.json").read_text())


def test_every_option_is_still_there(interface):
    for line in (name for name in interface if name.startswith("$")):
        *path, flag = line.split()[2:]
        command = commands
        for name in path:
            command = command.get_command(None, name)
        assert flag in [option for parameter in command.params for option in parameter.opts], line


def test_every_name_still_takes_its_arguments(interface):
    for name, old in interface.items():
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


def test_the_pickles_of_the_first_release():
    stored = pickle.loads((FIRST / "objects.pickle").read_bytes())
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


def test_a_half_done_sweep_of_the_first_release(tmp_path):
    shutil.copy(FIRST / "interrupted.csv.sweep", tmp_path)
    Sweep(n=[10, 300], alpha="0.1:1:4", beta="0.2,0.9", q=0.3).save(tmp_path / "interrupted.csv", workers=1)
    paths = tmp_path / "interrupted.csv", FIRST / "finished.csv"
    resumed, finished = (list(csv.reader(path.read_text().splitlines())) for path in paths)
    assert (resumed[0], len(resumed)) == (finished[0], len(finished))
    for column in "alpha", "beta", "n", "current", "mean_density", "middle_density":
        assert_close(*([row[column] for row in read_results(path)] for path in paths), 1e-13)


def test_the_pickles_of_the_second_release():
    stored = pickle.loads((SECOND / "objects.pickle").read_bytes())
    lattice, ring, gene = stored["lattice"], stored["ring"], stored["gene"]
    assert (ring, stored["model_lattice"]) == (
        asep.Lattice.ring(8, 3, q=0.3, second_class=1),
        MODEL.lattice(5, second_class=1),
    )
    assert gene == asep.Lattice.from_hop_rates([*gene.u, 9.5], alpha=0.15, particle_size=2)
    assert lattice == asep.Lattice(6, alpha=0.2, beta=0.3, q=0.1, attach=0.01, u=lattice.u, detach=lattice.detach)
    assert stored["state"].current == MODEL.stationary(300).current
    for name, subject in ("lattice_state", lattice), ("ring_state", ring), ("model_state", MODEL.lattice(40)):
        old, new = stored[name], subject.stationary()
        assert (old.lattice, old.method) == (subject, "master-equation" if subject is ring else new.method)
        for result in "density", "second_class_density", "current", "bond_currents", "mean_density":
            assert_close(getattr(old, result), getattr(new, result), 1e-12)
    assert_close(stored["lattice_state"].distribution(), lattice.stationary().distribution(), 1e-12)
    for run, subject, current in (stored["run"], lattice, 0.116914), (stored["gene_run"], gene, 0.1487):
        assert (run.lattice, run.time, run.current) == (subject, 1e4, pytest.approx(current, abs=1e-4))
        assert np.all(np.abs(run.density - subject.stationary().density) < 4 * run.density_error)
        assert run.bond_currents.mean() == pytest.approx(run.current)
    exact, simulated = stored["evolution"], stored["replicas"]
    assert (exact.lattice, exact.replicas, simulated.lattice, simulated.method) == (ring, None, lattice, "simulation")
    assert_close(exact.density.sum(axis=1), [3, 3], 1e-12)
    texts = [stored[name].to_text() for name in ("coloured", "tree_like", "permutation_tableau")]
    assert texts == ["3a 2gd 1b 0", "11/01/10", "1/0/1"]
    assert stored["formula"].expand() == StaircaseTableaux(2).polynomial().subs(q=1, u=1)
    assert stored["moment"].subs(a=2, b=0, c=0, d=0) == 1
    for value in stored.values():
        assert repr(pickle.loads(pickle.dumps(value))) == repr(value)


def assert_same_results(rows, path):
    """A later version may add columns, and draws other random numbers."""
    for new, old in zip(rows, read_results(path), strict=True):
        for name, value in old.items():
            if (error := old.get(f"{name}_error")) is not None:
                assert abs(new[name] - value) < 6 * error
            elif not (name.endswith("_error") or name in ("hops", "warnings")):
                assert new[name] == (pytest.approx(value, rel=1e-12) if isinstance(value, float) else value)


@pytest.mark.parametrize("name", SWEEPS)
def test_a_half_done_sweep_of_the_second_release(name, tmp_path):
    journal, path = shutil.copy(SECOND / f"{name}-interrupted.csv.sweep", tmp_path / "a.csv.sweep"), tmp_path / "a.csv"
    with closing(sqlite3.connect(journal)) as connection:
        kept = {number: json.loads(cells) for number, cells in connection.execute("SELECT number, cells FROM points")}
    sweep, fractions = Sweep(**SWEEPS[name]), []
    sweep.save(path, workers=1, progress=fractions.append)
    assert fractions[0] == len(kept) / len(sweep) == 0.5
    rows = list(csv.reader(path.read_text().splitlines()))[1:]
    assert all(rows[number] == cells + [""] * (len(rows[number]) - len(cells)) for number, cells in kept.items())
    assert_same_results(read_results(path), SECOND / f"{name}.csv")


@pytest.mark.parametrize("name", SWEEPS)
def test_a_finished_sweep_of_the_second_release_is_left_alone(name, tmp_path):
    path = Path(shutil.copy(SECOND / f"{name}.csv", tmp_path))
    Sweep(**SWEEPS[name]).save(path)
    assert path.read_bytes() == (SECOND / f"{name}.csv").read_bytes()


def test_the_pickled_sweeps_of_the_second_release():
    stored = pickle.loads((SECOND / "sweeps.pickle").read_bytes())
    for name in "exact", "drop_off", "lattice":
        assert_same_results(stored[name].run(workers=1), SECOND / f"{name.replace('_', '-')}.csv")
    rows = [(row["alpha"], row["label"], row["phase"]) for row in stored["frame"].run(workers=1)]
    assert rows == [(0.2, "thin", "low density"), (0.9, "thick", "maximal current")]


def test_seeded_samples_of_the_transfer_are_unchanged():
    words = [MODEL.stationary(24, second_class=r, method="transfer").sample(3, rng=7)[2] for r in (0, 2)]
    assert ["".join(map(str, word)) for word in words] == ["111111110100000101010101", "010011010022010101010101"]
    assert MODEL.stationary(5, second_class=2).sample_tableaux(1, rng=7)[0].to_text() == "....2/..a2/..b/.a/a"

"""What each release stored still opens."""

import csv
import json
import pickle
import shutil
import sqlite3
from contextlib import closing
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from master_equation import GENERIC, assert_close

import asep
from asep.sweep import Sweep, read_results
from asep.tableaux import InversionTable, StaircaseTableau, StaircaseTableaux, from_alternative

FIRST, SECOND, THIRD = (Path(__file__).parent / "data" / "released" / version for version in ("0.1", "0.2", "0.3"))
MODEL = asep.Model(**GENERIC)
GENES = {
    "simulate": True,
    "genes": {"one": "ATGGCTCGAAAATAA", "two": "ATGAAAGCTTAA"},
    "codon_rates": {"ATG": 6, "GCT": 12, "CGA": 1.5, "AAA": 8, "TAA": 10},
    "particle_size": 2,
    "alpha": "0.1:1:4",
}
TIMES = {"time": 1e4, "burn_in": 100, "seed": 1}
RULES = {"|0 -> |1": "alpha", "10 -> 01": 1, "1 -> p": "2*pause", "p -> 1": 0.2, "1| -> 0|": 0.8}
SYSTEM = asep.ParticleSystem(5, RULES, parameters={"alpha": 0.3, "pause": 0.05})
SWEEPS = {
    (SECOND, "exact"): {"n": [4, 8], "alpha": "0.1:1:4", "beta": 0.4, "q": 0.3, "variance": True, "gap": True},
    (SECOND, "simulated"): GENES | TIMES,
    (SECOND, "drop-off"): GENES | TIMES | {"detach": 0.05, "detach_3": [0.5, 2]},
    (THIRD, "system"): {"lattice": SYSTEM, "alpha": "0.1:1:4", "pause": [0.01, 0.05]},
    (THIRD, "parallel"): {"n": [4, 8], "alpha": "0.1:0.7:4", "beta": 0.4, "u": 0.75, "update": "parallel"},
    (THIRD, "genes"): GENES | {"precision": 0.01, "seed": 1},
}
each_sweep = pytest.mark.parametrize(("release", "name"), SWEEPS, ids=lambda part: getattr(part, "name", part))


def test_the_pickles_of_the_first_release():
    stored = asep.load(FIRST / "objects.pickle")
    z = StaircaseTableaux(2).polynomial()
    assert (stored["model"], stored["state"], stored["phase"]) == (MODEL, MODEL.stationary(300), MODEL.phase())
    assert stored["state"].current == MODEL.stationary(300).current
    assert sum(stored["exact"].second_class_density) == Fraction(1)
    assert stored["askey_wilson"] == MODEL.askey_wilson()
    assert (stored["run"].n, stored["run"].density.shape, stored["run"].lattice) == (6, (6,), MODEL.lattice(6))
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
    assert set(resumed[0]) >= set(finished[0])
    assert len(resumed) == len(finished)
    for column in "alpha", "beta", "n", "current", "mean_density", "middle_density":
        assert_close(*([row[column] for row in read_results(path)] for path in paths), 1e-13)


def test_a_finished_sweep_of_the_first_release_is_left_alone(tmp_path):
    path = Path(shutil.copy(FIRST / "finished.csv", tmp_path))
    values = {"n": [10, 300], "alpha": "0.1:1:4", "beta": "0.2,0.9", "q": 0.3}
    Sweep(**values).save(path)
    assert path.read_bytes() == (FIRST / "finished.csv").read_bytes()
    for other in {"detach": 0.1}, {"variance": True}, {"simulate": True}, {"update": "forward"}:
        with pytest.raises(asep.InputError, match="not this sweep's result"):
            Sweep(**values, **other).save(path)


def test_the_pickles_of_the_second_release():
    stored = asep.load(SECOND / "objects.pickle")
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
        chosen = ("time", "burn_in") if old.get("precision") else ()
        for name, value in old.items():
            if (error := old.get(f"{name}_error")) is not None:
                assert abs(new[name] - value) < 6 * error
            elif not (name.endswith("_error") or name in ("hops", "warnings") or name in chosen):
                assert new[name] == (pytest.approx(value, rel=1e-12) if isinstance(value, float) else value)


@each_sweep
def test_a_half_done_sweep(release, name, tmp_path):
    journal, path = shutil.copy(release / f"{name}-interrupted.csv.sweep", tmp_path / "a.csv.sweep"), tmp_path / "a.csv"
    profiles = tmp_path / "profiles.csv" if name == "genes" else None
    with closing(sqlite3.connect(journal)) as connection:
        kept = {number: json.loads(cells) for number, cells in connection.execute("SELECT number, cells FROM points")}
    sweep, fractions = Sweep(**SWEEPS[release, name]), []
    sweep.save(path, workers=1, profiles=profiles, progress=fractions.append)
    assert fractions[0] == len(kept) / len(sweep) == 0.5
    rows = list(csv.DictReader(path.read_text().splitlines()))
    old_header = next(csv.reader((release / f"{name}.csv").read_text().splitlines()))
    for number, cells in kept.items():
        assert [rows[number][column] for column in old_header] == (cells[:-1] if profiles else cells)
    assert_same_results(read_results(path), release / f"{name}.csv")
    if profiles:
        new, old = (file.read_text().splitlines() for file in (profiles, release / "genes-profiles.csv"))
        assert new[:21] == old[:21]
        assert [line.split(",")[:4] for line in new] == [line.split(",")[:4] for line in old]


@each_sweep
def test_a_finished_sweep_is_left_alone(release, name, tmp_path):
    path = Path(shutil.copy(release / f"{name}.csv", tmp_path))
    profiles = Path(shutil.copy(release / "genes-profiles.csv", tmp_path)) if name == "genes" else None
    Sweep(**SWEEPS[release, name]).save(path, profiles=profiles)
    for file in filter(None, (path, profiles)):
        assert file.read_bytes() == (release / file.name).read_bytes()


def test_the_pickled_sweeps_of_the_second_release():
    stored = asep.load(SECOND / "sweeps.pickle")
    for name in "exact", "drop_off", "lattice":
        assert_same_results(stored[name].run(workers=1), SECOND / f"{name.replace('_', '-')}.csv")
    rows = [(row["alpha"], row["label"], row["phase"]) for row in stored["frame"].run(workers=1)]
    assert rows == [(0.2, "thin", "low density"), (0.9, "thick", "maximal current")]


def test_the_pickles_of_the_third_release():
    stored = asep.load(THIRD / "objects.pickle")
    gene, parallel = stored["gene"], asep.Lattice(20, alpha=0.5, beta=0.4, u=0.75, update="parallel")
    assert (stored["system"], stored["parallel"], stored["lanes"].lanes) == (SYSTEM, parallel, 2)
    assert gene == asep.Lattice(12, alpha=0.2, beta=1, u=gene.u, particle_size=2)
    subjects = {"system": "system", "lanes": "lanes", "species": "species_ring", "parallel": "parallel"}
    for name, subject in subjects.items():
        old, new = stored[f"{name}_state"], stored[subject].stationary()
        assert (old.lattice, old.method) == (stored[subject], new.method)
        for result in "density", "current", "bond_currents", "mean_density":
            assert_close(np.ravel(getattr(old, result)), np.ravel(getattr(new, result)), 1e-12)
    for run, subject, current in (stored["run"], gene, 0.122711), (stored["system_run"], SYSTEM, 0.137733):
        assert (run.lattice, run.current) == (subject, pytest.approx(current, abs=1e-6))
        assert np.all(np.abs(run.density - subject.stationary().density) < 4 * run.density_error)
    assert (stored["run"].precision, stored["system_run"].firings.keys()) == (0.01, RULES.keys())
    assert all(np.all(errors > 0) for errors in stored["run"].patterns_error.values())
    evolution, paths, fit = stored["evolution"], stored["paths"], stored["fit"]
    assert_close(evolution.density.ravel(), asep.evolve(SYSTEM, evolution.times).density.ravel(), 1e-12)
    assert (paths.lattice, paths.particles.shape) == (gene, (3, 2))
    assert (stored["sensitivities"].lattice, stored["sensitivities"].values.sum()) == (gene, pytest.approx(1))
    assert (fit.rates.shape, fit.expected) == ((6,), pytest.approx(fit.counts, rel=0.05))
    assert [stored[name].to_text() for name in ("type_b", "type_b_permutation_tableau")] == [
        "./../.../..a/.b/a",
        "1/1/-",
    ]
    for value in stored.values():
        assert repr(pickle.loads(pickle.dumps(value))) == repr(value)


def test_the_system_file_of_the_third_release():
    system = asep.formats.read_system(THIRD / "pausing.toml")
    assert (system.n, system.letters, len(system.rules)) == (300, "01p", 13)
    assert (system.parameters["pause"], system.rules["1000000000 -> 0100000000"]) == (Fraction(1, 200), "u")

import csv
import os
import resource
import signal
import sqlite3
import time
from pathlib import Path

import master_equation as exact
import pytest
from distributed import LocalCluster

from asep import InputError, LimitError
from asep.sweep import Sweep, read_results

LINE = "sweep -n 3,120 --alpha 0:1:40 --beta 0.1:0.9:5 -q 0.3"
VALUES = {"n": [3, 120], "alpha": "0:1:40", "beta": "0.1:0.9:5", "q": 0.3}


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    path = tmp_path_factory.mktemp("sweep") / "whole.csv"
    Sweep(**VALUES).save(path, workers=1)
    return path.read_bytes()


def stop_after(share):
    def progress(fraction):
        if fraction >= share:
            raise KeyboardInterrupt

    return progress


def half_done(path):
    with pytest.raises(KeyboardInterrupt):
        Sweep(**VALUES).save(path, workers=1, progress=stop_after(0.5))


def test_rows_against_the_master_equation():
    rows = list(Sweep(n=range(3, 6, 2), alpha="0:1:3", beta=[0, "1/2"]).run(workers=1))
    assert [(row["alpha"], row["beta"], row["n"]) for row in rows] == [
        (a, b, n) for a in (0, 0.5, 1) for b in (0, 0.5) for n in (3, 5)
    ]
    for row in rows:
        if (law := exact.stationary_law(row, row["n"])) is None:
            assert (row["current"], "no unique" in row["error"]) == (None, True)
            continue
        density = exact.profile(law)
        found = [row[name] for name in ("current", "mean_density", "middle_density")]
        exact.assert_close(found, [exact.current(law, row), sum(density) / row["n"], density[row["n"] // 2]], 1e-14)
    assert (rows[-1]["phase"], rows[-1]["method"]) == ("maximal current", "transfer")


def test_ranges():
    rows = Sweep(n="10:1000:3:log", alpha="1e-2:1:3:log,2", beta=1).run(workers=1)
    assert [(row["alpha"], row["n"]) for row in rows] == [(a, n) for a in (0.01, 0.1, 1, 2) for n in (10, 100, 1000)]
    with pytest.raises(LimitError, match="10,000,000"):
        Sweep(n=5, alpha="0:1:1e9", beta=range(10**30 // 10**12))


def test_an_interrupted_sweep_resumes_where_it_stopped(tmp_path, whole):
    half_done(tmp_path / "out.csv")
    assert os.listdir(tmp_path) == ["out.csv.sweep"]
    seen = []
    Sweep(**VALUES).save(tmp_path / "out.csv", workers=1, progress=seen.append)
    assert (seen[0] >= 0.5, os.listdir(tmp_path), (tmp_path / "out.csv").read_bytes()) == (True, ["out.csv"], whole)


def test_kill_9_and_a_full_disk_lose_nothing(tmp_path, spawn, cli, whole):
    full = spawn(
        f"{LINE} --workers 1 -o out.csv", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000,) * 2)
    )
    assert (full.wait(), b"the same command resumes" in full.stderr.read()) == (1, True)
    journal = tmp_path / "out.csv.sweep"
    size, process = journal.stat().st_size, spawn(f"{LINE} --workers 2 -o out.csv")
    while process.poll() is None and journal.stat().st_size <= size:
        time.sleep(0.002)
    process.kill()
    process.communicate(timeout=30)  # The pipes close only once the workers have gone too.
    assert cli(f"{LINE} --workers 1 -o out.csv").status == 0
    assert (os.listdir(tmp_path), (tmp_path / "out.csv").read_bytes()) == (["out.csv"], whole)


def test_other_results_are_neither_mixed_nor_overwritten(cli, whole):
    other = "sweep -n 3 --alpha 1,2 --beta 1 --workers 1 -o out.csv"
    half_done("out.csv")
    assert "another sweep" in cli(other).refusal()
    assert cli(f"{LINE} --workers 1 -o out.csv").status == cli(f"{LINE} -o out.csv").status == 0
    assert "not this sweep's result" in cli(other).refusal()
    assert Path("out.csv").read_bytes() == whole
    assert cli(f"{other} --overwrite").status == 0
    assert [row["alpha"] for row in read_results("out.csv")] == [1, 2]


def test_the_journal_has_its_documented_format(cli):
    """Journals that users hold must go on opening, so this is written out and not produced by the package."""
    with sqlite3.connect("out.csv.sweep") as journal:
        journal.executescript(
            """PRAGMA application_id = 1095976272; PRAGMA user_version = 1;
            CREATE TABLE sweep (fingerprint TEXT NOT NULL);
            CREATE TABLE points (number INTEGER PRIMARY KEY, cells TEXT NOT NULL);
            INSERT INTO sweep VALUES ('b6f7d7b3c8089b0543baf018c5d22fde72129b875b66fa8349fc9442652f9e96');
            INSERT INTO points VALUES (1, '["2","1","0","0","0","1","3","0","","","","","","","kept"]');"""
        )
    assert cli("sweep -n 3 --alpha 1,2 --beta 1 -o out.csv").status == 0
    assert [row["error"] for row in read_results("out.csv")] == ["", "kept"]


def test_a_later_format_and_a_second_process_are_refused(cli):
    half_done("out.csv")
    journal = sqlite3.connect("out.csv.sweep")
    journal.execute("BEGIN EXCLUSIVE")
    assert "another process" in cli(f"{LINE} -o out.csv").refusal()
    journal.execute("PRAGMA user_version = 2")
    journal.commit()
    assert "later version" in cli(f"{LINE} -o out.csv").refusal()


def test_a_cluster_survives_the_death_of_a_worker(tmp_path, whole):
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **loopback) as cluster:
        victims = [cluster.workers[0].pid]

        def kill_one(fraction):
            if fraction > 0.1 and victims:
                os.kill(victims.pop(), signal.SIGKILL)

        Sweep(**VALUES).save(tmp_path / "out.csv", scheduler=cluster.scheduler_address, progress=kill_one)
    assert (victims, (tmp_path / "out.csv").read_bytes()) == ([], whole)


@pytest.mark.parametrize(
    "text",
    [
        'name,alpha,beta,current\n"=1+1",0.5,1,007\n"a, ""b""; c",0.25,2,-3\n',
        '\ufeffAlpha and beta scan\r\n\r\nname;α;Beta (1/s);current;\r\n=1+1;0,5;1;007;\r\n"a, ""b""; c";2,5D-1;2;-3;',
        '# name alpha beta current\n=1+1 0.5  1 007\n# a comment\n"a, ""b""; c"\t0.25 2 -3\n',
    ],
)
def test_a_file_of_points_carries_its_other_columns_as_text(cli, text):
    Path("points.csv").write_text(text, encoding="utf-8")
    rows = list(csv.DictReader(cli("sweep --points points.csv -n 4 --workers 1").out.splitlines()))
    assert [[row[name] for name in ("alpha", "beta", "name", "input_current")] for row in rows] == [
        ["0.5", "1", "'=1+1", "007"],
        ["0.25", "2", 'a, "b"; c', "-3"],
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0.5,1\n", "needs a header"),
        ("alpha,beta\n", "no points"),
        ("alpha,beta\n0.5,1\n0.5,\n", "line 3: beta is missing"),
        ("alpha,beta\n0.5,1\n0,5,1\n", "line 3: it has 3 cells"),
        ("alpha,beta\n-0.5,1\n", "line 2: alpha must not be negative"),
        ("alpha,beta,gama\n0.5,1,2\n", "'gama' is not gamma"),
        ("id,alpha,beta\nx,0.5,1\nTotal,0.5,1\n", "line 3: 'Total' looks like a summary"),
        ("alpha,beta,p\n0.5,1,2\n", "'p' is not u"),
        ("alpha (1/s),beta (1/min)\n0.5,1\n", "different units"),
        ("alpha,beta,n\n0.5,1,2\n", "n is given twice"),
        ("id,alpha,beta\n#1,0.5,1\n2,0.5,1\n", "line 2: this may be a comment"),
        ('id,alpha,beta\n"x,0.5,1\ny,0.5,1\n', "line 2: a quotation mark"),
    ],
)
def test_bad_points_name_line_and_cause(tmp_path, text, cause):
    (tmp_path / "points.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        Sweep(tmp_path / "points.csv", n=4)


def test_plots(cli):
    assert cli("sweep -n 8 --alpha 0.1:1:4 --beta 0.1:1:4 --workers 1 --plot map.svg").status == 0
    assert all(name in Path("map.svg").read_text() for name in ("LD", "HD", "MC"))
    assert cli("sweep -n 8 --alpha 0:1:4 --beta 0 --workers 1 --plot curves.svg").err.startswith("asep: 1 of 4 points")
    assert "middle site" in Path("curves.svg").read_text()
    assert "varies alpha, beta, n" in cli("sweep -n 8,9 --alpha 1,2 --beta 1,2 --plot p.png").refusal()
    assert "count, not a step" in cli("sweep -n 10:100:5 --alpha 1 --beta 1").refusal()

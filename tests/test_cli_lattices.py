import csv
import io
import pickle
import subprocess
import sys
from pathlib import Path

import pytest

import asep
from asep import Lattice

DEFECT = (
    "-n 5 --alpha 0.2 --beta 0.3 -u 2 --bond-rate 2=1/3 --left-bond-rate 4=0.5 --attach 0.1 --attach 3=0 --detach 5=1"
)
LATTICE = Lattice(5, alpha=0.2, beta=0.3, u=[2, "1/3", 2, 2], q={4: 0.5}, attach=[0.1, 0.1, 0, 0.1, 0.1], detach={5: 1})


def rows(result):
    assert result.status == 0, result.err
    return list(csv.DictReader(io.StringIO(result.out)))


def test_solve_takes_any_lattice(cli):
    found, state = cli(f"solve {DEFECT} --format json").json(), LATTICE.stationary()
    assert (found["density"], found["bond_currents"]) == (state.density.tolist(), state.bond_currents.tolist())
    assert (found["method"], found["hop_rates"]) == ("master-equation", [2, 1 / 3, 2, 2, 0.3])
    table = rows(cli(f"solve {DEFECT} --format csv"))
    assert [float(table[0]["entry_current"]), *(float(row["bond_currents"]) for row in table)] == found["bond_currents"]
    assert "0.2121212121" in cli("solve -n 100 --ring 30").out
    assert "3/10" in cli("solve -n 6 --ring 3 --exact").out
    assert "needs an open lattice" in cli("solve -n 6 --ring 3 --method transfer").refusal()


def test_solve_gives_a_row_of_the_covariance(cli):
    line = "solve -n 2 --alpha 1 --beta 1 --exact --covariance-site"
    found = cli(f"{line} 1 --format json").json()
    assert (found["covariance"], found["covariance_site"]) == (["6/25", "-1/25"], 1)
    assert "not both" in cli(f"{line} 1 --covariance").refusal()
    assert "site" in cli(f"{line} 3").refusal()


def test_one_site_keeps_the_rates_of_the_bulk(cli):
    assert cli("solve -n 1 --alpha 1 --beta 1 -q 0.3 -u 2 --format json").json()["rates"]["u"] == "2"


def test_a_small_master_equation_needs_no_compiler():
    script = (
        "import sys\nfrom asep.cli.main import run\n"
        "assert run('solve -n 8 --alpha 1 --beta 1 --bond-rate 4=0.2'.split()) == 0\n"
        "assert run('solve -n 10 --alpha 1 --beta 1'.split()) == 0\n"
        "assert run('evolve -n 8 --ring 3 --times 1'.split()) == 0\n"
        "assert 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)


def test_the_phase_is_withheld_under_weak_asymmetry(cli):
    line = "solve -n 40 --alpha 0.2 --beta 0.3 -q"
    assert "weakly asymmetric" in cli(f"{line} 0.95").out
    assert "n → ∞" not in cli(f"{line} 0.95").out
    assert "n → ∞" in cli(f"{line} 0.3").out
    assert cli(f"{line} 0.95 --format json").json()["weakly_asymmetric"]
    figures = (asep.plots.profile_figure(asep.Model(alpha=0.2, beta=0.3, q=q).stationary(40)) for q in (0.95, 0.3))
    assert [len(figure.axes[0].lines) for figure in figures] == [1, 2]


def test_simulate_reads_tables_and_genes(cli):
    Path("table.csv").write_text("site,dwell,speed\n1,0.5,4\n2,0.25,5\n3,0.1,6\n")
    line = "simulate --alpha 0.2 --time 100 --format json --hop-rates table.csv --column"
    result = cli(f"{line} dwell --dwell-times")
    assert (result.json()["hop_rates"], "3 sites" in result.err) == ([2, 4, 10], True)
    assert cli(f"{line} 3 --header --beta 7").json()["hop_rates"] == [4, 5, 7]
    Path("genes.fa").write_text(">one\nATGACTTAA\n>two\nATGTAA\n")
    Path("codons.csv").write_text("codon,rate\nAUG,2\nACU,3\n")
    line = "simulate --gene genes.fa --codon-rates codons.csv --alpha 0.2 --beta 9 --time 100 --format json"
    found = cli(f"{line} --record one --particle-size 2").json()
    assert (found["hop_rates"], found["particle_size"], len(found["bond_currents_error"])) == ([2, 3, 9], 2, 4)
    assert "--particle-size" in cli(f"{line} --record one").refusal()
    assert "--record" in cli(f"{line} --particle-size 2").refusal()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("-n 5 --ring 2 --alpha 1", "no ends"),
        ("-n 5 --ring 2 --bond-rate 6=1", "from 1 to 5"),
        ("-n 5 --ring 2 --bond-rate 0.2", "as in 100=0.2"),
        ("-n 5 --ring 2 --bond-rate 1=1 --bond-rate 1=2", "twice"),
        ("-n 5 --ring 2 --attach 1 --attach 2", "two rates"),
        ("-n 5 --ring 2 --dwell-times", "belong to"),
        ("-n 5 --alpha 1", "--beta"),
        ("--alpha 1 --beta 1", "-n"),
    ],
)
def test_contradictions_are_refused(cli, flags, cause):
    assert cause in cli(f"simulate --time 1 {flags}").refusal()


def test_evolve(cli):
    path = asep.evolve(LATTICE, [0, 0.5, 1], initial="step")
    line = f"evolve {DEFECT} --times 0:1:3 --initial step"
    found = cli(f"{line} --format json").json()
    assert (found["times"], found["density"], found["seed"]) == ([0, 0.5, 1], path.density.tolist(), None)
    assert [float(row["density"]) for row in rows(cli(f"{line} --format csv"))] == path.density.ravel().tolist()
    result = cli(f"{line} --replicas 50 --seed 1 --plot fan.svg")
    assert (result.status, result.err, "t = 0.5" in result.out) == (0, "", True)
    assert "steady state" in Path("fan.svg").read_text()


def test_figures_show_in_a_notebook():
    lattice = Lattice(4, alpha=1, beta=1, second_class=1, u={2: 0.5})
    figure = asep.plots.evolution_figure(asep.evolve(lattice, range(15)), lattice.stationary())
    assert [len(axes.lines) for axes in figure.axes[:2]] == [16, 16]
    assert pickle.loads(pickle.dumps(figure))._repr_png_()[1:4] == b"PNG"


@pytest.mark.parametrize("column", ["binding_rate", "unbinding_rate"])
def test_rates_of_binding_are_not_hop_rates(cli, tmp_path, column):
    (tmp_path / "rates.csv").write_text(f"site,{column}\n1,0.1\n2,0.2\n3,0.3\n")
    assert column in cli(f"solve --alpha 1 --hop-rates {tmp_path / 'rates.csv'}").refusal()

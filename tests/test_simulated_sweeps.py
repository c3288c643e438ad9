import csv
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import asep
from asep import InputError, Lattice
from asep.plots import sweep_figure
from asep.sweep import Sweep, read_results

RUN = {"simulate": True, "time": 2e4, "burn_in": 200, "seed": 1}
TABLE = {"ATG": 2, "ACT": 4, "TTG": 0.5}
GENES = ">short\nATGTAA\n>$a$ long\naugacuuuguaa\n>=frame\nATGAC\n>stop\nATGTGATAA\n"
GENE_LINE = "sweep --simulate --gene genes.fa --codon-rates table.csv --particle-size 9 --beta 1 --time 2e4"


def rows_of(points=None, **arguments):
    return list(Sweep(points, **RUN | arguments).run(workers=1))


def assert_near(rows, name, exact):
    for row, value in zip(rows, exact, strict=True):
        assert abs(row[name] - value) <= 4 * row[f"{name}_error"] < 0.05


@pytest.fixture
def genes(cli):
    Path("genes.fa").write_text(GENES)
    Path("table.csv").write_text("codon,rate\n" + "".join(f"{codon},{rate}\n" for codon, rate in TABLE.items()))


def test_rings():
    rows = rows_of(n=10, ring=[2, 5], q=[0, 0.5])
    assert_near(rows, "current", [(1 - q) * k * (10 - k) / 90 for q in (0, 0.5) for k in (2, 5)])
    assert [(row["alpha"], row["ring"]) for row in rows[:2]] == [(None, 2), (None, 5)]


def test_the_langmuir_isotherm():
    assert_near(rows_of(n=8, ring=0, attach=[0.1, 0.3], detach=0.1), "mean_density", [0.5, 0.75])


def test_single_bonds_and_a_lattice_to_start_from():
    """A particle that covers the lattice crosses it alone, in the sum of its mean waits."""
    exact = [1 / (1 + 1 / 2 + 1 / rate + 1 / 4) for rate in (0.25, 1)]
    by_site = rows_of(hop_rates=[2, 7, 4], alpha=1, particle_size=3, u_2=[0.25, 1])
    assert_near(by_site, "current", exact)
    lattice = Lattice.from_hop_rates([2, 7, 4], alpha=1, particle_size=3)
    assert rows_of(lattice=lattice, u={2: "0.25,1"}) == by_site


def test_a_row_can_be_repeated_by_itself():
    rows = rows_of(n=6, alpha=[0.3, 0.6], beta=0.5, second_class=1, replicas=2, initial="step")
    lattice = Lattice(6, alpha=0.6, beta=0.5, second_class=1)
    run = asep.simulate(lattice, time=2e4, burn_in=200, replicas=2, initial="step", rng=rows[1]["point_seed"])
    assert (run.current, run.density_error[2]) == (rows[1]["current"], rows[1]["middle_density_error"])
    assert rows_of(n=6, alpha=0.6, beta=0.5, q=0, second_class=1, replicas=2, initial="step") == rows[1:]
    assert len({row["point_seed"] for row in rows + rows_of(n=6, alpha=0.3, beta=0.5, time=1, seed=2)}) == 3


def test_warnings_stand_in_their_rows(cli, recwarn):
    result = cli("sweep --simulate -n 2,500 --alpha 1 --beta 1 --time 500 --seed 1 --workers 1")
    assert bool(list(csv.DictReader(result.out.splitlines()))[1]["warnings"])
    assert ("the column 'warnings' says why" in result.err, recwarn.list) == (True, [])


def test_every_gene_gets_its_row_or_its_reason(cli, genes):
    assert "4 of 8 points have no answer" in cli(f"{GENE_LINE} --alpha 0.5,1 --seed 1 --workers 1 -o out.csv").err
    rows = list(read_results("out.csv"))
    assert [(row["gene"], row["n"]) for row in rows[::2]] == [
        ("short", 2),
        ("$a$", 4),
        ("=frame", None),
        ("stop", None),
    ]
    assert_near(rows[:4], "current", [1 / (1 / alpha + rest) for rest in (1.5, 3.75) for alpha in (0.5, 1)])
    assert ("broken frame" in rows[4]["error"], "TGA at codon 2" in rows[7]["error"]) == (True, True)
    arguments = {"genes": asep.formats.read_genes("genes.fa"), "codon_rates": TABLE, "particle_size": 9, "beta": 1}
    assert rows_of(alpha=[0.5, 1], burn_in=None, **arguments) == rows


def test_a_table_gives_each_gene_its_own_rates(genes):
    points = pd.DataFrame({"Gene": ["$a$", "short", "absent"], "alpha": [1, 0.5, 1]})
    rows = rows_of(points, genes="genes.fa", codon_rates=TABLE | {"UAA": 4}, particle_size=9)
    assert_near(rows[:2], "current", [1 / 4, 1 / 2.75])
    assert (rows[0]["beta"], rows[2]["error"]) == (4, "there is no gene 'absent' among the genes")


@pytest.mark.parametrize("seed", [None, 7])
def test_it_resumes_to_the_same_bytes(tmp_path, seed):
    def sweep(seed):
        return Sweep(simulate=True, time=100, seed=seed, n=5, alpha="0.1:1:8", beta=1)

    def stop(fraction):
        if fraction >= 0.5:
            raise KeyboardInterrupt

    path, whole, first = tmp_path / "out.csv", tmp_path / "whole.csv", sweep(seed)
    with pytest.raises(KeyboardInterrupt):
        first.save(path, workers=1, progress=stop)
    with pytest.raises(InputError, match="another sweep"):
        sweep(8).save(path)
    sweep(seed).save(path, workers=2 if seed else 1)
    pickle.loads(pickle.dumps(first)).save(whole, workers=1)
    sweep(seed).save(path)
    assert path.read_bytes() == whole.read_bytes()


def test_results_of_other_inputs_are_not_taken_for_these(cli, genes):
    line = f"{GENE_LINE} --alpha 1 --workers 1 -o out.csv"
    assert cli(line).status == cli(line).status == 0
    assert "not this sweep's result" in cli(f"{line} --burn-in 5").err
    Path("table.csv").write_text("ATG 2\nACT 4\nTTG 0.6\n")
    assert "not this sweep's result" in cli(line).err
    assert "is the file that is read" in cli(f"{line} -o table.csv --overwrite").refusal()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("-n 5 --alpha 1 --beta 1 --time 5", "add --simulate"),
        ("--simulate -n 5 --alpha 1 --beta 1 --precision 2", "between 0 and 1"),
        ("--simulate -n 5 --alpha 1 --beta 1 --time 1e30", "no machine could finish"),
        ("--simulate -n 5 --alpha 1 --time 1", "values for beta"),
        ("--simulate -n 5 --ring 2 --alpha 1 --time 1", "a ring has no ends"),
        ("--simulate -n 5 --ring 2 --time 1 --bond-rate 6=1,2", "numbered from 1 to 5"),
        ("--simulate -n 5 --ring 2 --time 1 --bond-rate 0.5", "100=0.2"),
        ("--simulate -n 5 --ring 2 --time 1 --initial half", "the initial state is"),
        ("--simulate --gene genes.fa --alpha 1 --time 1", "--codon-rates"),
        ("--simulate --gene genes.fa --codon-rates table.csv --alpha 1 --beta 1 --time 1", "--particle-size"),
        ("--simulate --gene genes.fa --codon-rates table.csv --alpha 1 --particle-size 9 --time 1", "--beta"),
        (f"{GENE_LINE[6:]} --alpha 1 -n 4", "n comes from genes"),
        (f"{GENE_LINE[6:]} --alpha 1 --record other", "no gene 'other'"),
    ],
)
def test_refusals(cli, genes, options, cause):
    result = cli(f"sweep {options}")
    assert (result.status, result.out, cause in result.err.splitlines()[-1]) == (2, "", True), result.err


def test_plots_carry_error_bars(cli, genes):
    rows = rows_of(n=6, alpha=[0.2, 0.4, 0.8], beta=1, u_3=[0.2, 1], time=500)
    current = sweep_figure(rows).axes[1]
    bars = np.concatenate([container.lines[2][0].get_segments() for container in current.containers])
    assert sorted(np.ptp(bars[:, :, 1], axis=1) / 2) == pytest.approx(sorted(row["current_error"] for row in rows))
    for alpha in "1", "0.5,1":
        assert cli(f"{GENE_LINE} --alpha {alpha} --workers 1 --plot genes.svg").status == 0
        assert "<!-- $a$ -->" in Path("genes.svg").read_text()
    figure = sweep_figure(rows_of(genes="genes.fa", codon_rates=TABLE, particle_size=9, alpha=1, beta=1))
    assert figure.axes[0].get_xticklabels()[1].get_text() == r"\$a\$"

import csv
import io

import numpy as np
import pytest
from master_equation import GENERIC, GENERIC_FLAGS, assert_close

import asep
from asep.plots import deviations_figure

LATTICE = asep.Lattice(5, **GENERIC)


def rows(result):
    assert result.status == 0, result.err
    return list(csv.DictReader(io.StringIO(result.out)))


def test_cumulants(cli):
    line = "cumulants -n 2 --alpha 1 --beta 1 --order 2"
    assert cli(f"{line} --exact --format json").json()["cumulants"] == ["2/5", "18/125"]
    assert cli(f"{line} --format json").json()["cumulants"] == [0.4, 0.144]
    assert [row["cumulant"] for row in rows(cli(f"{line} --digits 4 --format csv"))] == ["0.4000", "0.1440"]
    assert "2      0.144" in cli(line).out


def test_the_counted_current_is_named(cli):
    assert "averaged over all 5 bonds" in cli(f"cumulants -n 4 {GENERIC_FLAGS} --detach 0.1").out
    assert (
        "first-class" in cli(f"deviations -n 3 {GENERIC_FLAGS} --second-class 1 --mu 1 --format json").json()["counted"]
    )


def test_cumulants_too_small_for_floats_are_pointed_out(cli):
    assert "--digits" in cli("cumulants -n 100 --alpha 1 --beta 1 -q 1e8 --order 1").err
    assert not cli("cumulants -n 100 --alpha 1 --beta 1 --gamma 1 --delta 1 -q 1").err


def test_deviations(cli):
    record = cli(f"deviations -n 5 {GENERIC_FLAGS} --mu -1:1:3,2 -j 0.1 --format json").json()
    assert (record["mu"], record["j"]) == ([-1, 0, 1, 2], [0.1])
    assert_close(record["scgf"], LATTICE.current_scgf(record["mu"]), 1e-12)
    assert_close(record["rate_function"], [LATTICE.current_rate_function(0.1)], 1e-10)
    first, second = rows(cli("deviations -n 3 --alpha 1 --beta 1 --mu 0 -j -1,0 --format csv"))
    assert (first["scgf"], first["rate_function"], second["scgf"], second["rate_function"]) == ("0.0", "inf", "", "1.0")


def test_deviations_have_defaults_and_a_plot(cli, tmp_path):
    record = cli(f"deviations -n 5 {GENERIC_FLAGS} --plot deviations.svg --format json").json()
    assert [len(record[name]) for name in ("mu", "scgf", "j", "rate_function")] == [41] * 4
    assert record["j"][0] < record["mean"] < record["j"][-1]
    assert (tmp_path / "deviations.svg").read_text().startswith("<?xml")


def test_the_figure_shows_both_curves_and_their_parabolas():
    left, right = deviations_figure(LATTICE, [1, -1, 0], [0.1, 0.3]).axes
    mean, variance = LATTICE.current_cumulants(2)
    (mu, scgf), (x, parabola) = (line.get_data() for line in left.lines)
    assert_close(scgf, LATTICE.current_scgf(mu), 1e-12)
    assert np.allclose(parabola, mean * x + variance * x**2 / 2)
    (j, rates), (x, parabola) = (line.get_data() for line in right.lines)
    assert_close(rates, LATTICE.current_rate_function(j), 1e-10)
    assert np.allclose(parabola, (x - mean) ** 2 / (2 * variance))


def test_the_figure_of_a_lattice_with_no_current():
    left, right = deviations_figure(asep.Lattice(4, alpha=1, beta=0)).axes
    assert not left.lines[0].get_ydata().any()
    assert right.lines[0].get_xydata().tolist() == [[0, 0]]


def test_gap(cli):
    record = cli(f"gap -n 5 {GENERIC_FLAGS} --format json").json()
    assert (record["spectral_gap"], record["method"]) == (LATTICE.spectral_gap(), "continuation")
    (row,) = rows(cli("gap -n 4 --ring 1 --format csv"))
    assert (row["spectral_gap"], row["relaxation_time"]) == ("1.0", "1.0")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("deviations -n 5 --mu 0:1:0.1", "not a step"),
        ("deviations -n 5 --mu 0:1", "not a range"),
        ("deviations -n 5 --mu 0:1:1e12", "100,000"),
        ("deviations -n 5 -j fast", "not a number"),
        ("deviations -n 500", "n = 100"),
        ("cumulants -n 5 --order 0", "at least 1"),
        ("gap -n 5000", "n = 200"),
    ],
)
def test_refusals(cli, line, message):
    assert message in cli(f"{line} {GENERIC_FLAGS}").refusal()

"""Sensitivities and fits, against master equations."""

import bz2
import csv
import gzip
import lzma
import pickle
from math import comb
from pathlib import Path

import numpy as np
import pytest
from lattices_by_hand import Chain
from master_equation import profile
from numpy.testing import assert_allclose

from asep import FitWarning, InputError, Lattice, LimitError, MixingError, fit_rates, sensitivities, simulate
from asep._files import text as text_files
from asep.formats import read_genes, read_rates
from asep.process import process_limits
from asep.ribosomes.reads import noise_of

RATES = [1.5, 0.6, 3, 0.3, 1.1, 2, 0.9]


def chain_of(rates, size):
    return Chain(len(rates) - 1, {"alpha": rates[0], "u": list(rates[1:-1]), "beta": rates[-1], "particle_size": size})


def log_current(rates, size):
    chain = chain_of([round(float(rate), 9) for rate in rates], size)
    return np.log(chain.bond_currents(chain.law())[0])


@pytest.mark.parametrize(
    ("rates", "size"), [([0.2, *RATES], 2), ([5, *RATES], 3), ([0.01, 1, 2, 0.5], 1), ([1, 2, 3], 5)]
)
def test_sensitivities_against_differences(rates, size):
    steps = 1 + 1e-4 * np.eye(len(rates))
    exact = np.array([(log_current(rates * step, size) - log_current(rates / step, size)) / 2e-4 for step in steps])
    runs = [sensitivities(chain_of(rates, size).build(Lattice), rng=seed) for seed in range(40)]
    scores = np.array([(run.values - exact) / run.values_error for run in runs])
    assert (abs(scores) <= 2).mean(axis=0).min() >= 0.85
    assert abs(scores[:, exact.argmax()].mean()) < 0.6 < scores[:, exact.argmax()].std()
    assert (runs[0].values.sum(), runs[0].warnings) == (pytest.approx(1), ())


def test_a_path_that_has_not_forgotten_its_ends_is_refused(monkeypatch, cli):
    monkeypatch.setattr(process_limits, "CRITICAL_PATH_HOPS", 0)
    with pytest.raises(MixingError, match="did not reach the steady state") as refusal:
        sensitivities(Lattice(400, alpha=0.3, beta=0.3), rng=0)
    assert (refusal.value.run.values.sum(), refusal.value.run.warnings) == (pytest.approx(1), (str(refusal.value),))
    assert "steady state" in cli("sensitivities -n 400 --alpha 0.3 --beta 0.3").refusal()


def end_sensitivities(n, alpha, beta):
    """From the partition function of Derrida, Evans, Hakim and Pasquier, which is a polynomial in 1/α and 1/β."""

    def mean_powers(size):
        terms = [
            (p * comb(2 * size - 1 - p, size - 1) / size / alpha**k / beta ** (p - k), k, p - k)
            for p in range(1, size + 1)
            for k in range(p + 1)
        ]
        weights, *powers = np.array(terms).T
        return np.array(powers) @ (weights / weights.max()) / (weights / weights.max()).sum()

    return mean_powers(n) - mean_powers(n - 1)


@pytest.mark.parametrize(
    ("n", "alpha", "beta", "seeds"),
    [
        (40, 0.2, 0.22, 20),
        pytest.param(100, 0.21, 0.2, 30, marks=pytest.mark.slow),
        pytest.param(300, 0.2, 0.21, 10, marks=pytest.mark.slow),
    ],
)
def test_sensitivities_near_coexistence(n, alpha, beta, seeds):
    runs = [sensitivities(Lattice(n, alpha=alpha, beta=beta), rng=seed) for seed in range(seeds)]
    exact = end_sensitivities(n, alpha, beta)
    assert np.mean([abs(run.values[[0, n]] - exact) <= 2 * run.values_error[[0, n]] for run in runs]) >= 0.9


def test_the_derivatives_of_a_profile():
    from asep._runtime.work import Meter
    from asep.ribosomes.profiles import Profiles

    rates, seed = np.array([0.8, *RATES]), np.array([1, 2], np.uint64)
    found = Profiles(7, 2, 4_000, seed, Meter(0, None)).slopes(-np.log(rates))
    steps = 1 + 1e-4 * np.eye(len(rates))
    logs = [
        [
            np.log(np.array(profile(chain_of((rates * step**sign).round(9).tolist(), 2).law()), float))
            for sign in (-1, 1)
        ]
        for step in steps
    ]
    assert_allclose(found.density.T, [(slower - faster) / 2e-4 for slower, faster in logs], atol=0.06)
    assert_allclose(found.density.sum(axis=1), 0, atol=1e-9)


@pytest.mark.filterwarnings("ignore::asep.FitWarning")
@pytest.mark.parametrize("alpha", [0.05, 0.6])
def test_a_profile_with_no_noise_gives_its_rates(alpha):
    density, unit = np.array(profile(chain_of([alpha, *RATES], 2).law()), float), np.mean(1 / np.array(RATES))
    fit = pickle.loads(pickle.dumps(fit_rates(density, mean_density=density.mean(), particle_size=2, rng=1)))
    assert_allclose([fit.alpha, *fit.rates], unit * np.array([alpha, *RATES]), 0.03)
    assert_allclose(fit.lattice.stationary().density, density, 0.01)
    assert "no noise" in " ".join(fit.warnings)
    assert (np.mean(1 / fit.rates), fit._misfits, len(fit.plot().axes)) == (pytest.approx(1), False, 2)


def test_errors_cover_the_true_rates():
    rng = np.random.default_rng(0)
    rates = np.exp(rng.normal(0, 0.6, 80))
    rates *= np.mean(1 / rates)
    density = simulate(Lattice.from_hop_rates(rates, alpha=0.02, particle_size=5), time=2e7, burn_in=1e4, rng=0).density
    scores = []
    for seed in range(15):
        means = 40 * density / density.mean() * rng.gamma(20, 0.05, 80)
        fit = fit_rates(
            rng.poisson(means), mean_density=density.mean(), particle_size=5, dispersion=0.05, mask=[7], rng=seed
        )
        scores.append(
            np.log([fit.alpha / 0.02, *fit.rates / rates]) / [fit.alpha_error / fit.alpha, *fit.rates_error / fit.rates]
        )
    assert 0.9 <= np.mean(np.abs(scores) <= 2) < 0.99
    assert np.mean(np.abs(scores)[:, 0] <= 2) >= 0.8
    assert (np.isnan(fit.counts[6]), (fit.rates_error / fit.rates).argmax()) == (True, 6)


def test_warnings():
    # No ribosome is seen to wait behind the one that stalls, though the lattice is crowded.
    counts = np.full(40, 300)
    counts[[15, 20]] = 0, 9_000
    with pytest.warns(FitWarning) as issued:
        fit = fit_rates(counts, mean_density=0.04, particle_size=5, rng=0)
    assert [str(warning.message) for warning in issued] == list(fit.warnings)
    assert ("does not fit" in fit.warnings[0], "16" in fit.warnings[0], "DOES NOT FIT" in repr(fit)) == (
        True,
        True,
        True,
    )
    jam = Lattice(12, alpha=1, beta=0.1, particle_size=2).stationary().density
    with pytest.warns(FitWarning, match="initiation sets only"):
        fit = fit_rates((1e4 * jam).round(), mean_density=jam.mean(), particle_size=2, dispersion=0, rng=0)
    assert (np.isnan(fit.alpha_error), np.isfinite(fit.rates_error).all()) == (True, True)
    with pytest.warns(FitWarning, match="1.5 reads a site"):
        fit_rates([1, 0, 3, 2], mean_density=0.01, particle_size=2, dispersion=0, rng=0)


@pytest.mark.filterwarnings("ignore::asep.FitWarning")
@pytest.mark.parametrize(
    ("counts", "dispersion", "reason"),
    [
        ([30, 90, 20, 40], None, "--dispersion"),
        ([[30, 90, 20, 40], [0, 0, 0, 0]], None, "--dispersion"),
        ([[30, 90, 20, 40], [30, 90, 20, 40]], None, "independent"),
        ([[30, 90, 20, 40], [60, 180, 40, 80]], None, "more alike"),
        ([[30, 90, 20, 40], [30, 91, 20, 40]], None, "more alike"),
        ([[30, 90, 20, 40], [50, 60, 35, 20], [30, 91, 20, 40]], None, "more alike"),
        ([[30, 90, 20, 40], [50, 60, 35, 20], [80, 150, 55, 60]], None, "more alike"),
        ([[300, 900, 200, 400], [0, 1, 0, 1]], None, "too few reads"),
        ([10.5, 20, 30.2], 0.1, "not whole numbers"),
        ([1, 0, 0, 2], 0, "under 1 read"),
        ([300] * 15 + [0] + [300] * 4 + [90_000] + [300] * 19, 0, "does not fit"),
    ],
)
def test_errors_that_would_not_hold_are_withheld(counts, dispersion, reason):
    fit = fit_rates(counts, mean_density=0.04, particle_size=5, dispersion=dispersion, rng=0)
    assert np.isnan([fit.alpha_error, fit.current_error, *fit.rates_error]).all()
    assert (reason in fit.warnings[0], np.isfinite(fit.rates).all(), len(fit.plot().axes)) == (True, True, 2)


@pytest.mark.filterwarnings("ignore::asep.FitWarning")
@pytest.mark.parametrize(
    ("reads", "dispersion", "depths"), [(8, 0, [1]), (50, 0.2, [1]), (30, 0.2, [1, 0.3]), (8, 0.1, [1, 0.5, 3])]
)
def test_errors_cover_the_rates_and_the_current_of_noisy_reads(reads, dispersion, depths):
    rng, rates = np.random.default_rng(0), np.array([*RATES, 2.5, 0.8, 1.2, 0.5, 1.7])
    rates *= np.mean(1 / rates)
    chain = chain_of([0.05, *rates.round(6).tolist()], 3)
    density, current = np.array(profile(law := chain.law()), float), chain.bond_currents(law)[0]
    means, fits = reads * np.outer(depths, density / density.mean()), []
    for seed in range(60):
        counts = rng.poisson(means * (rng.gamma(1 / dispersion, dispersion, means.shape) if dispersion else 1))
        known = dispersion if len(depths) == 1 else None
        fits.append(fit_rates(counts, mean_density=density.mean(), particle_size=3, dispersion=known, rng=seed))
    assert np.mean([fit._misfits for fit in fits]) < 0.1
    assert np.mean([abs(fit.rates - rates) <= 2 * fit.rates_error for fit in fits]) >= 0.9
    assert np.mean([abs(fit.current - current) <= 2 * fit.current_error for fit in fits]) >= 0.9


@pytest.mark.filterwarnings("ignore::asep.FitWarning")
@pytest.mark.parametrize("depth", [200, 5, 1, 0.3])
def test_a_shallow_second_sample_gives_errors_that_hold_or_none(depth):
    rng, rates = np.random.default_rng(0), np.array([2, 0.5, 2, 1, 1, 1] * 3)
    true = Lattice.from_hop_rates(rates, alpha=0.05, particle_size=3).stationary()
    means, covered = np.outer([200, depth], true.density / true.mean_density), []
    for seed in range(40):
        counts = rng.negative_binomial(5, 5 / (5 + means))
        fit = fit_rates(counts, mean_density=true.mean_density, particle_size=3, rng=seed)
        if not np.isnan(fit.rates_error).all():
            covered.append(abs(fit.rates - rates) <= 2 * fit.rates_error)
    assert len(covered) >= 30 or depth < 5
    assert not covered or np.mean(covered) >= 0.9


@pytest.mark.parametrize("kept", [0.9, 0.5, 0.2])
def test_a_thinned_sample_is_no_replicate(kept):
    rng = np.random.default_rng(0)
    reads = rng.negative_binomial(5, 5 / 205, 400)
    assert "more alike" in noise_of(np.array([reads, rng.binomial(reads, kept)], float), None).why_unknown


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("n", [1, 5])
def test_sensitivities_of_rates_whose_ratio_underflows(n):
    found = sensitivities(Lattice(n, alpha=1e200, beta=1e-200), rng=0)
    assert_allclose(found.values, [0] * n + [1], atol=1e-12)
    assert (found.values_error < 1e-12).all()


@pytest.mark.parametrize(("dispersion", "depths"), [(0.2, [1, 1]), (0.05, [5, 1, 0.2]), (0.6, [0.3, 2, 1, 1])])
def test_the_dispersion_is_estimated_from_samples_of_unequal_depth(dispersion, depths):
    rng = np.random.default_rng(0)
    means = np.outer(depths, 30 * rng.lognormal(0, 0.6, 600))
    counts = rng.negative_binomial(1 / dispersion, 1 / (1 + dispersion * means))
    fit = fit_rates(counts, mean_density=0.002, particle_size=10, rng=0)
    assert (fit.dispersion, fit.warnings) == (pytest.approx(dispersion, rel=0.15), ())
    assert fit.counts.tolist() == counts.sum(axis=0).tolist()


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda: fit_rates([5, 5, 5, 5], mean_density=0.5, particle_size=2), "below 0.5"),
        (lambda: fit_rates([5, 5], mean_density=0, particle_size=2), "above 0"),
        (lambda: fit_rates([5, -1], mean_density=0.1, particle_size=2), "site 2 has -1 reads"),
        (lambda: fit_rates([0, 3], mean_density=0.1, particle_size=2, mask=[2]), "no reads"),
        (lambda: fit_rates([[5, 5], [5, -1]], mean_density=0.1, particle_size=2), "site 2 of sample 2"),
        (lambda: fit_rates(np.ones((50, 3)), mean_density=0.1, particle_size=2), "transpose"),
        (lambda: fit_rates("counts.tsv", mean_density=0.1, particle_size=2), "read_counts"),
        (lambda: sensitivities(Lattice(5, alpha=1, beta=1, detach=0.1)), "drop-off"),
        (lambda: sensitivities(Lattice(5, alpha=1, beta=1, update="parallel")), "continuous time"),
        (lambda: sensitivities(Lattice(5, alpha=1, beta=0)), "bond 5 has the rate 0"),
    ],
)
def test_refusals(call, reason):
    with pytest.raises(InputError, match=reason):
        call()


@pytest.mark.parametrize("module", [gzip, bz2, lzma])
def test_compressed_files(module, tmp_path, monkeypatch):
    path = tmp_path / "packed"
    path.write_bytes(module.compress(b">a\nATGTAA\n") + module.compress(b">b\nATGAAATAA\n"))
    assert read_genes(path) == {"a": "ATGTAA", "b": "ATGAAATAA"}
    path.write_bytes(packed := module.compress(b"2.5\n" * 1_000))
    assert read_rates(path).tolist() == [2.5] * 1_000
    path.write_bytes(packed[:-9])
    with pytest.raises(InputError, match="damaged or cut short"):
        read_rates(path)
    path.write_bytes(packed)
    monkeypatch.setattr(text_files, "FILE_BYTES", 3_000)
    with pytest.raises(LimitError, match="unpacked"):
        read_rates(path)


def test_the_commands(cli):
    Path("counts.tsv").write_text("codon\treads\nATG\t300\nAAA\t900\nCGA\t200\nTAA\t400\n")
    line = "fit counts.tsv --mean-density 0.001 --particle-size 2 --seed 1"
    found = cli(f"{line} --format json --plot fit.svg").json()
    assert_allclose(found["rates"], 450 / np.array([300, 900, 200, 400]), 0.03)
    rows = list(csv.DictReader(cli(f"{line} --mask 2 --format csv").out.splitlines()))
    assert ([row["counts"] for row in rows][:2], "looks like rates" in cli(line).out) == (["300.0", ""], True)
    assert "counts.tsv" in cli(f"{line} -o counts.tsv --format csv").refusal()
    line = "sensitivities -n 1 --alpha 1 --beta 3 --seed 1"
    assert cli(f"{line} --format json --plot s.png").json()["values"] == pytest.approx([0.75, 0.25], abs=0.01)
    assert "alpha" in cli(line).out

"""The fit of rates to made-up reads and to a real gene, and the sensitivities.

The arguments, if any, are a file with the rates of a gene, and one with real reads whose mean density is 0.02501.
"""

import sys
import warnings

import numpy as np
from harness import alone, report, seconds
from scipy.special import xlogy

import asep

warnings.simplefilter("ignore")
RNG, SIZE, SETS = np.random.default_rng(0), 10, 60
rates = asep.formats.read_rates(sys.argv[1]) if sys.argv[1:] else RNG.uniform(1, 15, 198)
true = np.log(rates * np.mean(1 / rates))

# Reads a codon, their dispersion, and the depths of the samples. The dispersion is given only with one sample.
NOISES = (5, 0, [1]), (8, 0, [1]), (50, 0, [1]), (8, 0.2, [1]), (50, 0.2, [1]), (25, 0.2, [1, 0.3]), (8, 0, [1, 0.5, 2])


def made_up_reads(means, dispersion):
    return RNG.poisson(means * RNG.gamma(1 / dispersion, dispersion, means.shape) if dispersion else means)


def report_coverage(title, fits, name, truth):
    values, errors = (np.array([getattr(fit, key) for fit in fits]) for key in (name, f"{name}_error"))
    if len(covered := (abs(values - truth) <= 2 * errors)[~np.isnan(errors)]):
        text = f"two errors cover {covered.mean():.1%} of {len(covered):,} (at least 90%)"
        report(f"{title}: {name}", text, covered.mean() >= 0.9)


for name, alpha in ("dilute", 0.15), ("jammed", 10):
    gene = asep.Lattice.from_hop_rates(rates, alpha=alpha, particle_size=SIZE)
    run = asep.simulate(gene, time=2e7, burn_in=1e4, rng=0)
    density = run.density
    given = {"mean_density": density.mean(), "particle_size": SIZE}
    error = np.std(np.log(asep.fit_rates(density, rng=0, **given).rates) - true)
    report(f"{name}, no noise", f"rms error of ln(rate) {error:.4f} (under 0.015)", error < 0.015)
    for reads, dispersion, depths in NOISES:
        means, known = reads * np.outer(depths, density / density.mean()), dispersion if len(depths) == 1 else None
        fits = [
            asep.fit_rates(made_up_reads(means, dispersion), dispersion=known, rng=seed, **given)
            for seed in range(SETS)
        ]
        title = f"{name}, {len(depths)} × {reads} reads, φ = {dispersion}"
        misfits = np.mean([any("does not fit" in warning for warning in fit.warnings) for fit in fits])
        report(f"{title}: misfits", f"{misfits:.0%} (under 10%)", misfits < 0.1)
        report_coverage(title, fits, "rates", np.exp(true))
        report_coverage(title, fits, "current", run.current * np.mean(1 / rates))
report("sensitivities of that gene", f"{seconds(lambda: asep.sensitivities(gene, rng=0)):.2f} s")

if sys.argv[2:]:
    counts, fits = asep.formats.read_counts(sys.argv[2]), []
    elapsed = seconds(lambda: fits.append(asep.fit_rates(counts, mean_density=0.02501, particle_size=SIZE, rng=0)))
    runs = []
    a_hop = seconds(lambda: runs.append(asep.simulate(fits[0].lattice, time=3e7, burn_in=1e5, rng=1))) / runs[0].hops
    means = runs[0].density / runs[0].density.sum() * counts.sum()
    deviance = 2 * (xlogy(counts, counts / means) - counts + means).sum()
    report("the real gene, simulated afresh", f"deviance {deviance:,.0f} (under 1,200)", deviance < 1_200)
    report(
        "the time of that fit", f"{elapsed:.2f} s, as {elapsed / a_hop:.1e} hops (at most 4e8)", elapsed <= 4e8 * a_hop
    )

elapsed, peak = alone(
    "import numpy as np, warnings; warnings.simplefilter('ignore'); rng = np.random.default_rng(0)\n"
    "gene = asep.Lattice.from_hop_rates(rng.uniform(1, 15, 3_000), alpha=0.1, particle_size=10)\n"
    "density = asep.simulate(gene, time=3e5, burn_in=1e4, rng=0).density\n"
    "reads = rng.poisson(20 * density / density.mean())\n"
    "asep.fit_rates(reads, mean_density=density.mean(), particle_size=10, dispersion=0, rng=0)"
)
report("3,000 codons", f"{elapsed:.0f} s, {peak:,.0f} MiB (under 1,024)", peak < 1_024)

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
RNG, SIZE, SETS = np.random.default_rng(0), 10, 12
rates = asep.formats.read_rates(sys.argv[1]) if sys.argv[1:] else RNG.uniform(1, 15, 198)
true = np.log(rates * np.mean(1 / rates))

for name, alpha in ("dilute", 0.15), ("jammed", 10):
    gene = asep.Lattice.from_hop_rates(rates, alpha=alpha, particle_size=SIZE)
    density = asep.simulate(gene, time=2e7, burn_in=1e4, rng=0).density
    given = {"mean_density": density.mean(), "particle_size": SIZE, "rng": 0}
    error = np.std(np.log(asep.fit_rates(density, **given).rates) - true)
    report(f"{name}, no noise", f"rms error of ln(rate) {error:.4f} (under 0.015)", error < 0.015)
    for reads in 5, 50:
        fits = [asep.fit_rates(RNG.poisson(reads * density / density.mean()), **given) for _ in range(SETS)]
        covered = np.mean([abs(np.log(fit.rates) - true) <= 2 * fit.rates_error / fit.rates for fit in fits])
        report(f"{name}, {reads} reads a codon", f"two errors cover {covered:.1%} (at least 90%)", covered >= 0.9)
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
    "asep.fit_rates(rng.poisson(20 * density / density.mean()), mean_density=density.mean(), particle_size=10, rng=0)"
)
report("3,000 codons", f"{elapsed:.0f} s, {peak:,.0f} MiB (under 1,024)", peak < 1_024)

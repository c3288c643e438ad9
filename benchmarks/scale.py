"""Long lattices, guaranteed digits, and sweeps."""

import tempfile
import tracemalloc
from pathlib import Path

from harness import alone, baseline, compare, exponent, report, seconds

import asep
from asep.sweep import Sweep

PHASES = {
    "maximal current": asep.Model(alpha=0.9, beta=0.8, gamma=0.1, delta=0.05, q=0.3),
    "low density": asep.Model(alpha=0.2, beta=0.7, gamma=0.1, delta=0.05, q=0.3),
    "high density": asep.Model(alpha=0.7, beta=0.4, gamma=0.1, delta=0.2, q=0.3),
    "coexistence": asep.Model(alpha=0.1, beta=0.1, gamma=0.02, delta=0.02, q=0.3),
}


def profile_seconds(model, n, repeats=3, **options):
    return seconds(lambda: model.stationary(n, **options).density, repeats)


def sweep_peak_mib(count):
    with tempfile.TemporaryDirectory() as folder:
        tracemalloc.start()
        Sweep(n=2, alpha=f"0.1:1:{count}", beta=1).save(Path(folder, "sweep.csv"), workers=2)
        peak = tracemalloc.get_traced_memory()[1] / 2**20
        tracemalloc.stop()
    return peak


for name, model in PHASES.items():
    assert model.phase().name == name
    quick, slow = (
        profile_seconds(model, 1000, 10, method="tridiagonal"),
        profile_seconds(model, 1000, method="transfer"),
    )
    compare(f"{name}: n = 1000, against the transfer", quick, slow, 30)
    shorter = profile_seconds(model, 10**5, 2)
    compare("  n = 100,000, against the baseline at n = 20", shorter, baseline(20), 1)
    peak = alone(f"{model!r}.stationary(10**5).density")[1]
    report("    peak memory", f"{peak:.0f} MiB", peak < 1024)
    longer, peak = alone(f"{model!r}.stationary(10**6).density")
    report("  n = 1,000,000", f"{longer:.3g} s, {peak:.0f} MiB, growth n^{exponent(shorter, longer, 10):.2f}")
    report("  n = 1000, 50 digits", f"{profile_seconds(model, 1000, 1, digits=50):.3g} s")

# Singular points go through the transfer, which makes each of them slow.
slow_points = Sweep(n="2000:2015:16", alpha=0.25, beta=0.25, gamma=1, delta=0.5, q=0.5)
one, two = (seconds(lambda k=k: list(slow_points.run(workers=k)), repeats=1) for k in (1, 2))
compare("16 slow points, two workers against one, start-up included", two, one, 1.7)
sweep_peak_mib(100)
report(
    "a sweep's own memory at 2,000 and 20,000 points",
    f"{sweep_peak_mib(2_000):.2f} and {sweep_peak_mib(20_000):.2f} MiB",
)

"""The column transfer, for one and two species, against the master equation."""

import json
from pathlib import Path

from harness import MODEL, alone, baseline, compare, exponent, report, seconds

import asep


def profile_seconds(model, n, **options):
    return seconds(lambda: model.stationary(n, method="transfer", **options).density)


compare("distribution, n = 18", seconds(lambda: MODEL.stationary(18).distribution()), baseline(18), 100)
for case in json.loads((Path(__file__).parents[1] / "tests/data/stationary.json").read_text()):
    compare(f"profile, n = 1000, {case['name']}", profile_seconds(asep.Model(**case["rates"]), 1000), baseline(18), 1)

two_species = asep.Model(alpha=0.2, beta=0.7, gamma=0.01, delta=0.1, q=0.3)
for n, r in (200, 4), (100, 50):
    compare(f"both profiles, n = {n}, r = {r}", profile_seconds(two_species, n, second_class=r), baseline(18), 1)
    _, peak = alone(f"{two_species!r}.stationary({n}, second_class={r}).density")
    report("  peak memory", f"{peak:.0f} MiB", peak < 1024)

_, empty = alone("MODEL.stationary(2, method='transfer').density")
half, full = (alone(f"MODEL.stationary({n}, method='transfer').density") for n in (2500, 5000))
report("profile, n = 5000", f"{full[0]:.3g} s, {full[1]:.0f} MiB", full[1] < 1024)
time_power, memory_power = exponent(half[0], full[0], 2), exponent(half[1] - empty, full[1] - empty, 2)
report("growth from n = 2500", f"time n^{time_power:.2f}, memory above start-up n^{memory_power:.2f}")

report("distribution, n = 28", "{:.3g} s, {:.0f} MiB".format(*alone("MODEL.stationary(28).distribution()")))
report("exact profile, n = 100", f"{profile_seconds(MODEL, 100, exact=True):.3g} s")

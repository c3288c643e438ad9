"""The walk against the master equation and the transfer. Name parts to run only those: long, short, samples, tables."""

import json
import sys
from pathlib import Path

from harness import MODEL, alone, baseline, compare, report, seconds

import asep

PHASES = {
    "maximal current": asep.Model(alpha=0.9, beta=0.8, gamma=0.1, delta=0.05, q=0.3),
    "low density": asep.Model(alpha=0.2, beta=0.7, gamma=0.1, delta=0.05, q=0.3),
    "high density": MODEL,
    "coexistence": asep.Model(alpha=0.1, beta=0.1, gamma=0.02, delta=0.02, q=0.3),
}


def regimes(name):
    cases = json.loads((Path(__file__).parents[1] / "tests/data" / name).read_text())
    return {case["name"]: asep.Model(**case["rates"]) for case in cases}


def profile_seconds(model, n, repeats=1, **options):
    return seconds(lambda: (lambda state: (state.current, state.density))(model.stationary(n, **options)), repeats)


def against_baseline(what, call, target=1, most_mib=None):
    elapsed, peak = alone(call)
    compare(what, elapsed, baseline(20), target)
    report("  peak memory", f"{peak:.0f} MiB", most_mib and peak < most_mib)


def long():
    for name, model in PHASES.items():
        against_baseline(f"n = 1,000,000, {name}", f"{model!r}.stationary(10**6).density")
    reverse = {"reverse bias": regimes("stationary.json")["reverse bias"]}
    for name, model in (regimes("long.json") | reverse).items():
        against_baseline(f"n = 100,000, {name}", f"{model!r}.stationary(10**5).density", most_mib=1024)
    for name, model in PHASES.items():
        against_baseline(f"n = 100,000, r = 4, {name}", f"{model!r}.stationary(10**5, second_class=4).density")


def short():
    transfer = profile_seconds(MODEL, 5000, method="transfer")  # Its work does not depend on the rates.
    report("the transfer, n = 5,000", f"{transfer:.3g} s")
    for name, model in regimes("stationary.json").items():
        compare(f"n = 5,000, {name}", profile_seconds(model, 5000, 3), transfer, 100)
        compare("  n = 1000, 50 digits, against the baseline", profile_seconds(model, 1000, digits=50), baseline(20), 1)


def samples():
    transfer = seconds(lambda: MODEL.stationary(5000, method="transfer").sample(1000), 1)
    for name, model in PHASES.items():
        compare(
            f"1,000 samples, n = 5,000, {name}", seconds(lambda m=model: m.stationary(5000).sample(1000)), transfer, 100
        )
        against_baseline("  100 samples, n = 1,000,000", f"{model!r}.stationary(10**6).sample(100)", 0.5)
    tasep = asep.Model(alpha=1, beta=1)
    walk, transfer = (
        seconds(lambda m=m: tasep.stationary(256, method=m).sample(10**5), 5) for m in ("auto", "transfer")
    )
    compare("100,000 samples, n = 256, against the transfer's sampler", walk, transfer, 1)


def tables():
    for table in "covariance", "particle_number":
        transfer = seconds(lambda t=table: getattr(MODEL.stationary(600, method="transfer"), t)(), 1)
        for name, model in PHASES.items():
            compare(
                f"{table}, n = 600, {name}",
                seconds(lambda m=model, t=table: getattr(m.stationary(600), t)()),
                transfer,
                30,
            )
        call = f"{PHASES['maximal current']!r}.stationary(5000).{table}()"
        report("  n = 5,000, maximal current", "{:.3g} s, {:.0f} MiB".format(*alone(call)))


for method in "auto", "transfer":  # Compile first.
    small = MODEL.stationary(200, method=method)
    small.covariance(), small.particle_number(), small.sample(1)
for part in long, short, samples, tables:
    if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
        part()

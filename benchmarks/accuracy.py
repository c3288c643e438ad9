"""The error of floats, against guaranteed digits and closed forms."""

import json
from pathlib import Path

import numpy as np
from harness import report

import asep


def relative_error(found, wanted):
    return max(abs(x / float(y) - 1) if float(y) else abs(x) for x, y in zip(found, wanted, strict=True))


cases = json.loads((Path(__file__).parents[1] / "tests/data/stationary.json").read_text())
for method in "transfer", "auto":
    errors = []
    for case in cases:
        state = asep.Model(**case["rates"]).stationary(case["n"], method=method)
        found = [state.current, *(state.density[int(site) - 1] for site in case["density"])]
        errors.append(relative_error(found, [case["current"], *case["density"].values()]))
    report(f"{len(cases)} reference regimes, method {method}", f"{max(errors):.1e}")

errors = []
for case in json.loads((Path(__file__).parents[1] / "tests/data/long.json").read_text()):
    state = asep.Model(**case["rates"]).stationary(case["n"])
    found = [state.current, *(state.density[int(site) - 1] for site in case["density"])]
    errors.append(relative_error(found, [case["current"], *case["density"].values()]))
report("six regimes at n = 100,000, against figures of 11 digits", f"{max(errors):.1e}")

n = 10**6
state = asep.Model(alpha=1, beta=1).stationary(n)
ends = [(n + 2) / (4 * n + 2), 3 * n / (4 * n + 2), (n + 2) / (4 * n + 2)]
report(
    "TASEP, n = 1,000,000: current and end densities",
    f"{relative_error([state.current, *state.density[[0, -1]]], ends):.1e}",
)
flat = asep.Model.from_askey_wilson(3, "1/3", "-0.2", "-0.7", 0.6).stationary(n).density
report("independent sites, n = 1,000,000: every density", f"{np.abs(4 * flat - 1).max():.1e}")

"""Cumulants, E(μ) and the gap, against ARPACK finding one E(μ) at n = 18. With --hard, slow cases with no target."""

import json
import sys
from pathlib import Path

import numpy as np
from harness import MODEL, alone, compare, report, seconds
from scipy import sparse
from scipy.sparse.linalg import eigs

from asep import Lattice

REFERENCE = json.loads((Path(__file__).parents[1] / "tests" / "data" / "cumulants.json").read_text())


def arpack_baseline(n=18, mu=0.5):
    """Every bond is tilted by μ/(n+1). Building the matrix is not counted."""
    moves = MODEL.generator(n).tocoo()
    change = moves.col - moves.row
    # In binary, entering at site 1 raises a word, and every other move to the right lowers it.
    rightward = np.where(abs(change) == 2 ** (n - 1), 1, -1) * np.sign(change)
    tilted = sparse.csr_array((moves.data * np.exp(mu * rightward / (n + 1)), (moves.row, moves.col)))
    start, found = np.random.default_rng(0).random(2**n), []
    elapsed = seconds(lambda: found.extend(eigs(tilted, 1, which="LR", ncv=30, v0=start)[0]), repeats=1)
    assert abs(found[0] / MODEL.lattice(n).current_scgf(mu) - 1) < 1e-9
    report(f"baseline: ARPACK, one E(μ) at n = {n}", f"{elapsed:.3g} s")
    return elapsed


def targets():
    baseline = arpack_baseline()
    compare("six cumulants, n = 100", seconds(lambda: MODEL.lattice(100).current_cumulants(6)), baseline, 10)
    for case in (case for case in REFERENCE if case["n"] == 1000):
        expected = [float(text) for text in case["cumulants"][:4]]
        elapsed, peak = alone(
            f"found = asep.Lattice(1000, **{case['rates']}).current_cumulants(4)\n"
            f"assert abs(found / {expected} - 1).max() < 1e-15"
        )
        compare(f"four cumulants, {case['name']}", elapsed, baseline, 1)
        report("  peak memory", f"{peak:.0f} MiB", peak < 1024)
    mu = np.linspace(-2, 2, 41)
    compare("E(μ) at 41 points, n = 50", seconds(lambda: MODEL.lattice(50).current_scgf(mu), 1), baseline, 0.5)
    compare("gap, n = 100, q = 0.3", seconds(MODEL.lattice(100).spectral_gap, 1), baseline, 0.5)


def hard_cases():
    near_symmetric = {"alpha": "1/3", "beta": "3/4", "gamma": "1/2", "delta": "1/5", "q": "0.999999999"}
    cases = {
        "four cumulants, n = 200, q = 1 − 1e-9": lambda: Lattice(200, **near_symmetric).current_cumulants(4),
        "twenty cumulants, ring of 200, q = 0.3": lambda: Lattice.ring(200, 100, q=0.3).current_cumulants(20),
        "E(−2), n = 100, coexistence": lambda: Lattice(100, alpha=0.2, beta=0.2, q=0.3).current_scgf(-2),
        "gap, n = 100, TASEP": Lattice(100, alpha=1, beta=1).spectral_gap,
    }
    for name, work in cases.items():
        report(name, f"{seconds(work, 1):.3g} s")


if __name__ == "__main__":
    hard_cases() if "--hard" in sys.argv else targets()

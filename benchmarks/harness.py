"""Timing, memory, and the baseline that the benchmarks share."""

import functools
import math
import os
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import bicgstab

import asep

MODEL = asep.Model(alpha=0.7, beta=0.4, gamma=0.1, delta=0.2, q=0.3)


def seconds(work, repeats=3):
    """The best of several runs, which leaves out compilation and other warm-up."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


@contextmanager
def release(commit="d5a5681"):
    """The environment of a process that runs an earlier commit, by default that of version 0.3, with its bytecode."""
    root = Path(__file__).parents[1]
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit, "src"], cwd=root)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        subprocess.run([sys.executable, "-m", "compileall", "-q", folder], check=True)
        yield os.environ | {"PYTHONPATH": str(Path(folder, "src"))}


def alone(code, environment=None, warm_up=""):
    """Seconds and peak MiB of `code` in a process of its own, with `asep` and `MODEL` defined."""
    script = (
        f"import re, time, asep\nfrom asep import Model\nMODEL = {MODEL!r}\n"
        f"{warm_up}\nstart = time.perf_counter()\n{code}\nelapsed = time.perf_counter() - start\n"
        r"print(elapsed, re.search(r'VmHWM:\s*(\d+)', open('/proc/self/status').read())[1])"
    )
    elapsed, peak = subprocess.check_output([sys.executable, "-c", script], env=environment).split()
    return float(elapsed), int(peak) / 1024


def exponent(small, large, factor):
    return math.log(large / small) / math.log(factor)


def by_bicgstab(moves, repeats):
    """Seconds and the law from BiCGSTAB on a generator, scaled by the exit rates. Building it is not counted."""
    exit_rates = -moves.diagonal()
    balance = (moves.T @ sparse.diags_array(1 / exit_rates)).tocsr()
    start = np.ones(len(exit_rates))  # Normalised, it would make the residual so small that BiCGSTAB breaks down.
    found = {}

    def solve():
        correction, found["failure"] = bicgstab(balance, -(balance @ start), rtol=1e-12, atol=0)
        found["law"] = (start + correction) / exit_rates

    elapsed = seconds(solve, repeats)
    assert not found["failure"]
    return elapsed, found["law"] / found["law"].sum()


@functools.cache
def baseline(n):
    elapsed, law = by_bicgstab(MODEL.generator(n), repeats=2)
    assert np.allclose(law, MODEL.stationary(n).distribution(), rtol=1e-5, atol=0)
    report(f"baseline, n = {n}", f"{elapsed:.3g} s")
    return elapsed


def report(what, figure, met=None):
    verdict = {None: "", True: "  (target met)", False: "  (TARGET MISSED)"}[None if met is None else bool(met)]
    print(f"{what:<68}{figure}{verdict}", flush=True)


def compare(what, elapsed, reference, target):
    """Report how many times faster than `reference` this is."""
    report(what, f"{elapsed:.3g} s, {reference / elapsed:,.1f}× (target {target:g}×)", reference / elapsed >= target)

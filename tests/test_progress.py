"""Progress comes in small steps from 0 to 1. benchmarks/progress.py sets it against the time."""

import io
import sys

import numpy as np
import pytest
from master_equation import GENERIC

from asep import Lattice, Model, evolve
from asep.cli import output

MODEL = Model(**GENERIC)
DEFECT = {"alpha": 1, "beta": 1, "q": 0.3, "u": {3: 0.2}}
JOBS = {
    "profile": lambda progress: MODEL.stationary(30_000, progress=progress).density,
    "probability": lambda progress: MODEL.stationary(30_000, progress=progress).probability({5: 1}),
    "covariance": lambda progress: MODEL.stationary(60, digits=9, progress=progress).covariance(),
    "samples": lambda progress: MODEL.stationary(30_000, progress=progress).sample(50),
    "ring": lambda progress: Lattice.ring(128, 2, u={1: 0.5}).stationary(progress=progress),
    "evolution": lambda progress: evolve(Lattice(8, **DEFECT), [20], progress=progress),
    "cumulants": lambda progress: MODEL.lattice(100).current_cumulants(2, progress=progress),
    "perturbation": lambda progress: Lattice(6, **DEFECT).current_cumulants(2, progress=progress),
    "one μ": lambda progress: Lattice(10, alpha=1, beta=1).current_scgf(-9, progress=progress),
    "one current": lambda progress: Lattice(10, alpha=1, beta=1).current_rate_function(0.001, progress=progress),
    "gap": lambda progress: Lattice(6, alpha=0.5, beta=0.5, q=1000).spectral_gap(progress=progress),
}


@pytest.mark.parametrize("name", JOBS)
def test_progress_rises_to_one_in_small_steps(name, monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")  # Other threads are heard only a few times a second.
    seen = [0]
    JOBS[name](seen.append)
    assert seen[-1] == pytest.approx(1)
    assert np.diff(seen).min() > -1e-12
    assert np.diff(seen).max() < 0.4


def test_the_steps_of_the_gap_under_reverse_bias_all_count():
    seen = []
    JOBS["gap"](seen.append)
    assert np.abs(np.array(seen) - np.linspace(0, 1, len(seen))).max() < 0.15


def test_a_terminal_is_told_what_is_left(monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(output, "_SECONDS_BEFORE_BAR", -1)
    with output.progress_bar("Solving") as progress:
        for fraction in 0.1, 0.2, 0.3:
            progress(fraction)
    assert all(text in terminal.getvalue() for text in ("Solving", "30%", "left"))
    assert "-:--:--" not in terminal.getvalue().rpartition("30%")[2]

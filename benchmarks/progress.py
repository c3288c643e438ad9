"""How far the reported progress strays from the share of the time that has passed, and its longest silence."""

import sys
import time
import warnings

import numpy as np
from harness import MODEL, report

import asep
from asep import Lattice, Model

warnings.simplefilter("ignore", asep.MixingWarning)
ENDS = {"alpha": 0.7, "beta": 0.6, "gamma": 0.1, "delta": 0.1, "q": 0.3}
OPPOSED = {"alpha": 0.05, "beta": 0.05, "gamma": 0.95, "delta": 0.95}
DEFECT = {"alpha": 1, "beta": 1, "q": 0.3, "u": {7: 0.2}}
JOBS = {
    "profile in a band": lambda p: Model(**ENDS).stationary(300_000, progress=p).density,
    "profile, weak asymmetry": lambda p: Model(alpha=1, beta=1, q=0.9999).stationary(70_000, progress=p).density,
    "profile, reverse bias": lambda p: Model(alpha=0.7, beta=0.4, q=1.2).stationary(70_000, progress=p).density,
    "profile, terms cancel": lambda p: Model(**OPPOSED, q=0.96).stationary(20_000, progress=p).density,
    "probability": lambda p: Model(**ENDS).stationary(300_000, progress=p).probability({1: 1, 500: 0}),
    "digits": lambda p: MODEL.stationary(800, digits=30, progress=p).density,
    "exact rationals": lambda p: MODEL.stationary(100, exact=True, progress=p).density,
    "transfer": lambda p: MODEL.stationary(2_000, method="transfer", progress=p).density,
    "covariance": lambda p: MODEL.stationary(3_000, progress=p).covariance(),
    "particle number": lambda p: MODEL.stationary(3_000, progress=p).particle_number(),
    "samples": lambda p: Model(**ENDS).stationary(200_000, progress=p).sample(300, rng=0),
    "master equation": lambda p: Lattice(18, **DEFECT).stationary(progress=p),
    "master equation, a ring": lambda p: Lattice.ring(400, 2, u={1: 0.5}).stationary(progress=p),
    "evolve": lambda p: asep.evolve(Lattice(17, **DEFECT), [30], progress=p),
    "evolve to the steady state": lambda p: asep.evolve(Lattice(15, **DEFECT), [1e5], progress=p),
    "simulate": lambda p: asep.simulate(MODEL, 1_000, time=5e5, rng=0, progress=p),
    "simulate from samples": lambda p: asep.simulate(Model(**ENDS), 10**5, time=5e3, initial="stationary", progress=p),
    "cumulants": lambda p: Lattice(2_000, **ENDS).current_cumulants(2, progress=p),
    "cumulants, order 8": lambda p: Lattice(400, **ENDS).current_cumulants(8, progress=p),
    "cumulants, a ring": lambda p: Lattice.ring(600, 300, q=0.3).current_cumulants(10, progress=p),
    "cumulants, master equation": lambda p: Lattice(14, **DEFECT).current_cumulants(3, progress=p),
    "E(μ)": lambda p: Lattice(50, alpha=1, beta=1).current_scgf(-3, progress=p),
    "E(μ), many": lambda p: Lattice(50, **ENDS).current_scgf(np.linspace(-2, 2, 41), progress=p),
    "E(μ), master equation": lambda p: Lattice(12, **DEFECT).current_scgf(-6, progress=p),
    "I(j)": lambda p: Lattice(30, alpha=1, beta=1).current_rate_function(0.001, progress=p),
    "gap": lambda p: Lattice(50, **ENDS).spectral_gap(progress=p),
    "gap, reverse bias": lambda p: Lattice(12, alpha=0.5, beta=0.5, q=1000).spectral_gap(progress=p),
    "gap, slow ends": lambda p: Lattice(50, alpha=0.01, beta=0.01, q=0.3).spectral_gap(progress=p),
    "gap, master equation": lambda p: Lattice(14, **DEFECT).spectral_gap(progress=p),
}


def trace(job):
    """Times and fractions, from the start of a job to its end."""
    marks = [(time.perf_counter(), 0)]
    job(lambda fraction: marks.append((time.perf_counter(), fraction)))
    times, fractions = np.array([*marks, (time.perf_counter(), marks[-1][1])]).T
    return times - times[0], fractions


# Compiling reports nothing, so the kernels are loaded first.
MODEL.stationary(100_000).sample(1), MODEL.stationary(600).covariance(), MODEL.stationary(600).particle_number()
MODEL.stationary(9, method="transfer").density, Lattice(12, **DEFECT).stationary(), asep.simulate(MODEL, 99, time=1e4)
for name, job in JOBS.items():
    if sys.argv[1:] and not name.startswith(tuple(sys.argv[1:])):
        continue
    times, fractions = trace(job)
    shares = times / times[-1]
    stray = max(np.abs(fractions - shares).max(), np.abs(fractions[:-1] - shares[1:]).max())
    quarters = " ".join(f"{fractions[shares.searchsorted(share) - 1]:.2f}" for share in (0.25, 0.5, 0.75))
    figure = f"{times[-1]:5.1f} s; at its quarters {quarters}; strays {stray:.2f}; silent {np.diff(times).max():.1f} s"
    report(name, figure + "; falls back" * bool(np.any(np.diff(fractions) < -1e-9)))

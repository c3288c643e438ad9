"""Discrete time against continuous time and against a plain loop, and long rings against short ones."""

import warnings

import numba
import numpy as np
from harness import alone, compare, report, seconds

import asep
from asep._runtime.work import one_thread

warnings.simplefilter("ignore", asep.MixingWarning)
WARM_UP = "asep.Lattice(50_000, alpha=0.3, beta=0.6).stationary(); start = time.perf_counter(); "

continuous = {}
for phase, ends in ("low density", "alpha=0.2, beta=0.7"), ("maximal current", "alpha=0.8, beta=0.7"):
    for update in "continuous", "parallel", "sublattice":
        solve = f"asep.Lattice(10**6, {ends}, u=0.7, update={update!r}).stationary()"
        elapsed, peak = alone(WARM_UP + solve)
        reference = continuous.setdefault(phase, elapsed)
        figure = f"{elapsed:.2f} s, {elapsed / reference:.2f}× (at most 2×), {peak:,.0f} MiB (under 1,536)"
        report(f"profile, n = 1,000,000, {phase}, {update}", figure, elapsed <= 2 * reference and peak < 1_536)


@numba.njit
def over_bytes(sites, steps, alpha, beta, p):
    """The parallel update with its profile, in a loop without branches."""
    n, counts, state = len(sites) - 2, np.zeros(len(sites), np.int32), np.uint64(88172645463325252)
    thresholds = np.full(n + 1, np.uint64(p * 2.0**64))
    thresholds[0], thresholds[n] = np.uint64(alpha * 2.0**64), np.uint64(beta * 2.0**64)
    for _ in range(steps):
        sites[0], sites[n + 1], arrives = 1, 0, np.uint8(0)
        for site in range(np.uint64(n + 1)):
            state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
            hops = sites[site] & ~sites[site + np.uint64(1)] & np.uint8(state < thresholds[site])
            sites[site], arrives = sites[site] - hops + arrives, hops
        counts += sites
    return counts


STEPS = 40_000
lattice = asep.Lattice(10_000, alpha=0.8, beta=0.7, u=0.7, update="parallel")
(word,) = lattice.stationary().sample(1, rng=0)
theirs = seconds(lambda: over_bytes(np.pad(word, 1), STEPS, 0.8, 0.7, 0.7), 2)
ours = seconds(lambda: asep.simulate(lattice, time=STEPS, initial=word, rng=0))
compare(f"parallel update, n = 10,000: {STEPS * lattice.n / ours:.1e} sites a second", ours, theirs, 4)

with one_thread():
    short = seconds(asep.Lattice.ring(16, 8, q=0.3).particle_system().spectral_gap, 1)
    compare(
        "a ring's gap, n = 1000, against the master equation at 16",
        seconds(asep.Lattice.ring(1000, 500, q=0.3).spectral_gap, 1),
        short,
        1,
    )
    state = asep.ParticleSystem.species_ring([250_000] * 4, q=0.3).stationary()
    compare(
        "a sample of four labels, n = 1,000,000, against low density",
        seconds(lambda: state.sample(1)),
        continuous["low density"],
        1,
    )

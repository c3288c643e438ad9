"""The simulator against the package tasep, and the exact sampler against a monotone coupling."""

import ctypes
import os
import warnings
from contextlib import contextmanager

import numba
import numpy as np
import tasep
from harness import alone, compare, report, seconds

import asep
from asep.core.jit import high_product
from asep.core.random_kernel import next_bits

warnings.simplefilter("ignore", asep.MixingWarning)
TASEP = asep.Model(alpha=0.7, beta=0.4)
SPAN = 200_000


@contextmanager
def silenced():
    """The package prints its progress from C."""
    kept = os.dup(1), os.dup(2)
    for stream in 1, 2:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    yield
    ctypes.CDLL(None).fflush(None)
    for stream, original in enumerate(kept, 1):
        os.dup2(original, stream)


def nanoseconds_a_hop(model, n, **options):
    runs = []
    elapsed = seconds(lambda: runs.append(asep.simulate(model, n, rng=1, **options)), repeats=2)
    return f"{elapsed / runs[0].hops * 1e9:.1f} ns a hop"


with silenced():
    theirs = seconds(lambda: tasep.Tasep(1000).evolve(alpha=0.7, beta=0.4, mc_step=SPAN, rand=tasep.RandState(1)))
report(f"tasep 0.0.2, n = 1000, time {SPAN:,}", f"{theirs:.3g} s")
compare("simulate, one core, with statistics", seconds(lambda: asep.simulate(TASEP, 1000, time=SPAN, rng=1)), theirs, 3)

for n in 1_000, 30_000, 1_000_000:
    half = np.random.default_rng(0).integers(2, size=n)
    report(f"n = {n:,}, equal rates", nanoseconds_a_hop(TASEP, n, time=2e9 / n, initial=half))
    report(f"n = {n:,}, rates by site", nanoseconds_a_hop(TASEP, n, time=2e8 / n, initial=half, hop_rates=np.ones(n)))
rates = np.random.default_rng(0).uniform(1, 10, size=1000)
report("n = 1000, rates from 1 to 10", nanoseconds_a_hop(TASEP, None, hop_rates=rates, time=2e4))
rates[500] = 1e9
report("  and one of 1e9", nanoseconds_a_hop(TASEP, None, hop_rates=rates, time=2e4))
one, two = (seconds(lambda k=k: asep.simulate(TASEP, 1000, time=SPAN, replicas=k)) for k in (1, 2))
report("two replicas on two cores", f"{two / one:.2f} times as long as one")


@numba.njit
def couple(n, repeats, bits):
    """Run the full and the empty lattice of the TASEP with α = β = 1 on the same clocks until they meet.

    It is tuned like the simulator: the same generator, no branches, and both lattices in one byte a site.
    """
    state, one = (bits[0], bits[1], bits[2], bits[3]), np.uint64(1)
    updates = 0
    for _ in range(repeats):
        sites = np.ones(n + 2, dtype=np.uint8)
        while ((sites[1:-1] ^ (sites[1:-1] >> 1)) & 1).any():
            for _ in range(16 * n):
                sites[0], sites[-1] = 3, 0
                draw, state = next_bits(state)
                bond = high_product(draw, np.uint64(n + 1))
                left, right = sites[bond], sites[bond + one]
                sites[bond], sites[bond + one] = left & right, left | right
            updates += 16 * n
    return updates


COUNT, COUPLINGS = 100_000, 100
bits = np.random.SFC64(1).state["state"]["state"]
coupling = seconds(lambda: couple(256, COUPLINGS, bits)) / COUPLINGS
report("monotone coupling, n = 256", f"{coupling * 1e3:.3g} ms, {couple(256, COUPLINGS, bits) // COUPLINGS:,} updates")
sampling = seconds(lambda: asep.Model(alpha=1, beta=1).stationary(256).sample(COUNT, rng=1))
compare("100,000 exact samples, n = 256, set-up included", sampling, coupling * COUNT, 1000)
report("1,000 samples, n = 5000", "{:.3g} s, {:.0f} MiB".format(*alone("MODEL.stationary(5000).sample(1000)")))
report(
    "100 tableaux of size 1000", "{:.3g} s, {:.0f} MiB".format(*alone("MODEL.stationary(1000).sample_tableaux(100)"))
)

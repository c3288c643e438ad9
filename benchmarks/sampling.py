"""The exact sampler against a monotone coupling."""

import numba
import numpy as np
from harness import alone, compare, report, seconds

import asep
from asep._numerics.random_kernel import next_bits
from asep._runtime.jit import high_product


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
report(
    "100 tableaux of size 1000", "{:.3g} s, {:.0f} MiB".format(*alone("MODEL.stationary(1000).sample_tableaux(100)"))
)

"""The master equation against SciPy's BiCGSTAB at n = 20, and up to its limit of 2^22 states.

The first argument, if any, is the seed of the log-normal rates.
"""

import statistics
import sys

import numpy as np
from harness import alone, by_bicgstab, compare, report, seconds

from asep import Lattice

N, RNG = 20, np.random.default_rng(int(sys.argv[1]) if sys.argv[1:] else 0)
LATTICES = {
    "a slow bond": Lattice(N, alpha=0.7, beta=0.4, q=0.3, u={N // 2: 0.2}),
    "log-normal rates": Lattice(N, alpha=0.7, beta=0.4, q=0.2, u=RNG.lognormal(0, 0.5, N - 1)),
    "near coexistence": Lattice(N, alpha=0.2, beta=0.21, u={N // 2: 0.95}),
    "q = u": Lattice(N, alpha=0.7, beta=0.4, q=1, u={N // 2: 0.95}),
}

Lattice(14, alpha=1, beta=1, u={1: 2}).stationary()  # This loads the kernels.
ratios = []
for name, lattice in LATTICES.items():
    ours, (theirs, _) = seconds(lattice.stationary, repeats=1), by_bicgstab(lattice.generator(), repeats=1)
    ratios.append(theirs / ours)
    compare(f"{name}, n = {N}, against BiCGSTAB", ours, theirs, 1)
mean = statistics.geometric_mean(ratios)
report("their geometric mean", f"{mean:.1f}× (target 2×)", mean >= 2)

for n in 14, 18, 22:
    lattice = f"asep.Lattice({n}, alpha=0.7, beta=0.4, q=0.3, u={{{n // 2}: 0.2}})"
    for what, code in ("stationary", f"{lattice}.stationary()"), ("evolve to t = 10", f"asep.evolve({lattice}, [10])"):
        report(f"{what}, n = {n}", "{:.3g} s, {:,.0f} MiB".format(*alone(code)))

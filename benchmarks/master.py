"""The master equation of a lattice with a slow bond, up to its limit of 2^22 states."""

import sys

from harness import alone, report

for n in map(int, sys.argv[1:] or (14, 18, 22)):
    lattice = f"asep.Lattice({n}, alpha=0.7, beta=0.4, q=0.3, u={{{n // 2}: 0.2}})"
    for what, code in ("stationary", f"{lattice}.stationary()"), ("evolve to t = 10", f"asep.evolve({lattice}, [10])"):
        report(f"{what}, n = {n}", "{:.3g} s, {:,.0f} MiB".format(*alone(code)))

"""Pools, driving, resets and networks on one core against the package tasep, and the memory of long ones."""

import math
import warnings

from harness import alone, report
from hops import a_hop, in_hops_of_tasep

import asep

warnings.simplefilter("ignore", asep.MixingWarning)


def segments(n):
    edges = [("a", "c", n // 3), ("b", "c", n // 3), ("c", "d", n // 3)]
    return asep.Network(edges, enter={"a": 0.3, "b": 0.3}, leave={"d": 0.8})


def torus(n):
    side = math.isqrt(n)
    steps = [(x, y, (x + dx) % side, (y + 1 - dx) % side) for x in range(side) for y in range(side) for dx in (0, 1)]
    return asep.Network([(side * x + y, side * v + w, 0) for x, y, v, w in steps], particles=side * side // 2)


CASES = {
    "a pool": lambda n: asep.Lattice(n, alpha="0.8*tanh((n - N)/(0.6*n))", beta=0.4),
    "a driven entry": lambda n: asep.Lattice(n, alpha="0.3 + 0.2*sin(t/50)", beta=1),
    "resets": lambda n: asep.Lattice(n, alpha=0.7, beta=0.4, reset="1/n"),
    "frequent resets": lambda n: asep.Lattice(n, alpha=0.7, beta=0.4, reset=0.01),
    "three segments": segments,
    "a torus": torus,
}
for name, make in CASES.items():
    short, long = make(1000), make(10**6)
    start = "flat" if name == "a torus" else 0.4
    a_short = a_hop(short, time=2e6 if name == "frequent resets" else 2e5, initial=start)
    in_hops_of_tasep(f"{name}, n = 1000", a_short, 0.5)
    a_long = a_hop(long, repeats=1, time=1000, initial=start)
    figure = f"{a_long:.1f} ns a hop, {a_long / a_short:.1f}× (at most 4×)"
    report(f"{name}, n = 1,000,000", figure, a_long <= 4 * a_short)

for n in 10**6, 4 * 10**6:
    ring = f"asep.Network([('a', 'b', {n // 2}), ('b', 'a', {n // 2})], particles={n // 2})"
    code = f"import warnings; warnings.simplefilter('ignore'); asep.simulate({ring}, time=5, initial='flat')"
    report(f"two segments, n = {n:,}", f"{alone(code)[1]:.0f} MiB")

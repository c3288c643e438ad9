"""The simulator on one core against the package tasep, and the memory of a long system.

The argument, if any, is a file with the rates of a gene. Without it a gene of 198 codons is drawn at random.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import tasep
from harness import alone, compare, report, seconds
from hops import ENDS, SPAN, a_hop, a_hop_of_tasep, in_hops_of_tasep, silenced

import asep
from asep import Lattice
from asep.formats import read_system

warnings.simplefilter("ignore", asep.MixingWarning)
EXAMPLES = Path(__file__).parents[1] / "examples" / "systems"
QUIETLY = "import warnings; warnings.simplefilter('ignore'); "
RNG = np.random.default_rng(0)


def against_tasep(what, lattice, time, target=30, **options):
    ours, theirs = a_hop(lattice, 7, time=time, **options), a_hop_of_tasep()
    figure = f"{ours:.1f} ns a hop against {theirs:.0f}, {theirs / ours:.1f}× (target {target}×)"
    report(what, figure, theirs / ours >= target)


against_tasep("n = 1000, equal rates", Lattice(1000, **ENDS), 10 * SPAN)
rates = asep.formats.read_rates(sys.argv[1]) if sys.argv[1:] else RNG.uniform(1, 15, 198)
for alpha in 0.15, 10:
    gene = Lattice.from_hop_rates(rates, alpha=alpha, particle_size=9)
    against_tasep(f"a gene of {gene.n} codons, size 9, α = {alpha}", gene, 5e6)

for name, q, tries in ("one way", 0, 2e8), ("one way, a longer run", 0, 1e9), ("q = 0.3", 0.3, 1e8):
    short, long = (
        a_hop(Lattice(n, q=q, u=RNG.uniform(1, 2, n - 1), **ENDS), time=tries / n, initial=RNG.integers(2, size=n))
        for n in (1000, 10**6)
    )
    figure = f"{short:.1f} and {long:.1f} ns a hop, {long / short:.1f}× (at most 3×)"
    report(f"rates by site, n = 1000 and 1,000,000, {name}", figure, long <= 3 * short)

with silenced():
    langmuir = {"Omega_a": 0.3, "Omega_d": 0.3, "mc_step": SPAN, "rand": tasep.RandState(1)}
    elapsed = seconds(lambda: tasep.Tasep(1000).lk_evolve(**ENDS, **langmuir))
lattice = Lattice(1000, attach=0.3 / 1000, detach=0.3 / 1000, **ENDS)
compare(
    "Langmuir kinetics, n = 1000, against tasep",
    seconds(lambda: asep.simulate(lattice, time=SPAN, initial="empty")),
    elapsed,
    1,
)

for name, (ring, time) in {
    "equal rates": (Lattice.ring(1000, 300), 2e5),
    "a slow bond": (Lattice.ring(1000, 500, u={1: 0.1}), 5e5),
    "log-normal rates": (Lattice.ring(1000, 500, u=RNG.lognormal(0, 1, 1000)), 1e6),
    "particles of size 5": (Lattice.ring(1000, 100, particle_size=5), 5e5),
    "five particles": (Lattice.ring(1000, 5), 8e6),
    "five holes": (Lattice.ring(1000, 995), 8e6),
    "size 5, ten holes": (Lattice.ring(1000, 198, particle_size=5), 4e6),
}.items():
    against_tasep(f"a one-way ring of 1000, {name}", ring, time, 15, initial="flat")


in_hops_of_tasep("q = 0.3, n = 1000", a_hop(Lattice(1000, q=0.3, **ENDS), time=1e5), 0.4)
for sigma in 0.25, 0.5, 1:
    rough = Lattice(1000, q=0.2, u=RNG.lognormal(0, sigma, 999), **ENDS)
    in_hops_of_tasep(f"log-normal u, σ = {sigma}, with q = 0.2", a_hop(rough, time=2e5, initial=0.5), 0.4)
in_hops_of_tasep("two species, n = 1000", a_hop(Lattice(1000, q=0.3, second_class=20, **ENDS), time=5e4), 0.4)
systems = {path.stem: read_system(path) for path in sorted(EXAMPLES.glob("*.toml"))}
pausing = {"|0 -> |1": 0.3, "10 -> 01": 1, "1 -> p": 0.005, "p -> 1": 0.1, "1| -> 0|": 1}
systems["pausing, size 1"] = asep.ParticleSystem(1000, pausing)
systems["frequent pauses"] = asep.ParticleSystem(1000, pausing | {"1 -> p": 0.5, "p -> 1": 1})
cycle = {"|0 -> |a": 0.3, "a -> b": 3, "b -> a": 1, "b -> c": 4, "c0 -> 0a": 2, "c| -> 0|": 1}
systems["a cycle of steps"] = asep.ParticleSystem(1000, cycle)
ONE_WAY = "pausing", "pausing, size 1", "frequent pauses", "a cycle of steps"
for name, system in systems.items():
    start = {"abc": {"A": 333, "B": 333, "C": 334}, "kls": {"1": 400}}.get(name)
    short = system.replace(n=1000, start=start)
    settled = asep.simulate(short, time=2e3, burn_in=0, snapshots=1, rng=0).snapshots[0, 0]
    a_short = a_hop(short, time=3e5 if name == "pausing" else 5e4, initial=settled)
    in_hops_of_tasep(
        f"{name}, n = 1000", a_short, 0.2 if name in ONE_WAY else {"bridge": 1, "two-lanes": 2}.get(name, 3)
    )
    if name == "pausing":
        settled = np.append(settled[:-9], [0] * 9)  # So that copies of it keep their distance.
    a_long = a_hop(
        short.replace(n=10**6, start=start and {x: 1000 * count for x, count in start.items()}),
        repeats=1,
        time=200,
        initial=np.tile(settled, 1000),
    )
    report(
        f"{name}, n = 1,000,000",
        f"{a_long:.1f} ns an event, {a_long / a_short:.1f}× (at most 3×)",
        a_long <= 3 * a_short,
    )

for n in 250_000, 10**6:
    code = f"asep.simulate(asep.formats.read_system({str(EXAMPLES / 'bridge.toml')!r}, n={n}), time=20)"
    report(f"bridge, n = {n:,}", f"{alone(QUIETLY + code)[1]:.0f} MiB")

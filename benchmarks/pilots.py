"""What the pilots cost: a run towards the steady state against the same run from its default start, which has none.

A process that mixes well may take half as long again. A long run of a given time may take a tenth longer.
"""

import warnings
from pathlib import Path

import numpy as np
from harness import report, seconds

import asep
from asep import Lattice
from asep._runtime.work import one_thread
from asep.formats import read_system

warnings.simplefilter("ignore", asep.MixingWarning)
EXAMPLES = Path(__file__).parents[1] / "examples" / "systems"
GENE = Lattice.from_hop_rates(np.random.default_rng(1).lognormal(2.3, 0.5, 300), alpha=0.15, particle_size=10)
PAUSING = read_system(EXAMPLES / "pausing.toml")
# Each has its time, or None if it stops by itself, and its target.
CASES = {
    "low density": (Lattice(100, alpha=0.2, beta=0.7), None, 1.5),
    "high density": (Lattice(100, alpha=0.7, beta=0.3), None, 1.5),
    "maximal current": (Lattice(100, alpha=1, beta=1), None, 1.5),
    "two species": (Lattice(20, alpha=0.7, beta=0.4, q=0.3, second_class=3), None, 1.5),
    "a ring with a slow bond": (Lattice.ring(50, 20, u={10: 0.5}), None, 1.5),
    "the parallel update": (Lattice(100, alpha=0.3, beta=0.6, u=0.75, update="parallel"), None, 1.5),
    "a gene": (GENE, None, 1.5),
    "pausing": (PAUSING, None, 1.5),
    "two lanes": (read_system(EXAMPLES / "two-lanes.toml"), None, 1.5),
    "a run of a millisecond": (Lattice(20, alpha=0.7, beta=0.4), 1e4, 1.5),
    "a run of ten relaxation times": (Lattice(1000, alpha=0.7, beta=0.4), 1e5, 1.5),
    "a long run": (Lattice(1000, alpha=0.7, beta=0.4), 2e6, 1.1),
    "a long run of a gene": (GENE, 1e7, 1.1),
    "a long run of a system": (PAUSING, 2e6, 1.1),
}


def duration(process, time, seeds, **start):
    return sum(seconds(lambda seed=seed: asep.simulate(process, time=time, rng=seed, **start), 2) for seed in seeds)


with one_thread():
    for name, (process, time, target) in CASES.items():
        seeds = range(3 if target < 1.5 else 10)
        plain = duration(process, time, seeds, initial="flat" if process.is_ring else "empty")
        checked = duration(process, time, seeds)
        figure = f"{checked / len(seeds):.3g} s, {checked / plain:.2f} times as long (at most {target})"
        report(name, figure, checked <= target * plain)

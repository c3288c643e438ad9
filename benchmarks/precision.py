"""Runs that stop by themselves: whether their errors cover the exact values, and what they cost.

Two errors must cover the current and the mean density at least 90% of the time. A run, with its burn-in, may take three
times the hops of the shortest fixed run that meets its precision without a warning for half of the seeds. That one gets
the best of several burn-ins. The argument is the number of seeds.
"""

import sys
import warnings
from itertools import count

import numpy as np
from harness import report

import asep
from asep import Lattice
from asep._runtime.work import one_thread

warnings.simplefilter("ignore", asep.MixingWarning)
SEEDS, TRIED = int(sys.argv[1]) if sys.argv[1:] else 200, 11
PAUSING = {"|0 -> |1": 0.3, "10 -> 01": 1, "1 -> p": 0.02, "p -> 1": 0.1, "1| -> 0|": 0.8}
CASES = {
    "coexistence": (Lattice(20, alpha=0.2, beta=0.2), 0.05, 1),
    "coexistence, finer": (Lattice(12, alpha=0.2, beta=0.2), 0.01, 1),
    "coexistence, longer": (Lattice(60, alpha=0.2, beta=0.2), 0.1, 1),
    "maximal current": (Lattice(100, alpha=1, beta=1), 0.01, 1),
    "low density": (Lattice(100, alpha=0.2, beta=0.7), 0.01, 1),
    "a jam": (Lattice(100, alpha=0.7, beta=0.1), 0.01, 1),
    "a jam of long particles": (Lattice(24, alpha=1, beta=1, u={16: 0.1}, particle_size=4), 0.02, 1),
    "equilibrium": (Lattice(10, alpha=0.5, beta=0.5, gamma=0.5, delta=0.5, q=1), 0.02, 1),
    "pausing": (asep.ParticleSystem(6, PAUSING), 0.02, 1),
    "coexistence, 4 replicas": (Lattice(20, alpha=0.2, beta=0.2), 0.02, 4),
    "coexistence, 64 replicas": (Lattice(20, alpha=0.2, beta=0.2), 0.02, 64),
}


def is_enough(run, precision):
    scale = max(abs(run.current), 0.1 * run.hops / (run.time * run.replicas * (run.n + 1)))
    return not run.warnings and max(run.current_error / scale, run.mean_density_error / run.mean_density) <= precision


def shortest(lattice, precision, replicas, start):
    """The time and burn-in together, from below in steps of a fifth."""
    for total in (start * 1.2**step for step in count()):
        for part in (0.02, 0.15) if replicas < 32 else (0.15, 0.4, 0.8):
            times = {"time": total * (1 - part), "burn_in": total * part, "replicas": replicas}
            runs = (asep.simulate(lattice, rng=seed, **times) for seed in range(TRIED))
            if sum(is_enough(run, precision) for run in runs) > TRIED / 2:
                return total


with one_thread():
    for name, (lattice, precision, replicas) in CASES.items():
        exact, seeds = lattice.stationary(), range(SEEDS if replicas < 32 else SEEDS // 2)
        runs = [asep.simulate(lattice, precision=precision, replicas=replicas, rng=(seed, 1)) for seed in seeds]
        covered = [
            np.mean([abs(getattr(run, key) - getattr(exact, key)) <= 2 * getattr(run, f"{key}_error") for run in runs])
            for key in ("current", "mean_density", "residence_time", "density")
        ]
        spent = np.mean([run.time + run.burn_in for run in runs])
        cost = spent / shortest(lattice, precision, replicas, spent / 6)
        figure = "covered {:.0%}, {:.0%} (residence {:.0%}, sites {:.0%})".format(*covered) + f"; cost {cost:.1f}×"
        report(name, figure, min(covered[:2]) >= 0.9 and cost <= 3 and not any(run.warnings for run in runs))

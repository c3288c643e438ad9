"""Whether the simulator's error bars cover the exact values, over lattices, run lengths, replicas and starts.

Among runs that do not warn, two errors must cover the exact value at least 90% of the time, and on the worst site and
the worst bond of each lattice at least 85%. An ample run may warn at most 5% of the time. The allowance for rare events
may add at most a tenth to an error that is resolved: one under a tenth of its value, at a place that is covered 90% of
the time without the allowance. The argument is the number of seeds for each setting.
"""

import sys
import warnings
from collections import defaultdict
from itertools import product
from typing import NamedTuple
from unittest import mock

import numpy as np
from harness import report
from scipy import stats

import asep
from asep import Lattice
from asep.core.work import one_thread
from asep.dynamics.simulator import rare_events

warnings.simplefilter("ignore", asep.MixingWarning)
SEEDS = int(sys.argv[1]) if sys.argv[1:] else 20
LATTICES = {
    "maximal current": Lattice(20, alpha=1, beta=1),
    "low density": Lattice(20, alpha=0.2, beta=0.7),
    "high density": Lattice(12, alpha=0.7, beta=0.2, gamma=0.1, delta=0.05, q=0.3),
    "coexistence": Lattice(12, alpha=0.2, beta=0.2),
    "symmetric": Lattice(8, alpha=0.8, beta=0.6, gamma=0.2, delta=0.1, q=1),
    "slow ends": Lattice(5, alpha=0.02, beta=0.02, q=1),
    "two species": Lattice(6, alpha=0.7, beta=0.4, gamma=0.1, delta=0.2, q=0.3, second_class=2),
    "Langmuir": Lattice(10, alpha=0.2, beta=0.3, attach=0.05, detach=0.03),
    "ring with a defect": Lattice.ring(12, particles=5, u={6: 0.3}),
    "extended": Lattice.from_hop_rates(np.random.default_rng(0).uniform(1, 5, 20), alpha=0.5, particle_size=4),
}
# Lengths and burn-ins are in relaxation times, the inverse of the spectral gap.
LENGTHS = {1: (10, 30, 100, 300, 1000, 3000), 4: (10, 100, 300, 1000), 32: (0.3, 3, 30, 300), 100: (3, 100, 500)}
STARTS = {"cold": 0, "a short burn-in": 2, "a long burn-in": 20, "stationary": 0}
# These are slow to show their rarest events, however soon they relax, so each has its own times.
RARE = {
    "a pause": (Lattice.from_hop_rates([10] * 24 + [0.1] + [10] * 10, alpha=0.001, particle_size=10), 1e5),
    "a slow exit": (Lattice.from_hop_rates([1000, 1], alpha=0.001), 1e6),
    "a pause in a jam": (Lattice(6, alpha=0.019, beta=0.0016, u=[10, 3, 10, 10, 10]), 3e5),
    "a crowded queue": (Lattice.from_hop_rates([10] * 15 + [0.1], alpha=0.05), 5e4),
    "drop-off": (Lattice(8, alpha=0.3, beta=0.01, detach={8: 100}), 1e4),
    "a localised second-class particle": (Lattice(30, alpha=0.2, beta=0.8, second_class=1), 2e4),
}
RARE_SETTINGS = list(product((1, 4, 40), (1, 3, 10)))
PROFILES = "density", "second_class_density", "bond_currents"
RESOLVED = 0.1


class Outcome(NamedTuple):
    quiet: bool
    covered: dict
    covered_without: dict
    growth: dict


def trial(lattice, exact, **options):
    with mock.patch.object(rare_events, "with_allowances", wraps=rare_events.with_allowances) as spy:
        run = asep.simulate(lattice, **options)
    covered = {
        name: np.abs(getattr(run, name) - getattr(exact, name)) <= 2 * getattr(run, f"{name}_error") + 1e-12
        for name in ("current", "mean_density", *PROFILES)
    }
    without, growth = {}, {}
    for name in PROFILES:
        plain = spy.call_args.args[1]
        second = plain.kinds[:, 1] if run.second_class else np.zeros((2, run.n))
        value, before = second if name == "second_class_density" else getattr(plain, name)
        without[name] = np.abs(value - getattr(exact, name)) <= 2 * before
        is_small = (before > 0) & (before < RESOLVED * np.minimum(abs(value), abs(1 - value)))
        growth[name] = getattr(run, f"{name}_error") / np.where(is_small, before, np.inf)
    return Outcome(not run.warnings, covered, without, growth)


def reaches(coverage, count, target):
    """A few quiet runs cannot tell a coverage from a slightly lower one."""
    return coverage >= target or (count < 1000 and stats.binom.cdf(coverage * count, count, target) > 0.01)


def mean_coverage(outcomes):
    quiet = [outcome.covered for outcome in outcomes if outcome.quiet]
    names = "current", "mean_density", "density", "bond_currents"
    return {name: float(np.mean([np.mean(covered[name]) for covered in quiet] or 1)) for name in names}


def summarise(name, outcomes, ample):
    quiet, coverage = sum(outcome.quiet for outcome in outcomes), min(mean_coverage(outcomes).values())
    figure = f"{1 - quiet / len(outcomes):6.1%} warn; {quiet:6,} quiet runs, least coverage {coverage:.1%}"
    report(name + " (ample)" * ample, figure, reaches(coverage, quiet, 0.9) and quiet >= 0.95 * len(outcomes) * ample)


def worst_places(name, outcomes):
    quiet = [outcome for outcome in outcomes if outcome.quiet]
    first, second, bond = (np.mean([outcome.covered[key] for outcome in quiet], axis=0).min() for key in PROFILES)
    site, growth = min(first, second), 1
    for key in PROFILES:
        was_right = np.mean([outcome.covered_without[key] for outcome in quiet], axis=0) >= 0.9
        for ratios in np.array([outcome.growth[key] for outcome in quiet]).T[was_right]:
            growth = max(growth, np.median(ratios[ratios > 0]) if ratios.any() else 1)
    figure = f"worst site {site:.1%}, bond {bond:.1%} of {len(quiet):,} runs; resolved errors grow {growth - 1:.1%}"
    report(name, figure, min(site, bond) >= 0.85 and growth <= 1.1)


by_setting, by_lattice = defaultdict(list), defaultdict(list)
settings = [(replicas, length, start) for replicas in LENGTHS for length, start in product(LENGTHS[replicas], STARTS)]
with one_thread():
    for number, (name, lattice) in enumerate(LATTICES.items()):
        exact, relaxation = lattice.stationary(), 1 / lattice.spectral_gap()
        for (index, (replicas, length, start)), seed in product(enumerate(settings), range(SEEDS)):
            initial = "stationary" if start == "stationary" else "step" if lattice.is_ring else "empty"
            times = {"time": length * relaxation, "burn_in": STARTS[start] * relaxation}
            outcome = trial(lattice, exact, initial=initial, replicas=replicas, rng=(seed, index, number), **times)
            ample = start in ("a long burn-in", "stationary") and length >= (3 if replicas >= 32 else 1000)
            by_setting[f"{replicas} × {length:g} relaxation times, {start}", ample].append(outcome)
            by_lattice[name].append(outcome)
    for name, (lattice, time) in RARE.items():
        exact = lattice.stationary()
        for (replicas, factor), seed in product(RARE_SETTINGS, range(3 * SEEDS)):
            times = {"time": factor * time / replicas, "initial": "stationary"}
            by_lattice[name].append(trial(lattice, exact, replicas=replicas, rng=(seed, replicas, factor), **times))
for (name, ample), outcomes in by_setting.items():
    summarise(name, outcomes, ample)
for name, outcomes in by_lattice.items():
    worst_places(name, outcomes)
everything = [outcome for outcomes in by_lattice.values() for outcome in outcomes]
summarise(f"all {len(everything):,} runs", everything, False)
ample_runs = [outcome for (_, ample), outcomes in by_setting.items() if ample for outcome in outcomes]
summarise(f"{len(ample_runs):,} runs", ample_runs, True)
print("coverage:", {name: round(value, 3) for name, value in mean_coverage(everything).items()})

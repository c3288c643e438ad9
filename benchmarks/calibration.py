"""Whether the simulator's error bars cover the exact values, over phases, run lengths, replicas and starts.

Among runs that do not warn, two errors must cover the exact value at least 90% of the time. An ample run may warn at
most 5% of the time. The argument is the number of seeds for each setting.
"""

import sys
import warnings
from collections import defaultdict
from itertools import product

import numpy as np
from harness import report
from scipy import stats

import asep
from asep import Lattice
from asep.core.work import one_thread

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
QUANTITIES = "current", "mean density", "a site", "a bond"


def is_ample(replicas, length, start):
    return start in ("a long burn-in", "stationary") and length >= (3 if replicas >= 32 else 1000)


def trial(lattice, exact, relaxation, replicas, length, start, seed):
    """Whether the run was quiet, and then whether two errors cover each quantity."""
    initial = "stationary" if start == "stationary" else "step" if lattice.is_ring else "empty"
    times = {"time": length * relaxation, "burn_in": STARTS[start] * relaxation}
    run, place = asep.simulate(lattice, initial=initial, replicas=replicas, rng=seed, **times), seed[0] % lattice.n
    misses = (
        (run.current - exact.current, run.current_error),
        (run.mean_density - exact.mean_density, run.mean_density_error),
        (run.density[place] - exact.density[place], run.density_error[place]),
        (run.bond_currents[place] - exact.bond_currents[place], run.bond_currents_error[place]),
    )
    return not run.warnings, *(abs(miss) <= 2 * error + 1e-12 for miss, error in misses)


def summarise(name, outcomes, ample):
    quiet = outcomes[outcomes[:, 0], 1:]
    coverage = quiet.mean(axis=0).min() if len(quiet) else 1
    figure = f"{1 - outcomes[:, 0].mean():6.1%} warn; {len(quiet):6,} quiet runs"
    figure += f", least coverage {coverage:.1%}" * bool(len(quiet))
    # A few quiet runs cannot tell 90% from 80%.
    covers = coverage >= 0.9 or (len(quiet) < 1000 and stats.binom.cdf(coverage * len(quiet), len(quiet), 0.9) > 0.01)
    report(name + " (ample)" * ample, figure, covers and not (ample and outcomes[:, 0].mean() < 0.95))


groups, ample_runs = defaultdict(list), []
settings = [(replicas, length, start) for replicas in LENGTHS for length, start in product(LENGTHS[replicas], STARTS)]
with one_thread():
    for number, (name, lattice) in enumerate(LATTICES.items()):
        exact, relaxation = lattice.stationary(), 1 / lattice.spectral_gap()
        for index, setting in enumerate(settings):
            seeds = ((seed, index, number) for seed in range(SEEDS))
            outcomes = np.array([trial(lattice, exact, relaxation, *setting, seed) for seed in seeds])
            groups["{} × {:g} relaxation times, {}".format(*setting), is_ample(*setting)].append(outcomes)
            groups[f"all runs of {name}", False].append(outcomes)
            if is_ample(*setting):
                groups[f"ample runs of {name}", True].append(outcomes)
                ample_runs.append(outcomes)
for (name, ample), parts in sorted(groups.items(), key=lambda item: item[0][0][0].isalpha()):
    summarise(name, np.concatenate(parts), ample)
everything = np.concatenate([part for (name, _), parts in groups.items() if name.startswith("all") for part in parts])
summarise("everything", everything, False)
summarise("everything", np.concatenate(ample_runs), True)
print("coverage:", dict(zip(QUANTITIES, everything[everything[:, 0], 1:].mean(axis=0).round(3).tolist(), strict=True)))

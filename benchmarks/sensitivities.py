"""How often two errors of the sensitivities cover the exact values, over all runs that are not refused.

The argument, if any, is the number of seeds for each lattice.
"""

import sys
import time
from fractions import Fraction

import numpy as np
from harness import report

import asep

SEEDS, STEP = int(sys.argv[1]) if sys.argv[1:] else 40, Fraction(1, 10**4)
# The ends of long lattices have exact values. All bonds have them where the master equation is small.
LONG = (300, "0.2", "0.21"), (100, "0.21", "0.2"), (100, "0.2", "0.25"), (50, "0.3", "0.3"), (100, "1", "1")
SHORT = {
    "two bottlenecks": ([5, 5, "0.05", 5, 5, 5, 5, 5, "0.055", 5, 5], 1),
    "a slow exit behind a slower entry": (["0.1", *[1] * 9, "0.3"], 1),
    "particles of size 4": (["0.3", *[3, 1, 2, "0.7"] * 5], 4),
}


def exact(rates, size, bond):
    def log_current(factor):
        alpha, *others = (Fraction(rate) * (factor if index == bond else 1) for index, rate in enumerate(rates))
        return np.log(asep.Lattice.from_hop_rates(others, alpha=alpha, particle_size=size).stationary().current)

    return (log_current(1 + STEP) - log_current(1 / (1 + STEP))) / (2 * np.log1p(float(STEP)))


def calibrate(name, rates, size, bonds):
    lattice = asep.Lattice.from_hop_rates(rates[1:], alpha=rates[0], particle_size=size)
    truth, covered, start = np.array([exact(rates, size, bond) for bond in bonds]), [], time.process_time()
    for seed in range(SEEDS):
        try:
            found = asep.sensitivities(lattice, rng=seed)
        except asep.MixingError:
            continue
        covered.append(abs(found.values[bonds] - truth) <= 2 * found.values_error[bonds])
    mean, worst, each = np.mean(covered), np.mean(covered, axis=0).min(), (time.process_time() - start) / SEEDS
    text = f"{mean:.0%} covered (90%), the worst bond {worst:.0%} (85%), {SEEDS - len(covered)} refused, {each:.2f} s"
    report(name, text, mean >= 0.9 and worst >= 0.85)


for name, (rates, size) in SHORT.items():
    calibrate(name, rates, size, list(range(len(rates))))
for n, alpha, beta in LONG:
    calibrate(f"the ends of n = {n}, α = {alpha}, β = {beta}", [alpha, *[1] * (n - 1), beta], 1, [0, n])

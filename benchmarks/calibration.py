"""Whether the simulator's error bars cover the exact values, over processes, run lengths, replicas and starts.

Every run that gives an error counts, whether it warns or not. Two errors must cover the current and the mean density in
90% of them, and the worst site and the worst bond of each process in 85%. An ample run may warn at most 5% of the time,
and a process that mixes well is never refused. The *width* is the median error over the true root mean square error.

The first argument is the number of seeds for each setting. Further ones choose parts: lengths, starts, rare, hard,
varying.
"""

import sys
import warnings
from collections import defaultdict
from itertools import product
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
from harness import report
from scipy import stats

import asep
from asep import Lattice, ParticleSystem
from asep._runtime.work import one_thread
from asep.formats import read_system

warnings.simplefilter("ignore", asep.MixingWarning)
SEEDS = int(sys.argv[1]) if sys.argv[1:] else 12
EXAMPLES = Path(__file__).parents[1] / "examples" / "systems"
TASEP = {"|0 -> |1": 0.3, "10 -> 01": 1, "1| -> 0|": 0.8}
PROCESSES = {
    "maximal current": Lattice(20, alpha=1, beta=1),
    "low density": Lattice(20, alpha=0.2, beta=0.7),
    "high density": Lattice(12, alpha=0.7, beta=0.2, gamma=0.1, delta=0.05, q=0.3),
    "coexistence": Lattice(12, alpha=0.2, beta=0.2),
    "coexistence, longer": Lattice(60, alpha=0.2, beta=0.2),
    "symmetric": Lattice(8, alpha=0.8, beta=0.6, gamma=0.2, delta=0.1, q=1),
    "slow ends": Lattice(5, alpha=0.02, beta=0.02, q=1),
    "two species": Lattice(6, alpha=0.7, beta=0.4, gamma=0.1, delta=0.2, q=0.3, second_class=2),
    "Langmuir": Lattice(10, alpha=0.2, beta=0.3, attach=0.05, detach=0.03),
    "ring with a defect": Lattice.ring(12, particles=5, u={6: 0.3}),
    "extended": Lattice.from_hop_rates(np.random.default_rng(0).uniform(1, 5, 20), alpha=0.5, particle_size=4),
    "pausing": ParticleSystem(6, TASEP | {"1 -> p": 0.02, "p -> 1": 0.1}),
    "a short bridge": read_system(EXAMPLES / "bridge.toml").replace(n=6, beta=0.2),
}
MERGE, FORK = [("a", "c", 3), ("b", "c", 3), ("c", "d", 3)], [("a", "b", 4), ("a", "b", 4, 0.02), ("b", "a", 3)]
VARYING = {
    "a pool": Lattice(14, alpha="0.8*tanh((9 - N)/3)", beta=0.2),
    "a pool with two stable sizes": Lattice(12, alpha="0.05 + 0.8*(N/n)^2", beta=0.25),
    "resets": Lattice(14, alpha=0.7, beta=0.2, reset=0.05),
    "rare resets": Lattice(12, alpha=0.7, beta=0.1, reset=2e-4),
    "a merge": asep.Network(MERGE, enter={"a": 0.1, "b": 0.4}, leave={"d": 0.8}),
    "a loop with a rare branch": asep.Network(FORK, particles=6),
}
# Lengths and burn-ins are in relaxation times, the inverse of the spectral gap.
LENGTHS = {1: (1, 3, 10, 30, 100, 300, 3000), 4: (3, 30, 100, 1000), 32: (0.3, 3, 30, 300), 100: (3, 100)}
BURN_INS = {"a chosen burn-in": None, "no burn-in": 0, "a short burn-in": 2, "a long burn-in": 20, "stationary": None}
# These are slow to show their rarest events, however soon they relax, so each has its own time.
RARE = {
    "a pause": (Lattice.from_hop_rates([10] * 24 + [0.1] + [10] * 10, alpha=0.001, particle_size=10), 1e5),
    "a slow exit": (Lattice.from_hop_rates([1000, 1], alpha=0.001), 1e6),
    "a pause in a jam": (Lattice(6, alpha=0.019, beta=0.0016, u=[10, 3, 10, 10, 10]), 3e5),
    "a crowded queue": (Lattice.from_hop_rates([10] * 15 + [0.1], alpha=0.05), 5e4),
    "a crowded queue of long particles": (
        Lattice.from_hop_rates([10] * 30 + [0.056] + [10] * 3, alpha=0.02, particle_size=5),
        3e4,
    ),
    "drop-off": (Lattice(8, alpha=0.3, beta=0.01, detach={8: 100}), 1e4),
    "a localised second-class particle": (Lattice(30, alpha=0.2, beta=0.8, second_class=1), 2e4),
    "a lane that empties": (ParticleSystem(6, TASEP | {"1/0 -> 0/1": 5}, lanes=2), 1e4),
}
CONTACT = ParticleSystem(16, {"10 -> 11": 3, "01 -> 11": 3, "1 -> 0": 1}, ring=True, start={"1": 16})
LONG_PAUSE = ParticleSystem(9, TASEP | {"|0 -> |1": 0.04, "1| -> 0|": 1, "11111 -> 1111p": 1, "p -> 1": 1e-4})
# A run from one start gets these wrong. Each has what is known of it, or None if it is solved; the times of its runs,
# with None for a run that stops by itself; and the number of runs for each seed.
HARD = {
    "a second-class particle and a slow bond": (
        Lattice(30, alpha=1, beta=1, u={15: 0.2}, second_class=1),
        {"mean_density": 29 / 60},
        {1e4: 2, 1e6: 2, None: 0.1},
    ),
    "the same on 12 sites": (Lattice(12, alpha=1, beta=1, u={6: 0.1}, second_class=1), None, {1e3: 5, 1e5: 5, None: 3}),
    "the bridge, whose two letters are equal": (
        read_system(EXAMPLES / "bridge.toml").replace(beta=0.1, charges={"+": 1, "-": -1}),
        {"mean_density": 0},
        {1e5: 1, None: 0.1},
    ),
    "ABC": (
        read_system(EXAMPLES / "abc.toml").replace(q=0.5),
        {"current": 0, "density": np.full(60, 1 / 3)},
        {1e5: 1, None: 0.1},
    ),
    "the contact process": (CONTACT, {"mean_density": 0, "density": np.zeros(16)}, {1e2: 2, 1e4: 2, None: 2}),
    "a jam that must first form": (Lattice(100, alpha=0.7, beta=0.3), None, {100: 10, 1e3: 10, 1e4: 10}),
    "a long pause that needs a queue": (LONG_PAUSE, None, {1e5: 3, 1e7: 2, None: 0.1}),
    "a trap whose entry hardly ever fits": (
        ParticleSystem(12, TASEP | {"|0 -> |1": 0.04, "110011001100 -> 11001100110x": 1}),
        {"current": 0, "mean_density": 1},
        {1e5: 1},
    ),
    "a wandering shock": (Lattice(100, alpha=0.2, beta=0.2), None, {300: 10, 3e4: 10}),
    "a localised shock": (Lattice(500, alpha=0.2, beta=0.18), None, {1e5: 10, None: 10}),
    "a localised shock, shorter": (Lattice(200, alpha=0.2, beta=0.17), None, {1e5: 15, None: 15}),
    "a localised shock at the exit": (Lattice(200, alpha=0.1, beta=0.12, q=0.4), None, {None: 10}),
    "a localised shock, parallel": (Lattice(200, alpha=0.2, beta=0.17, u=0.75, update="parallel"), None, {None: 15}),
}
NAMES = "current", "mean_density", "density", "second_class_density", "bond_currents"


class Outcome(NamedTuple):
    warned: bool
    misses: dict
    """By name, the estimate less the truth. It is empty if the run was refused."""
    errors: dict


def trial(process, truth, **options):
    try:
        run = asep.simulate(process, **options)
    except asep.MixingError:
        return Outcome(True, {}, {})
    names = [name for name in NAMES if hasattr(truth, name)]
    misses = {name: np.ravel(getattr(run, name) - getattr(truth, name)) for name in names}
    return Outcome(bool(run.warnings), misses, {name: np.ravel(getattr(run, f"{name}_error")) for name in names})


def coverages(outcomes, name):
    """Return for each place how often two errors cover it, and how many runs gave it an error."""
    covered = [
        np.where(np.isnan(own.errors[name]), np.nan, abs(own.misses[name]) <= 2 * own.errors[name] + 1e-12)
        for own in outcomes
        if name in own.misses
    ]
    if len({len(own) for own in covered}) > 1:  # Different processes have only their means in common.
        covered = [own.mean(keepdims=True) for own in covered]
    counts = np.isfinite(covered).sum(axis=0) if covered else np.zeros(1)
    return np.where(counts > 0, np.nansum(covered, axis=0) / np.maximum(counts, 1), 1), int(counts.min())


def width(settings, name):
    ratios = []
    for outcomes in settings:
        misses, errors = (np.array([part[name] for own in outcomes if name in (part := own[k])]) for k in (1, 2))
        if len(misses) > 1 and (spread := np.sqrt(np.mean(misses**2))) > 1e-12:
            ratios += [ratio for ratio in np.sqrt(np.mean(errors**2, axis=1)) / spread if np.isfinite(ratio)]
    return f"{np.median(ratios):.1f}" if ratios else "none"


def reaches(coverage, count, target):
    """A few runs cannot tell a coverage from a slightly lower one."""
    return coverage >= target or (count < 1000 and stats.binom.cdf(coverage * count, count, target) > 0.01)


def summarise(title, settings, *, is_ample=False, may_refuse=False):
    """`settings` has a list of outcomes for each process and setting."""
    outcomes, is_met, parts = [outcome for own in settings for outcome in own], True, []
    for name in NAMES:
        covered, count = coverages(outcomes, name)
        is_met &= reaches(covered.min(), count, 0.9 if name in NAMES[:2] else 0.85)
        parts.append(f"{covered.min():4.0%}" if count else "   -")
    warned, refused = np.mean([own.warned for own in outcomes]), np.mean([not own.misses for own in outcomes])
    unknown = np.mean([any(np.isnan(errors).any() for errors in own.errors.values()) for own in outcomes])
    figure = (
        f"{len(outcomes):6,} runs, {warned:4.0%} warn, {unknown:3.0%} NaN, {refused:4.0%} refused; {' '.join(parts)}; "
        f"width {width(settings, 'current')}, {width(settings, 'mean_density')}, {width(settings, 'density')}"
    )
    report(
        title + " (ample)" * is_ample,
        figure,
        is_met and (may_refuse or not refused) and warned <= 0.05 + (not is_ample),
    )


def by_length():
    by_setting, by_process = defaultdict(list), defaultdict(list)
    settings = [
        (replicas, length, start) for replicas in LENGTHS for length, start in product(LENGTHS[replicas], BURN_INS)
    ]
    for number, (name, process) in enumerate(PROCESSES.items()):
        exact, relaxation = process.stationary(), 1 / process.spectral_gap()
        for index, (replicas, length, start) in enumerate(settings):
            options = {"replicas": replicas, "time": length * relaxation}
            options |= {"initial": start} if start == "stationary" else {}
            options |= {} if BURN_INS[start] is None else {"burn_in": BURN_INS[start] * relaxation}
            outcomes = [trial(process, exact, rng=(seed, index, number), **options) for seed in range(SEEDS)]
            is_ample = BURN_INS[start] in (None, 20) and length >= (3 if replicas >= 32 else 1000)
            by_setting[f"{replicas} × {length:g} relaxation times, {start}", is_ample].append(outcomes)
            by_process[name].append(outcomes)
        outcomes = [trial(process, exact, precision=0.03, rng=(seed, number)) for seed in range(SEEDS)]
        by_setting["to a precision", True].append(outcomes)
    for (title, is_ample), own in by_setting.items():
        summarise(title, own, is_ample=is_ample)
    for title, own in by_process.items():
        summarise(title, own)
    summarise("all lengths", [outcomes for own in by_setting.values() for outcomes in own])


def from_given_starts():
    """The truth is then the average over the time of the exact evolution."""
    for replicas, length in product((1, 4, 32), (1, 10, 100)):
        settings = []
        for number, process in enumerate(own for own in PROCESSES.values() if own.n <= 12):
            start, time = "step" if process.is_ring else "empty", length / process.spectral_gap()
            times = time * np.linspace(0, 1, 400) ** 2
            density = np.trapezoid(asep.evolve(process, times, initial=start).density, times, axis=0) / time
            truth = SimpleNamespace(density=density, mean_density=density.mean().round(12))
            options = {"initial": start, "time": time, "replicas": replicas}
            settings.append([trial(process, truth, rng=(seed, number), **options) for seed in range(2 * SEEDS)])
        summarise(f"{replicas} × {length} relaxation times from a given start", settings)


def rare_events():
    for name, (process, time) in RARE.items():
        exact, seeds = process.stationary(), range(2 * SEEDS)
        settings = [
            [trial(process, exact, time=factor * time / count, replicas=count, rng=(seed, count)) for seed in seeds]
            for count, factor in product((1, 4, 40), (1, 3, 10))
        ]
        summarise(name, settings)
        summarise(
            f"{name}, to a precision", [[trial(process, exact, precision=0.05, rng=seed) for seed in range(10 * SEEDS)]]
        )


def pools_resets_and_networks():
    for name, process in VARYING.items():
        exact, relaxation, seeds = process.stationary(), 1 / process.spectral_gap(), range(10 * SEEDS)
        lengths = {"time": 30 * relaxation}, {"time": 300 * relaxation}, {"precision": 0.03}
        summarise(name, [[trial(process, exact, rng=seed, **length) for seed in seeds] for length in lengths])


def hard_cases():
    for name, (process, known, times) in HARD.items():
        truth = process.stationary() if known is None else SimpleNamespace(**known)
        for time, count in times.items():
            outcomes = [trial(process, truth, time=time, rng=seed) for seed in range(max(round(count * SEEDS), 1))]
            summarise(name + (f", for {time:g}" if time else ""), [outcomes], may_refuse=known is not None)


PARTS = {"lengths": by_length, "starts": from_given_starts, "rare": rare_events, "hard": hard_cases}
PARTS["varying"] = pools_resets_and_networks
print("Covered: the current, the mean density, and the worst site, second-class site and bond.")
print("Width: of the current, the mean density and the profile.")
with one_thread():
    for part in sys.argv[2:] or PARTS:
        PARTS[part]()

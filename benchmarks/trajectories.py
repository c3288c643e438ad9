"""What single histories cost beside a plain run, in time and in memory."""

import time
import warnings

from harness import alone, report, seconds

import asep
from asep._runtime.work import one_thread, thread_count

warnings.simplefilter("ignore", asep.MixingWarning)
STEP, EVEN = asep.Lattice(2_400, alpha=0, beta=0), asep.Lattice(1000, alpha=0.7, beta=0.4)


def heights():
    return asep.trajectories(STEP, [1000], replicas=10_000, initial="step", bonds=[1_200], rng=1)


def plain():
    return asep.simulate(EVEN, time=1e6, rng=1)


with one_thread():
    ours, theirs = (seconds(work, 2) / work().hops * 1e9 for work in (heights, plain))
figure = f"{ours:.1f} ns a hop against {theirs:.1f}, {ours / theirs:.2f}× (at most 1.5×)"
report("from a step, t = 1000, 10,000 replicas, on one core", figure, ours <= 1.5 * theirs)
before = time.process_time()
elapsed = seconds(heights, 1)
cores = (time.process_time() - before) / elapsed
report("the same on all cores", f"{cores:.1f} of {thread_count()} are busy", cores > 0.8 * min(thread_count(), 2))

lattice = "asep.Lattice(32_000, alpha=0.3, beta=0.7)"
elapsed, peak = alone(f"asep.trajectories({lattice}, [t / 100 for t in range(10_000)], replicas=100, initial=0.3)")
report(
    "the particle number, n = 32,000, 100 replicas, 10,000 times",
    f"{elapsed:.0f} s, {peak:.0f} MiB (under 300)",
    peak < 300,
)

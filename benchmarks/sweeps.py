"""Sweeps on two workers, and their memory."""

import tempfile
import tracemalloc
from pathlib import Path

from harness import compare, report, seconds

from asep.sweep import Sweep


def sweep_peak_mib(count):
    with tempfile.TemporaryDirectory() as folder:
        tracemalloc.start()
        Sweep(n=2, alpha=f"0.1:1:{count}", beta=1).save(Path(folder, "sweep.csv"), workers=2)
        peak = tracemalloc.get_traced_memory()[1] / 2**20
        tracemalloc.stop()
    return peak


slow_points = Sweep(n="70000:70015:16", alpha=0.7, beta=0.4, q=1.2)
one, two = (seconds(lambda k=k: list(slow_points.run(workers=k)), repeats=1) for k in (1, 2))
compare("16 slow points, two workers against one, start-up included", two, one, 1.7)
sweep_peak_mib(100)
report(
    "a sweep's own memory at 2,000 and 20,000 points",
    f"{sweep_peak_mib(2_000):.2f} and {sweep_peak_mib(20_000):.2f} MiB",
)

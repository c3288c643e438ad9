"""Phase diagrams of short lattices on one core, against version 0.3. The argument, if any, is the seed of the rates."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from harness import alone, compare, release, seconds

os.environ["NUMBA_NUM_THREADS"] = "1"
GAMMA, DELTA, Q = np.random.default_rng(int(sys.argv[1]) if sys.argv[1:] else 0).uniform(0, [0.2, 0.2, 0.9]).round(3)
SWEEP = f"sweep -n 100 --alpha 0.01:1:100 --beta 0.01:1:100 --gamma {GAMMA} --delta {DELTA} -q {Q} --workers 1"
LOOP = f"""
for step in range(2_000):
    Model(alpha=0.1 + step / 2_000, beta=0.4, gamma={GAMMA}, delta={DELTA}, q={Q}).stationary(100).density
"""


def sweep(environment):
    with tempfile.TemporaryDirectory() as folder:
        line = [sys.executable, "-m", "asep", *SWEEP.split(), "-o", Path(folder, "phases.csv")]
        subprocess.run(line, env=environment, check=True)


with release() as earlier:
    ours, theirs = (seconds(lambda own=own: sweep(own), repeats=2) for own in (None, earlier))
    compare("asep sweep, 100 × 100 points at n = 100, as a whole process", ours, theirs, 8)
    ours, theirs = (alone(LOOP, own, warm_up=LOOP)[0] / 2_000 for own in (None, earlier))
    compare("one stationary(100).density in a loop", ours, theirs, 4)

"""A simulated sweep of many genes on one core: the share of its time that the kernel takes, and its memory."""

import sys
import tempfile
from pathlib import Path

import numpy as np
from harness import alone, report

from asep.ribosomes.genes.genetic_codes import CODONS, STOP_CODONS

GENES, CODONS_A_GENE = 5_000, 500
TIME = float(sys.argv[1]) if len(sys.argv) > 1 else 1e5
SENSE = [codon for codon in CODONS if codon not in STOP_CODONS]

SWEEP = """
from asep.methods.montecarlo.driver import replicas
from asep.sweep import Sweep

def sweep(genes, path):
    Sweep(
        simulate=True, genes=genes, codon_rates={table!r}, particle_size=9, alpha=0.15, beta=10,
        time={time}, burn_in={time} / 100, seed=1,
    ).save(path, workers=1)

def timed(*arguments, kernel=replicas.advance):
    global in_kernel
    began = time.perf_counter()
    result = kernel(*arguments)
    in_kernel += time.perf_counter() - began
    return result

sweep(dict(first="ATG" * 500 + "TAA"), "{stem}.first.csv")  # Loads the kernel, or compiles it.
replicas.advance, in_kernel, start = timed, 0, time.perf_counter()
sweep("{stem}.fa", "{stem}.csv")
open("{stem}.kernel", "w").write(str(in_kernel))
"""


def measure(count, folder):
    rng, stem = np.random.default_rng(0), Path(folder, str(count))
    table = dict(zip(SENSE, rng.uniform(1.5, 15, len(SENSE)).tolist(), strict=True))
    with stem.with_suffix(".fa").open("w") as fasta:
        for number in range(count):
            print(f">gene{number}\nATG{''.join(rng.choice(SENSE, CODONS_A_GENE - 2))}TAA", file=fasta)
    elapsed, peak = alone(SWEEP.format(table=table, time=TIME, stem=stem))
    return elapsed, float(stem.with_suffix(".kernel").read_text()) / elapsed, peak


with tempfile.TemporaryDirectory() as folder:
    measure(1, folder)  # A compilation would raise the peak of the next.
    _, _, few = measure(GENES // 50, folder)
    elapsed, share, many = measure(GENES, folder)
report(f"{GENES:,} genes, time {TIME:g}", f"{elapsed:.0f} s, {share:.0%} in the kernel (target 80%)", share >= 0.8)
report(f"peak memory, {GENES // 50} and {GENES:,} genes", f"{few:.0f} and {many:.0f} MiB", many < 1.05 * few)

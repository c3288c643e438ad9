"""A whole genome to a precision, with profiles, against version 0.3 and against the same sweep at a fixed time.

Usage: genome.py GENES TIMES, with NCBI's coding sequences of E. coli, and a table of dwell times by codon, in seconds.
"""

import sys
import tempfile
from pathlib import Path

from harness import alone, compare, release, report

from asep.sweep import read_results

GENES, TABLE = sys.argv[1:]
WARM_UP = "asep.simulate(asep.Lattice(300, alpha=0.1, beta=1, particle_size=10), precision=0.05)"
SWEEP = """
import warnings
warnings.simplefilter("ignore")
rates = asep.formats.read_codon_rates({table!r}, dwell_times=True)
sweep = asep.sweep.Sweep(
    simulate=True, genes={genes!r}, codon_rates=rates, particle_size=10, alpha=0.15, beta=10, seed=1, {length}
)
sweep.save("{stem}.csv", profiles="{stem}.profiles.csv", workers=1)
"""

with tempfile.TemporaryDirectory() as folder:
    stem = Path(folder, "fixed")
    fixed, _ = alone(
        SWEEP.format(table=TABLE, genes=GENES, length="time=50_000, burn_in=1_000", stem=stem), None, WARM_UP
    )
    stem = Path(folder, "precise")
    elapsed, peak = alone(SWEEP.format(table=TABLE, genes=GENES, length="precision=0.05", stem=stem), None, WARM_UP)
    with release() as earlier:
        code = SWEEP.format(table=TABLE, genes=GENES, length="precision=0.05", stem=Path(folder, "earlier"))
        before, _ = alone(code, earlier, WARM_UP)
    warned = [bool(row["warnings"]) for row in read_results(f"{stem}.csv") if not row["error"]]
compare(f"{len(warned):,} genes to a precision of 0.05, against version 0.3", elapsed, before, 2)
report("the same against a time of 50,000", f"{elapsed / fixed:.1f} times as long")
report("genes that warn", f"{sum(warned) / len(warned):.1%} (under 2%)", sum(warned) < 0.02 * len(warned))
report("peak memory", f"{peak:,.0f} MiB (under 500)", peak < 500)

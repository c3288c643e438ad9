"""Reading a million rates, beside NumPy's reader, which checks nothing and is told the layout."""

import tempfile
from pathlib import Path

import numpy as np
from harness import report, seconds

from asep.formats import read_rates

LINES = 1_000_000
LAYOUTS = {
    "one rate a line": ("", "{rate}", {}),
    "codon and rate": ("", "ATG {rate}", {"usecols": 1}),
    "site, codon, rate": ("site,codon,rate\n", "{site},ATG,{rate}", {"usecols": 2, "delimiter": ",", "skiprows": 1}),
    "as R writes it": ('"","x"\n', '"{site}",{rate}', {"usecols": 1, "delimiter": ",", "skiprows": 1}),
}


def measure(path, name, header, line, layout):
    rates = np.random.default_rng(0).uniform(1, 10, LINES).round(6).tolist()
    path.write_text(header + "".join(line.format(site=i, rate=rate) + "\n" for i, rate in enumerate(rates, 1)))
    assert read_rates(path).tolist() == rates
    ours, bare = seconds(lambda: read_rates(path), repeats=2), seconds(lambda: np.loadtxt(path, **layout), repeats=2)
    report(f"{LINES:,} lines, {name}", f"{ours:.2f} s, {ours / bare:.1f} times numpy.loadtxt")


with tempfile.TemporaryDirectory() as folder:
    for name, layout in LAYOUTS.items():
        measure(Path(folder, "rates.csv"), name, *layout)

"""The stationary state at many points, exact or simulated, on all cores or on a cluster.

>>> sweep = Sweep(n=4, alpha="0.5:1:2", beta=1)
>>> [(row["alpha"], round(row["current"], 4), row["phase"]) for row in sweep.run(workers=1)]
[(0.5, 0.2778, 'maximal current'), (1.0, 0.3333, 'maximal current')]
"""

from asep.sweep.results import read_results
from asep.sweep.sweep import Sweep

__all__ = ["Sweep", "read_results"]

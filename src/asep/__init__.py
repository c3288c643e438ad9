"""Exact steady states and samples of the open asymmetric simple exclusion process, and staircase tableaux.

>>> import asep
>>> state = asep.Model(alpha=0.7, beta=0.4, gamma=0.1, delta=0.2, q=0.3).stationary(100)
>>> round(state.current, 8)
0.16642219
"""

from asep.core.errors import AsepError, InputError, LimitError, MixingWarning, NoUniqueStateError
from asep.core.version import __version__
from asep.dynamics.simulation import Simulation, simulate
from asep.model import Model
from asep.stationary.phase import Phase
from asep.stationary.state import StationaryState

__all__ = [
    "AsepError",
    "InputError",
    "LimitError",
    "MixingWarning",
    "Model",
    "NoUniqueStateError",
    "Phase",
    "Simulation",
    "StationaryState",
    "__version__",
    "simulate",
]

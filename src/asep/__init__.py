"""Exact steady states and samples of the open asymmetric simple exclusion process, and staircase tableaux.

>>> import asep
>>> state = asep.Model(alpha=0.7, beta=0.4, gamma=0.1, delta=0.2, q=0.3).stationary(100)
>>> round(state.current, 8)
0.16642219
"""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

from asep.core import forking as _forking  # noqa: F401  It must be in place before any engine is imported.
from asep.core.errors import (
    AsepError,
    FitWarning,
    InputError,
    InputWarning,
    LimitError,
    MixingError,
    MixingWarning,
    NoUniqueStateError,
)
from asep.core.version import __version__
from asep.dynamics.evolution import Evolution, evolve
from asep.dynamics.lattice_state import LatticeState
from asep.dynamics.run_result import Simulation
from asep.dynamics.simulation import simulate
from asep.dynamics.trajectories import Trajectories, trajectories
from asep.lattice import Lattice
from asep.model import Model
from asep.stationary.phase import Phase
from asep.stationary.state import StationaryState
from asep.storage import load, save
from asep.system import ParticleSystem
from asep.translation.fit import Fit, fit_rates
from asep.translation.sensitivity import Sensitivities, sensitivities

__all__ = [
    "AsepError",
    "Evolution",
    "Fit",
    "FitWarning",
    "InputError",
    "InputWarning",
    "Lattice",
    "LatticeState",
    "LimitError",
    "MixingError",
    "MixingWarning",
    "Model",
    "NoUniqueStateError",
    "ParticleSystem",
    "Phase",
    "Sensitivities",
    "Simulation",
    "StationaryState",
    "Trajectories",
    "__version__",
    "evolve",
    "fit_rates",
    "load",
    "save",
    "sensitivities",
    "simulate",
    "trajectories",
]

_SUBPACKAGES = ("formats", "plots", "sweep", "tableaux", "verify")

if TYPE_CHECKING:
    from asep import formats as formats
    from asep import plots as plots
    from asep import sweep as sweep
    from asep import tableaux as tableaux
    from asep import verify as verify
else:

    def __getattr__(name: str) -> ModuleType:
        """Load a subpackage when it is first named, so that `import asep` stays quick."""
        if name not in _SUBPACKAGES:
            raise AttributeError(f"module 'asep' has no attribute {name!r}")
        return import_module(f"asep.{name}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *_SUBPACKAGES})

"""Figures, as `matplotlib.figure.Figure` objects. They need the ``plot`` extra, and never touch pyplot."""

from asep.plots.deviations import deviations_figure
from asep.plots.evolution import evolution_figure
from asep.plots.paths import trajectories_figure
from asep.plots.profile import profile_figure, simulation_figure
from asep.plots.space_time import space_time_figure
from asep.plots.sweeps import sweep_figure
from asep.plots.translation import fit_figure, sensitivities_figure

__all__ = [
    "deviations_figure",
    "evolution_figure",
    "fit_figure",
    "profile_figure",
    "sensitivities_figure",
    "simulation_figure",
    "space_time_figure",
    "sweep_figure",
    "trajectories_figure",
]

"""Figures, as `matplotlib.figure.Figure` objects. They need the ``plot`` extra, and never touch pyplot."""

from asep.plots.profile import profile_figure

__all__ = ["profile_figure"]

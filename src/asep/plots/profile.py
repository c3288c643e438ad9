"""Density profiles."""

from typing import TYPE_CHECKING, Any

import numpy as np

from asep.methods.ansatz.long_lattices import is_weakly_asymmetric, known_phase
from asep.methods.ansatz.phase import Phase
from asep.plots.canvas import GREY, Canvas, require_kind
from asep.plots.curves import curves_of, finish_profile, require_exact, require_same_sites
from asep.plots.network import network_figure
from asep.results.evolution import Evolution
from asep.results.run import Simulation
from asep.results.state import StationaryState
from asep.results.trajectories import Trajectories

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_ERROR_BARS = 250


def profile_figure(
    state: StationaryState | Simulation[Any] | Evolution[Any] | Trajectories[Any], *, ax: "Axes | None" = None
) -> "Figure":
    """Draw the exact profile. A dashed line is the limit n → ∞ of one species, unless the asymmetry is weak.

    A run is drawn as by `simulation_figure`, an evolution as by `evolution_figure`, and trajectories as by
    `trajectories_figure`. A network is drawn as a graph, coloured by its density.
    """
    if isinstance(state, Simulation | Evolution | Trajectories):
        return state.plot(ax=ax)
    require_exact(state)
    if state.lattice._process.graph:
        return network_figure(state.lattice, {"": state.density}, ax)
    canvas, lattice = Canvas(ax), state.lattice
    axes, sites = canvas.panels[0], np.arange(1, lattice.n + 1)
    style: dict[str, Any] = {"marker": "o" if lattice.n <= 40 else "", "markersize": 3.5, "linewidth": 1.6}
    for curve, colour in zip(curves_of(lattice), canvas.colours(), strict=False):
        axes.plot(sites, curve.of(state), color=colour, label=curve.label or "exact", **style)
    if (phase := known_phase(lattice._process)) and not is_weakly_asymmetric(lattice._process):
        _draw_limit(axes, phase, lattice.n)
    finish_profile(canvas, lattice)
    return canvas.figure


def simulation_figure(
    run: Simulation[Any], exact: StationaryState | None = None, *, ax: "Axes | None" = None
) -> "Figure":
    """Draw a simulated profile with one standard error, over the exact one if that is given."""
    require_kind(run, Simulation, "the result of asep.simulate")
    if run.lattice._process.graph:
        return network_figure(run.lattice, {"": run.density}, ax)
    if exact is not None:
        require_same_sites(exact, run.lattice)
    canvas, sites, is_sparse = Canvas(ax), np.arange(1, run.n + 1), run.n <= _MOST_ERROR_BARS
    axes, curves = canvas.panels[0], curves_of(run.lattice)
    for curve, colour in zip(curves, canvas.colours(), strict=False):
        means, errors, label = curve.of(run), curve.of(run, "_error"), curve.label or "simulated"
        if is_sparse:
            style = "o-" if exact is None else "o"
            axes.errorbar(sites, means, errors, fmt=style, color=colour, markersize=2.2, linewidth=0.7, label=label)
        else:
            band = means - errors, means + errors
            axes.fill_between(sites, *band, color=colour, alpha=0.3, linewidth=0, rasterized=True)
            axes.plot(sites, means, color=colour, linewidth=0.6, label=label)
        if exact is not None:
            # Under single points, but over a dense band, which would hide it.
            legend = "exact steady state" if curve is curves[0] else None
            axes.plot(sites, curve.of(exact), label=legend, color="black", linewidth=0.9, zorder=1 if is_sparse else 3)
    finish_profile(canvas, run.lattice)
    return canvas.figure


def _draw_limit(axes: "Axes", phase: Phase, n: int) -> None:
    sites, levels = [0.5, n + 0.5], [phase.left_density, phase.right_density]
    if phase.name == "reverse bias":
        middle = (n + 1) / 2
        sites, levels = [sites[0], middle, middle, sites[1]], [levels[0], levels[0], levels[1], levels[1]]
    level = rf", $\rho = {phase.density:.4g}$" if phase.left_density == phase.right_density else ""
    label = rf"$n \to \infty$: {phase.name}{level}"
    axes.plot(sites, levels, color=GREY, linestyle=(0, (4, 3)), linewidth=1, label=label)

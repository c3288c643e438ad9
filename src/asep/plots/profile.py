"""Density profiles."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from asep.core.errors import InputError, NoUniqueStateError
from asep.core.rates import Rates
from asep.dynamics.lattice_state import LatticeState
from asep.dynamics.simulation import Simulation
from asep.plots.canvas import BLUE, GREY, ORANGE, finish_axes, lattice_caption, model_caption, new_figure, require_kind
from asep.process.lattice_rules import LatticeRules, model_rates
from asep.stationary.phase import phase_of
from asep.stationary.state import StationaryState
from asep.stationary.weak_asymmetry import is_weakly_asymmetric

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

ExactState = StationaryState | LatticeState

_MOST_ERROR_BARS = 250


def profile_figure(state: ExactState | Simulation) -> "Figure":
    """Draw the exact profile. A dashed line is the limit n → ∞ of one species, unless the asymmetry is weak.

    A run is drawn as by `simulation_figure`.
    """
    if isinstance(state, Simulation):
        return simulation_figure(state)
    _require_exact(state)
    if isinstance(state, LatticeState):
        rates, title = model_rates(state.lattice), lattice_caption(state.lattice)
    else:
        rates, title = state.model, model_caption(state.model, state.n, state.second_class)
    figure = new_figure()
    axes = figure.add_subplot()
    _curve(axes, state.density, BLUE, "first class" if state.second_class else "exact")
    if state.second_class:
        _curve(axes, state.second_class_density, ORANGE, "second class")
    elif rates is not None and not is_weakly_asymmetric(rates, state.n):
        _limit(axes, rates, state.n)
    finish_profile([axes], state.n, title)
    return figure


def simulation_figure(run: Simulation, exact: ExactState | None = None) -> "Figure":
    """Draw a simulated profile with one standard error, over the exact one if that is given."""
    require_kind(run, Simulation, "the result of asep.simulate")
    if exact is not None:
        require_same_sites(exact, run.lattice)
    figure = new_figure()
    axes = figure.add_subplot()
    species = [("density", BLUE, "first class"), ("second_class_density", ORANGE, "second class")]
    for name, colour, label in species if run.second_class else [("density", BLUE, "simulated")]:
        sites, means, errors = np.arange(1, run.n + 1), getattr(run, name), getattr(run, f"{name}_error")
        if run.n <= _MOST_ERROR_BARS:
            joined = "-" if exact is None else ""
            axes.errorbar(
                sites, means, errors, fmt=f"o{joined}", color=colour, markersize=2.2, linewidth=0.7, label=label
            )
        else:
            axes.fill_between(
                sites, means - errors, means + errors, color=colour, alpha=0.3, linewidth=0, rasterized=True
            )
            axes.plot(sites, means, color=colour, linewidth=0.6, label=label)
        if exact is not None:
            # Under single points, but over a dense band, which would hide it.
            style: dict[str, Any] = {
                "color": "black",
                "linewidth": 0.9,
                "zorder": 1 if run.n <= _MOST_ERROR_BARS else 3,
            }
            legend = "exact steady state" if name == "density" else None
            axes.plot(sites, getattr(exact, name).astype(float), label=legend, **style)
    finish_profile([axes], run.n, lattice_caption(run.lattice))
    return figure


def _curve(axes: "Axes", density: NDArray[Any], colour: str, label: str) -> None:
    marker = "o" if len(density) <= 40 else ""
    sites = np.arange(1, len(density) + 1)
    axes.plot(sites, density.astype(float), color=colour, marker=marker, markersize=3.5, linewidth=1.6, label=label)


def _limit(axes: "Axes", rates: Rates, n: int) -> None:
    try:
        phase = phase_of(rates)
    except NoUniqueStateError:  # One or two sites can have a state where a long lattice has none.
        return
    sites, levels = [0.5, n + 0.5], [phase.left_density, phase.right_density]
    if phase.name == "reverse bias":
        middle = (n + 1) / 2
        sites, levels = [sites[0], middle, middle, sites[1]], [levels[0], levels[0], levels[1], levels[1]]
    level = rf", $\rho = {phase.density:.4g}$" if phase.left_density == phase.right_density else ""
    axes.plot(
        sites, levels, color=GREY, linestyle=(0, (4, 3)), linewidth=1, label=rf"$n \to \infty$: {phase.name}{level}"
    )


def _require_exact(state: object) -> None:
    require_kind(state, ExactState, "an exact state, the result of stationary()")


def require_same_sites(state: ExactState, lattice: LatticeRules) -> None:
    _require_exact(state)
    if (state.n, state.second_class) != (lattice.n, lattice.second_class):
        raise InputError("the exact state and the run must have the same sites and second-class particles")


def finish_profile(panels: Sequence["Axes"], n: int, title: str) -> None:
    """A second panel is that of the second-class particles."""
    from matplotlib.ticker import MaxNLocator

    for axes, label in zip(panels, (r"density $\rho_i$", "second-class density"), strict=False):
        low, high = axes.get_ylim()
        if high - low < 1e-6 * abs(high):  # Magnified, a flat profile would show only its rounding.
            axes.set_ylim(0.9 * low, 1.1 * high)
        axes.set_xlim(0.5 - 0.015 * n, 1.015 * n + 0.5)
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
        axes.ticklabel_format(axis="y", useOffset=False)
        finish_axes(axes, "site $i$" * (axes is panels[-1]), label)
    top = panels[0]
    top.set_title(title, fontsize=9)
    if top.figure is not None and top.get_legend_handles_labels()[0]:
        top.figure.legend(loc="outside lower center", ncols=4, frameon=False, fontsize=9)

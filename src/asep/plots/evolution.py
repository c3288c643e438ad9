"""Profiles in time."""

from typing import TYPE_CHECKING, Any

import numpy as np

from asep.plots.canvas import AxesLike, Canvas, require_kind
from asep.plots.curves import curves_of, finish_profile, require_same_sites
from asep.plots.network import network_figure
from asep.results.evolution import Evolution
from asep.results.state import StationaryState

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_IN_A_LEGEND, _MOST_NETWORKS = 11, 6


def evolution_figure(path: Evolution[Any], steady: StationaryState | None = None, *, ax: AxesLike = None) -> "Figure":
    """Draw a curve for each time, in a band of one standard error, and the steady state if that is given.

    Second-class particles have a panel of their own, as has each letter and lane of a system. A network has a
    panel for each of up to six times.
    """
    require_kind(path, Evolution, "the result of asep.evolve")
    lattice, times = path.lattice, path.times
    if lattice._process.graph:
        shown = times.argsort()[np.linspace(0, len(times) - 1, min(len(times), _MOST_NETWORKS)).round().astype(int)]
        return network_figure(lattice, {f"$t$ = {times[index]:g}": path.density[index] for index in shown}, ax)
    if steady is not None:
        require_same_sites(steady, lattice)
    curves = curves_of(lattice)
    canvas = Canvas(ax, len(curves), height=min(1.6 + 2.4 * len(curves), 5.2 + 1.2 * len(curves), 40))
    from matplotlib import cm, colormaps, colors

    # The yellow end of the map is too faint on white. Colours go by rank, so that times of any spacing stay apart.
    palette = colormaps["viridis"](np.linspace(0, 0.85, len(times)))
    order, sites, listed = times.argsort(), np.arange(1, lattice.n + 1), len(times) <= _MOST_IN_A_LEGEND
    for axes, curve in zip(canvas.panels, curves, strict=True):
        labelled = curve is curves[0]
        for index, colour in zip(order, palette, strict=True):
            means, errors = curve.of(path)[index], curve.of(path, "_error")[index]
            label = f"$t$ = {times[index]:g}" if listed and labelled else None
            marker = "o" if lattice.n <= 40 else ""
            axes.plot(sites, means, color=colour, linewidth=1.2, marker=marker, markersize=3, label=label)
            if path.replicas is not None:
                band = means - errors, means + errors
                axes.fill_between(sites, *band, color=colour, alpha=0.3, linewidth=0, rasterized=lattice.n > 1000)
        if steady is not None:
            profile, label = curve.of(steady), "steady state" if labelled else None
            axes.plot(sites, profile, color="black", linestyle=(0, (4, 3)), linewidth=1, label=label)
    if not listed:
        scale = cm.ScalarMappable(colors.Normalize(-0.5, len(times) - 0.5), colors.ListedColormap(palette))
        ranks = np.linspace(0, len(times) - 1, 6).round().astype(int)
        bar = canvas.figure.colorbar(scale, ax=canvas.panels, label="time $t$")
        bar.set_ticks(ranks.tolist(), labels=[f"{time:.4g}" for time in times[order[ranks]]])
    labels = [f"density: {curve.label}" if curve.label else r"density $\rho_i$" for curve in curves]
    finish_profile(canvas, lattice, labels)
    return canvas.figure

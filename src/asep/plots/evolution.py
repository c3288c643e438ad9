"""Profiles in time."""

from typing import TYPE_CHECKING

import numpy as np

from asep.dynamics.evolution import Evolution
from asep.plots.canvas import lattice_caption, new_figure, require_kind
from asep.plots.profile import ExactState, finish_profile, require_same_sites

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_IN_A_LEGEND = 11


def evolution_figure(path: Evolution, steady: ExactState | None = None) -> "Figure":
    """Draw a curve for each time, in a band of one standard error, and the steady state if that is given.

    Second-class particles have a panel of their own.
    """
    require_kind(path, Evolution, "the result of asep.evolve")
    lattice, times = path.lattice, path.times
    if steady is not None:
        require_same_sites(steady, lattice)
    names = ["density", *["second_class_density"] * bool(lattice.second_class)]
    figure = new_figure(height=1.6 + 2.4 * len(names))
    from matplotlib import cm, colormaps, colors

    # The yellow end of the map is too faint on white. Colours go by rank, so that times of any spacing stay apart.
    palette = colormaps["viridis"](np.linspace(0, 0.85, len(times)))
    order, sites, listed = times.argsort(), np.arange(1, lattice.n + 1), len(times) <= _MOST_IN_A_LEGEND
    panels = figure.subplots(len(names), sharex=True, squeeze=False)[:, 0]
    for axes, name in zip(panels, names, strict=True):
        labelled = name == "density"
        for index, colour in zip(order, palette, strict=True):
            means, errors = getattr(path, name)[index], getattr(path, f"{name}_error")[index]
            label = f"$t$ = {times[index]:g}" if listed and labelled else None
            marker = "o" if lattice.n <= 40 else ""
            axes.plot(sites, means, color=colour, linewidth=1.2, marker=marker, markersize=3, label=label)
            if path.replicas is not None:
                band = means - errors, means + errors
                axes.fill_between(sites, *band, color=colour, alpha=0.3, linewidth=0, rasterized=lattice.n > 1000)
        if steady is not None:
            profile, label = getattr(steady, name).astype(float), "steady state" if labelled else None
            axes.plot(sites, profile, color="black", linestyle=(0, (4, 3)), linewidth=1, label=label)
    if not listed:
        scale = cm.ScalarMappable(colors.Normalize(-0.5, len(times) - 0.5), colors.ListedColormap(palette))
        ranks = np.linspace(0, len(times) - 1, 6).round().astype(int)
        bar = figure.colorbar(scale, ax=panels, label="time $t$")
        bar.set_ticks(ranks.tolist(), labels=[f"{time:.4g}" for time in times[order[ranks]]])
    finish_profile(list(panels), lattice.n, lattice_caption(lattice))
    return figure

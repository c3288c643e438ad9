"""Space-time diagrams."""

from typing import TYPE_CHECKING

import numpy as np

from asep.core.errors import InputError
from asep.core.limits import whole_number
from asep.dynamics.simulation import Simulation
from asep.plots.canvas import BLUE, ORANGE, lattice_caption, new_figure, require_kind

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PIXELS = 2_000
_SHARP_CELLS = 700


def space_time_figure(run: Simulation, replica: int = 0) -> "Figure":
    """Draw the snapshots of one replica, with time running down. Past 2,000 sites, neighbours are averaged."""
    require_kind(run, Simulation, "the result of asep.simulate")
    times = run.snapshot_times
    if len(times) < 2 or times[0] == times[-1] or not np.allclose(np.diff(times), times[1] - times[0], atol=0):
        raise InputError("a space-time diagram needs evenly spaced snapshots; give simulate a number of them")
    if (replica := whole_number(replica, "the replica")) >= run.replicas:
        raise InputError(f"the replicas of this run are numbered from 0 to {run.replicas - 1}")
    figure = new_figure(height=4.6)
    from matplotlib.colors import to_rgb
    from matplotlib.patches import Patch

    every = -(-len(times) // _MOST_PIXELS)
    words, half_step = run.snapshots[replica, ::every], (times[1] - times[0]) * every / 2
    edges = np.linspace(0, run.n, min(run.n, _MOST_PIXELS) + 1).astype(int)
    image = np.ones((len(words), len(edges) - 1, 3))
    for content, colour in (1, BLUE), (2, ORANGE):
        shares = np.array([np.add.reduceat(word == content, edges[:-1], dtype=float) for word in words]) / np.diff(
            edges
        )
        image -= shares[..., np.newaxis] * (1 - np.array(to_rgb(colour)))
    axes = figure.add_subplot()
    extent = 0.5, run.n + 0.5, times[::every][-1] + half_step, times[0] - half_step
    # Cells that are larger than a pixel keep sharp edges; smaller ones are blended.
    blending = "nearest" if max(image.shape) <= _SHARP_CELLS else "antialiased"
    axes.imshow(image.clip(0, 1), extent=extent, aspect="auto", interpolation=blending)
    axes.locator_params(axis="x", integer=True)
    axes.set(xlabel="site $i$", ylabel="time $t$")
    axes.set_title(lattice_caption(run.lattice), fontsize=9)
    if run.second_class:
        species = [Patch(color=BLUE, label="first class"), Patch(color=ORANGE, label="second class")]
        figure.legend(handles=species, loc="outside lower center", ncols=2, frameon=False, fontsize=9)
    return figure

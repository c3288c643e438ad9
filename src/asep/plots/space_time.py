"""Space-time diagrams."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from asep._numerics.wide import Floats
from asep._runtime.checks import whole_number
from asep.errors import InputError
from asep.plots.canvas import COLOURS, AxesLike, Canvas, lattice_caption, literal, require_kind
from asep.results.run import Simulation

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PIXELS = 2_000
_SHARP_CELLS = 700


def space_time_figure(run: Simulation[Any], replica: int = 0, *, ax: AxesLike = None) -> "Figure":
    """Draw the snapshots of one replica, with time running down. Past 2,000 sites, neighbours are averaged.

    Each lane has a panel of its own.
    """
    require_kind(run, Simulation, "the result of asep.simulate")
    times = run.snapshot_times
    if len(times) < 2 or times[0] == times[-1] or not np.allclose(np.diff(times), times[1] - times[0], atol=0):
        raise InputError("a space-time diagram needs evenly spaced snapshots; give simulate a number of them")
    if (replica := whole_number(replica, "the replica")) >= run.replicas:
        raise InputError(f"the replicas of this run are numbered from 0 to {run.replicas - 1}")
    lanes, letters = run.lattice.lanes, run.lattice.letters
    canvas = Canvas(ax, lanes, lanes, width=min(2.8 + 2.8 * lanes, 40), height=4.6)
    from matplotlib import colormaps
    from matplotlib.colors import to_rgb
    from matplotlib.patches import Patch

    drawn = [number for number, letter in enumerate(letters) if letter != "0"]
    palette = COLOURS if len(drawn) <= len(COLOURS) else colormaps["turbo"](np.linspace(0, 1, len(drawn)))
    colours = {number: to_rgb(colour) for number, colour in zip(drawn, palette, strict=False)}
    every = -(-len(times) // _MOST_PIXELS)
    half_step = (times[1] - times[0]) * every / 2
    extent = 0.5, run.n + 0.5, times[::every][-1] + half_step, times[0] - half_step
    for lane, axes in enumerate(canvas.panels):
        image = _image(run.snapshots[replica, ::every].reshape(-1, lanes, run.n)[:, lane], colours)
        # Cells that are larger than a pixel keep sharp edges; smaller ones are blended.
        blending = "nearest" if max(image.shape) <= _SHARP_CELLS else "antialiased"
        axes.imshow(image, extent=extent, aspect="auto", interpolation=blending)
        axes.locator_params(axis="x", integer=True)
        axes.set(xlabel=f"site $i$ of lane {lane + 1}" if lanes > 1 else "site $i$", ylabel="" if lane else "time $t$")
    canvas.title(lattice_caption(run.lattice), over_all=lanes > 1)
    if len(drawn) > 1:
        has_second_class = run.lattice._process.second_class
        names = ("", "first class", "second class") if has_second_class else list(map(literal, letters))
        canvas.legend([Patch(color=colour, label=names[number]) for number, colour in colours.items()])
    return canvas.figure


def _image(words: NDArray[np.int8], colours: dict[int, tuple[float, float, float]]) -> Floats:
    edges = np.linspace(0, words.shape[1], min(words.shape[1], _MOST_PIXELS) + 1).astype(int)
    image = np.ones((len(words), len(edges) - 1, 3))
    for number, colour in colours.items():
        counts = np.array([np.add.reduceat(word == number, edges[:-1], dtype=float) for word in words])
        image -= (counts / np.diff(edges))[..., np.newaxis] * (1 - np.array(colour))
    return image.clip(0, 1)

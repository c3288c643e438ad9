"""Single histories."""

from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

from asep._numerics.wide import Floats
from asep.plots.canvas import BLUE, ORANGE, AxesLike, Canvas, finish_axes, lattice_caption, require_kind
from asep.results.passages import FirstPassages
from asep.results.trajectories import Trajectories

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_ROWS, _MOST_PATHS, _MOST_BINS = 4, 20, 40


def trajectories_figure(paths: Trajectories[Any], *, ax: AxesLike = None) -> "Figure":
    """Draw some replicas' paths with the mean of all, and beside them the histogram at the last time.

    The first four bonds, tags and signals each have such a pair of panels. Without any, the number of particles is
    drawn.
    """
    require_kind(paths, Trajectories, "the result of asep.trajectories")
    series = paths._series()
    rows = dict(islice(series.items(), min(max(len(series) - 1, 1), _MOST_ROWS)))
    canvas = Canvas(ax, 2 * len(rows), 2, width=7.2, height=1.2 + 2.4 * len(rows))
    order = paths.times.argsort()
    for (name, values), left, right in zip(rows.items(), canvas.panels[::2], canvas.panels[1::2], strict=True):
        times, values = paths.times[order], values[:, order].astype(float)
        kind, *where = name.split("_")
        if where and times[0] > 0:  # Crossings and positions are known at the start.
            first = np.where(np.isnan(values[:, :1]), np.nan, float(where[-1]) if kind == "positions" else 0.0)
            times, values = np.append(0, times), np.hstack([first, values])
        _paths(left, times, values)
        _histogram(right, values[:, -1][np.isfinite(values[:, -1])])
        right.sharey(left)
        label = {"crossings": "crossings of bond ", "positions": "site of the tag from "}.get(kind, kind)
        finish_axes(left, "time $t$", label + "/".join(where))
        finish_axes(right, f"probability at $t$ = {times[-1]:g}", "")
        right.tick_params(labelleft=False)
    canvas.title(lattice_caption(paths.lattice), over_all=True)
    canvas.legend()
    return canvas.figure


def passages_figure(passages: FirstPassages[Any], *, ax: AxesLike = None) -> "Figure":
    """Draw the density of the first-passage times, and beside it the share of the replicas that are not yet there."""
    require_kind(passages, FirstPassages, "the result of asep.first_passage")
    canvas, times = Canvas(ax, 2, 2, width=7.2), np.sort(passages.times[np.isfinite(passages.times)])
    left, right = canvas.panels
    if len(times):
        counts, edges = np.histogram(times, _MOST_BINS)
        left.stairs(counts / np.diff(edges) / passages.replicas, edges, fill=True, color=BLUE, alpha=0.6)
    steps = np.r_[0, times, passages.time or times.max(initial=0)]
    right.step(steps, 1 - np.r_[: len(times) + 1, len(times)] / passages.replicas, where="post", color=BLUE)
    right.set_ylim(0, 1.02)
    finish_axes(left, f"time to {passages._target}", "probability density")
    finish_axes(right, "time $t$", "share not yet there")
    canvas.title(lattice_caption(passages.lattice), over_all=True)
    return canvas.figure


def _paths(axes: "Axes", times: Floats, values: Floats) -> None:
    shown, marker = values[:_MOST_PATHS], "o" if len(times) < 4 else ""
    lines = axes.plot(times, shown.T, color=BLUE, linewidth=0.6, alpha=0.5, marker=marker, markersize=2)
    lines[0].set_label(f"{len(shown)} of {len(values):,} replicas" if len(values) > len(shown) else "replicas")
    if len(values) > 1:
        counts = np.isfinite(values).sum(axis=0)
        means = np.divide(np.nansum(values, axis=0), counts, out=np.full(len(times), np.nan), where=counts > 0)
        label = "mean" if np.all(counts == len(values)) else "mean of those on the lattice"
        axes.plot(times, means, color=ORANGE, linewidth=1.6, marker=marker, markersize=4, label=label)


def _histogram(axes: "Axes", values: Floats) -> None:
    """Draw a sideways histogram. Whole numbers get bins that each span equally many of them."""
    if len(values):
        width, is_whole = np.ptp(values) // _MOST_BINS + 1, np.array_equal(values, values.round())
        bins = np.arange(values.min() - 0.5, values.max() + width, width).tolist() if is_whole else _MOST_BINS
        axes.hist(values, bins, density=True, orientation="horizontal", color=BLUE, alpha=0.6)
    axes.set_xlim(left=0)

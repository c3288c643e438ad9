"""Large deviations of the current, beside their Gaussian approximations."""

from typing import TYPE_CHECKING

import numpy as np

from asep._numerics.wide import Floats
from asep._runtime.work import Progress
from asep.methods.request import AUTO
from asep.plots.canvas import BLUE, GREY, AxesLike, Canvas, finish_axes, lattice_caption
from asep.process.description import Description, process_of
from asep.questions.deviation_table import DeviationTable, tabulate
from asep.questions.deviations import Numbers
from asep.questions.exact import Questions

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FEW_POINTS = 15


def deviations_figure(
    lattice: Questions,
    mu: Numbers | None = None,
    j: Numbers | None = None,
    *,
    bond: int | None = None,
    ax: AxesLike = None,
    progress: Progress | None = None,
) -> "Figure":
    """Draw E(μ) and the rate function I(j), each with the parabola of the first two cumulants as a dashed line.

    Parameters
    ----------
    lattice
        Any lattice or particle system whose `current_scgf` is served.
    mu
        By default 41 values from −2 to 2.
    j
        By default 41 currents, over the slopes of E in that range.
    bond
        As in `current_scgf`.
    ax
        Two Matplotlib axes to draw on, or one whose place they share.
    progress
        Called with the finished fraction, from 0 to 1.
    """
    process_of(lattice, "deviations_figure")
    canvas = _canvas(ax)
    return _drawn(canvas, lattice, tabulate(lattice._request(AUTO, progress, bond=bond), mu, j, both=True))


def table_figure(lattice: Description, table: DeviationTable) -> "Figure":
    """Draw a table that has been computed already, as `deviations_figure` does."""
    return _drawn(_canvas(None), lattice, table)


def _canvas(ax: AxesLike) -> Canvas:
    return Canvas(ax, 2, 2, width=8.4)


def _drawn(canvas: Canvas, lattice: Description, table: DeviationTable) -> "Figure":
    left, right = canvas.panels
    mu, j = _exact(left, table.mu, table.scgf), _exact(right, table.j, table.rate_function)
    _gaussian(left, mu, table.mean * mu + table.variance * mu**2 / 2)
    if table.variance:
        # Far from the mean the parabola may dwarf the rate function, and even overflow.
        with np.errstate(over="ignore"):
            parabola = (j - table.mean) ** 2 / (2 * table.variance)
        highest = table.rate_function[np.isfinite(table.rate_function)].max(initial=0)
        _gaussian(right, j, np.minimum(parabola, 100 * highest or np.inf))
        if parabola.max(initial=0) > 2 * highest > 0:
            right.set_ylim(-0.1 * highest, 2 * highest)
    finish_axes(left, r"$\mu$", r"$E(\mu)$")
    finish_axes(right, "current $j$", "rate function $I(j)$")
    left.legend(frameon=False)
    canvas.title(lattice_caption(lattice), over_all=True)
    return canvas.figure


def _exact(axes: "Axes", x: Floats, y: Floats) -> Floats:
    """Draw the finite values, and return a fine grid over their range."""
    order = [index for index in np.argsort(x) if np.isfinite(y[index])]
    axes.plot(x[order], y[order], "o-" if len(order) <= _FEW_POINTS else "-", color=BLUE, markersize=3, label="exact")
    return np.linspace(x[order[0]], x[order[-1]], 400) if order else np.empty(0)


def _gaussian(axes: "Axes", x: Floats, y: Floats) -> None:
    axes.plot(x, y, "--", color=GREY, linewidth=1, label="Gaussian")

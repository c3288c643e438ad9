"""Curves and phase diagrams from the rows of a sweep."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from asep.core import limits
from asep.core.errors import InputError
from asep.core.rates import RATE_NAMES
from asep.plots.canvas import BLUE, ORANGE, SYMBOLS, caption, finish_axes, new_figure
from asep.sweep.axis import PARAMETERS

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Columns = dict[str, NDArray[np.float64]]

_QUANTITIES = {"mean_density": "mean density", "current": "current $J$"}
_UNSAID = {"u": 1, "second_class": 0}
_MOST_CURVES = 8
_BOUNDARY_GRID = 400


def check_plottable(varied: Sequence[str], count: int) -> None:
    if len(varied) not in (1, 2):
        raise InputError(
            f"a plot needs one or two varied parameters, and this sweep varies {', '.join(varied) or 'none'}"
        )
    limits.at_most(count, limits.PLOTTED_POINTS, "the points in a plot are limited to")


def sweep_figure(rows: Iterable[Mapping[str, Any]]) -> "Figure":
    """Draw curves for one varied parameter, and for two a phase diagram with the boundaries of n → ∞.

    `rows` come from `Sweep.run` or `read_results`. If one of two parameters is n, each size has its own curve.
    """
    names = (*PARAMETERS, *_QUANTITIES, "middle_density")
    records = (tuple(row[name] for name in names) for row in islice(rows, limits.PLOTTED_POINTS + 1))
    table = np.fromiter(records, dtype=np.dtype((float, len(names))))
    columns = dict(zip(names, table.T, strict=True))
    varied = [name for name in PARAMETERS if len(np.unique(columns[name])) > 1]
    check_plottable(varied, len(table))
    figure = new_figure(8.4, 3.7)
    panels = dict(zip(_QUANTITIES, figure.subplots(1, 2), strict=True))
    if len(varied) == 1 or (varied[1] not in RATE_NAMES and len(np.unique(columns[varied[1]])) <= _MOST_CURVES):
        _curves(panels, columns, *varied)
    else:
        for quantity, axes in panels.items():
            _map(figure, axes, columns, quantity, *varied)
    fixed = {
        name: Fraction(repr(float(columns[name][0])))
        for name in ("n", "second_class", *RATE_NAMES)
        if name not in varied
    }
    figure.suptitle(caption(item for item in fixed.items() if item[1] != _UNSAID.get(item[0])), fontsize=9)
    return figure


def _logarithmic(values: NDArray[np.float64]) -> bool:
    """Whether the values are spaced more evenly on a logarithmic scale."""
    levels = np.unique(values)
    if len(levels) < 3 or levels[0] <= 0 or levels[-1] < 20 * levels[0]:
        return False
    linear, logarithmic = (np.diff(scale).max() / np.ptp(scale) for scale in (levels, np.log(levels)))
    return bool(logarithmic < linear)


def _curves(panels: dict[str, "Axes"], columns: Columns, x: str, by: str | None = None) -> None:
    order = np.argsort(columns[x], kind="stable")
    groups = {None: order} if by is None else {k: order[columns[by][order] == k] for k in np.unique(columns[by])}
    for quantity, axes in panels.items():
        for level, rows in groups.items():
            style: dict[str, Any] = {"marker": "o" if len(rows) <= 60 else "", "markersize": 3, "linewidth": 1.3}
            own: dict[str, Any] = (
                {"color": BLUE, "label": "mean"} if by is None else {"label": f"${SYMBOLS[by]} = {level:.0f}$"}
            )
            axes.plot(columns[x][rows], columns[quantity][rows], **own | style)
            if by is None and quantity == "mean_density":
                axes.plot(
                    columns[x][rows], columns["middle_density"][rows], "--", color=ORANGE, label="middle site", **style
                )
        axes.set_xscale("log" if _logarithmic(columns[x]) else "linear")
        finish_axes(
            axes, f"${SYMBOLS[x]}$", "density" if by is None and quantity != "current" else _QUANTITIES[quantity]
        )
    panels["mean_density"].legend(frameon=False, fontsize=9)


def _map(figure: "Figure", axes: "Axes", columns: Columns, quantity: str, x: str, y: str) -> None:
    (xs, across), (ys, up) = (np.unique(columns[name], return_inverse=True) for name in (x, y))
    style: dict[str, Any] = {"cmap": "viridis"} if quantity == "current" else {"cmap": "coolwarm", "vmin": 0, "vmax": 1}
    axes.set_xscale("log" if _logarithmic(xs) else "linear")
    axes.set_yscale("log" if _logarithmic(ys) else "linear")
    drawn: Any
    if len(xs) * len(ys) <= 2 * len(across) and len(across) > 3:
        grid = np.full((len(ys), len(xs)), np.nan)
        grid[up, across] = columns[quantity]
        drawn = axes.pcolormesh(_edges(xs), _edges(ys), grid, rasterized=True, **style)
    else:
        drawn = axes.scatter(
            columns[x], columns[y], c=columns[quantity], s=26, edgecolors="black", linewidths=0.4, zorder=3, **style
        )
    figure.colorbar(drawn, ax=axes, label=_QUANTITIES[quantity])
    finish_axes(axes, f"${SYMBOLS[x]}$", f"${SYMBOLS[y]}$")
    if not columns["second_class"].any():
        _phases(axes, columns, x, y)


def _edges(levels: NDArray[np.float64]) -> NDArray[np.float64]:
    scale = np.log(levels) if _logarithmic(levels) else levels
    middles = (scale[1:] + scale[:-1]) / 2
    edges = np.r_[2 * scale[0] - middles[0], middles, 2 * scale[-1] - middles[-1]]
    return np.asarray(np.exp(edges) if _logarithmic(levels) else np.maximum(edges, 0))


def _phases(axes: "Axes", columns: Columns, x: str, y: str) -> None:
    """The boundaries of the limit n → ∞, and a name in each phase."""
    window = axes.axis()
    lines = [
        (np.geomspace if scale == "log" else np.linspace)(max(low, 0), high, _BOUNDARY_GRID + 1)[1:]
        for scale, (low, high) in ((axes.get_xscale(), window[:2]), (axes.get_yscale(), window[2:]))
    ]
    xs, ys = np.meshgrid(*lines)
    alpha, beta, gamma, delta, q, u = ({x: xs, y: ys}.get(name, xs * 0 + columns[name][0]) for name in RATE_NAMES)
    bias = np.abs(u - q)
    # The density that each end would hold the bulk at, in the direction of the bias, or 1/2 if it is no bottleneck.
    source = _end_density(np.where(u > q, alpha, delta), np.where(u > q, gamma, beta), bias)
    drain = _end_density(np.where(u > q, beta, gamma), np.where(u > q, delta, alpha), bias)
    margins = {"LD": np.minimum(drain, 0.5) - source, "HD": np.minimum(source, 0.5) - drain}
    for margin in [*margins.values(), u - q]:
        if margin.min() < 0 < margin.max():
            axes.contour(xs, ys, margin, levels=[0], colors="black", linewidths=1)
    for name, margin in (margins | {"MC": np.minimum(source, drain) - 0.5}).items():
        for side in u > q, u < q:
            if len(places := np.argwhere((margin > 0) & side)) > 0.02 * xs.size:
                middle = tuple(places[np.abs(places - places.mean(axis=0)).sum(axis=1).argmin()])
                box = {"boxstyle": "round,pad=0.2", "facecolor": "white", "alpha": 0.75, "linewidth": 0}
                axes.text(xs[middle], ys[middle], name, ha="center", va="center", fontsize=9, bbox=box)
    axes.axis(window)


def _end_density(along: Any, against: Any, bias: Any) -> Any:
    """1/(1 + a), the smaller root of bias·ρ(1 − ρ) = along·(1 − ρ) − against·ρ."""
    total = bias + along + against
    with np.errstate(all="ignore"):
        return np.nan_to_num(2 * along / total / (1 + np.sqrt(np.maximum(1 - 4 * (bias / total) * (along / total), 0))))

"""Rates in a DataFrame or a Series. pandas is never imported: whoever has one has loaded it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from asep.core.errors import InputError
from asep.formats.tables import names, sites
from asep.formats.tables.names import Role
from asep.formats.tables.roles import SAMPLED_ROWS, Column, choose_column
from asep.formats.tables.series import check_name
from asep.formats.tables.source import Source


def is_frame(value: object) -> bool:
    return hasattr(value, "columns") and hasattr(value, "iloc")


def rates_in_frame(frame: Any, name: str) -> Any:
    """The cells of the column of rates, in the order of the sites."""
    if frame.empty:
        return []
    if frame.index.name not in (None, *frame.columns):  # As its file would have it.
        frame = frame.reset_index()
    source, lines = Source(name, "row"), np.arange(1, len(frame) + 1)
    parts = [frame.iloc[:, place] for place in range(frame.shape[1])]
    columns = [_column(place, str(part.name), part) for place, part in enumerate(parts)]
    try:
        chosen = choose_column(source, columns, None, dwell_times=False)
    except InputError as error:
        cause = str(error).rpartition("; ")[0]
        raise InputError(
            f"{cause}; pass one column, as frame['rate'], or times as 1 / frame['time'].to_numpy()"
        ) from None
    for column, part in zip(columns, parts, strict=True):
        if column.role is Role.LABEL and names.names_genes(column.name or ""):
            sites.check_one_gene(source, column, [str(label) for label in part.dropna().unique()])
    sites.check_labels(source, columns, lines.tolist(), is_chosen=False)
    rates = parts[chosen.place].to_numpy()
    if (numbering := sites.numbering_column(columns, chosen)) is None:
        _check_index(source, frame)
    else:
        is_sure = numbering.role is Role.SITE and (not numbering.guessed or numbering.mostly_counts or len(parts) == 2)
        rates = rates[sites.site_order(source, numbering, _numbers(parts[numbering.place]), lines, is_sure=is_sure)]
    source.issue_warnings()
    return rates


def check_series(series: Any, name: str) -> None:
    """A Series is a sequence, and is taken in its order, whatever its index says."""
    source = Source(name, "row")
    _check_index(source, series)
    check_name(series, name)
    source.issue_warnings()


def _check_index(source: Source, table: Any) -> None:
    if len(table) and table.index.dtype.kind in "iu":
        index, lines = _column(0, "index", table.index), np.arange(1, len(table) + 1)
        sites.site_order(source, index, _numbers(table.index), lines, is_sure=False)


def _column(place: int, name: str, cells: Any) -> Column:
    sample = cells.to_numpy()[:SAMPLED_ROWS]
    return Column(place, name, [str(cell) for cell in sample], _numbers(sample))


def _numbers(cells: Any) -> NDArray[np.float64]:
    values = np.asarray(cells)
    return values.astype(float) if values.dtype.kind in "iuf" else np.array([_number(cell) for cell in values])


def _number(cell: Any) -> float:
    try:
        return np.nan if isinstance(cell, bool | np.bool_) else float(cell)
    except (TypeError, ValueError, OverflowError):
        return np.nan

"""Files of hop rates: a rate for each site of one lattice."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from asep.core import limits
from asep.core.errors import shown
from asep.core.numbers import NumberLike
from asep.formats.files import PathLike
from asep.formats.tables import names, sites
from asep.formats.tables.cells import numbers_in
from asep.formats.tables.names import Role
from asep.formats.tables.rate_table import Note, RateTable
from asep.formats.tables.roles import Column
from asep.formats.tables.table import Table, refuse_summary

_SETTING = re.compile(r"\s*(alpha|α|length|size)[:=]?\s*", re.IGNORECASE)
# Words without which no label can be a setting or a summary.
_SUSPECT = "alpha", "α", "length", "size", "total", "sum", "mean", "average", "median"


def read_rates(
    path: PathLike,
    *,
    column: str | int | None = None,
    dwell_times: bool = False,
    header: bool | None = None,
    sheet: str | int | None = None,
    scale: NumberLike | None = None,
    note: Note | None = None,
) -> NDArray[np.float64]:
    """Read a rate for each site, as `asep.Lattice.from_hop_rates` takes them.

    Parameters
    ----------
    path
        A text file or an .xlsx workbook with a row for each site, or with all the rates along one row.
    column
        The name of the column of rates, or its number from 1. It is needed where several columns could hold them.
    dwell_times
        The file holds the mean time at each site, whose inverse is the rate.
    header
        Whether the table has a header. By default that is told from how it looks.
    sheet
        The name of a workbook's sheet, or its number from 1.
    scale
        A factor for the rates, which turns tAI or another unit into the one that is wanted.
    note
        Called with a message that says what was read, and with one for each line that is taken as a title.

    Raises
    ------
    InputError
        With the line and the cause, if the rows are not the sites of one lattice, or a cell is no rate.

    Warns
    -----
    InputWarning
        If the file is read in the likeliest way, but there is another.
    """
    table = RateTable(path, column, dwell_times, header, sheet, scale)
    source, columns = table.table, table.columns
    used = [column for column in columns if any(column.cells)]
    numbering = sites.numbering_column(columns, table.chosen)
    genes: dict[Column, dict[str, None]] = {
        column: {} for column in used if column.role is Role.LABEL and names.names_genes(column.name or "")
    }
    rates, numbers, lines, count = [], [], [], 0
    for block, cells in table.blocks():
        if used[0] is not table.chosen:
            _refuse_other_rows(source, block, cells[used[0].place])
        rates.append(table.rates(block, cells[table.chosen.place]))
        if numbering is not None:
            numbers.append(numbers_in(cells[numbering.place]))
            lines.append(np.arange(block.start, block.stop) if isinstance(block, range) else np.array(block))
        for labels, found in genes.items():
            found.update(dict.fromkeys(map(str.strip, cells[labels.place])))
        count += len(block)
        limits.at_most(count, limits.SIMULATED_SITES, f"{source.name}: the number of rates is limited to")
    if all(used[0].cells[:-1]) and not cells[used[0].place][-1].strip() and count > 2:
        raise source.error(block[-1], "the last row has no label, as a row of totals has none; label it, or delete it")
    if len(columns) == 1 and table.chosen.name:
        _doubt_blank_lines(source, block[-1], count)
    for labels, found in genes.items():
        sites.check_one_gene(source, labels, found)
    sites.check_labels(source, columns, table.first_lines, is_chosen=column is not None)
    result = np.concatenate(rates)
    if numbering is not None:
        is_sure = _surely_numbers(numbering, table.chosen, len(used), is_chosen=column is not None)
        result = result[
            sites.site_order(source, numbering, np.concatenate(numbers), np.concatenate(lines), is_sure=is_sure)
        ]
    ends = [f"{rate:.6g}" for rate in (result if count <= 4 else [*result[:2], result[-1]])]
    listed = ", ".join(ends if count <= 4 else [*ends[:2], "…", ends[2]])
    table.finish(note, f"the rates of {count:,} sites" if count > 1 else "the rate of 1 site", listed)
    return result


def _doubt_blank_lines(source: Table, last_line: int, count: int) -> None:
    """A spreadsheet or a data frame of one column saves a missing value as a blank line."""
    empty = [line for line in source.blank_lines if line < last_line]
    double_spaced = len(empty) >= count - 1 > 1
    if empty and not double_spaced:
        source.warn(empty[0], "this blank line is skipped, and is not taken as a site whose rate is missing")


def _surely_numbers(numbering: Column, chosen: Column, width: int, *, is_chosen: bool) -> bool:
    """Whether a column surely numbers the sites, so that a gap in it is a fault and not only a warning."""
    if numbering.role is Role.INDEX:
        return width == 2 and not is_chosen
    return not numbering.guessed or (
        not is_chosen and (numbering.mostly_counts or width == 2 or chosen.role is Role.UNKNOWN)
    )


def _refuse_other_rows(source: Table, lines: Sequence[int], labels: Sequence[str]) -> None:
    whole = "".join(labels).lower()
    if any(word in whole for word in _SUSPECT):
        for line, label in zip(lines, labels, strict=True):
            refuse_summary(source, line, label)
            if _SETTING.fullmatch(label):
                raise source.error(line, f"{shown(label)} looks like a setting and not a site; start the line with #")

"""Files of hop rates: one rate to a line, with a label or without."""

import re
from collections.abc import Callable, Iterator
from itertools import chain, islice, takewhile
from statistics import median_low

import numpy as np
from numpy.typing import NDArray

from asep.core import limits
from asep.core.errors import InputError, shown
from asep.core.numbers import to_rate
from asep.formats.files import PathLike
from asep.formats.table import DecimalMarks, Row, Table, number_text

_LIKE_A_VALUE = re.compile(
    r"[-+−<>~]?[.,]?\d.*|[-+]?(nan|inf|infinity)|n/?a|null|none|[-?–—#].*|[lO][.,]\d+", re.IGNORECASE
)
_RATE = re.compile(r"(?<![a-z])(hop|hopping)?rates?(?![a-z])")
_NO_RATE = re.compile(r"err|dwell|uncert|(?<![a-z])(sd|se|sem|std|stdev|sigma|var|variance|log|ln|times?)(?![a-z])")
_SETTING = re.compile(r"(alpha|α|length|size)[:=]?", re.IGNORECASE)
_LONGEST_HEADING = 200


def read_rates(path: PathLike, *, note: Callable[[str], object] | None = None) -> NDArray[np.float64]:
    """Read the `hop_rates` of `asep.simulate` from a file.

    Parameters
    ----------
    path
        A text file with a rate on each line, or a label and a rate, or several columns of which one is headed "rate".
    note
        Called with a message for each line that is taken as a title or header.

    Raises
    ------
    InputError
        With the line and the cause, if a row is no rate or the file can be read in two ways.
    """
    table = Table(path, numbers_only=True)
    rows = _stripped_rows(table)
    start = list(islice(rows, _LONGEST_HEADING))
    heading = _heading(table, start)
    first = start[len(heading)]
    above = list(takewhile(lambda row: row.line < first.line, table.rows()))
    column = _rate_column(table, (heading or above)[-1:], first)
    if note is not None:
        for row in heading:
            note(f"{table.name}, line {row.line}: {shown(' '.join(_filled(row)))} is taken as a heading")
        if len(_filled(first)) > 2:
            note(f"{table.name}: the rates are taken from the column that begins with {_filled(first)[column]}")
    rates = np.fromiter(
        islice(_rates(table, chain(start[len(heading) :], rows), column), limits.SIMULATED_SITES + 1), float
    )
    limits.at_most(len(rates), limits.SIMULATED_SITES, f"{table.name}: the number of rates is limited to")
    return rates


def _stripped_rows(table: Table) -> Iterator[Row]:
    for row in table.rows():
        if not row.comment:
            if not any(cells := [cell.strip() for cell in row.cells]):
                raise table.error(row.line, "the rate is missing")
            yield row._replace(cells=cells)


def _filled(row: Row) -> list[str]:
    return [cell for cell in row.cells if cell.strip()]


def _shape(label: str) -> str:
    return re.sub("[A-Z]", "A", re.sub("[a-z]", "a", re.sub(r"\d+", "0", label)))


def _heading(table: Table, rows: list[Row]) -> list[Row]:
    """The rows before the first rate. One that might be a damaged rate is refused, since it must not be dropped."""
    numeric = [_filled(row) for row in rows if any(map(number_text, row.cells))]
    if not numeric:
        raise InputError(f"{table.name} holds no rates; it needs one number to a line, with a label or without")
    width = median_low(map(len, numeric))
    typical = next(cells for cells in reversed(numeric) if len(cells) == width)
    for count, row in enumerate(rows):
        cells = _filled(row)
        prose = len(cells) > max(len(typical), 2) + (len(typical) > 1) and not number_text(cells[0])
        labelled_alike = len(typical) > 1 and _shape(cells[0]) == _shape(typical[0])
        if any(map(number_text, cells)) and (not prose or (labelled_alike and number_text(cells[1]))):
            return rows[:count]
        if labelled_alike and len(cells) <= len(typical) and not re.search("rate", " ".join(cells[1:]), re.IGNORECASE):
            raise table.error(row.line, f"{shown(' '.join(cells))} has no rate; if it is a heading, start it with #")
        if (
            len(cells) <= len(typical)
            and _LIKE_A_VALUE.fullmatch(cells[-1])
            and not re.fullmatch("[-=]{3,}", cells[-1])
        ):
            raise table.error(
                row.line, f"{shown(cells[-1])} is not a number; if the line is a heading, start it with #"
            )
    return rows[:0]


def _rate_column(table: Table, header: list[Row], first: Row) -> int:
    """The place of the rate among the cells that are not empty. `header` is the line above, if there is one."""
    cells = _filled(first)
    numeric = [place for place, cell in enumerate(cells) if number_text(cell)]
    if any(number_text(cell.strip("[]{}(),")) and re.search(r"^[\[{(].*[^\]})]$", cell) for cell in cells):
        raise table.error(first.line, "this is a list in brackets; give one rate to a line")
    if _SETTING.fullmatch(cells[0]):
        raise table.error(first.line, f"{shown(cells[0])} looks like a setting and not a site; start the line with #")
    names = [re.sub(r"[(\[].*", "", name).lower() for row in header for name in _filled(row)]
    if len(names) == len(cells) - 1 and cells[0] in ("0", "1"):  # A table's own index often has no name.
        names.insert(0, "")
    names = names if len(names) == len(cells) else [""] * len(cells)
    named = [place for place, name in enumerate(names) if _RATE.search(name) and not _NO_RATE.search(name)]
    exact = [place for place in named if names[place].strip() in ("rate", "rates")]
    numbered = [1] if len(cells) == 2 and _site_number(cells[0]) is not None else []
    for found in exact, named, numeric, numbered:
        if len(found) == 1:
            if header and not header[0].comment and _NO_RATE.search(name := names[found[0]]):
                raise table.error(
                    header[0].line, f"the column {shown(name)} seems to hold no rates; if it does, name it 'rate'"
                )
            return found[0]
    raise table.error(
        first.line, f"it has {len(numeric)} numbers; give one rate to a line, or a header that names one column 'rate'"
    )


def _site_number(cell: str) -> int | None:
    text = number_text(cell)
    return int(float(text)) if text and "/" not in text and float(text).is_integer() else None


def _rates(table: Table, rows: Iterator[Row], column: int) -> Iterator[float]:
    marks, first = DecimalMarks(table), next(rows)
    width = len(_filled(first))
    numbered = (width, column) == (2, 1) and _site_number(_filled(first)[0]) is not None
    sites: list[int] = []
    for row in chain([first], rows):
        cells = _filled(row)
        if len(cells) != width:
            raise table.error(
                row.line,
                f"{shown(' '.join(cells))} has {len(cells)} filled columns, but {shown(' '.join(_filled(first)))} in "
                f"line {first.line} has {width}; complete the row, or start a line that is no rate with #",
            )
        if (text := number_text(cells[column])) is None:
            raise table.error(row.line, f"{shown(cells[column])} is not a number")
        table.refuse_summary(row.line, cells[0])
        if numbered:
            label, site = cells[0], _site_number(cells[0])
            sites = [*sites[-2:], -1 if site is None else site]
            if len(sites) > 1 and (sites[-1] <= sites[-2] or (len(sites) == 3 and sites[0] + sites[2] != 2 * sites[1])):
                cause = f"site {label} follows site {sites[-2]}; numbered rows must be in order, with none missing"
                raise table.error(row.line, cause)
        marks.see(row.line, cells[column])
        try:
            yield float(to_rate(text, "the rate"))
        except InputError as error:
            raise table.error(row.line, str(error)) from None
    marks.check()

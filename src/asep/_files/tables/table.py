"""A user's table as columns: the one reader behind rates, codon tables, reads and the points of a sweep."""

from collections.abc import Callable, Iterable, Sequence
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from asep._files.tables.cells import LIKE_A_VALUE, NO_VALUE, SEPARATOR, Numbers, number_text
from asep._files.tables.column import SAMPLED_ROWS, Column
from asep._files.tables.grid import Block, Grid, Row
from asep._files.tables.heading import Heading, find_heading
from asep._files.tables.one_row import turned
from asep._files.tables.source import Source
from asep._files.text import TextFile
from asep._files.workbook import is_workbook, read_sheet
from asep._numerics.exact_numbers import to_rate
from asep._numerics.rate_arrays import in_range
from asep.errors import InputError, shown

Note = Callable[[str], object]

_SUMMARY = r"(grand )?(total|sum|mean|average|median)s?:?"


class Table(Source):
    """The columns of a file, and the line of each row.

    `is_name` knows some cells of the header. The other arguments are those of `read_rates`. A table that `keeps_text`
    has no cell without a name, no remark after a row, and never runs along a row.
    """

    titles: Sequence[Row] = ()
    comments: Sequence[Row] = ()
    header_line: int | None = None
    _delimiter = ","

    def __init__(
        self,
        file: TextFile,
        is_name: Callable[[str], bool],
        *,
        column: object = None,
        header: bool | None = None,
        sheet: str | int | None = None,
        keeps_text: bool = False,
    ) -> None:
        if header is not None and not isinstance(header, bool | np.bool_):
            raise InputError(f"header must be True, False or None, not {shown(header)}")
        if is_workbook(file):
            title, text = read_sheet(file, sheet)
            super().__init__(f"{file.name}, sheet {shown(title)}", "row")
            grid = Grid(self, text, keeps_text=True)
        elif sheet is not None:
            raise InputError(f"{file.name} is no .xlsx workbook, so it has no sheet {shown(sheet)}")
        else:
            super().__init__(file.name)
            grid = Grid(self, file.text, keeps_text=keeps_text)
            grid.find_delimiter(is_name, 1 if keeps_text else column)
        if not (rows := grid.first_rows(SAMPLED_ROWS)):
            raise self.error(None, "it is empty")
        self.comments, self._keeps_text, self._delimiter = grid.comments, keeps_text, grid.delimiter
        named_comments = [row for row in self.comments if row.line < rows[0].line and any(map(is_name, row.cells))]
        along_a_row = None if keeps_text or len(rows) == SAMPLED_ROWS else turned([*named_comments, *rows])
        if along_a_row and (column is None or any(map(is_name, along_a_row[0].cells))):
            heading = find_heading(grid, along_a_row[:SAMPLED_ROWS], is_name, False if header is False else None)
            body = along_a_row[1:] if heading.header and not heading.header.comment else along_a_row
            heading = heading._replace(titles=[*self.comments, *rows[: -len(body[0].cells)]])
            self._fill(heading, [([row.line for row in body], [row.cells for row in body])])
        else:
            heading = find_heading(grid, rows, is_name, None if header is None else bool(header))
            self._fill(heading, grid.blocks(heading.first_line))
        last_above = max((row.line for row in rows if row.line < heading.first_line), default=self.header_line or 0)
        for line, cell in grid.errors.items():
            is_rule = not cell.strip("#") and (len(self.columns) > 1 or line < heading.first_line)
            if line > last_above and not is_rule:
                cause = f"{shown(cell)} may be a spreadsheet's error; if the line is a comment, put a space after its #"
                raise self.error(line, cause)

    def _fill(self, heading: Heading, blocks: Iterable[Block]) -> None:
        header, self.titles = heading.header, heading.titles
        self.header_line, width = header and header.line, (header or heading.typical).extent
        names = header.cells[:width] if header else [""] * width
        names = [name.strip() if self._keeps_text else " ".join(name.split()) for name in names]
        self.columns = [Column(place, name, []) for place, name in enumerate(names)]
        numbers, blank = [np.empty(0, int)], list[int]()
        for lines, rows in blocks:
            cells = list(chain.from_iterable(rows))
            if set(map(len, rows)) != {width} or ("" in cells[::width] and not all(map(any, rows))):
                blank += [line for line, row in zip(lines, rows, strict=True) if not row]
                kept = [Row(*row) for row in zip(lines, rows, strict=True) if "".join(row[1]).strip()]
                lines = [row.line for row in kept]
                cells = [cell for row in kept for cell in self._fitted(row, heading, width)]
            numbers.append(np.arange(lines.start, lines.stop) if isinstance(lines, range) else np.array(lines, int))
            if cells:
                for column in self.columns:
                    column.blocks.append(SEPARATOR.join(cells[column.place :: width]))
        self.lines = np.concatenate(numbers)
        if not len(self.lines):
            raise self.error(None, "it has a header or a title, but no rows of values")
        inner = [line for line in blank if line < self.lines[-1]]
        is_double_spaced = len(self.lines) > 2 and np.all(np.diff(self.lines) == 2)
        if width == 1 and inner and not is_double_spaced and not self._keeps_text:
            raise self.error(inner[0], "this blank line may be a site whose value is missing; fill it in, or delete it")

    def _fitted(self, row: Row, heading: Heading, width: int) -> list[str]:
        """Return the row at the table's width. It may lack its last cells, or have a note after them."""
        model, spare = heading.header or heading.typical, [cell.strip() for cell in row.cells[width:]]
        may_be_shifted = len(row.cells) > len(model.cells) or not heading.header
        has_more = any(spare) if self._keeps_text else may_be_shifted and any(map(LIKE_A_VALUE.fullmatch, spare))
        # White space does not show which cell is missing.
        if has_more or (self._delimiter == " " and any(map(number_text, heading.typical.cells[row.extent :]))):
            cause = f"{shown(row.text)} has {row.extent} cells, but {self.unit} {model.line} has {width}"
            raise self.error(row.line, f"{cause}; mend the row, or start it with # if it is no data")
        return row.cells[:width] + [""] * (width - len(row.cells))

    def error_in_row(self, row: int, cause: str) -> InputError:
        """Return the error for a fault in a row, counted from 0."""
        return self.error(int(self.lines[row]), cause)

    def values(self, column: Column, what: str, *, may_be_missing: bool = False) -> Numbers:
        """Return a column's numbers, none of them negative, with NaN for any that are missing."""
        values = column.numbers
        if (unusual := ~in_range(values)).any():
            self._check_cells(column, unusual, what, may_be_missing)
        self.check_decimal_marks(column)
        return values

    def _check_cells(self, column: Column, unusual: NDArray[np.bool_], what: str, may_be_missing: bool) -> None:
        seen: set[str] = set()
        for row, cell in enumerate(column):
            if not unusual[row] or cell in seen:
                continue
            seen.add(cell)
            try:
                if (text := number_text(cell)) is not None:
                    to_rate(text, what)
                elif not NO_VALUE.fullmatch(cell):
                    raise InputError(f"{shown(cell)} is not a number")
                elif not may_be_missing:
                    raise InputError(f"{what} is missing")
            except InputError as error:
                raise self.error_in_row(row, str(error)) from None

    def check_decimal_marks(self, *columns: Column) -> None:
        """Refuse commas that may separate thousands, and such points among semicolons, as in a German file."""
        with_commas, with_points = (
            [column for column in columns if any(mark in block for block in column.blocks)] for mark in ",."
        )
        if not (with_commas or (with_points and self._delimiter == ";")):
            return
        marked, mark = (with_commas[0], "comma") if with_commas else (with_points[0], "point")
        row = marked.find(r"[^\r]*,[^\r]*" if with_commas else r"[^\r]*\.[^\r]*") or 0
        cell = shown(marked.cell(row))
        if with_commas and with_points:
            raise self.error_in_row(row, f"{cell} has a comma, but other numbers have a point; use one decimal mark")
        has_fractions = any(column.has_fractions for column in columns)
        if not has_fractions and any(column.find(r"\d+") is not None for column in columns):
            advice = "remove it, or write a fraction with another number of digits"
            raise self.error_in_row(row, f"the {mark} in {cell} may be a decimal mark or separate thousands; {advice}")

    def refuse_summary(self, labels: Column) -> None:
        """Refuse a spreadsheet's row of totals, which would read like one more row of data."""
        if (row := labels.find(_SUMMARY)) is not None:
            cause = f"{shown(labels.cell(row))} looks like a summary and not data; delete the line, or rename it"
            raise self.error_in_row(row, cause)

    def report(self, note: Note | None, message: str = "") -> None:
        """Tell `note` of each title that was passed over, and of what was read."""
        if note is not None:
            for row in (row for row in self.titles if not row.comment):
                note(self.about(row.line, f"{shown(row.text)} is taken as a title"))
            if message:
                note(self.about(None, message))

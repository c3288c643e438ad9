"""The header of a table whose columns are known by their names, as those of a sweep's points are."""

import re
from collections.abc import Callable
from itertools import islice

from asep.core.errors import shown
from asep.formats.tables.cells import number_text
from asep.formats.tables.frame_table import FrameTable
from asep.formats.tables.table import Row, Table

_LONGEST_HEADING = 100


def named_header(
    table: Table | FrameTable, is_name: Callable[[str], bool], note: Callable[[str], object]
) -> Row | None:
    """The last line with a known name before the numbers begin. `note` is told of the titles above it."""
    above: list[Row] = []
    header = None
    for row in islice(table.rows(), _LONGEST_HEADING):
        if _is_likelier(row, header, is_name):
            header = row
        elif header and not row.comment and any(map(number_text, row.cells)):
            break
        above.append(row)
    for row in above:
        if header and row.line < header.line and not row.comment:
            if all(number_text(cell) for cell in row.cells if cell.strip()):
                raise table.error(row.line, "these numbers stand above the header")
            note(f"{table.name}, line {row.line}: {shown(' '.join(row.cells).strip())} is taken as a title")
    return header


def column_names(table: Table | FrameTable, header: Row) -> list[str]:
    names = [""] * _has_row_names(table, header) + [cell.strip() for cell in header.cells]
    while not names[-1]:
        names.pop()
    return names


def complete_cells(table: Table | FrameTable, row: Row, width: int) -> list[str]:
    # Only a delimiter that marks empty cells shows that it is the last ones that are missing.
    if (len(row.cells) < width and table.delimiter == " ") or "".join(row.cells[width:]).strip():
        raise table.error(row.line, f"it has {len(row.cells)} cells, but the header has {width}")
    return row.cells + [""] * (width - len(row.cells))


def _is_likelier(row: Row, header: Row | None, is_name: Callable[[str], bool]) -> bool:
    """Whether a row is a likelier header: it has as many names, and is not the first row of values."""
    count = sum(map(is_name, row.cells))
    if header is None or not count:
        return bool(count)
    if any(map(number_text, row.cells)) or (row.comment and not header.comment):
        return count > sum(map(is_name, header.cells))
    return True


def _has_row_names(table: Table | FrameTable, header: Row) -> bool:
    """R's write.table starts each row with its number, in quotes, and gives that column no name."""
    first = next((row for row in table.rows() if row.line > header.line), None)
    if not isinstance(table, Table) or first is None or len(first.cells) != len(header.cells) + 1:
        return False
    text = next(islice(table.file.lines(), first.line - 1, None))
    return bool(first.cells[-1].strip() and re.match(r'"\d+"', text))

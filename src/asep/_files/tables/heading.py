"""Which line of a table is its header, and where its data begin."""

import re
from collections.abc import Callable
from typing import NamedTuple

from asep._files.tables import names
from asep._files.tables.cells import LIKE_A_VALUE, is_value, number_text
from asep._files.tables.grid import Grid, Row
from asep.errors import shown
from asep.ribosomes.genes.genetic_codes import codon_of

_WORDS_IN_A_NAME = 3
_WORDS_IN_A_SENTENCE = 5
_CAPTION = re.compile(r"(supplement\w* )?(table|figure) s?\d|\w+ (report|results)$", re.IGNORECASE)


class Heading(NamedTuple):
    header: Row | None
    """The header, with a cell for each column."""
    titles: list[Row]
    """The other lines above the data, comments among them."""
    first_line: int
    typical: Row
    """A row of data with the usual number of cells."""


def find_heading(grid: Grid, rows: list[Row], is_name: Callable[[str], bool], has_header: bool | None) -> Heading:
    """Find the header: the line above the data with most known names, or else the last that fits the columns.

    Whatever follows the header is data, so that a damaged first row is refused and not dropped.
    """
    numeric = [row for row in rows if any(map(number_text, row.cells))] or rows[-1:]
    extent = sorted(row.extent for row in numeric)[(len(numeric) - 1) // 2]
    typical = next(row for row in reversed(numeric) if row.extent == extent)
    if has_header is False:
        return Heading(None, [], rows[0].line, typical)
    start = next((index for index, row in enumerate(rows) if _is_data(row, typical, is_name)), len(rows))
    while start < len(rows) - 1 and not _is_complete(rows[start], typical) and _has_names(rows[start + 1], is_name):
        start += 2  # A title with a number in it stands above the header.
    body, end = rows[start:], rows[start].line if start < len(rows) else rows[-1].line + 1
    comments = [row for row in grid.comments if row.line < end]
    fitting = [fitted for row in rows[:start] if (fitted := _as_header(grid, row, typical, body, is_name))]
    known = [row for row in fitting if any(map(is_name, row.cells))]
    if not fitting:
        known = [fitted for row in comments if (fitted := _as_header(grid, row, typical, body, is_name))]
    header = max(reversed(known or fitting[-1:]), key=lambda row: sum(map(is_name, row.cells)), default=None)
    if header is None and body and (has_header or _is_from_pandas(grid, body, is_name)):
        header = body[0]
    first_line = end if header is None or header.comment else header.line + 1 + "".join(header.cells).count("\n")
    if header is None and 0 < start < len(rows) and _is_blank_below_title(grid, rows[start - 1], rows[start]):
        first_line += 1
    below = next((row for row in rows if row.line >= first_line), None)
    if header and below and _is_row_of_units(below):
        units = [cell.strip("()[]-=: ") for cell in below.cells] + [""] * len(header.cells)
        cells = [f"{name} ({unit})" if unit else name for name, unit in zip(header.cells, units, strict=False)]
        header, first_line = Row(header.line, cells), below.line + 1
    last_title = header.line if header and not header.comment else first_line
    titles = [row for row in (*comments, *rows[:start]) if row.line < last_title]
    return Heading(header, sorted(row for row in titles if not header or row.line != header.line), first_line, typical)


def _is_blank_below_title(grid: Grid, title: Row, row: Row) -> bool:
    """Return whether a line "" is a blank row below a title, and not a missing value below a header."""
    return grid.line_of(row) == '""' and not names.speaks_of_values(title.text)


def _is_data(row: Row, typical: Row, is_name: Callable[[str], bool]) -> bool:
    """Return whether a row has something like a value or a codon where a typical row has one, and no name there."""
    pairs = [(cell, usual) for cell, usual in zip(row.cells, typical.cells, strict=False) if _is_datum(usual)]
    if any(is_name(cell) for cell, _ in pairs):
        return False
    return any(codon_of(cell) if codon_of(usual) else LIKE_A_VALUE.fullmatch(cell) for cell, usual in pairs)


def _is_datum(cell: str) -> bool:
    return is_value(cell) or bool(codon_of(cell))


def _is_complete(row: Row, typical: Row) -> bool:
    cells = row.cells + [""] * len(typical.cells)
    return all(number_text(cell) for cell, usual in zip(cells, typical.cells, strict=False) if number_text(usual))


def _has_names(row: Row, is_name: Callable[[str], bool]) -> bool:
    return any(map(is_name, row.cells)) and not any(map(_is_datum, row.cells))


def _as_header(grid: Grid, row: Row, typical: Row, body: list[Row], is_name: Callable[[str], bool]) -> Row | None:
    """Return the row with a name above each column, or None if it is a title or a mere comment."""
    cells, is_spaced = row.cells[: row.extent], grid.delimiter == " "
    if is_spaced:  # A unit in brackets belongs to the name before it.
        cells = re.sub(r"\n(?=[(\[])", " ", "\n".join(cells)).split("\n")
    is_known = any(is_name(cell) and not names.names_genes(cell) for cell in cells)
    if not cells or (row.comment and not is_known) or _is_row_of_units(row):
        return None
    if (is_spaced or len(cells) == 1) and _is_title(row, typical, body, is_known):
        return None
    if _lacks_row_names(grid, row if not is_spaced else row._replace(cells=cells), typical, body):
        return row._replace(cells=["", *cells])
    if is_spaced and len(cells) > (widest := max((other.extent for other in body), default=len(cells))):
        is_header = names.names_rows(cells[0]) and not names.names_genes(cells[0]) and not row.comment
        return row._replace(cells=[*cells[: widest - 1], " ".join(cells[widest - 1 :])]) if is_header else None
    if len(cells) < typical.extent and (row.comment or (len(cells) == 1 and not is_known)):
        return None
    return row._replace(cells=cells) if is_spaced else row


def _is_title(row: Row, typical: Row, body: list[Row], is_known: bool) -> bool:
    """Return whether some words that might be names are surely a title."""
    words = row.text.split()
    if _CAPTION.match(row.text):
        return True
    if len(words) == 1 or is_known:
        return False
    if typical.extent > 1:
        # "gene tAI" is a header if the first column holds names.
        return row.extent == 1 or (names.speaks_of_origin(row.text) and _is_datum(typical.cells[0]))
    if len(words) > 2 and names.speaks_of_origin(row.text):  # Two words, as in "gene expression", may be a name.
        return True
    stands_apart = bool(body) and body[0].line > row.line + 1
    is_prose = len(words) >= _WORDS_IN_A_SENTENCE or (
        len(words) > _WORDS_IN_A_NAME and names.speaks_of_values(row.text)
    )
    return stands_apart or is_prose


def _lacks_row_names(grid: Grid, header: Row, typical: Row, body: list[Row]) -> bool:
    """Return whether each row starts with a name or a number that has no header, as R's write.table has it."""
    if len(header.cells) >= len(typical.cells) or not body:
        return False
    (first, second), line, names_rows = typical.cells[:2], grid.line_of(typical), names.names_rows(header.cells[0])
    if header.extent + 1 not in (typical.extent, max(row.extent for row in body)) and not line.endswith('""'):
        is_counted = [row.cells[0] for row in body[:3]] == ["1", "2", "3"][: max(len(body), 2)]
        if is_counted and len(header.cells) + 1 == len(typical.cells) and (not names_rows or first == second):
            cause = "the rows have one cell more than the header, either a row number or an empty last cell"
            raise grid.source.error(header.line, f"{cause}; add a name for that column")
        return False
    if number_text(first):
        # Among commas, a cell too many is more often a decimal comma.
        is_plausible = (grid.delimiter != "," or header.extent == 1) and not names_rows
        return first.isdecimal() and (is_plausible or line.startswith('"'))
    return not (names_rows and number_text(second))


def _is_row_of_units(row: Row) -> bool:
    """Return whether a row holds only units, or is a rule of dashes. A lone dash is a missing value."""
    cells = list(filter(None, row.cells))
    return cells != ["-"] and all(re.fullmatch(r"[-=:]+|[(\[].*[)\]]", cell) or names.is_unit(cell) for cell in cells)


def _is_from_pandas(grid: Grid, body: list[Row], is_name: Callable[[str], bool]) -> bool:
    """Return whether the first row is the header 0, 1, … that pandas writes. Raise InputError if it only may be."""
    first, counting = body[0].cells, [str(number) for number in range(len(body[0].cells))]
    if len(first) > 1 and (not first[0] or is_name(first[0])) and first[1:] in (counting[:-1], ["1"]):
        return True
    if first != counting or len(body) == 1:
        return False
    if len(first) > 1 and (body[1].cells[0] == "0" or not all(map(number_text, body[1].cells))):
        return True
    # Whoever writes 12 for 12.0 may also mean a first value of 0.
    if grid.delimiter == " " or (len(first) == 1 and not all("." in row.text for row in body[1:])):
        return False
    cause = f"{shown(body[0].text)} may be a header as pandas writes it (add --header), or data (add --no-header)"
    raise grid.source.error(body[0].line, cause)

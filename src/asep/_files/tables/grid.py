"""Text as rows of cells, by the csv module. A cell never changes its column."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate, islice
from typing import NamedTuple

from asep._files.tables.cells import number_text
from asep._files.tables.delimiters import find_delimiter, is_lined_up
from asep._files.tables.source import Source
from asep._files.text import lines_of
from asep.errors import shown

_SIGNS = "#", "%", "!", "//", "```", "sep="
_QUOTED = r'(?<![^\s,;|])"[^"]*"'
_COMMENT = rf"^[ \t]*(?!#N/A)(?P<sign>{'|'.join(_SIGNS)})(?P<comment>.*)"
_REMARK = r"(?<=\d)[,;]?[ \t]+(?P<remark>#(?![A-Z]{2}|N/A)|//|!).*"
_ERROR = re.compile(r"\s*(#[^\s,;|#]+|###+)([ \t]*$|[\t,;|]| +\d)")
_BLOCK_ROWS = 512

Block = tuple[Sequence[int], list[list[str]]]
"""The line numbers of some rows, and their cells."""


class Row(NamedTuple):
    line: int
    cells: list[str]
    comment: bool = False

    @property
    def text(self) -> str:
        """The cells as one would read them out."""
        return " ".join(filter(None, self.cells))

    @property
    def extent(self) -> int:
        """The number of cells up to the last that is not empty."""
        return max((place for place, cell in enumerate(self.cells, 1) if cell), default=0)


class Grid:
    """The rows of a text, and its comments. Unless the text of cells is kept, a remark may follow a row."""

    def __init__(self, source: Source, text: str, *, keeps_text: bool) -> None:
        self.source, self.delimiter, self._keeps_text = source, "\t", keeps_text
        self._comments: dict[int, str] = {}
        self.errors: dict[int, str] = {}
        """By line, the comments that may be a spreadsheet's error values, such as #NV, #DIV/0! or ####."""
        if any(sign[-1] in text and sign in text for sign in _SIGNS):  # One character is found far faster.
            text = self._without_comments(text)
        self._written = text
        # This is how a missing value is written in a table of one column.
        self._text = re.sub(r'(?m)^""$', "NA", text) if '"' in text and '\n""\n' in text else text

    def find_delimiter(self, is_name: Callable[[str], bool], column: object) -> None:
        """Replace the tab by the delimiter that the text shows."""
        first = re.search(r"\S", self._text)
        above = self._text.count("\n", 0, first.start()) if first else 0
        comments = [text for line, text in self._comments.items() if line <= above]
        self.delimiter = find_delimiter(self.source, self._text, comments, is_name, column)
        if self.delimiter == "\t" and is_lined_up(self.source, self._text):
            self._text = re.sub(r"\t+", "\t", self._text)

    @property
    def comments(self) -> list[Row]:
        """The comments as rows. They are split into cells, since one may be the header."""
        separator = self.delimiter.strip(" ") or None
        texts = self._comments.items()
        return [Row(line, [cell.strip(' "') for cell in text.split(separator)], True) for line, text in texts]

    def line_of(self, row: Row) -> str:
        """Return the row as it is written."""
        return next(islice(lines_of(self._written), row.line - 1, None)).rstrip("\n")

    def first_rows(self, count: int) -> list[Row]:
        """Return the first `count` rows that are not blank, with their cells trimmed."""
        rows = (Row(line, cells) for block in self.blocks() for line, cells in zip(*block, strict=True))
        trimmed = (Row(row.line, [cell.strip() for cell in row.cells]) for row in rows)
        return list(islice((row for row in trimmed if any(row.cells)), count))

    def blocks(self, first_line: int = 1) -> Iterator[Block]:
        """Yield the rows from this line on. An empty line has no cells."""
        text = self._text.replace("\t", " ").replace("\xa0", " ") if self.delimiter == " " else self._text
        lines = islice(lines_of(text), first_line - 1, None)
        reader, line = csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True), first_line
        written = text.split("\n") if self._keeps_text and self.delimiter != " " else None
        try:
            while rows := list(islice(reader, _BLOCK_ROWS)):
                span = range(line, line := first_line + reader.line_num)
                numbers = span if len(span) == len(rows) else self._line_numbers(span[0], rows)
                if written:
                    rows = [self._with_spaces(cells, written[at - 1]) for at, cells in zip(numbers, rows, strict=True)]
                yield numbers, rows
        except csv.Error:
            raise self.source.error(line, "from here on a quotation mark is never closed, or a cell is huge") from None

    def _with_spaces(self, cells: list[str], line: str) -> list[str]:
        """Return the cells with the spaces before them. The csv module has to skip these to find a quotation mark."""
        return line.split(self.delimiter) if any(cells) and '"' not in line else cells

    def _line_numbers(self, first: int, rows: list[list[str]]) -> list[int]:
        """Return each row's first line. A quoted cell may span lines, but must not swallow rows of numbers."""
        inner = [[text for cell in cells for text in cell.split("\n")[1:]] for cells in rows]
        numbers = list(accumulate((1 + len(texts) for texts in inner[:-1]), initial=first))
        for line, cells, texts in zip(numbers, rows, inner, strict=True):
            for text, parts in ((text, text.split(self.delimiter)) for text in texts):
                if len(parts) >= len(cells) - 1 and any(map(number_text, parts)):
                    raise self.source.error(line, f"a quotation mark is not closed before the row {shown(text)}")
        return numbers

    def _without_comments(self, text: str) -> str:
        line, position = 1, 0

        def removed(match: re.Match[str]) -> str:
            nonlocal line, position
            if match["sign"] is None:
                return match[0] if match[0].startswith('"') else ""
            line, position = line + text.count("\n", position, match.start()), match.start()
            self._comments[line] = match["comment"].lstrip("#%! ")
            if (cell := _ERROR.match(match[0])) and (cell[1].isupper() or cell[1][-1] in "#!?"):
                self.errors[line] = cell[1]
            return " "  # An empty line would be a missing value.

        patterns = [_QUOTED, _COMMENT] if self._keeps_text else [_QUOTED, _COMMENT, _REMARK]
        return re.sub("|".join(patterns), removed, text, flags=re.MULTILINE)

"""Users' tables, however they were saved: the one reader behind rate files and the points of a sweep.

It finds the encoding and the delimiter, and gives rows of cells with their line numbers. What a row means is for
its caller to say. A file is read as it is needed, so a long one takes little memory.
"""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import chain, islice, pairwise, zip_longest
from typing import NamedTuple

from asep.core.errors import InputError, shown
from asep.formats.files import PathLike
from asep.formats.text import TextFile

_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([ed][+-]?\d+)?(/\d+)?", re.IGNORECASE | re.ASCII)
_GROUPED = re.compile(r"[1-9]\d{0,2},\d{3}")
# A spreadsheet's #N/A or #DIV/0! is a missing value, and no comment.
_COMMENT = re.compile(r"\s*(#(?!N/A|[A-Z/0]+[!?])|%|//|!)")
_COMMENT_AFTER = re.compile(r"(?<=\d)[\s,;]*(#(?!N/A|[A-Z/0]+[!?])|//|\s!).*")
_SUMMARY = re.compile(r"\s*(total|sum|mean|average)s?:?\s*", re.IGNORECASE)
_SAMPLED_LINES = 2_000


class Row(NamedTuple):
    line: int
    cells: list[str]
    comment: bool


def number_text(cell: str) -> str | None:
    """A number in the spelling that Python reads, or None if the cell holds none."""
    text = cell.strip().replace("−", "-")
    return text.lower().replace("d", "e").replace(",", ".") if _NUMBER.fullmatch(text) else None


class Table:
    """A table in a file.

    With `numbers_only`, no text is kept: a comment may follow a row, and the encoding of words does not matter.
    `is_name` knows the cells of a header, which is the surest sign of the delimiter when other cells hold free text.
    """

    def __init__(
        self, path: PathLike, *, numbers_only: bool = False, is_name: Callable[[str], object] | None = None
    ) -> None:
        self._file, self._numbers_only = TextFile(path, lenient=numbers_only), numbers_only
        self.name = self._file.name
        self.delimiter = (is_name and self._delimiter_of_header(is_name)) or self._find_delimiter()

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {cause}")

    def refuse_summary(self, line: int, label: str) -> None:
        """A spreadsheet's row of totals would read like one more row of data."""
        if _SUMMARY.fullmatch(label):
            raise self.error(line, f"{shown(label)} looks like a summary and not data; delete the line, or rename it")

    def rows(self) -> Iterator[Row]:
        """The rows that are not blank: "" alone is a missing value. A comment has cells, since it may be a header."""
        lines = self._lines()
        for line, text in lines:
            if comment := _COMMENT.match(text):
                yield Row(line, self._plain_cells(text[comment.end() :]), True)
            elif "".join(cells := self._cells(line, text, lines)).strip() or text.strip() == '""':
                yield Row(line, cells, False)

    def _lines(self) -> Iterator[tuple[int, str]]:
        for line, text in enumerate(self._file.lines(), 1):
            yield line, _COMMENT_AFTER.sub("", text) if self._numbers_only and '"' not in text else text

    def _plain_cells(self, text: str) -> list[str]:
        return text.split() if self.delimiter == " " else text.rstrip("\n").split(self.delimiter)

    def _cells(self, line: int, text: str, following: Iterator[tuple[int, str]]) -> list[str]:
        if '"' not in text:
            return self._plain_cells(text)
        if self.delimiter == " ":
            text = text.replace("\t", " ").strip()
        more = () if self._numbers_only else (later for _, later in following)
        reader = csv.reader(chain([text], more), delimiter=self.delimiter, skipinitialspace=True, strict=True)
        try:
            return next(reader)
        except csv.Error:
            if reader.line_num > 1:
                raise self.error(line, "a quotation mark is never closed") from None
            return self._plain_cells(text)

    def _delimiter_of_header(self, is_name: Callable[[str], object]) -> str | None:
        lines = [text.strip("#%/! \n") for _, text in islice(self._lines(), 100) if text.strip(",; \t\n")]
        best, found = 0, None
        for delimiter in ",;\t| ":
            rows = [[cell.strip(' "') for cell in text.split(delimiter.strip(" ") or None)] for text in lines]
            for header, first in zip_longest(rows, rows[1:]):
                names = sum(bool(is_name(cell)) for cell in header)
                numbers = names if first is None else sum(bool(number_text(cell)) for cell in first)
                if len(header) > 1 and best < names <= numbers:
                    best, found = names, delimiter
        return found

    def _find_delimiter(self) -> str:
        lines = ((line, text.strip()) for line, text in self._lines() if not _COMMENT.match(text))
        sample = list(islice(((line, text) for line, text in lines if text.strip(",; \t")), _SAMPLED_LINES))
        data = [(line, text) for line, text in sample if any(map(number_text, re.split(r'[\s,;|"]+', text)))]
        bare = [re.sub('"[^"]*"', "x", text) for _, text in data]
        for delimiter in ";\t|":
            # Tabs that are mixed with spaces are only white space.
            enough = len(bare) - 1 if delimiter == "\t" and len(bare) > 2 else len(bare) / 2
            if bare and sum(delimiter in text for text in bare) >= enough:
                return delimiter
        with_comma = [text for text in bare if "," in text]
        decimal = [text for text in with_comma if all(number_text(word) for word in text.split() if "," in word)]
        if 2 * len(with_comma) <= len(bare) or 2 * len(decimal) <= len(with_comma):
            return "," if 2 * len(with_comma) > len(bare) else " "
        # Each comma stands between digits, where it may be a decimal mark.
        commas = Counter(text.count(",") for text in bare)
        heading = [text for line, text in sample if line < data[0][0]][-1:]
        if len(commas) == 1 and heading and heading[0].count(",") in commas:
            return ","
        wholes = [int(match[1]) for text in bare if (match := re.search(r"(\d{1,9}),\d+$", text))]
        if not heading and len(wholes) == len(bare) and all(a < b for a, b in pairwise(wholes)):
            raise self.error(
                data[0][0],
                f"{shown(data[0][1])} may be a label and a number, or a number with a decimal comma; "
                "add a header, or use decimal points",
            )
        return " "


class DecimalMarks:
    """Watches the numbers of a column for commas that may separate thousands."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._first: dict[str, tuple[int, str]] = {}

    def see(self, line: int, cell: str) -> None:
        if "." in cell:
            kind = "point"
        elif "," in cell:
            kind = "grouped" if _GROUPED.fullmatch(cell) else "comma"
        else:
            kind = "whole"
        self._first.setdefault(kind, (line, cell))

    def check(self) -> None:
        first = self._first
        comma = first.get("comma") or first.get("grouped")
        if comma and "point" in first:
            line, cell = first["point"]
            cause = f"{shown(comma[1])} has a comma, but {shown(cell)} in line {line} has a point; use one decimal mark"
            raise self._table.error(comma[0], cause)
        if comma and "whole" in first and "comma" not in first:
            cause = f"the comma in {shown(comma[1])} may be a decimal mark or separate thousands; write it without one"
            raise self._table.error(comma[0], cause)

"""Numbers as they are written in the cells of a table."""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from asep.core.errors import shown
from asep.formats.tables.source import Source

NO_VALUE = re.compile(r"|n/?a|#n/a|nan|null|none|[-–—*]", re.IGNORECASE)
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([ed][+-]?\d+)?(/\d+)?", re.IGNORECASE | re.ASCII)
_PLAIN_NUMBERS = re.compile(r"[0-9.,eEdD+\- \n]*")
_GROUPED = re.compile(r"[1-9]\d{0,2},\d{3}")
_RESPELLED = str.maketrans(",dD", ".ee")


def number_text(cell: str) -> str | None:
    """A number in the spelling that Python reads, or None if the cell holds none."""
    text = cell.strip().replace("−", "-")
    return text.lower().replace("d", "e").replace(",", ".") if _NUMBER.fullmatch(text) else None


def numbers_in(cells: Sequence[str]) -> NDArray[np.float64]:
    """The nearest floats, with NaN for a cell that holds no number."""
    if _PLAIN_NUMBERS.fullmatch(whole := "\n".join(cells)):
        with suppress(ValueError):
            plain = cells if (respelled := whole.translate(_RESPELLED)) == whole else respelled.split("\n")
            return np.array(plain, dtype=float).reshape(len(cells))
    return np.array([_nearest_float(number_text(cell)) for cell in cells], dtype=float)


def _nearest_float(text: str | None) -> float:
    top, _, bottom = (text or "nan").partition("/")
    return float(top) / float(bottom or 1) if float(bottom or 1) else np.inf


class DecimalMarks:
    """Watches the numbers of a column for commas that may separate thousands."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._first: dict[str, tuple[int, str]] = {}

    def see(self, line: int, cell: str) -> None:
        if "." in cell:
            kind = "point"
        elif "," in cell:
            kind = "grouped" if _GROUPED.fullmatch(cell.strip()) else "comma"
        else:
            kind = "whole"
        self._first.setdefault(kind, (line, cell.strip()))

    def see_all(self, lines: Sequence[int], cells: Sequence[str]) -> None:
        whole = "".join(cells)
        settled = ("point" in self._first and "," not in whole) or ("comma" in self._first and "." not in whole)
        if not settled and ("whole" not in self._first or "." in whole or "," in whole):
            for line, cell in zip(lines, cells, strict=True):
                self.see(line, cell)

    def check(self) -> None:
        first = self._first
        comma = first.get("comma") or first.get("grouped")
        if comma and "point" in first:
            line, cell = first["point"]
            cause = f"{shown(comma[1])} has a comma, but {shown(cell)} in line {line} has a point; use one decimal mark"
            raise self._source.error(comma[0], cause)
        if comma and "whole" in first and "comma" not in first:
            cause = f"the comma in {shown(comma[1])} may be a decimal mark or separate thousands; write it without one"
            raise self._source.error(comma[0], cause)

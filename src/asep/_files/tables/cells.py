"""Numbers as they are written in the cells of a table."""

import re
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

Numbers = NDArray[np.float64]

SEPARATOR = "\r"
"""It joins many cells into one compact string. No cell holds it, since every line end has become a newline."""

THOUSANDS = r"[1-9]\d{0,2}[.,]\d{3}"
NO_VALUE = re.compile(r"|n/?a|#n/a|nan|null|none|[-–—*]", re.IGNORECASE)
LIKE_A_VALUE = re.compile(
    r"[-+−<>~]?[.,]?\d.*|[-+]?(nan|inf|infinity)|n/?a|null|none|[-?–—*]|#[^ ]*|[lO][.,]\d+", re.IGNORECASE
)
_NUMBER = re.compile(r"[+-]?(\d+\.?|\d*[.,]\d+)([ed][+-]?\d+)?(/\d+)?", re.IGNORECASE | re.ASCII)
_PLAIN_NUMBERS = re.compile(r"[0-9.,eE+\- \r]*")


def number_text(cell: str) -> str | None:
    """Return the cell's number in the spelling that Python reads, or None if it holds none."""
    text = cell.strip().replace("−", "-")
    return text.lower().replace("d", "e").replace(",", ".") if _NUMBER.fullmatch(text) else None


def is_value(cell: str) -> bool:
    """Return whether the cell holds a number, or a mark such as NA for a missing one."""
    return bool(number_text(cell) or (cell and NO_VALUE.fullmatch(cell)))


def numbers_in(joined: str) -> Numbers:
    """Return the nearest floats to some joined cells, with NaN for a cell that holds no number."""
    if _PLAIN_NUMBERS.fullmatch(joined):
        with suppress(ValueError):
            return np.array(joined.replace(",", ".").split(SEPARATOR), dtype=float)
    return np.array([_nearest_float(number_text(cell)) for cell in joined.split(SEPARATOR)])


def count_rows(numbers: Numbers) -> bool:
    """Return whether the numbers run like 1, 2, 3, … or 1, 4, 7, …, but for a few gaps or for their order."""
    if len(numbers) < 2 or np.any(numbers % 1) or (len(numbers) < 4 and numbers.min() > 1):
        return False
    steps = np.diff(numbers)
    return bool(np.mean(steps == 1) >= 0.5 or set(np.diff(np.sort(numbers))) == {1} or set(steps) == {3})


def _nearest_float(text: str | None) -> float:
    top, _, bottom = (text or "nan").partition("/")
    return float(top) / float(bottom or 1) if float(bottom or 1) else np.nan

"""The row that a point gives, and the file of all rows."""

import csv
import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from asep.core.errors import AsepError, InputError
from asep.core.numbers import decimal_text
from asep.core.rates import RATE_NAMES
from asep.core.version import __version__
from asep.core.work import one_thread
from asep.formats.files import PathLike
from asep.formats.records import inert
from asep.model import Model
from asep.sweep.axis import PARAMETERS

MEASURED = "current", "log_abs_current", "mean_density", "middle_density"
COLUMNS = (*PARAMETERS, *MEASURED, "phase", "method", "error")


class Point(NamedTuple):
    number: int
    values: tuple[Fraction, ...]
    """In the order of `PARAMETERS`."""
    carried: tuple[str, ...]

    def row(self, answer: Iterable[str]) -> list[str]:
        # A spreadsheet would read 1/3 as a date.
        texts = (text if "/" not in (text := decimal_text(value)) else repr(float(value)) for value in self.values)
        return [*texts, *answer, *map(inert, self.carried)]


def header_with(carried: Iterable[str]) -> list[str]:
    header = list(COLUMNS)
    for name in map(inert, carried):
        while name in header:
            name = f"input_{name}"
        header.append(name)
    return header


def solve_points(points: list[Point], version: str) -> list[tuple[int, list[str]]]:
    """What a worker runs. The cores are filled by workers, so each keeps to one thread."""
    if version != __version__:
        raise AsepError(f"a worker has asep {__version__}, but this is {version}; install the same on all of them")
    with one_thread():
        return [(point.number, point.row(_answer(point))) for point in points]


def _answer(point: Point) -> list[str]:
    *rates, n, r = point.values
    model = Model(**dict(zip(RATE_NAMES, rates, strict=True)))
    try:
        phase = "" if r else model.phase().name
    except AsepError:  # One or two sites can have a state where a long lattice has none.
        phase = ""
    try:
        state = model.stationary(int(n), second_class=int(r))
        density = state.density
    except AsepError as error:
        return [*[""] * len(MEASURED), phase, "", str(error)]
    numbers = state.current, state.log_abs_current, math.fsum(density) / len(density), density[(len(density) - 1) // 2]
    return [*(repr(float(x)) if math.isfinite(x) else "" for x in numbers), phase, state.method, ""]


def typed(header: list[str], row: list[str]) -> dict[str, Any]:
    """A row by column name, with numbers as numbers, and None for a number that is absent."""
    record: dict[str, Any] = dict(zip(header, row, strict=True))
    for name in (*PARAMETERS, *MEASURED):
        record[name] = (float if name in RATE_NAMES + MEASURED else int)(record[name]) if record[name] else None
    return record


def saved_rows(path: PathLike) -> Iterator[list[str]]:
    """Not through the reader of users' tables, whose limit on the size of a file a result may pass."""
    try:
        with open(path, encoding="utf-8-sig", newline="") as stream:
            yield from csv.reader(stream)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def read_results(path: PathLike) -> Iterator[dict[str, Any]]:
    """Yield the rows of a saved sweep, as `Sweep.run` gives them."""
    rows, stranger = saved_rows(path), InputError(f"{path} is not a file of sweep results as asep writes them")
    try:
        if tuple((header := next(rows, []))[: len(COLUMNS)]) != COLUMNS:
            raise stranger
        yield from (typed(header, row) for row in rows if row)
    except InputError:
        raise
    except (ValueError, csv.Error):
        raise stranger from None

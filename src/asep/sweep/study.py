"""What is found out at each point, and the row that it gives."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from asep.core.compilation import repeated
from asep.core.errors import AsepError
from asep.core.numbers import decimal_text
from asep.core.version import __version__
from asep.core.work import one_thread
from asep.formats.records import inert
from asep.questions import Questions
from asep.sweep.points import Point

Cells = dict[str, str]
Rows = list[tuple[int, list[str]]]

_FLUCTUATIONS: dict[str, Callable[[Questions], float]] = {
    "variance": lambda lattice: lattice.current_cumulants(2)[1],
    "spectral_gap": lambda lattice: lattice.spectral_gap(),
}


@dataclass(frozen=True)
class Study(ABC):
    """It travels to the workers with the points."""

    fluctuations: tuple[str, ...]
    """Those of "variance" and "spectral_gap" that are wanted."""

    @property
    @abstractmethod
    def columns(self) -> tuple[str, ...]:
        """All but the carried ones."""

    @abstractmethod
    def known(self, point: Point) -> Cells:
        """The cells that need no work, and by which a saved row is recognised."""

    @abstractmethod
    def lattice(self, point: Point) -> Questions: ...

    @abstractmethod
    def measure(self, point: Point, cells: Cells) -> None:
        """Fill in the other cells. Those that are there when it raises are kept."""

    @abstractmethod
    def share_of_a_task(self, point: Point) -> float:
        """Quick points travel together, until their shares add up to 1."""

    @abstractmethod
    def is_small(self, point: Point) -> bool:
        """Whether it needs so little memory that it may run in the sweep's own process."""

    @property
    def settings(self) -> str:
        """Whatever else tells this study from another."""
        return ""

    @property
    def last_columns(self) -> tuple[str, ...]:
        """They follow the carried ones, and are no part of a sweep's fingerprint, so that stored sweeps resume."""
        return ()

    def header(self, carried: Iterable[str]) -> list[str]:
        """Without `last_columns`."""
        header = list(self.columns)
        for name in map(inert, carried):
            while name in header:
                name = f"input_{name}"
            header.append(name)
        return header

    def row(self, point: Point, found: Cells) -> list[str]:
        """A profile, if there is one, is a further cell that is not written with the others."""
        cells = found | self.known(point) | dict.fromkeys(point.missing, "")
        own, last = ([cells.get(name, "") for name in names] for names in (self.columns, self.last_columns))
        return [*own, *map(inert, point.carried), *last, *([cells["profile"]] if "profile" in cells else [])]

    def recognises(self, point: Point, row: Sequence[str]) -> bool:
        width = len(self.columns) + len(point.carried)
        return list(row[:width]) == self.row(point, dict(zip(self.columns, row, strict=False)))[:width]

    def solve(self, point: Point) -> list[str]:
        if point.missing:
            return self.row(point, {"error": f"the table of points has no value for {' and '.join(point.missing)}"})
        cells: Cells = {}
        reasons = [_failure(self.measure, point, cells), cells.get("error", "")]
        for name in () if reasons[0] else self.fluctuations:
            if reason := _failure(self._add_fluctuation, name, point, cells):
                reasons.append(f"{name}: {reason}")
        return self.row(point, cells | {"error": inert("; ".join(filter(None, reasons)))})

    def _add_fluctuation(self, name: str, point: Point, cells: Cells) -> None:
        cells[name] = number_cell(_FLUCTUATIONS[name](self.lattice(point)))


def solve_points(study: Study, points: list[Point], version: str, share: int) -> Rows:
    """What a worker runs, which has about `share` points in all. Workers fill the cores, so each has one thread."""
    if version != __version__:
        raise AsepError(f"a worker has asep {__version__}, but this is {version}; install the same on all of them")
    with one_thread(), repeated(share):
        return [(point.number, study.solve(point)) for point in points]


def number_cell(value: float) -> str:
    return repr(float(value)) if math.isfinite(value) else ""


@lru_cache(maxsize=1024)
def value_cell(value: Fraction) -> str:
    # A spreadsheet would read 1/3 as a date.
    return text if "/" not in (text := decimal_text(value)) else repr(float(value))


def _failure(work: Callable[..., None], *arguments: object) -> str:
    try:
        work(*arguments)
    except AsepError as error:
        return str(error)
    except MemoryError:
        return "this point ran out of memory"
    return ""

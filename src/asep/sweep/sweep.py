"""A sweep: its points in their order, and the promise that none is lost."""

import csv
import hashlib
import math
from collections.abc import Callable, Iterator
from contextlib import closing
from fractions import Fraction
from itertools import zip_longest
from pathlib import Path
from typing import Any

from asep.core import limits
from asep.core.errors import InputError, shown
from asep.core.work import Meter, Progress, thread_count
from asep.formats.files import PathLike, is_stream, refuse_own_input, replacing, writable_path
from asep.formats.records import write_csv
from asep.sweep.axis import PARAMETERS, Axis, read_axis
from asep.sweep.journal import Journal, open_journal
from asep.sweep.points_file import PointsFile
from asep.sweep.results import COLUMNS, Point, header_with, saved_rows, typed
from asep.sweep.workers import solved

_DEFAULTS = {
    "gamma": Fraction(0),
    "delta": Fraction(0),
    "q": Fraction(0),
    "u": Fraction(1),
    "second_class": Fraction(0),
}


class Sweep:
    """Every combination of some values of the rates and of n.

    Points are ordered like the columns alpha, beta, gamma, delta, q, u, n, second_class, the last changing fastest.

    Parameters
    ----------
    points
        A file with a row for each point. Its header names parameters, and other columns are carried along as text.
        Each row is combined with the values given here, and the rows change slowest.
    note
        Called with a message for each line of that file that is taken as a title.
    **values
        For n, alpha, beta, and optionally gamma, delta, q, u and second_class: a number, a sequence, or text such
        as ``"0.1,0.2"``, ``"0.05:1:20"`` (start:stop:count) or ``"1e-3:1:4:log"``.
    """

    __slots__ = ("_axes", "_count", "_file", "_fingerprint", "_varied")

    def __init__(
        self, points: PathLike | None = None, *, note: Callable[[str], object] | None = None, **values: Any
    ) -> None:
        if strangers := set(values) - set(PARAMETERS):
            raise InputError(f"a sweep has no parameter {shown(min(strangers))}; it has {', '.join(PARAMETERS)}")
        self._axes = tuple(read_axis(values[name], name) for name in PARAMETERS if name in values)
        self._file = None if points is None else PointsFile(points, values, note or str)
        known = {*_DEFAULTS, *values, *(self._file.parameters if self._file else ())}
        if missing := " and ".join(name for name in PARAMETERS if name not in known):
            raise InputError(
                f"the sweep needs values for {missing}" + (", given apart or as columns" if self._file else "")
            )
        grid = math.prod(axis.count for axis in self._axes)
        digest = hashlib.sha256(repr(self._header).encode())
        for axis in self._axes:
            stretches = (f"{s.start}:{s.stop}:{s.count}:{s.logarithmic:d}" for s in axis.stretches)
            if (text := ",".join(stretches)) != "{0}:{0}:1:0".format(_DEFAULTS.get(axis.name)):
                digest.update(f"{axis.name}={text};".encode())
        varied, first = {axis.name for axis in self._axes if axis.count > 1}, None
        self._count = 0
        for row, carried in self._rows():
            self._count, first = self._count + grid, first or row
            limits.at_most(self._count, limits.SWEEP_POINTS, "the points of a sweep are limited to", "split it up")
            varied.update(name for name in row if row[name] != first[name])
            digest.update(ascii([sorted((name, str(value)) for name, value in row.items()), carried]).encode())
        if not self._count:
            raise InputError(f"{points} has a header but no points")
        self._fingerprint, self._varied = digest.hexdigest(), tuple(name for name in PARAMETERS if name in varied)

    def __len__(self) -> int:
        return self._count

    def __repr__(self) -> str:
        return f"<Sweep of {self._count:,} points, varying {', '.join(self._varied) or 'nothing'}>"

    @property
    def varied(self) -> tuple[str, ...]:
        """The parameters that take more than one value."""
        return self._varied

    def run(
        self, *, workers: int | None = None, scheduler: str | None = None, progress: Progress | None = None
    ) -> Iterator[dict[str, Any]]:
        """Solve every point, and then yield its row: a dictionary by column. Use `save` for work worth keeping.

        A point that has no answer has None for its numbers, and the reason under "error".

        Parameters
        ----------
        workers
            Local processes, of one thread each. By default there is one for each core.
        scheduler
            The address of a Dask scheduler, whose workers are used instead.
        progress
            Called with the finished fraction.
        """
        header = self._header
        return (typed(header, row) for row in self._unsaved(_checked(workers, scheduler), scheduler, progress))

    def save(
        self,
        path: PathLike,
        *,
        overwrite: bool = False,
        workers: int | None = None,
        scheduler: str | None = None,
        progress: Progress | None = None,
    ) -> None:
        """Write the rows as CSV. After an interruption of any kind the same call resumes.

        Finished points are kept in a journal beside the file, which appears once it is complete. Results of another
        sweep, or any other file, are replaced only with `overwrite`. The other arguments are those of `run`.
        """
        target, count = writable_path(path), _checked(workers, scheduler)
        if is_stream(target):
            raise InputError(f"{path} is not an ordinary file, so a sweep cannot be kept beside it")
        journal_path = target.with_name(f"{target.name}.sweep")
        refuse_own_input(self._file.path if self._file else None, target)
        if target.exists() and target.stat().st_size and not overwrite:
            if not self._wrote(target):
                raise InputError(
                    f"{path} exists and is not this sweep's result; choose another file, or use --overwrite"
                )
            if not journal_path.exists():
                return
        with open_journal(journal_path, self._fingerprint, overwrite) as journal:
            self._complete(journal, count, scheduler, progress)
            with replacing(target, draft=target.with_name(f"{target.name}.sweep-draft")) as stream:
                write_csv(stream, self._header, journal.rows())
        journal_path.unlink(missing_ok=True)

    @property
    def _header(self) -> list[str]:
        return header_with(self._file.carried.values() if self._file else ())

    def _rows(self) -> Iterator[tuple[dict[str, Fraction], tuple[str, ...]]]:
        return self._file.rows() if self._file else iter([({}, ())])

    def _points(self) -> Iterator[Point]:
        combined = ((values, carried) for row, carried in self._rows() for values in _grid(_DEFAULTS | row, self._axes))
        for number, (values, carried) in enumerate(combined):
            yield Point(number, tuple(values[name] for name in PARAMETERS), carried)

    def _complete(self, journal: Journal, workers: int, scheduler: str | None, progress: Progress | None) -> None:
        meter, done = Meter(self._count, progress), len(journal)
        meter.advance(done)
        missing = (point for point in self._points() if not done or point.number not in journal)
        with closing(solved(missing, self._count - done, workers, scheduler)) as finished:
            for rows in finished:
                journal.record(rows)
                meter.advance(len(rows))
        if len(journal) != self._count:
            raise InputError("the file of points changed while the sweep ran")

    def _unsaved(self, workers: int, scheduler: str | None, progress: Progress | None) -> Iterator[list[str]]:
        with open_journal(None, self._fingerprint, False) as journal:
            self._complete(journal, workers, scheduler, progress)
            yield from journal.rows()

    def _wrote(self, path: Path) -> bool:
        """Whether a file has this sweep's header, and exactly its points."""
        answer = slice(len(PARAMETERS), len(COLUMNS))
        try:
            rows = saved_rows(path)
            if next(rows, None) != self._header:
                return False
            pairs = zip_longest(self._points(), rows)
            return all(
                point and row and row == point.row(row[answer]) and row[answer.stop - 1 :] for point, row in pairs
            )
        except (ValueError, csv.Error):
            return False


def _grid(values: dict[str, Fraction], axes: tuple[Axis, ...]) -> Iterator[dict[str, Fraction]]:
    if not axes:
        yield values
        return
    for value in axes[0]:
        yield from _grid(values | {axes[0].name: value}, axes[1:])


def _checked(workers: int | None, scheduler: str | None) -> int:
    if workers is None:
        return thread_count()
    if scheduler is not None:
        raise InputError("give local workers or a scheduler, not both")
    limits.at_most(limits.whole_number(workers, "workers", 1), limits.WORKERS, "local workers are limited to")
    return int(workers)

"""The file of all rows, read back."""

import csv
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from asep.core.errors import InputError
from asep.formats.files import PathLike
from asep.formats.records import unguarded
from asep.process.parameters import COUNTS
from asep.sweep.exact import MEASURED
from asep.sweep.of_lattices import FLOWS
from asep.sweep.simulated import ESTIMATED, ESTIMATED_FLOWS, GOAL_COLUMNS

_TEXTS = "gene", "update", "phase", "method", "inputs", "warnings", "error"
_WHOLE = (*COUNTS, "hops", "replicas", "seed", "point_seed")
_FLOATS = (*MEASURED, *ESTIMATED, "variance", "spectral_gap", "time", "burn_in", *GOAL_COLUMNS)
RESERVED = {*_TEXTS, *_WHOLE, *_FLOATS}
"""The names of columns that have a meaning of their own."""


def row_reader(header: Sequence[str]) -> Callable[[Sequence[str]], dict[str, Any]]:
    """What gives a row by column name, with numbers as numbers, and None for a number that is absent.

    It raises ValueError for a header or a row that no sweep writes.
    """
    own = header[: header.index("error")]
    # The parameters come first, and those of a particle system may have any names.
    parameters, results = own[: own.index("current")], own[own.index("current") :]
    if not ("n" in parameters and {"mean_density", "middle_density"} <= set(results) <= RESERVED):
        raise ValueError(header)
    last = next((names for names in (ESTIMATED_FLOWS, FLOWS) if tuple(header[-len(names) :]) == names), ())
    kinds = {name: int if name in _WHOLE else float for name in (*own, *last) if name not in _TEXTS}

    def read(row: Sequence[str]) -> dict[str, Any]:
        record: dict[str, Any] = dict(zip(header, map(unguarded, row), strict=True))
        return record | {name: kind(record[name]) if record[name] else None for name, kind in kinds.items()}

    return read


def saved_rows(path: PathLike) -> Iterator[list[str]]:
    """Not through the reader of users' tables, whose limit on the size of a file a result may pass."""
    try:
        with open(path, encoding="utf-8-sig", newline="") as stream:
            yield from csv.reader(stream)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def read_results(path: PathLike) -> Iterator[dict[str, Any]]:
    """Yield the rows of a saved sweep, as `Sweep.run` gives them."""
    rows = saved_rows(path)
    try:
        yield from map(row_reader(next(rows, [])), filter(None, rows))
    except InputError:
        raise
    except (ValueError, csv.Error):
        raise InputError(f"{path} is not a file of sweep results as asep writes them") from None

"""The file of all rows, read back."""

import csv
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from asep._files.paths import PathLike
from asep._files.records import unguarded
from asep.errors import InputError
from asep.sweep.columns import TEXT_COLUMNS, WHOLE_COLUMNS
from asep.sweep.migrations import trailing_columns


def row_reader(header: Sequence[str]) -> Callable[[Sequence[str]], dict[str, Any]]:
    """Return the function that gives a row by column name, with numbers as numbers and None for those that are absent.

    It raises ValueError for a header or a row that no sweep writes.
    """
    own = header[: header.index("error")]
    # The parameters come first, and those of a particle system may have any names.
    parameters, results = own[: own.index("current")], own[own.index("current") :]
    if not ("n" in parameters and {"mean_density", "middle_density"} <= set(results)):
        raise ValueError(header)
    numeric = (name for name in (*own, *trailing_columns(header)) if name not in TEXT_COLUMNS)
    kinds = {name: int if name in WHOLE_COLUMNS else float for name in numeric}

    def read(row: Sequence[str]) -> dict[str, Any]:
        record: dict[str, Any] = dict(zip(header, map(unguarded, row), strict=True))
        return record | {name: kind(record[name]) if record[name] else None for name, kind in kinds.items()}

    return read


def saved_rows(path: PathLike) -> Iterator[list[str]]:
    """Yield the rows as text. The reader of users' tables is not used, since a result may pass its limit on size."""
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

"""The profile of every point as one tidy table. Until a sweep is complete, each is a cell of its row in the journal."""

import base64
import csv
from collections.abc import Iterable, Iterator, Sequence
from itertools import repeat
from pathlib import Path
from typing import IO

import numpy as np

from asep.formats.records import write_csv
from asep.numerics.wide import Floats

_OWN = "site", "density", "density_error"


def packed_profile(density: Floats, error: Floats) -> str:
    return base64.b64encode(np.array([density, error], "<f8").tobytes()).decode()


def write_profiles(stream: IO[str], header: Sequence[str], keys: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """`keys` are the columns of the sweep that tell its points apart. A point with no answer has no profile."""
    places = [header.index(key) for key in keys]

    def lines() -> Iterator[tuple[object, ...]]:
        for row in (row for row in rows if len(row) > len(header)):
            density, error = np.frombuffer(base64.b64decode(row[-1]), "<f8").reshape(2, -1).tolist()
            yield from zip(
                *(repeat(row[place]) for place in places), range(1, len(density) + 1), density, error, strict=False
            )

    write_csv(stream, [*keys, *_OWN], lines())


def first_seed(path: Path, keys: Sequence[str]) -> str | None:
    """That of the first point in a file of profiles with these keys, "" if it has none, and None for any other file."""
    try:
        with path.open(encoding="utf-8-sig", newline="") as stream:
            rows = csv.DictReader(stream)
            return next(rows, {"point_seed": ""})["point_seed"] if rows.fieldnames == [*keys, *_OWN] else None
    except (OSError, ValueError, csv.Error):
        return None

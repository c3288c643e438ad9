"""The profile of every point as one tidy table. Until a sweep is complete, each is kept with its row in the journal."""

import base64
import csv
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice, repeat
from pathlib import Path
from typing import IO, Any

import numpy as np

from asep._files.records import write_csv
from asep._numerics.wide import Floats
from asep.sweep.columns import Row

_OWN = "site", "density", "density_error"


def packed_profile(density: Floats, error: Floats) -> str:
    """Return a profile and its errors as the text that the journal keeps."""
    return base64.b64encode(np.array([density, error], "<f8").tobytes()).decode()


def write_profiles(stream: IO[str], keys: Sequence[str], rows: Iterable[Row]) -> None:
    """Write the table. `keys` are the columns that tell the points apart. A point with no answer has no profile."""

    def lines() -> Iterator[tuple[object, ...]]:
        for row in (row for row in rows if row.profile):
            density, error = np.frombuffer(base64.b64decode(row.profile), "<f8").reshape(2, -1).tolist()
            same = (repeat(row.cells.get(key, "")) for key in keys)
            yield from zip(*same, range(1, len(density) + 1), density, error, strict=False)

    write_csv(stream, [*keys, *_OWN], lines())


def are_profiles_of(path: Path, rows: Iterable[Mapping[str, Any]]) -> bool:
    """Return whether the file has just the profiles of these rows, by their seeds and their mean densities."""
    try:
        with path.open(encoding="utf-8-sig", newline="") as stream:
            lines = csv.DictReader(stream)
            if tuple(lines.fieldnames or ())[-len(_OWN) :] != _OWN:
                return False
            for row in (row for row in rows if row["mean_density"] is not None):
                own = list(islice(lines, row["n"]))
                mean = math.fsum(float(line["density"]) for line in own) / row["n"]
                if {int(line["point_seed"]) for line in own} != {row["point_seed"]} or not math.isclose(
                    mean, row["mean_density"]
                ):
                    return False
            return next(lines, None) is None
    except (OSError, ValueError, TypeError, KeyError, csv.Error):
        return False

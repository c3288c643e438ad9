"""The profile of every point as one tidy table. Until a sweep is complete, each is a cell of its row in the journal."""

import base64
import csv
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice, repeat
from pathlib import Path
from typing import IO, Any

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


def are_profiles_of(path: Path, rows: Iterable[Mapping[str, Any]]) -> bool:
    """Whether the file has a profile with the seed and the mean density of each row that has one, and no more."""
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

"""The patterns whose probabilities a run measures, and the law of the particle number."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from asep._numerics.wide import Floats
from asep.errors import InputError, shown
from asep.process.process import Process
from asep.process.words import ANY, plain_pattern, read_cells


class Row(NamedTuple):
    """A pattern in one choice of lanes."""

    name: str
    places: int
    offsets: list[int]
    letters: list[int]


class Patterns:
    """The checked patterns of a run. Their entries are each row by place, and then the law of the particle number."""

    def __init__(self, process: Process, texts: Iterable[str], counts_particles: bool) -> None:
        if not isinstance(texts, Iterable):
            raise InputError(f"patterns are a list of texts, such as ['11', '1*1'], not {shown(texts)}")
        names = [texts] if isinstance(texts, str) else list(texts)
        if strangers := [name for name in names if not isinstance(name, str)]:
            raise InputError(f"a pattern is text, such as '1*1', not {shown(strangers[0])}")
        if names:
            process.require_line("a pattern")
        self.rows = [row for name in dict.fromkeys(names) for row in _rows(name, process)]
        self.numbers = process.cells + 1 if counts_particles else 0
        self.size = sum(row.places for row in self.rows) + self.numbers

    def split(self, sampled: Floats) -> tuple[dict[str, Floats], Floats | None]:
        """Return the means and errors of each pattern, by lane if it fits in several, and of the particle number."""
        by_name: dict[str, list[Floats]] = {}
        *parts, numbers = np.split(sampled, np.cumsum([row.places for row in self.rows], dtype=int), axis=1)
        for row, part in zip(self.rows, parts, strict=True):
            by_name.setdefault(row.name, []).append(part)
        patterns = {name: np.stack(lanes, axis=1) if len(lanes) > 1 else lanes[0] for name, lanes in by_name.items()}
        return patterns, numbers if self.numbers else None


def _rows(name: str, process: Process) -> Iterator[Row]:
    try:
        text = plain_pattern(name, process)
        height, width = text.count("/") + 1, len(text.partition("/")[0])
        if height > process.lanes or not 0 < width <= process.n:
            raise InputError(f"it must have 1 to {process.n:,} sites, and no more lanes than the lattice")
        if len({len(lane) for lane in text.split("/")}) > 1:
            raise InputError("its lanes must have the same length")
        cells = read_cells(text, process.letters, height, width, wildcards=True).reshape(width, height)
    except InputError as error:
        raise InputError(f"the pattern {shown(name)}: {error}") from None
    sites, lanes = np.nonzero(cells != ANY)
    places = process.n if process.is_ring else process.n - width + 1
    for first in range(process.lanes - height + 1):
        offsets = sites * process.lanes + lanes + first
        yield Row(name, places, offsets.tolist(), cells[sites, lanes].tolist())

"""A DataFrame as rows of text."""

from collections.abc import Iterator
from typing import Any

from asep.formats.tables.source import Source
from asep.formats.tables.table import Row


class FrameTable(Source):
    """A DataFrame as the table that it would save, with its index only if that has a name."""

    delimiter = ","

    def __init__(self, frame: Any, name: str) -> None:
        super().__init__(name, "row")
        frame = frame.reset_index() if any(set(frame.index.names) - {None, *frame.columns}) else frame
        parts = (frame.iloc[:, place] for place in range(frame.shape[1]))
        columns = [
            [
                str(part.name),
                *("" if absent else str(cell) for cell, absent in zip(part.array, part.isna(), strict=True)),
            ]
            for part in parts
        ]
        self._rows = [Row(line, list(cells)) for line, cells in enumerate(zip(*columns, strict=True))]

    def rows(self) -> Iterator[Row]:
        return iter(self._rows)

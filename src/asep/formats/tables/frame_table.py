"""A DataFrame as a table. pandas is never imported: whoever has one has loaded it."""

from typing import Any

import numpy as np

from asep.formats.tables.cells import SEPARATOR
from asep.formats.tables.column import SAMPLED_ROWS, Column
from asep.formats.tables.source import Source
from asep.formats.tables.table import Table


def is_frame(value: object) -> bool:
    """Return whether this is a pandas DataFrame."""
    return hasattr(value, "columns") and hasattr(value, "iloc")


class FrameTable(Table):
    """The table that a DataFrame would save. With `numbers_only`, a long column of numbers is not made text."""

    def __init__(self, frame: Any, name: str, *, numbers_only: bool = False) -> None:
        Source.__init__(self, name, "row")
        if frame.empty:
            raise self.error(None, "it is empty")
        levels = [frame.index.get_level_values(level).to_series() for level in range(frame.index.nlevels)]
        parts = [level for level in levels if level.name not in frame.columns and (numbers_only or level.name)]
        parts += [frame.iloc[:, place] for place in range(frame.shape[1])]
        self.columns, self.lines = [], np.arange(1, len(frame) + 1)
        for place, part in enumerate(parts):
            numbers = part.to_numpy() if numbers_only and part.dtype.kind in "iuf" else None
            is_plain = numbers is not None and numbers.dtype.itemsize == 8 and bool(np.all(numbers > 0))
            cells = part.iloc[:SAMPLED_ROWS] if is_plain or (numbers is not None and part.name is None) else part
            texts = ("" if absent else str(cell) for cell, absent in zip(cells.array, cells.isna(), strict=True))
            joined = SEPARATOR.join(text.replace(SEPARATOR, "\n") for text in texts)
            self.columns.append(column := Column(place, "" if part.name is None else str(part.name), [joined]))
            if cells is not part:
                vars(column)["numbers"] = part.to_numpy(float)

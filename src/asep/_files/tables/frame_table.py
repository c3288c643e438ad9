"""A DataFrame as a table. pandas is never imported: whoever has one has loaded it."""

from contextlib import suppress
from typing import Any

import numpy as np

from asep._files.tables.cells import SEPARATOR
from asep._files.tables.column import SAMPLED_ROWS, Column
from asep._files.tables.source import Source
from asep._files.tables.table import Table
from asep._numerics.rate_arrays import in_range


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
            self.columns.append(column := Column(place, "" if part.name is None else str(part.name), []))
            if numbers_only and _needs_no_text(part):
                vars(column)["numbers"], part = part.to_numpy(float), part.iloc[:SAMPLED_ROWS]
            column.blocks += [_joined(part.iloc[:SAMPLED_ROWS])]
            if len(part) > SAMPLED_ROWS:
                column.blocks += [_joined(part.iloc[SAMPLED_ROWS:])]


def _needs_no_text(part: Any) -> bool:
    """Return whether the column holds numbers of which no message will have to quote one."""
    if part.dtype.kind not in "iuf" or (numbers := part.to_numpy()).dtype.itemsize != 8:
        return False
    return bool(np.all((numbers == 0) | in_range(numbers)))


def _joined(part: Any) -> str:
    """Return the cells as text."""
    with suppress(TypeError):  # Cells that are all text already are joined far faster.
        if (joined := SEPARATOR.join(np.asarray(part).tolist())).count(SEPARATOR) < len(part):
            return joined
    cells = part.tolist() if part.dtype.kind == "O" else part.array  # A float32 must stay one, for its few digits.
    texts = ("" if absent else str(cell) for cell, absent in zip(cells, part.isna().tolist(), strict=True))
    return SEPARATOR.join(text.replace(SEPARATOR, "\n") for text in texts)

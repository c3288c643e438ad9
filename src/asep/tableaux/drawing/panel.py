"""A staircase, type B or rhombic tableau as it is drawn."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate

from asep.tableaux.drawing.scene import SOUTH, WEST, Scene, Segment, Tile, squared, text_rows
from asep.tableaux.layout import AXIS, Cell, rows_from_top
from asep.tableaux.steps import SECOND_CLASS

_SLANT = -(1 + 1j) / math.sqrt(2)
_DOT_DISTANCE = 0.32
_AXIS_BESIDE_LABEL = 0.27


@dataclass(frozen=True)
class Panel:
    """One tableau to draw. Its cells are in the staircase coordinates of `layout`."""

    state: str
    type_b: bool
    labels: tuple[tuple[Cell, tuple[str, str]], ...]
    """For each tile, its Greek letter and its q's, u's and z."""
    shaded: frozenset[Cell]

    @property
    def cells(self) -> int:
        """The number of tiles."""
        return len(self.labels)

    def lines(self) -> list[str]:
        """Return the rows as text, with the shaded cells in brackets, and a stroke beside the main diagonal."""
        n = len(self.state)
        texts = {cell: letter + squared(factor) or "·" for cell, (letter, factor) in self.labels}
        texts |= {(row, row): SECOND_CLASS for row in range(1, n + 1) if self.state[n - row] == SECOND_CLASS}
        rows = rows_from_top(n, self.type_b)
        cells = [[(texts.get((i, j), "·"), (i, j) in self.shaded) for j in range(1, abs(i) + 1)] for i in rows]
        lines = [line + AXIS if row < 0 else line.rstrip() for row, line in zip(rows, text_rows(cells), strict=True)]
        return lines or ["(empty)"]

    def scene(self) -> Scene:
        """Return the tiles, the state beside them, and the main diagonal of type B."""
        tiles = dict(self._tiles())
        axis = [piece for (row, column), tile in tiles.items() if row == -column for piece in _across(tile)]
        return Scene(list(tiles.values()), list(self._dots()), axis=axis)

    def _tiles(self) -> Iterator[tuple[Cell, Tile]]:
        """Yield each cell with its tile. From site 1 on, the border runs south then west, or slants at a 2."""
        n = len(self.state)
        slants = [0, *accumulate(letter == SECOND_CLASS for letter in self.state)]
        for (row, column), label in self.labels:
            i, j = n - row, n - column  # The numbers of sites before the tile's two.
            across = _SLANT if self.state[j] == SECOND_CLASS else WEST
            corner, down = (j - slants[j]) * WEST, SOUTH
            if row < 0:
                corner -= (n + 1 + row) * SOUTH
            elif self.state[i] == SECOND_CLASS:
                corner, down = corner + slants[i] * _SLANT, _SLANT
            else:
                corner += (i - slants[i]) * SOUTH + slants[j] * _SLANT
            corners = corner, corner + down, corner + down + across, corner + across
            yield (row, column), Tile(corners, *label, (row, column) in self.shaded)

    def _dots(self) -> Iterator[tuple[complex, str]]:
        """Yield each letter of the state with the point where it is shown, just outside the border."""
        start = 0j
        for letter in self.state:
            edge = _SLANT if letter == SECOND_CLASS else SOUTH
            yield start + edge / 2 + edge * 1j * _DOT_DISTANCE, letter
            start += edge if letter == SECOND_CLASS else SOUTH + WEST


def _across(tile: Tile) -> list[Segment]:
    """Return the diagonal of a square from its upper left corner, in two pieces if a label stands on it."""
    _, end, _, start = tile.corners
    stub = (end - start) * _AXIS_BESIDE_LABEL
    return [(start, start + stub), (end, end - stub)] if tile.factor else [(start, end)]

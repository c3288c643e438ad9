"""A Ferrers diagram as it is drawn: rows of squares from the top, flush left."""

from dataclasses import dataclass

from asep.tableaux.drawing.scene import SOUTH, WEST, Scene, Tile, text_rows

DOT = "●"
EMPTY_ROW = "-"
_NOTE_DISTANCE = 0.27


@dataclass(frozen=True)
class Grid:
    """A Ferrers diagram to draw. Places are (row, column), both counted from 0 at the upper left corner."""

    rows: tuple[tuple[str, ...], ...]
    """What each cell shows, or "" for nothing."""
    shaded: frozenset[tuple[int, int]]
    row_names: tuple[int, ...]
    column_names: tuple[int, ...]

    @property
    def cells(self) -> int:
        """The number of squares, and of the numbers around them."""
        return sum(map(len, self.rows)) + len(self.row_names) + len(self.column_names)

    def lines(self) -> list[str]:
        """Return the rows as text, with the shaded cells in brackets."""
        cells = [[(x or "·", (i, j) in self.shaded) for j, x in enumerate(row)] for i, row in enumerate(self.rows)]
        return [line.rstrip() or EMPTY_ROW for line in text_rows(cells)] or ["(empty)"]

    def scene(self) -> Scene:
        """Return the squares, with the number of each row on its left and that of each column on top."""
        tiles, dots = [], []
        for i, row in enumerate(self.rows):
            for j, text in enumerate(row):
                corner = complex(j + 1, -i)
                corners = corner, corner + SOUTH, corner + SOUTH + WEST, corner + WEST
                tiles.append(Tile(corners, "" if text == DOT else text, "", (i, j) in self.shaded))
                if text == DOT:
                    dots.append((tiles[-1].centre, "1"))
        notes = [(complex(-_NOTE_DISTANCE, -i - 0.5), str(name)) for i, name in enumerate(self.row_names)]
        notes += [(complex(j + 0.5, _NOTE_DISTANCE), str(name)) for j, name in enumerate(self.column_names)]
        width = max(map(len, self.rows), default=0)
        edges = [(i * SOUTH, (i + 1) * SOUTH) for i, row in enumerate(self.rows) if not row]
        edges += [(complex(j), complex(j + 1)) for j in range(width, len(self.column_names))]
        return Scene(tiles, dots, notes, edges)

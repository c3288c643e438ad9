"""One tableau as it is drawn: as text, and as tiles in the plane."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

from asep.tableaux.layout import Cell, rows_from_top
from asep.tableaux.steps import LIGHT

_SOUTH, _WEST, _SLANT = -1j, -1 + 0j, -(1 + 1j) / math.sqrt(2)
_DOT_DISTANCE = 0.32


class Tile(NamedTuple):
    """Points are complex numbers, with the imaginary axis pointing up."""

    corners: tuple[complex, ...]
    letter: str
    factor: str
    shaded: bool

    @property
    def centre(self) -> complex:
        return sum(self.corners) / 4


@dataclass(frozen=True)
class Panel:
    state: str
    type_b: bool
    labels: tuple[tuple[Cell, tuple[str, str]], ...]
    """For each tile, its Greek letter and its q's and u's."""
    shaded: frozenset[Cell]

    def lines(self) -> list[str]:
        """The rows as text, with the shaded cells in brackets."""
        n = len(self.state)
        texts = {cell: letter + squared(factor) or "·" for cell, (letter, factor) in self.labels}
        texts |= {(row, row): LIGHT for row in range(1, n + 1) if self.state[n - row] == LIGHT}
        width = max(map(len, texts.values()), default=1)

        def written(cell: Cell) -> str:
            text = texts.get(cell, "·").ljust(width)
            return f"[{text}]" if cell in self.shaded else f" {text} " if self.shaded else f"{text} "

        rows = rows_from_top(n, self.type_b)
        return ["".join(written((row, j)) for j in range(1, abs(row) + 1)).rstrip() for row in rows] or ["(empty)"]

    def tiles(self) -> Iterator[Tile]:
        """The border runs from site 1 to site n: south then west for a 0 or 1, and slanted for a 2."""
        n = len(self.state)
        lights = [0, *accumulate(letter == LIGHT for letter in self.state)]
        for (row, column), label in self.labels:
            i, j = n - row, n - column  # The numbers of sites before the tile's two.
            across = _SLANT if self.state[j] == LIGHT else _WEST
            corner, down = (j - lights[j]) * _WEST, _SOUTH
            if row < 0:
                corner -= (n + 1 + row) * _SOUTH
            elif self.state[i] == LIGHT:
                corner, down = corner + lights[i] * _SLANT, _SLANT
            else:
                corner += (i - lights[i]) * _SOUTH + lights[j] * _SLANT
            corners = corner, corner + down, corner + down + across, corner + across
            yield Tile(corners, *label, (row, column) in self.shaded)

    def dots(self) -> Iterator[tuple[complex, str]]:
        """Where each letter of the state is shown, just outside the border."""
        start = 0j
        for letter in self.state:
            edge = _SLANT if letter == LIGHT else _SOUTH
            yield start + edge / 2 + edge * 1j * _DOT_DISTANCE, letter
            start += edge if letter == LIGHT else _SOUTH + _WEST


def squared(factor: str, sign: str = "²") -> str:
    return factor[0] + sign if factor in ("qq", "uu") else factor

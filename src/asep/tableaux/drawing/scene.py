"""What is drawn, and where. Points are complex numbers, with the imaginary axis pointing up, and a cell has side 1."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

SOUTH, WEST = -1j, -1 + 0j
DOT_RADIUS = 0.13
_GAP = 3.2
_NOTE_REACH = 0.12 + 0.12j

Segment = tuple[complex, complex]


class Tile(NamedTuple):
    """A square or a rhombus, with its letter and its q's and u's."""

    corners: tuple[complex, ...]
    letter: str
    factor: str
    shaded: bool

    @property
    def centre(self) -> complex:
        """Where the label stands."""
        return sum(self.corners) / 4


class Scene(NamedTuple):
    """Everything in a picture."""

    tiles: Sequence[Tile] = ()
    dots: Sequence[tuple[complex, str]] = ()
    """Particles and holes, each with its letter in a state."""
    notes: Sequence[tuple[complex, str]] = ()
    """The numbers of rows and columns."""
    edges: Sequence[Segment] = ()
    """Rows and columns that have no cell."""
    axis: Sequence[Segment] = ()
    """The main diagonal, in pieces that spare the labels."""
    arrows: Sequence[tuple[Segment, str]] = ()
    """Each with its caption."""

    def bounds(self) -> Segment:
        """Return the lower left and the upper right corner."""
        points = [corner for tile in self.tiles for corner in tile.corners] + [point for point, _ in self.dots]
        points += [point + sign * _NOTE_REACH for point, _ in self.notes for sign in (1, -1)]
        points += [end for edge in self.edges for end in edge]
        xs, ys = [point.real for point in points] or [0], [point.imag for point in points] or [0]
        return complex(min(xs), min(ys)), complex(max(xs), max(ys))

    def plus(self, other: "Scene", shift: complex) -> "Scene":
        """Return this scene with another, moved by `shift`, drawn into it."""
        return Scene(
            [*self.tiles, *(tile._replace(corners=tuple(p + shift for p in tile.corners)) for tile in other.tiles)],
            [*self.dots, *((point + shift, letter) for point, letter in other.dots)],
            [*self.notes, *((point + shift, text) for point, text in other.notes)],
            [*self.edges, *((start + shift, end + shift) for start, end in other.edges)],
            [*self.axis, *((start + shift, end + shift) for start, end in other.axis)],
            self.arrows,
        )


def side_by_side(scenes: Iterable[Scene], caption: str) -> tuple[Scene, complex]:
    """Join scenes on one base line from the origin, with arrows between. Return that and its upper right corner."""
    whole, left, height = Scene(), 0.0, 0.0
    for position, scene in enumerate(scenes):
        low, high = scene.bounds()
        height = max(height, (high - low).imag)
        if position:
            arrow = complex(left + 0.4, height / 2), complex(left + _GAP - 0.4, height / 2)
            whole = whole._replace(arrows=[*whole.arrows, (arrow, caption)])
            left += _GAP
        whole = whole.plus(scene, left - low)
        left += (high - low).real
    return whole, complex(left, height)


def squared(factor: str, sign: str = "²") -> str:
    """Return qq as q² and uu as u², and any other factor as it is."""
    return factor[0] + sign if factor in ("qq", "uu") else factor


def short(value: float) -> str:
    """Return a coordinate as text, rounded to three places."""
    return f"{round(value, 3) + 0:.10g}"


def text_rows(rows: Sequence[Sequence[tuple[str, bool]]]) -> list[str]:
    """Return rows of cells as lines whose columns align. A cell is its text, and whether to put it in brackets."""
    width = max((len(text) for row in rows for text, _ in row), default=1)
    plain = " {} " if any(shaded for row in rows for _, shaded in row) else "{} "
    return ["".join(("[{}]" if shaded else plain).format(text.ljust(width)) for text, shaded in row) for row in rows]

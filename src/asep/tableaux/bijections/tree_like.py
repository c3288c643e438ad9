"""The tree-like tableaux of Aval, Boussicault and Nadeau."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest
from typing import Self

from asep.algebra.polynomial import Polynomial
from asep.algebra.size_limits import REPR_SIZE
from asep.errors import InputError, shown
from asep.tableaux.bijections import ferrers
from asep.tableaux.bijections.alternative import LEFT, UP, AlternativeTableau, from_alternative, to_alternative
from asep.tableaux.drawing.grid import DOT
from asep.tableaux.layout import Cell
from asep.tableaux.staircase import StaircaseTableau

_SPELLINGS = str.maketrans(dict.fromkeys(DOT + "•*x", "1") | {".": "0"})


@dataclass(frozen=True, init=False, repr=False)
class TreeLikeTableau(ferrers.FerrersTableau):
    """A tree-like tableau: dots in a Ferrers diagram, which join into a tree from the upper left cell.

    That cell holds a dot, the root, and so does every row and every column. Any other dot has a dot above it or a
    dot to its left, but not both. One of size n + 1 stands for a staircase tableau of size n with only α and β.

    Rows and columns are named by the edges of the south-east border, from 0 at its upper end. So the top row is 0,
    the left column is n + 1, and the others are the sites. ``t[i, j]`` is 1 for a dot, and else 0.

    Parameters
    ----------
    rows
        The rows from the top: text joined by ``/`` or newlines, or lists. A dot is 1 (in text also ``●`` or ``*``)
        and an empty cell 0 (or ``.``).

    Examples
    --------
    >>> t = TreeLikeTableau("111/100/01")
    >>> t.picture(filling=True)
     ●  ●  ●
     ● [·][·]
     ·  ●
    >>> t.size, t.state, t.crossings(), t.weight()
    (5, '1010', 2, alpha^2*beta^3*q^2*u^3)
    """

    _rows: tuple[str, ...]

    def __init__(self, rows: ferrers.RowsLike) -> None:
        texts = ferrers.read_bits(
            rows, "a tree-like tableau", 2, _SPELLINGS, "1 (or ●, *) for a dot, and 0 (or .) if empty"
        )
        _check_dots(texts)
        object.__setattr__(self, "_rows", texts)

    @classmethod
    def from_text(cls, text: str) -> Self:
        """Read what `to_text` writes, or a printed picture."""
        return cls(text)

    def __repr__(self) -> str:
        if self._sites() > REPR_SIZE:
            return f"<TreeLikeTableau of size {self.size:,}>"
        return f"TreeLikeTableau({self.to_text()!r})"

    def __getitem__(self, cell: Cell) -> int:
        row, column = self._place(cell)
        return int(self._rows[row][column])

    @property
    def size(self) -> int:
        """The number of dots."""
        return len(self._rows) + len(self._rows[0]) - 1

    @property
    def state(self) -> str:
        """The south-east border from its upper end, less its first and last edge, with 1 for a vertical edge."""
        return ferrers.border_of(self._rows)[1:-1]

    def rows(self) -> tuple[tuple[int, ...], ...]:
        """Return the rows from the top, with 1 for a dot."""
        return tuple(tuple(map(int, row)) for row in self._rows)

    def to_text(self) -> str:
        """Return the rows from the top, joined by ``/``, with 1 for a dot and 0 for an empty cell."""
        return "/".join(self._rows)

    def crossings(self) -> int:
        """Count the empty cells with a dot above and a dot to the left. This is the power of q."""
        return sum(mask.bit_count() for mask in self._crossing_masks())

    def diagonal_crossings(self) -> int:
        """Count the crossings on the diagonal from the root. If the tableau is symmetric, this is type B's z."""
        return sum(mask >> place & 1 for place, mask in enumerate(self._crossing_masks()))

    def top_dots(self) -> int:
        """Count the dots in the top row, less the root. This is n less the power of α."""
        return self._rows[0].count("1") - 1

    def left_dots(self) -> int:
        """Count the dots in the left column, less the root. This is n less the power of β."""
        return sum(row[0] == "1" for row in self._rows) - 1

    def weight(self) -> Polynomial:
        """Return the weight of the staircase tableau, read from the top dots, the left dots and the crossings."""
        return self._weight(self.top_dots(), self.left_dots(), self.crossings())

    def transposed(self) -> Self:
        """Return the mirror image in the diagonal from the root, which is the staircase tableau's CP reflection."""
        return type(self)(map("".join, zip_longest(*self._rows, fillvalue="")))

    def _crossing_masks(self) -> Iterator[int]:
        return (above & ferrers.right_of_first(dots) & ~dots for dots, above in ferrers.rows_and_above(self._rows))

    def _sites(self) -> int:
        return self.size - 1

    def _lines(self) -> tuple[list[int], list[int]]:
        return ferrers.lines_of(ferrers.border_of(self._rows), 0)

    def _drawn_rows(self) -> tuple[tuple[str, ...], ...]:
        return tuple(tuple(DOT if cell == "1" else "" for cell in row) for row in self._rows)

    def _q_cells(self) -> Iterator[Cell]:
        rows, columns = self._lines()
        masks = zip(rows, self._crossing_masks(), strict=True)
        return ((i, columns[place]) for i, mask in masks for place in ferrers.places_in(mask))


def to_tree_like(tableau: StaircaseTableau) -> TreeLikeTableau:
    """Return the tree-like tableau, of size n + 1, of a staircase tableau of size n with only α and β.

    Its alternative tableau gains a top row and a left column, and each arrow becomes a dot. The other dots are the
    root, one on top of each column with no ↑, and one left of each row with no ←.

    Examples
    --------
    >>> to_tree_like(StaircaseTableau.from_text("..a/ba/b"))
    TreeLikeTableau('11/10/01')
    """
    alternative, end = to_alternative(tableau), tableau.size + 1
    border = f"1{alternative.state}0"
    rows, columns = ferrers.lines_of(border, 0)
    places = {j: place for place, j in enumerate(columns)}
    cells = {i: bytearray(b"0" * length) for i, length in zip(rows, ferrers.row_lengths(border), strict=True)}
    outer = [(0, end), *((0, j) for j in alternative.free_columns()), *((i, end) for i in alternative.free_rows())]
    for i, j in [*outer, *alternative.arrows()]:
        cells[i][places[j]] = ord("1")
    return TreeLikeTableau(row.decode() for row in cells.values())


def from_tree_like(tableau: TreeLikeTableau) -> StaircaseTableau:
    """Return the staircase tableau that `to_tree_like` takes to this one."""
    if not isinstance(tableau, TreeLikeTableau):
        raise InputError(f"{shown(tableau)} is not a TreeLikeTableau")
    rows, columns = tableau._lines()
    arrows = {
        (i, columns[place]): LEFT if above >> place & 1 else UP
        for i, (dots, above) in zip(rows, ferrers.rows_and_above(tableau._rows), strict=True)
        for place in ferrers.places_in(dots)
        if i and place
    }
    return from_alternative(AlternativeTableau(tableau.state, arrows))


def _check_dots(rows: tuple[str, ...]) -> None:
    if not rows[0].startswith("1"):
        raise InputError("the upper left cell of a tree-like tableau must hold a dot, the root")
    covered = 0
    for position, (dots, above) in enumerate(ferrers.rows_and_above(rows), 1):
        if not dots:
            raise InputError(f"row {position} from the top has no dot, but every row needs one")
        left = ferrers.right_of_first(dots)
        root = 1 if position == 1 else 0
        if wrong := dots & ~(left ^ above) & ~root:
            place = next(ferrers.places_in(wrong))
            raise InputError(
                f"the dot in row {position} from the top and column {place + 1} from the left has "
                f"{'both a dot above and' if above >> place & 1 else 'neither a dot above nor'} a dot to its left; "
                "it needs exactly one of the two"
            )
        covered |= dots
    if (bare := next(ferrers.places_in(~covered))) < len(rows[0]):
        raise InputError(f"column {bare + 1} from the left has no dot, but every column needs one")

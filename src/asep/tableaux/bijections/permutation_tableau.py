"""The permutation tableaux of Postnikov, and of Steingrímsson and Williams."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

from asep.algebra.polynomial import Polynomial
from asep.algebra.size_limits import REPR_SIZE
from asep.errors import InputError, shown
from asep.tableaux.bijections import ferrers
from asep.tableaux.bijections.alternative import LEFT, UP, AlternativeTableau, from_alternative, to_alternative
from asep.tableaux.drawing.grid import EMPTY_ROW
from asep.tableaux.layout import Cell
from asep.tableaux.staircase import StaircaseTableau


@dataclass(frozen=True, init=False, repr=False)
class ZerosAndOnes(ferrers.FerrersTableau):
    """The base of `PermutationTableau` and `TypeBPermutationTableau`: it holds and checks their rows."""

    _rows: tuple[str, ...]

    @abstractmethod
    def __init__(self, rows: ferrers.RowsLike) -> None: ...

    @classmethod
    def from_text(cls, text: str) -> Self:
        """Read what `to_text` writes, or a printed picture."""
        return cls(text)

    def __getitem__(self, cell: Cell) -> int:
        row, column = self._place(cell)
        return int(self._rows[row][column])

    def rows(self) -> tuple[tuple[int, ...], ...]:
        """Return the rows from the top."""
        return tuple(tuple(map(int, row)) for row in self._rows)

    def to_text(self) -> str:
        """Return the rows from the top, joined by ``/``, with ``-`` for an empty row."""
        return "/".join(row or EMPTY_ROW for row in self._rows)

    def superfluous_ones(self) -> int:
        """Count the 1s that are not the top 1 of their column. Each is a q."""
        return sum(row.count("1") for row in self._rows) - self._width

    @property
    def _width(self) -> int:
        return max(map(len, self._rows), default=0)

    def _set_rows(self, rows: tuple[str, ...]) -> None:
        object.__setattr__(self, "_rows", rows)
        covered = 0
        for position, (ones, above) in enumerate(ferrers.rows_and_above(rows), 1):
            if wrong := above & ferrers.right_of_first(ones) & ~ones:
                raise InputError(
                    f"the 0 in row {position} from the top and column {next(ferrers.places_in(wrong)) + 1} from the "
                    "left has both a 1 above it and a 1 to its left, which no 0 may have"
                )
            covered |= ones
        if (bare := next(ferrers.places_in(~covered))) < self._width:
            raise InputError(f"column {bare + 1} from the left has no 1, but every column needs one")

    def _arrows(self) -> dict[Cell, str]:
        """Return the arrows by cell: ↑ at each column's top 1, and ← at each row's rightmost 0 with a 1 above it."""
        rows, columns = self._lines()
        arrows: dict[Cell, str] = {}
        for i, (ones, above) in zip(rows, ferrers.rows_and_above(self._rows), strict=True):
            arrows |= {(i, columns[place]): UP for place in ferrers.places_in(ones & ~above)}
            if restricted := above & ~ones:
                arrows[i, columns[restricted.bit_length() - 1]] = LEFT
        return arrows

    def _drawn_rows(self) -> tuple[tuple[str, ...], ...]:
        return tuple(map(tuple, self._rows))

    def _q_cells(self) -> Iterator[Cell]:
        rows, columns = self._lines()
        masks = zip(rows, ferrers.rows_and_above(self._rows), strict=True)
        return ((i, columns[place]) for i, (ones, above) in masks for place in ferrers.places_in(ones & above))


@dataclass(frozen=True, init=False, repr=False)
class PermutationTableau(ZerosAndOnes):
    """A permutation tableau: 0s and 1s in a Ferrers diagram, whose last rows may be empty.

    Every column holds a 1, and no 0 has both a 1 above it and a 1 to its left. A 0 with a 1 above it is *restricted*.
    One of length n + 1 stands for a staircase tableau of size n with only α and β.

    Rows and columns are named by the edges of the south-east border, from 0 at its upper end. So the top row is 0,
    and the others are the sites. ``t[i, j]`` is the 0 or 1 there.

    Parameters
    ----------
    rows
        The rows from the top: lists, or text joined by ``/`` or newlines, in which ``-`` is an empty row.

    Examples
    --------
    >>> t = PermutationTableau([[0, 1], [1, 1], [0], []])
    >>> t.picture(filling=True)
     0  1
     1 [1]
     0
    -
    >>> t.length, t.state, t.superfluous_ones(), t.unrestricted_rows()
    (6, '10101', 1, 2)
    """

    def __init__(self, rows: ferrers.RowsLike) -> None:
        self._set_rows(ferrers.read_bits(rows, "a permutation tableau", 1, {}, "0 or 1"))

    def __repr__(self) -> str:
        if self._sites() > REPR_SIZE:
            return f"<PermutationTableau of length {self.length:,}>"
        return f"PermutationTableau({self.to_text()!r})"

    @property
    def size(self) -> int:
        """The same as `length`."""
        return self.length

    @property
    def length(self) -> int:
        """The number of rows and columns."""
        return len(self._rows) + len(self._rows[0])

    @property
    def state(self) -> str:
        """The south-east border from its upper end, less its first edge, with 1 for a vertical edge."""
        return ferrers.border_of(self._rows)[1:]

    def top_ones(self) -> int:
        """Count the 1s in the top row. This is n less the power of α."""
        return self._rows[0].count("1")

    def unrestricted_rows(self) -> int:
        """Count the rows with no restricted 0, less the top one. This is n less the power of β."""
        return sum(not above & ~ones for ones, above in ferrers.rows_and_above(self._rows)) - 1

    def weight(self) -> Polynomial:
        """Return the weight of the staircase tableau, read from the top 1s, unrestricted rows and superfluous 1s."""
        return self._weight(self.top_ones(), self.unrestricted_rows(), self.superfluous_ones())

    def _sites(self) -> int:
        return self.length - 1

    def _lines(self) -> tuple[list[int], list[int]]:
        return ferrers.lines_of(ferrers.border_of(self._rows), 0)


def to_permutation_tableau(tableau: StaircaseTableau) -> PermutationTableau:
    """Return the permutation tableau, of length n + 1, of a staircase tableau of size n with only α and β.

    Its alternative tableau gains a top row. The 1s are the ↑'s, the free cells, and the top of each column with no ↑.

    Examples
    --------
    >>> to_permutation_tableau(StaircaseTableau.from_text("..a/ba/b"))
    PermutationTableau('1/1/0')
    """
    alternative = to_alternative(tableau)
    (rows, columns), (lefts, ups) = ferrers.lines_of(f"1{alternative.state}", 0), alternative._pointers()
    tops = [(j, ups.get(j, 0)) for j in columns]

    def row(i: int) -> str:
        left = lefts.get(i, tableau.size + 1)
        return "".join("1" if top == i or (top < i and j < left) else "0" for j, top in tops if j > i)

    return PermutationTableau(map(row, rows))


def from_permutation_tableau(tableau: PermutationTableau) -> StaircaseTableau:
    """Return the staircase tableau that `to_permutation_tableau` takes to this one."""
    if not isinstance(tableau, PermutationTableau):
        raise InputError(f"{shown(tableau)} is not a PermutationTableau")
    arrows = {cell: arrow for cell, arrow in tableau._arrows().items() if cell[0]}
    return from_alternative(AlternativeTableau(tableau.state, arrows))

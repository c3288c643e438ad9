"""Fillings of Ferrers diagrams: what alternative, tree-like and permutation tableaux have in common.

The south-east border, walked from its upper end, spells a word: 1 for the end of a row, and 0 for the foot of a
column. Rows and columns are named by their places in that word, so cell (i, j) exists for i < j. A larger j lies
further left, and a smaller i higher.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import ClassVar

from asep._runtime.checks import at_most
from asep.algebra import size_limits
from asep.algebra.polynomial import Polynomial, monomial
from asep.errors import InputError, shown
from asep.tableaux.drawing import Picture
from asep.tableaux.drawing.grid import EMPTY_ROW, Grid
from asep.tableaux.layout import Cell, plain_lines, read_cell

RowsLike = str | Iterable[str | Iterable[int]]


class FerrersTableau(ABC):
    """The base of the tableaux that fill a Ferrers diagram. All are immutable and hashable."""

    __iter__: ClassVar[None] = None  # Cells are pairs, so Python's loop over t[0], t[1], … must not be tried.

    def picture(self, *, filling: bool = False) -> Picture:
        """Return a picture to print, or to show in a notebook. `filling` shades the cells that q counts."""
        rows, columns = self._lines()
        at_most(self._sites(), size_limits.PICTURE_SIZE, "a picture is limited to size", "use the tableau's text")
        row_places, column_places = ({name: k for k, name in enumerate(names)} for names in (rows, columns))
        shaded = frozenset((row_places[i], column_places[j]) for i, j in (self._q_cells() if filling else ()))
        return Picture((Grid(self._drawn_rows(), shaded, tuple(rows), tuple(columns)),))

    def to_svg(self, *, filling: bool = False) -> str:
        """Return the picture as an SVG document."""
        return self.picture(filling=filling).to_svg()

    def to_tikz(self, *, filling: bool = False) -> str:
        """Return the picture as a tikzpicture."""
        return self.picture(filling=filling).to_tikz()

    def _repr_svg_(self) -> str | None:
        return self.picture()._repr_svg_() if self._sites() <= size_limits.PICTURE_SIZE else None

    def _place(self, cell: object) -> Cell:
        """Check a user's cell, and return its row and column counted from 0 at the upper left corner."""
        (i, j), (rows, columns) = read_cell(cell), self._lines()
        if i not in rows or j not in columns or abs(i) > j:
            raise InputError(
                f"there is no cell {i, j}: the rows are {shown(rows)}, the columns {shown(columns)}, and |i| ≤ j"
            )
        return rows.index(i), columns.index(j)

    def _weight(self, without_alpha: int, without_beta: int, q: int) -> Polynomial:
        """Return the monomial in which the powers of α and β fall short of the size by the first two arguments."""
        n = self._sites()
        alpha, beta = n - without_alpha, n - without_beta
        return monomial([alpha, beta, 0, 0, q, n * (n + 1) // 2 - alpha - beta - q, 0, 0])

    @abstractmethod
    def _sites(self) -> int:
        """Return the size of the staircase tableau."""

    @abstractmethod
    def _lines(self) -> tuple[list[int], list[int]]:
        """Return the names of the rows from the top, and of the columns from the left."""

    @abstractmethod
    def _drawn_rows(self) -> tuple[tuple[str, ...], ...]: ...

    @abstractmethod
    def _q_cells(self) -> Iterable[Cell]: ...


def lines_of(border: str, first: int = 1) -> tuple[list[int], list[int]]:
    """Return the names of the rows from the top and of the columns from the left. `first` names the first edge."""
    rows, columns = ([name for name, held in enumerate(border, first) if held == letter] for letter in "10")
    return rows, columns[::-1]


def border_of(rows: Sequence[str]) -> str:
    """Return the border, as a word, of a diagram in which every column has a cell."""
    return "".join("1" + "0" * (len(row) - len(below)) for row, below in pairwise([*rows, ""]))


def row_lengths(border: str) -> list[int]:
    """Return the number of cells in each row, from the top."""
    return [border.count("0", place) for place, held in enumerate(border) if held == "1"]


def split_rows(text: str) -> list[str]:
    """Split a text into rows at each / or newline. A dash is an empty row, and a blank line is no row."""
    rows = [part for line in plain_lines(text) if line for part in line.split("/")]
    if "" in rows:
        raise InputError(f"row {rows.index('') + 1} from the top is blank; write {EMPTY_ROW} for a row with no cell")
    return ["" if row in (EMPTY_ROW, "−", "–", "—") else row for row in rows]


def read_bits(rows: RowsLike, kind: str, added: int, spellings: dict[int, str], legend: str) -> tuple[str, ...]:
    """Read rows as `read_texts` does, and check that they form a Ferrers diagram within the limit on size.

    `added` is the number of its rows and columns that stand for no site.
    """
    if not (texts := read_texts(rows, kind, spellings, legend)):
        raise InputError(f"{kind} has at least one row")
    sites = len(texts) + len(texts[0]) - added
    at_most(sites, size_limits.BIJECTION_SIZE, f"{kind} is limited to that of a staircase tableau of size")
    require_shrinking(texts, 1)
    return texts


def read_texts(rows: RowsLike, kind: str, spellings: dict[int, str], legend: str) -> tuple[str, ...]:
    """Read text or lists as rows of 0s and 1s, of any lengths. `kind` and `legend` are for the error messages."""
    if not isinstance(rows, Iterable):
        raise InputError(f"{kind} is text such as '11/10', or a list of rows, not {shown(rows)}")
    texts = tuple(
        row.translate(spellings) for row in (split_rows(rows) if isinstance(rows, str) else map(_row_text, rows))
    )
    for position, row in enumerate(texts, 1):
        if stranger := row.strip("01")[:1]:
            raise InputError(f"row {position} from the top has {stranger!r}; a cell is {legend}")
    return texts


def require_shrinking(rows: Sequence[str], first: int) -> None:
    """Raise InputError if a row below row `first`, counted from 1, is longer than the one above it."""
    for position, (above, row) in enumerate(pairwise(rows[first - 1 :]), first + 1):
        if len(row) > len(above):
            raise InputError(f"row {position} from the top is longer than the one above it; rows must not grow")


def places_in(mask: int) -> Iterator[int]:
    """Yield the positions of the bits that are set in a row's mask. The lowest bit is the leftmost cell."""
    while mask:
        yield (mask & -mask).bit_length() - 1
        mask &= mask - 1


def rows_and_above(rows: Sequence[str]) -> Iterator[tuple[int, int]]:
    """Yield for each row the bit mask of its 1s, and that of its cells with a 1 somewhere above them."""
    above = 0
    for row in rows:
        ones = int(row[::-1] or "0", 2)
        yield ones, above & ((1 << len(row)) - 1)
        above |= ones


def right_of_first(ones: int) -> int:
    """Return the mask of the cells that have a 1 somewhere to their left. It runs on past the end of the row."""
    return -((ones & -ones) << 1)


def _row_text(row: object) -> str:
    if isinstance(row, str):
        return "".join(row.split())
    if not isinstance(row, Iterable):
        raise InputError(f"a row is text such as '101', or a list of 0s and 1s, not {shown(row)}")
    cells = list(row)
    if strangers := [cell for cell in cells if isinstance(cell, Iterable) or cell not in (0, 1)]:
        raise InputError(f"the row {shown(cells)} holds {shown(strangers[0])}, which is not the number 0 or 1")
    return "".join("1" if cell else "0" for cell in cells)

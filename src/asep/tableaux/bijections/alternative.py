"""Viennot's alternative tableaux, through which the other forms of a tableau in α and β are reached."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Self

from asep._runtime.checks import at_most
from asep.algebra import size_limits
from asep.algebra.polynomial import Polynomial
from asep.algebra.size_limits import REPR_SIZE
from asep.errors import InputError, shown
from asep.process.lattice_words import WordLike, read_word
from asep.tableaux.bijections.ferrers import FerrersTableau, lines_of, row_lengths, split_rows
from asep.tableaux.drawing.grid import EMPTY_ROW
from asep.tableaux.layout import Cell, plain_lines
from asep.tableaux.staircase import StaircaseTableau, require_staircase

LEFT, UP = "←", "↑"
_ARROWS = {LEFT: LEFT, UP: UP, "left": LEFT, "up": UP}
_TYPED = str.maketrans("<^", LEFT + UP)


@dataclass(frozen=True, init=False, repr=False)
class AlternativeTableau(FerrersTableau):
    """An alternative tableau: arrows in a Ferrers diagram, none in a cell that another points at.

    Particles name the rows and holes the columns, by their sites. Cell (i, j) exists for i < j; a larger j lies
    further left, and a smaller i higher. ``t[i, j]`` is the arrow there, or None.

    Parameters
    ----------
    state
        The word that gives the shape.
    arrows
        "←" (or "left") and "↑" (or "up"), by cell.

    Examples
    --------
    >>> t = AlternativeTableau("1100", {(1, 3): "left", (2, 4): "up"})
    >>> t.picture(filling=True)
     ·  ←
     ↑ [·]
    >>> t.free_cells(), t.weight()
    (frozenset({(2, 3)}), alpha^3*beta^3*q*u^3)
    """

    state: str
    """The shape: its south-east border from the upper end, with 1 for a row and 0 for a column."""
    _arrows: tuple[tuple[Cell, str], ...]

    def __init__(self, state: WordLike, arrows: Mapping[Cell, str]) -> None:
        word = read_word(state)
        at_most(len(word), size_limits.BIJECTION_SIZE, "an alternative tableau is limited to size")
        if not isinstance(arrows, Mapping):
            raise InputError(f"arrows must be a mapping of cells (i, j) to ← or ↑, not {shown(arrows)}")
        rows, columns = map(set, lines_of(word))
        for cell, arrow in arrows.items():
            if not (isinstance(cell, tuple) and len(cell) == 2 and cell[0] in rows and cell[1] in columns):
                raise InputError(f"{shown(cell)} is no cell: in (i, j), site i holds a particle and site j a hole")
            if cell[0] > cell[1]:
                raise InputError(f"{cell} is no cell: in (i, j), i is less than j")
            if not isinstance(arrow, str) or arrow not in _ARROWS:
                raise InputError(f"cell {cell} holds {shown(arrow)}; the arrows are ← (or 'left') and ↑ (or 'up')")
        object.__setattr__(self, "state", word)
        items = (((int(i), int(j)), _ARROWS[arrow]) for (i, j), arrow in arrows.items())
        object.__setattr__(self, "_arrows", tuple(sorted(items)))
        lefts, ups = self._pointers()
        for (i, j), _ in self._arrows:
            if j > lefts.get(i, j) or i < ups.get(j, i):
                source = (i, lefts[i]) if j > lefts.get(i, j) else (ups[j], j)
                raise InputError(f"cell {i, j} must be empty, since the arrow in cell {source} points at it")

    @classmethod
    def from_text(cls, text: str) -> Self:
        """Read the state, a colon, and the rows from the top, joined by ``/`` or newlines.

        A cell is ``←`` or ``<``, ``↑`` or ``^``, or a dot. The state is needed since a column may have no cell.

        Examples
        --------
        >>> AlternativeTableau.from_text("1100: .</^.")
        AlternativeTableau('1100', {(1, 3): '←', (2, 4): '↑'})
        """
        state, colon, rest = "\n".join(plain_lines(text) if isinstance(text, str) else ()).partition(":")
        if not colon:
            raise InputError(
                f"an alternative tableau's text opens with its state, as in '110: </.', unlike {shown(text)}"
            )
        word = read_word(state)
        rows, columns = lines_of(word)
        texts = [row.translate(_TYPED) for row in split_rows(rest) if row]
        lengths = list(map(len, texts))
        if lengths != (needed := [length for length in row_lengths(word) if length]):
            raise InputError(f"the state {shown(word)} has rows of lengths {shown(needed)}, not {shown(lengths)}")
        cells = (((i, j), x) for i, row in zip(rows, texts, strict=False) for j, x in zip(columns, row, strict=False))
        return cls(word, {cell: x for cell, x in cells if x != "."})

    def __repr__(self) -> str:
        if self.size > REPR_SIZE:
            return f"<AlternativeTableau of size {self.size:,}>"
        return f"AlternativeTableau({self.state!r}, {self.arrows()})"

    def __getitem__(self, cell: Cell) -> str | None:
        self._place(cell)
        return self.arrows().get((cell[0], cell[1]))

    @property
    def size(self) -> int:
        """The number of rows and columns."""
        return len(self.state)

    def arrows(self) -> dict[Cell, str]:
        """Return the arrow of each cell that holds one."""
        return dict(self._arrows)

    def free_cells(self) -> frozenset[Cell]:
        """Return the empty cells that no arrow points at. Each is a q of the staircase tableau."""
        return frozenset(self._q_cells())

    def free_rows(self) -> tuple[int, ...]:
        """Return the rows with no ←. Their number is the size less the power of β."""
        return tuple(sorted(self._lines()[0] - self._pointers()[0].keys()))

    def free_columns(self) -> tuple[int, ...]:
        """Return the columns with no ↑. Their number is the size less the power of α."""
        return tuple(sorted(self._lines()[1] - self._pointers()[1].keys()))

    def weight(self) -> Polynomial:
        """Return the weight of the staircase tableau, read from the free columns, rows and cells."""
        return self._weight(len(self.free_columns()), len(self.free_rows()), sum(1 for _ in self._q_cells()))

    def to_text(self, *, with_state: bool = False) -> str:
        """Return the rows from the top, one to a line, with a dot for an empty cell.

        `with_state` gives instead the one line that `from_text` reads.
        """
        rows = ["".join(arrow or "." for arrow in row) for row in self._drawn_rows()]
        if with_state:
            return f"{self.state}: {'/'.join(row or EMPTY_ROW for row in rows)}".rstrip()
        return "\n".join(rows)

    def _pointers(self) -> tuple[dict[int, int], dict[int, int]]:
        """Return the column of each row's rightmost ←, and the row of each column's lowest ↑."""
        lefts = {i: j for (i, j), arrow in reversed(self._arrows) if arrow == LEFT}
        return lefts, {j: i for (i, j), arrow in self._arrows if arrow == UP}

    def _sites(self) -> int:
        return self.size

    def _lines(self) -> tuple[list[int], list[int]]:
        return lines_of(self.state)

    def _drawn_rows(self) -> tuple[tuple[str, ...], ...]:
        (rows, columns), arrows = self._lines(), self.arrows()
        return tuple(tuple(arrows.get((i, j), "") for j in columns if j > i) for i in rows)

    def _q_cells(self) -> Iterator[Cell]:
        (rows, columns), (lefts, ups) = self._lines(), self._pointers()
        return ((i, j) for j in columns for i in rows if ups.get(j, 0) < i < j < lefts.get(i, j + 1))


def to_alternative(tableau: StaircaseTableau) -> AlternativeTableau:
    """Return the alternative tableau of a staircase tableau with only α and β.

    The diagonal is deleted, with the rows of its β's and the columns of its α's. β becomes ← and α becomes ↑.

    Examples
    --------
    >>> to_alternative(StaircaseTableau.from_text("b.a/.a/b"))
    AlternativeTableau('110', {(1, 3): '←'})
    """
    if set(require_staircase(tableau).letters().values()) - set("ab"):
        raise InputError(
            f"this bijection is for staircase tableaux with only α and β, not {shown(tableau)}; "
            "coloured permutations take all four letters"
        )
    end = tableau.size + 1
    arrows = {(end - i, end - j): UP if x == "a" else LEFT for (i, j), x in tableau.letters().items() if i != j}
    return AlternativeTableau(tableau.state, arrows)


def from_alternative(tableau: AlternativeTableau) -> StaircaseTableau:
    """Return the staircase tableau that `to_alternative` takes to this one."""
    if not isinstance(tableau, AlternativeTableau):
        raise InputError(f"{shown(tableau)} is not an AlternativeTableau")
    end = len(tableau.state) + 1
    letters = {(site, site): "a" if held == "1" else "b" for site, held in enumerate(tableau.state, 1)}
    letters |= {cell: "a" if arrow == UP else "b" for cell, arrow in tableau.arrows().items()}
    return StaircaseTableau({(end - i, end - j): letter for (i, j), letter in letters.items()})

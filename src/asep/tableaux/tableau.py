"""What staircase, type B and rhombic tableaux have in common."""

import operator
import re
from collections.abc import Iterator, Mapping
from typing import ClassVar, NoReturn, Self

from asep._runtime.checks import at_most
from asep.algebra import size_limits
from asep.algebra.polynomial import Polynomial, monomial
from asep.algebra.size_limits import NOTEBOOK_CELLS, REPR_SIZE
from asep.errors import InputError, shown
from asep.tableaux.drawing import Picture
from asep.tableaux.drawing.panel import Panel
from asep.tableaux.effect import follow
from asep.tableaux.filling import FACTORS, marked_rows, weight_powers
from asep.tableaux.layout import Cell, bodies_by_row, checked_rows, read_cell, read_rows, rows_from_top
from asep.tableaux.rows import Body, Rows
from asep.tableaux.steps import NAMES, OPEN, SECOND_CLASS, TO_GREEK, TO_STATE, Step, StepLike, letter_of


class Tableau:
    """The base of the three kinds of tableau. All are immutable and hashable, and take memory linear in their size."""

    __slots__ = ("_parts",)
    _parts: tuple[str, tuple[Body, ...], tuple[Body, ...], str | None]
    """The diagonal, bodies and upper rows of `Rows`, and the symmetry."""
    _RHOMBIC = False
    _CELLS = "row i, counted from the bottom, has the cells (i, 1)..(i, i)"
    __iter__: ClassVar[None] = None  # Cells are pairs, so Python's loop over t[0], t[1], … must not be tried.

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a tableau cannot be changed")

    def __eq__(self, other: object) -> bool:
        return self._parts == other._parts if type(other) is type(self) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._parts)

    def __repr__(self) -> str:
        if self.size > REPR_SIZE:
            return f"<{type(self).__name__} of size {self.size:,}>"
        symmetry = f", symmetry={self._symmetry!r}" if self._symmetry else ""
        return f"{type(self).__name__}.from_text({self.to_text()!r}{symmetry})"

    def __getstate__(self) -> tuple[dict[Cell, str], str | None]:
        return self.letters(), self._symmetry

    def __setstate__(self, state: tuple[dict[Cell, str], str | None]) -> None:
        self._fill(*state)

    def __getitem__(self, cell: Cell) -> str | None:
        """Return the letter in a cell, as `letters` names both, or None if the cell is empty.

        Examples
        --------
        >>> from asep.tableaux import StaircaseTableau
        >>> t = StaircaseTableau.from_text("b.a/.g/d")
        >>> t[3, 1], t[3, 2]
        ('b', None)
        """
        named, diagonal = read_cell(cell), self._parts[0]
        row, column = self._named(named, self.size)
        inside = 1 <= column <= (abs(row) if self._symmetry else row) <= self.size
        if not inside or (row > column and diagonal[row - 1] == diagonal[column - 1] == SECOND_CLASS):
            raise InputError(f"this tableau of size {self.size} has no cell {named}: {self._CELLS}")
        if row == column:
            return diagonal[row - 1]
        return dict(bodies_by_row(self._rows()).get(row, ())).get(column)

    @property
    def size(self) -> int:
        """The number of sites."""
        return len(self._parts[0])

    @property
    def diagonal(self) -> str:
        """The letters of the diagonal, from the top."""
        return self._parts[0][::-1]

    @property
    def state(self) -> str:
        """The paper's type: the diagonal from the top, with 1 for α and δ, and 0 for β and γ."""
        return self.diagonal.translate(TO_STATE)

    def letters(self) -> dict[Cell, str]:
        """Return the letter, a, b, g or d, of each cell that holds one. The constructor takes the same."""
        return {self._named(cell, self.size): letter for cell, letter in self._letters().items()}

    def letter_counts(self) -> dict[str, int]:
        """Return how many times each of alpha, beta, gamma and delta occurs."""
        letters = list(self._letters().values())
        return {name: letters.count(letter) for letter, name in NAMES.items()}

    def weight(self) -> Polynomial:
        """Return the product of all letters, q's and u's.

        Examples
        --------
        >>> from asep.tableaux import StaircaseTableau
        >>> StaircaseTableau.from_text("b.a/.g/d").weight()
        alpha*beta*gamma*delta*q*u
        """
        if self.size > size_limits.FILLING_SIZE and SECOND_CLASS not in self._parts[0]:
            return monomial(follow("", self._history(), self._symmetry)[1])  # It need not visit every cell.
        return monomial(weight_powers(self._rows(), self._symmetry))

    def filling(self) -> dict[Cell, str]:
        """Return the q or u of each empty cell. An empty rhombus has two of them, and one with a letter has one."""
        at_most(self.size, size_limits.FILLING_SIZE, "the filling is limited to size", "the weight is not")
        return {self._named(cell, self.size): FACTORS[mark] for cell, mark in self._marks() if mark in FACTORS}

    def special_cells(self) -> frozenset[Cell]:
        """Return the special cells of Theorem 6. There are none if the last insertion shifted no rows."""
        return frozenset(self._named(cell, self.size) for cell in self._special())

    def history(self) -> tuple[StepLike, ...]:
        """Return the insertions that build this tableau, in order.

        Examples
        --------
        >>> from asep.tableaux import StaircaseTableau
        >>> StaircaseTableau.from_text("b.a/.g/d").history()
        ('beta', ('gamma', 'delta', 1), 'alpha')
        """
        return tuple(step.public() for step in self._history())

    def to_text(self) -> str:
        """Return the rows from the top, joined by ``/``, with a dot for an empty cell."""
        at_most(self.size, size_limits.TEXT_SIZE, "a tableau's text is limited to size", "use its inversion table")
        rows = {row: bytearray(b"." * abs(row)) for row in rows_from_top(self.size, bool(self._symmetry))}
        for (row, column), letter in self._letters().items():
            rows[row][column - 1] = ord(letter)
        return b"/".join(rows.values()).decode()

    def picture(self, *, filling: bool = False, special: bool = False) -> Picture:
        """Return a picture to print, or to show in a notebook. That of type B marks the main diagonal and its z's.

        Parameters
        ----------
        filling
            Show the q's and u's.
        special
            Shade the special cells.
        """
        return Picture((self._panel(filling, special),))

    def to_svg(self, *, filling: bool = False, special: bool = False) -> str:
        """Return `picture` as an SVG document."""
        return self.picture(filling=filling, special=special).to_svg()

    def to_tikz(self, *, filling: bool = False, special: bool = False) -> str:
        """Return `picture` as a tikzpicture."""
        return self.picture(filling=filling, special=special).to_tikz()

    def _repr_svg_(self) -> str | None:
        return self.picture()._repr_svg_() if self.size**2 <= 2 * NOTEBOOK_CELLS else None

    @property
    def _symmetry(self) -> str | None:
        return self._parts[3]

    @staticmethod
    def _named(cell: Cell, n: int) -> Cell:
        """Convert staircase coordinates to those that users see. The map is its own inverse."""
        return cell

    @classmethod
    def _frozen(cls, rows: Rows, symmetry: str | None) -> Self:
        tableau = object.__new__(cls)
        tableau._set_parts(rows, symmetry)
        return tableau

    @classmethod
    def _grown(cls, history: list[Step], symmetry: str | None, second_class: int = 0) -> Self:
        at_most(len(history) + second_class, size_limits.TABLEAU_SIZE, "a tableau is limited to size")
        return cls._frozen(Rows.grown(history, second_class, bool(symmetry)), symmetry)

    @classmethod
    def _read(cls, text: str, symmetry: str | None) -> Self:
        n, rows = read_rows(text, bool(symmetry))
        letters = {(row, x.start() + 1): x[0] for row, part in rows.items() for x in re.finditer("[abgd2]", part)}
        tableau = cls._frozen(cls._checked(n, letters, symmetry), symmetry)
        if any("q" in part or "u" in part for part in rows.values()):
            for (row, column), mark in tableau._marks():
                if (typed := rows[row][column - 1]) in "qu" and typed != mark:
                    name, right = cls._named((row, column), n), FACTORS.get(mark, "nothing")
                    raise InputError(f"cell {name} is marked {typed}, but the filling gives it {right}")
        return tableau

    @classmethod
    def _checked(cls, n: int, letters: Mapping[Cell, str], symmetry: str | None) -> Rows:
        if not cls._RHOMBIC and (sites := [cell for cell, letter in letters.items() if letter == SECOND_CLASS]):
            raise InputError(f"cell {sites[0]} holds 2, but only a rhombic tableau has second-class particles")
        return checked_rows(n, letters, bool(symmetry), lambda cell: cls._named(cell, n))

    def _fill(self, letters: Mapping[Cell, str], symmetry: str | None) -> None:
        try:
            given = {(operator.index(i), operator.index(j)): x for (i, j), x in letters.items()}
        except (AttributeError, TypeError, ValueError):
            raise InputError(
                f"a tableau is built from a mapping of cells (i, j) to letters, not {shown(letters)}; "
                "from_text reads text"
            ) from None
        n, plain = max((abs(number) for cell in given for number in cell), default=0), {}
        for cell, spelling in given.items():
            if not (letter := SECOND_CLASS if spelling == SECOND_CLASS else letter_of(spelling)):
                raise InputError(f"cell {cell} holds {shown(spelling)}; the letters are a, b, g, d (or α, β, γ, δ)")
            plain[self._named(cell, n)] = letter
        self._set_parts(self._checked(n, plain, symmetry), symmetry)

    def _set_parts(self, rows: Rows, symmetry: str | None) -> None:
        rows.freeze()
        object.__setattr__(self, "_parts", ("".join(rows.diagonal), tuple(rows.bodies), tuple(rows.upper), symmetry))

    def _rows(self) -> Rows:
        return Rows(*self._parts[:3], type_b=bool(self._symmetry))

    def _letters(self) -> dict[Cell, str]:
        letters = {(row, row): letter for row, letter in enumerate(self._parts[0], 1)}
        return letters | {(row, j): x for row, body in bodies_by_row(self._rows()).items() for j, x in body}

    def _marks(self) -> Iterator[tuple[Cell, str]]:
        for row, marks in marked_rows(self._rows(), self._symmetry):
            yield from (((row, column), mark) for column, mark in enumerate(marks.decode(), 1))

    def _special(self) -> list[Cell]:
        diagonal, rows = self._parts[0].rstrip(SECOND_CLASS), list(self._rows().open)
        if diagonal and diagonal[-1] not in OPEN:
            rows = [*rows, -len(diagonal)] if self._symmetry else []
        return [(row, j) for below, row in zip([1, *rows], rows, strict=False) for j in range(below, abs(row))]

    def _history(self) -> list[Step]:
        return list(self._rows().uninsertions())[::-1]

    def _inserted(self, step: Step) -> Self:
        at_most(self.size + 1, size_limits.TABLEAU_SIZE, "a tableau is limited to size")
        rows = self._rows()
        rows.insert(step)
        return self._frozen(rows, self._symmetry)

    def _uninserted(self) -> tuple[Self, Step]:
        if not self._parts[0].strip(SECOND_CLASS):
            raise InputError("this tableau holds no letter, so it comes from no insertion")
        rows = self._rows()
        step = next(rows.uninsertions())
        return self._frozen(rows, self._symmetry), step

    def _panel(self, filling: bool, special: bool) -> Panel:
        at_most(self.size, size_limits.PICTURE_SIZE, "a picture is limited to size", "use the tableau's text")

        def label(cell: Cell, mark: str) -> tuple[str, str]:
            letter = mark.lower().translate(TO_GREEK) if mark.lower() in NAMES else ""
            z = "z" if mark == "q" and cell[0] == -cell[1] else ""
            return letter, (z + FACTORS.get(mark, "") if filling else z)

        labels = {cell: label(cell, mark) for cell, mark in self._marks() if mark not in (SECOND_CLASS, ".")}
        shaded = frozenset(self._special() if special else ())
        return Panel(self.state, bool(self._symmetry), tuple(labels.items()), shaded)

    def _insertion_picture(self, step: Step, filling: bool) -> Picture:
        caption = (f"({step.x}, {step.y}, {step.i})" if step.y else step.x).translate(TO_GREEK)
        return Picture((self._panel(filling, False), self._inserted(step)._panel(filling, True)), caption)

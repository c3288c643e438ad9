"""What staircase, type B and rhombic tableaux have in common."""

import operator
import re
from collections.abc import Iterator, Mapping
from typing import Any, NoReturn, Self

from asep.algebra.polynomial import Polynomial, monomial
from asep.core import limits
from asep.core.errors import InputError, shown
from asep.tableaux.drawing import Picture
from asep.tableaux.filling import FACTORS, marked_rows, weight_powers
from asep.tableaux.layout import Cell, bodies_by_row, checked_rows, read_rows, rows_from_top
from asep.tableaux.panel import Panel
from asep.tableaux.rows import Body, Rows
from asep.tableaux.steps import LIGHT, NAMES, OPEN, TO_GREEK, TO_STATE, Step, StepLike, letter_of

_LONGEST_REPR = 100


class Tableau:
    """The base of the three kinds of tableau. All are immutable and hashable, and take memory linear in their size."""

    __slots__ = ("_parts",)
    _parts: tuple[str, tuple[Body, ...], tuple[Body, ...], str | None]
    """The diagonal, bodies and upper rows of `Rows`, and the symmetry."""
    _RHOMBIC = False

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a tableau cannot be changed")

    def __eq__(self, other: object) -> bool:
        return self._parts == other._parts if type(other) is type(self) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._parts)

    def __repr__(self) -> str:
        if self.size > _LONGEST_REPR:
            return f"<{type(self).__name__} of size {self.size:,}>"
        symmetry = f", symmetry={self._symmetry!r}" if self._symmetry else ""
        return f"{type(self).__name__}.from_text({self.to_text()!r}{symmetry})"

    def __getstate__(self) -> Any:
        return self.letters(), self._symmetry

    def __setstate__(self, state: Any) -> None:
        self._fill(*state)

    @property
    def size(self) -> int:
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
        letters = list(self._letters().values())
        return {name: letters.count(letter) for letter, name in NAMES.items()}

    def weight(self) -> Polynomial:
        """Return the product of all letters, q's and u's."""
        return monomial(weight_powers(self._rows(), self._symmetry))

    def filling(self) -> dict[Cell, str]:
        """Return the q or u of each empty cell. An empty rhombus has two of them, and one with a letter has one."""
        limits.at_most(self.size, limits.FILLING_SIZE, "the filling is limited to size", "the weight is not")
        return {self._named(cell, self.size): FACTORS[mark] for cell, mark in self._marks() if mark in FACTORS}

    def special_cells(self) -> frozenset[Cell]:
        """Return the special cells of Theorem 6. There are none if the last insertion shifted no rows."""
        return frozenset(self._named(cell, self.size) for cell in self._special())

    def history(self) -> tuple[StepLike, ...]:
        """Return the insertions that build this tableau, in order."""
        return tuple(step.public() for step in self._history())

    def to_text(self) -> str:
        """Return the rows from the top, joined by ``/``, with a dot for an empty cell."""
        limits.at_most(self.size, limits.TEXT_SIZE, "a tableau's text is limited to size", "use its inversion table")
        rows = {row: bytearray(b"." * abs(row)) for row in rows_from_top(self.size, bool(self._symmetry))}
        for (row, column), letter in self._letters().items():
            rows[row][column - 1] = ord(letter)
        return b"/".join(rows.values()).decode()

    def picture(self, *, filling: bool = False, special: bool = False) -> Picture:
        """Return a picture to print, or to show in a notebook, with the q/u filling and special cells on request."""
        return Picture((self._panel(filling, special),))

    def to_svg(self, *, filling: bool = False, special: bool = False) -> str:
        return self.picture(filling=filling, special=special).to_svg()

    def to_tikz(self, *, filling: bool = False, special: bool = False) -> str:
        return self.picture(filling=filling, special=special).to_tikz()

    def _repr_svg_(self) -> str | None:
        return self.to_svg() if self.size <= _LONGEST_REPR else None

    @property
    def _symmetry(self) -> str | None:
        return self._parts[3]

    @staticmethod
    def _named(cell: Cell, n: int) -> Cell:
        """Staircase coordinates to those that users see, and back."""
        return cell

    @classmethod
    def _frozen(cls, rows: Rows, symmetry: str | None) -> Self:
        tableau = object.__new__(cls)
        tableau._take(rows, symmetry)
        return tableau

    @classmethod
    def _grown(cls, history: list[Step], symmetry: str | None, lights: int = 0) -> Self:
        limits.at_most(len(history) + lights, limits.TABLEAU_SIZE, "a tableau is limited to size")
        return cls._frozen(Rows.grown(history, lights, bool(symmetry)), symmetry)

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
        if not cls._RHOMBIC and (lights := [cell for cell, letter in letters.items() if letter == LIGHT]):
            raise InputError(f"cell {lights[0]} holds 2, but only a rhombic tableau has second-class particles")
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
            if not (letter := LIGHT if spelling == LIGHT else letter_of(spelling)):
                raise InputError(f"cell {cell} holds {shown(spelling)}; the letters are a, b, g, d (or α, β, γ, δ)")
            plain[self._named(cell, n)] = letter
        self._take(self._checked(n, plain, symmetry), symmetry)

    def _take(self, rows: Rows, symmetry: str | None) -> None:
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
        diagonal, rows = self._parts[0].rstrip(LIGHT), self._rows().open
        if diagonal and diagonal[-1] not in OPEN:
            rows = [*rows, -len(diagonal)] if self._symmetry else []
        return [(row, j) for below, row in zip([1, *rows], rows, strict=False) for j in range(below, abs(row))]

    def _history(self) -> list[Step]:
        rows = self._rows()
        return [rows.uninsert() for _ in range(self.size - self._parts[0].count(LIGHT))][::-1]

    def _inserted(self, step: Step) -> Self:
        limits.at_most(self.size + 1, limits.TABLEAU_SIZE, "a tableau is limited to size")
        rows = self._rows()
        rows.insert(step)
        return self._frozen(rows, self._symmetry)

    def _uninserted(self) -> tuple[Self, Step]:
        if not self._parts[0].strip(LIGHT):
            raise InputError("this tableau holds no letter, so it comes from no insertion")
        rows = self._rows()
        step = rows.uninsert()
        return self._frozen(rows, self._symmetry), step

    def _panel(self, filling: bool, special: bool) -> Panel:
        limits.at_most(self.size, limits.PICTURE_SIZE, "a picture is limited to size", "use the tableau's text")
        labels = {
            cell: (mark.lower().translate(TO_GREEK) if mark.lower() in NAMES else "", FACTORS.get(mark, "") * filling)
            for cell, mark in self._marks()
            if mark not in (LIGHT, ".")
        }
        shaded = frozenset(self._special() if special else ())
        return Panel(self.state, bool(self._symmetry), tuple(labels.items()), shaded)

    def _insertion_picture(self, step: Step, filling: bool) -> Picture:
        caption = (f"({step.x}, {step.y}, {step.i})" if step.y else step.x).translate(TO_GREEK)
        return Picture((self._panel(filling, False), self._inserted(step)._panel(filling, True)), caption)

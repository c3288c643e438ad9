"""Cells, rows and their text.

Every kind of tableau is held in staircase coordinates (row, column), both counted from the lower left corner.
Type B adds the rows −n..−1 on top. In a rhombic tableau the row of a second-class particle holds its short rhombi.
"""

import operator
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from numbers import Integral

from asep._runtime.checks import at_most
from asep.algebra import size_limits
from asep.errors import InputError, shown
from asep.tableaux.rows import Body, Rows
from asep.tableaux.steps import CLOSED, OPEN, SECOND_CLASS, TO_GREEK, TO_LATIN

Cell = tuple[int, int]

AXIS = "╲"
"""Stands beside each cell of the main diagonal in the text of a type B picture."""

_PLAIN = TO_LATIN | str.maketrans("·_□", "...", "[]\ufeff\u200b")
_NEEDS_SYMMETRY = "; a type B tableau needs its symmetry, P or CP"


def read_cell(cell: object) -> Cell:
    """Check that an index is a pair of whole numbers."""
    if not (isinstance(cell, tuple) and len(cell) == 2 and all(isinstance(k, Integral) for k in cell)):
        raise InputError(f"a cell is two whole numbers, as in t[3, 1], not {shown(cell)}")
    return operator.index(cell[0]), operator.index(cell[1])


def plain_lines(text: str) -> list[str]:
    """Return the lines of a tableau's text in plain spelling, without spaces and comments."""
    # The normal form also undoes an editor's "…" for three dots.
    lines = unicodedata.normalize("NFKC", text).lower().translate(_PLAIN).splitlines()
    return ["".join(line.partition("#")[0].split()) for line in lines]


def rows_from_top(n: int, type_b: bool) -> list[int]:
    """Return the numbers of the rows in the order of the text."""
    return [*(range(-1, -n - 1, -1) if type_b else ()), *range(n, 0, -1)]


def rows_upward(diagonal: str, type_b: bool) -> Iterator[int]:
    """Yield the rows in the order in which a column meets them: short rhombi lie above all squares."""
    yield from (row for row, letter in enumerate(diagonal, 1) if letter != SECOND_CLASS)
    yield from (row for row, letter in enumerate(diagonal, 1) if letter == SECOND_CLASS)
    if type_b:
        yield from range(-len(diagonal), 0)


def bodies_by_row(rows: Rows) -> dict[int, Body]:
    """Return the letters off the diagonal, for each row that may hold some."""
    second_class = [row for row, letter in enumerate(rows.diagonal, 1) if letter == SECOND_CLASS]
    upper = range(-1, -len(rows.diagonal) - 1, -1) if rows.type_b else second_class
    return dict(zip([*rows.open, *upper], [*rows.bodies, *rows.upper], strict=True))


def read_rows(text: object, type_b: bool) -> tuple[int, dict[int, str]]:
    """Check the shape of a tableau's text. Return its size, and the text of each row in plain spelling."""
    if not isinstance(text, str):
        raise InputError(f"a tableau is read from text such as 'b.a/.g/d', not from {shown(text)}")
    texts = [part for line in plain_lines(text) for part in line.split("/") if part]
    if type_b and len(texts) % 2:
        raise InputError(f"a type B half tableau has the 2n rows −1..−n and n..1, but this one has {len(texts)}")
    n = len(texts) // 2 if type_b else len(texts)
    if type_b:  # A picture's z or zq on the main diagonal is a q of the filling.
        texts[:n] = [re.sub("zq?$", "q", part.removesuffix(AXIS)) for part in texts[:n]]
    rows = dict(zip(rows_from_top(n, type_b), texts, strict=True))
    for position, part in enumerate(texts, 1):
        if stranger := re.search(r"[^abgdqu2.]", part):
            raise InputError(
                f"row {position} from the top has {stranger[0]!r}; a cell is a, b, g, d (or α, β, γ, δ), or . if empty"
                + (_NEEDS_SYMMETRY if not type_b and stranger[0] in (AXIS, "z") else "")
            )
    for position, (row, part) in enumerate(rows.items(), 1):
        if len(part) != abs(row):
            raise InputError(
                f"row {position} from the top, {shown(part)}, has length {len(part)}; "
                f"in a {'type B half ' if type_b else ''}tableau of {len(texts)} rows it must have length {abs(row)}"
                + (_NEEDS_SYMMETRY if not type_b and n % 2 == 0 and len(texts[0]) == 1 else "")
            )
    return n, rows


def checked_rows(n: int, letters: Mapping[Cell, str], type_b: bool, name: Callable[[Cell], Cell]) -> Rows:
    """Pack letters into rows, refusing what breaks a rule. `name` gives a cell's coordinates as users know them."""

    def broken(cell: Cell, rule: str) -> InputError:
        return InputError(f"cell {name(cell)} holds {letters[cell].translate(TO_GREEK)}, but {rule}")

    def cause(cell: Cell) -> str:
        return f"the {letters[cell].translate(TO_GREEK)} in cell {name(cell)}"

    at_most(n, size_limits.TABLEAU_SIZE, "a tableau is limited to size")
    if missing := next((row for row in range(1, n + 1) if (row, row) not in letters), None):
        raise InputError(f"cell {name((missing, missing))} is empty, but every diagonal cell must hold a letter")
    diagonal = "".join(letters[row, row] for row in range(1, n + 1))
    columns: dict[int, list[int]] = {row: [] for row in rows_upward(diagonal, type_b)}
    for row, column in sorted(letters):
        if row not in columns or not 1 <= column <= abs(row):
            raise broken((row, column), f"it lies outside a tableau of size {n}")
        if rule := _misplaced(letters[row, column], row, column, diagonal):
            raise broken((row, column), rule)
        columns[row].append(column)

    closed_by: dict[int, Cell] = {}
    for row, filled in columns.items():
        if filled and row < 0 and -row in closed_by:
            mirror = f"the mirror image of {cause(closed_by[-row])}"
            raise broken((row, filled[0]), f"it lies left of {mirror}, and cells left of a β or δ must be empty")
        for column in filled:
            cell = row, column
            if column in closed_by:
                raise broken(cell, f"it lies above {cause(closed_by[column])}, and cells above an α or γ must be empty")
            if letters[cell] in CLOSED and column != filled[0]:
                raise broken(
                    (row, filled[0]), f"it lies left of {cause(cell)}, and cells left of a β or δ must be empty"
                )
            if letters[cell] in OPEN:
                closed_by[column] = cell

    def body(row: int) -> Body:
        return tuple((column, letters[row, column]) for column in columns[row] if column != row)

    upper = sorted((row for row in columns if row < 0 or diagonal[row - 1] == SECOND_CLASS), key=abs)
    return Rows(diagonal, (body(row) for row, x in enumerate(diagonal, 1) if x in OPEN), map(body, upper), type_b)


def _misplaced(letter: str, row: int, column: int, diagonal: str) -> str | None:
    """Return the rule that keeps this letter from this kind of cell, or None if there is none."""
    if row == column:
        return None
    if letter == SECOND_CLASS:
        return "a second-class particle stands only on the diagonal"
    if row < 0:
        return "the main diagonal of a type B tableau must be empty" if column == -row else None
    short, tall = diagonal[row - 1] == SECOND_CLASS, diagonal[column - 1] == SECOND_CLASS
    if short and tall:
        return "there is no tile between two second-class particles"
    if short and letter not in OPEN:
        return "a short rhombus may hold only α or γ"
    return "a tall rhombus may hold only β or δ" if tall and letter not in CLOSED else None

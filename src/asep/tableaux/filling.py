"""The q/u filling, one row at a time, so that a weight needs memory for a single row."""

from collections.abc import Iterator

from asep.tableaux.layout import bodies_by_row, rows_upward
from asep.tableaux.rows import Rows
from asep.tableaux.steps import LETTERS, MIRRORS, SECOND_CLASS

FACTORS = {"q": "q", "u": "u", "Q": "qq", "U": "uu", "m": "uq", "A": "u", "B": "u", "G": "q", "D": "q"}
"""The q's and u's that each mark stands for. A letter is a capital in a rhombus, where it brings one of them."""

# An empty cell's mark, by the nearest letter to its right and then by the nearest below. A 2 makes it a rhombus.
_MARKS = {
    right: bytes.maketrans(b"abgd2", marks)
    for right, marks in {"a": b"uqqum", "g": b"uqqum", "b": b"uuuuU", "d": b"qqqqQ", SECOND_CLASS: b"UmQm."}.items()
}


def marked_rows(rows: Rows, symmetry: str | None) -> Iterator[tuple[int, bytearray]]:
    """Yield each row's number, and a letter or a mark for each of its cells."""
    diagonal, bodies = "".join(rows.diagonal), bodies_by_row(rows)
    below = bytearray(diagonal, "ascii")
    for row in rows_upward(diagonal, rows.type_b):
        # To the right of row −i lies the mirror image of column i.
        end = chr(below[-row - 1]).translate(MIRRORS[symmetry]) if symmetry and row < 0 else diagonal[row - 1]
        marks = bytearray()
        for column, letter in bodies.get(row, ()):
            marks += below[len(marks) : column - 1].translate(_MARKS[SECOND_CLASS if end == SECOND_CLASS else letter])
            tall = diagonal[column - 1] == SECOND_CLASS
            marks.append(ord(letter.upper() if tall or end == SECOND_CLASS else letter))
            if not tall:
                below[column - 1] = ord(letter)
        marks += below[len(marks) : abs(row)].translate(_MARKS[end])
        if row > 0:
            marks[-1] = ord(end)
        yield row, marks


def weight_powers(rows: Rows, symmetry: str | None) -> list[int]:
    """Return the powers of α, β, γ, δ, q, u, y and z in a tableau's weight."""
    letters = [*rows.diagonal, *(letter for body in (*rows.bodies, *rows.upper) for _, letter in body)]
    counts = dict.fromkeys(FACTORS if SECOND_CLASS in rows.diagonal else "qu", 0)
    z = 0
    for row, marks in marked_rows(rows, symmetry):
        for mark in counts:
            counts[mark] += marks.count(ord(mark))
        z += row < 0 and marks.endswith(b"q")
    hops = [sum(count * FACTORS[mark].count(hop) for mark, count in counts.items()) for hop in "qu"]
    return [*map(letters.count, LETTERS), *hops, 0, z]

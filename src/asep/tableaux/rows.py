"""The insertion and its inverse, in place, for staircase, type B and rhombic tableaux.

Only a row whose diagonal letter is α or γ, an *open* row, can hold other letters: its *body*. The insertion moves
bodies from each open row to the next one up, which here is one shift of a list.
"""

from array import array
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from typing import Self

import numpy as np

from asep.tableaux.steps import OPEN, SECOND_CLASS, Step

Body = Sequence[tuple[int, str]]
"""Letters by increasing column. It is a tuple, which may be shared, or a list while it is being changed."""

# To copy a longer body at each change would take quadratic time.
_COPIED_LETTERS = 64


class Rows:
    """A tableau that can be changed.

    Attributes
    ----------
    diagonal
        The letters of the diagonal from the bottom, with a 2 for a second-class particle.
    open, bodies
        The numbers of the open rows, increasing, and their bodies.
    upper
        What lies above all those rows: in type B the rows −1, −2, …, and in a rhombic tableau the short rhombi of
        each second-class particle, from the bottom.
    """

    __slots__ = ("_has_lists", "bodies", "diagonal", "open", "type_b", "upper")

    def __init__(self, diagonal: Iterable[str], bodies: Iterable[Body], upper: Iterable[Body], type_b: bool) -> None:
        self.diagonal, self.bodies, self.upper, self.type_b = list(diagonal), list(bodies), list(upper), type_b
        self.open = array("i", [row for row, letter in enumerate(self.diagonal, 1) if letter in OPEN])
        self._has_lists = False

    @classmethod
    def grown(cls, history: Iterable[Step], second_class: int, type_b: bool) -> Self:
        """Return the result of some insertions into a tableau whose `second_class` sites are all second-class."""
        rows = cls(SECOND_CLASS * second_class, (), [()] * second_class, type_b)
        for step in history:
            rows.insert(step)
        return rows

    def copy(self) -> Self:
        """Return rows that can be changed apart from these."""
        self.freeze()
        other = object.__new__(type(self))
        other.diagonal, other.open, other.bodies = self.diagonal[:], self.open[:], self.bodies[:]
        other.upper, other.type_b, other._has_lists = self.upper[:], self.type_b, False
        return other

    def freeze(self) -> None:
        """Make every body a tuple."""
        if self._has_lists:
            self.bodies, self.upper = list(map(tuple, self.bodies)), list(map(tuple, self.upper))
            self._has_lists = False

    def insert(self, step: Step) -> None:
        """Add the site of an insertion, which has been checked."""
        x, y, i, lights_before = step
        size = len(self.diagonal)
        row = size - lights_before + 1
        if i >= row:  # A second-class particle on the left takes x into the new column.
            self.upper[i - size - 1] = (*self.upper[i - size - 1], (row, x))
            x = y
        elif x in OPEN:
            self._shift(y, i)
            self.open.append(row)
            if self.type_b:
                self.upper.append(())
        elif self.type_b:
            self._shift(y, i)
            self.upper.append(self.bodies.pop())
        self.diagonal.insert(row - 1, x)

    def uninsertions(self) -> Iterator[Step]:
        """Remove the sites that are not second-class, from the left, and yield the insertion that added each."""
        ends = array("i", map(_last_column, self.bodies))
        for _ in range(len(self.diagonal) - self.diagonal.count(SECOND_CLASS)):
            yield self._uninsert(ends)

    def _uninsert(self, ends: "array[int]") -> Step:
        """Undo the last insertion and return it. `ends` has the last column of each body, to search all at once."""
        row = len(self.diagonal)
        while self.diagonal[row - 1] == SECOND_CLASS:
            row -= 1
        lights_before = len(self.diagonal) - row
        x = self.diagonal.pop(row - 1)
        above = self.upper.pop() if self.type_b else ()
        if x in OPEN:
            self.open.pop()
        elif self.type_b:
            self.bodies.append(above)
            ends.append(_last_column(above))
        else:
            for passed in range(1, lights_before + 1):
                if (body := self.upper[-passed]) and body[-1][0] == row:
                    self.upper[-passed] = body[:-1]
                    return Step(body[-1][1], x, len(self.diagonal) + 1 - passed, lights_before)
            return Step(x, "", 0, lights_before)
        return Step(x, *self._unshift(ends), lights_before)

    def _shift(self, y: str, i: int) -> None:
        """Move up the bodies above row i, and row i itself after them. One body is left over, for the new row."""
        if not i:
            self.bodies[:0] = [()]  # A slice moves the rest at once, where `insert` moves them one by one.
            return
        place, old = bisect_left(self.open, i), self.diagonal[i - 1]
        if old in OPEN:
            if len(body := self.bodies[place]) < _COPIED_LETTERS:
                self.bodies[place] = (*body, (i, old))
            else:
                self._listed(place).append((i, old))
            del self.open[place]
        else:
            self.bodies[place:place] = [((i, y if old == SECOND_CLASS else old),)]
        if old != SECOND_CLASS:
            self.diagonal[i - 1] = y

    def _unshift(self, ends: "array[int]") -> tuple[str, int]:
        """Undo `_shift`, which is known by the north-easternmost special cell that holds a letter."""
        bodies, place = self.bodies, _last_special(ends, self.open)
        if not (body := bodies[place]):
            del bodies[0], ends[0]
            return "", 0
        i, old = body[-1]
        y = self.diagonal[i - 1]
        if old in OPEN:
            self._listed(place).pop()
            ends[place] = _last_column(bodies[place])
            self.open.insert(place, i)
        else:
            del bodies[place], ends[place]
        if y == SECOND_CLASS:
            return old, i
        self.diagonal[i - 1] = old
        return y, i

    def _listed(self, place: int) -> list[tuple[int, str]]:
        if not isinstance(body := self.bodies[place], list):
            body = self.bodies[place] = list(body)
            self._has_lists = True
        return body


def _last_column(body: Body) -> int:
    return body[-1][0] if body else 0


def _last_special(ends: "array[int]", open_rows: "array[int]") -> int:
    """Return the index of the last body that reaches past the open row below its own, or else 0."""
    reaches = np.frombuffer(ends, np.intc)[1:] > np.frombuffer(open_rows, np.intc)
    return reaches.tobytes().rfind(1) + 1

"""The insertion and its inverse, in place, for staircase, type B and rhombic tableaux.

Only a row whose diagonal letter is α or γ, an *open* row, can hold other letters: its *body*. The insertion moves
bodies from each open row to the next one up, which here is one shift of a list.
"""

from bisect import bisect_left
from collections.abc import Iterable
from itertools import chain
from typing import Self

from asep.tableaux.steps import OPEN, SECOND_CLASS, Step

Body = tuple[tuple[int, str], ...]
"""Letters by increasing column."""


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

    __slots__ = ("bodies", "diagonal", "open", "type_b", "upper")

    def __init__(self, diagonal: Iterable[str], bodies: Iterable[Body], upper: Iterable[Body], type_b: bool) -> None:
        self.diagonal, self.bodies, self.upper, self.type_b = list(diagonal), list(bodies), list(upper), type_b
        self.open = [row for row, letter in enumerate(self.diagonal, 1) if letter in OPEN]

    @classmethod
    def grown(cls, history: Iterable[Step], second_class: int, type_b: bool) -> Self:
        """Return the result of some insertions into so many second-class particles alone."""
        rows = cls(SECOND_CLASS * second_class, (), [()] * second_class, type_b)
        for step in history:
            rows.insert(step)
        return rows

    def copy(self) -> Self:
        """Return rows that can be changed apart from these."""
        other = object.__new__(type(self))
        other.diagonal, other.open, other.bodies = self.diagonal[:], self.open[:], self.bodies[:]
        other.upper, other.type_b = self.upper[:], self.type_b
        return other

    def insert(self, step: Step) -> None:
        """Add the site of an insertion, which has been checked."""
        x, y, i, lights_before = step
        size = len(self.diagonal)
        row = size - lights_before + 1
        if i >= row:  # A second-class particle on the left takes x into the new column.
            self.upper[i - size - 1] += ((row, x),)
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

    def uninsert(self) -> Step:
        """Remove the leftmost site that is not second-class, and return the insertion that added it."""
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
        else:
            for passed in range(1, lights_before + 1):
                if (body := self.upper[-passed]) and body[-1][0] == row:
                    self.upper[-passed] = body[:-1]
                    return Step(body[-1][1], x, len(self.diagonal) + 1 - passed, lights_before)
            return Step(x, "", 0, lights_before)
        return Step(x, *self._unshift(), lights_before)

    def _shift(self, y: str, i: int) -> None:
        """Move up the bodies above row i, and row i itself after them. One body is left over, for the new row."""
        if not i:
            self.bodies.insert(0, ())
            return
        place, old = bisect_left(self.open, i), self.diagonal[i - 1]
        if old in OPEN:
            self.bodies[place] += ((i, old),)
            del self.open[place]
        else:
            self.bodies.insert(place, ((i, y if old == SECOND_CLASS else old),))
        if old != SECOND_CLASS:
            self.diagonal[i - 1] = y

    def _unshift(self) -> tuple[str, int]:
        """Undo `_shift`, which is known by the north-easternmost special cell that holds a letter."""
        bodies = self.bodies
        for body, open_below in zip(reversed(bodies), chain(reversed(self.open), [0]), strict=True):
            if body and body[-1][0] > open_below:
                break
        else:
            del bodies[0]
            return "", 0
        i, old = body[-1]
        place = bisect_left(self.open, i)
        y = self.diagonal[i - 1]
        if old in OPEN:
            bodies[place] = body[:-1]
            self.open.insert(place, i)
        else:
            del bodies[place]
        if y == SECOND_CLASS:
            return old, i
        self.diagonal[i - 1] = old
        return y, i

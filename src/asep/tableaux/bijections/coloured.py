"""Staircase tableaux in all four letters as coloured permutations.

The inversion table (i_1, …, i_n) is read as a sorting code: k is put after i_k in its cycle, and keeps its colour.
An entry with i_k = k opens a cycle. One with i_k = 0 follows 0, or opens a cycle too if there is no 0.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from asep._runtime.checks import at_most, whole_number
from asep.algebra import size_limits
from asep.algebra.polynomial import Polynomial, monomial
from asep.algebra.size_limits import NOTEBOOK_CELLS, REPR_ENTRIES
from asep.errors import InputError, shown
from asep.tableaux.bijections.permutations import read_start, start_of
from asep.tableaux.drawing import Picture
from asep.tableaux.drawing.grid import DOT, Grid
from asep.tableaux.inversion_table import Entry, InversionTable, split_entries
from asep.tableaux.staircase import StaircaseTableau, require_staircase
from asep.tableaux.steps import CLOSED, LETTERS, OPEN, TO_GREEK, TO_LATIN, TO_STATE

_PAIRS = tuple(x + y for x in OPEN for y in CLOSED)


@dataclass(frozen=True, init=False, repr=False)
class ColouredPermutation:
    """A permutation π whose entries carry letters, which stands for a staircase tableau of size n.

    It has two forms, each with $4^n n!$ members, and an entry has the same colour in both.

    - On 1..n, the least entry of each cycle has one of the four letters, and every other entry a pair xy, with x α or
      γ, and y β or δ.
    - On 0..n, the cycles whose least entry has α or γ are written from that entry and joined behind 0, the largest
      such entry first. 0 has no colour.

    Position j *shows* the last letter of the entry π(j) if π(j) > j, and otherwise the first letter of the entry j.
    That is the diagonal letter of site j, counted from the **right**.

    Parameters
    ----------
    entries
        The images in order, each with its colour: text such as ``"2gd 1b 3a"``, or pairs such as ``(2, "gd")``.

    Examples
    --------
    >>> p = ColouredPermutation("2gd 1b 3a")
    >>> p.cycles(), p.diagonal, p.state, p.weight()
    (((1, 2), (3,)), 'agd', '101', alpha*beta*gamma*delta*q*u)
    """

    entries: tuple[Entry, ...]
    """The images in order, each with its colour."""

    def __init__(self, entries: str | Iterable[Entry]) -> None:
        if not isinstance(entries, Iterable):
            raise InputError(
                f"a coloured permutation is text such as '2gd 1b 3a', or a list of pairs, not {shown(entries)}"
            )
        items = split_entries(entries) if isinstance(entries, str) else entries
        object.__setattr__(self, "entries", tuple(map(_read_entry, items)))
        at_most(self.size, size_limits.TABLEAU_SIZE, "a coloured permutation is limited to size")
        start_of(list(self.images))
        self._check_colours()

    @classmethod
    def from_text(cls, text: str) -> Self:
        """Read what `to_text` writes."""
        return cls(text)

    def __repr__(self) -> str:
        if self.size > REPR_ENTRIES:
            return f"<ColouredPermutation of size {self.size:,}>"
        return f"ColouredPermutation({self.to_text()!r})"

    def to_text(self) -> str:
        """Return the images in order, each followed by its colour."""
        return " ".join(f"{image}{colour}" for image, colour in self.entries)

    @property
    def images(self) -> tuple[int, ...]:
        """The permutation without its colours."""
        return tuple(image for image, _ in self.entries)

    @property
    def start(self) -> int:
        """0 for a permutation of 0..n, and 1 for one of 1..n."""
        return int(0 not in self.images)

    @property
    def size(self) -> int:
        """The largest entry n, which is the size of the tableau."""
        return len(self.entries) - 1 + self.start

    @property
    def diagonal(self) -> str:
        """What the positions n, …, 1 show, which is the tableau's diagonal from the top."""
        word, colours = self._word(), dict(self.entries)
        return "".join(_letter_shown(j, word, colours) for j in range(self.size, 0, -1))

    @property
    def state(self) -> str:
        """The diagonal with 1 for α and δ, and 0 for β and γ. A position that shows β or γ is a *hole*."""
        return self.diagonal.translate(TO_STATE)

    def cycles(self) -> tuple[tuple[int, ...], ...]:
        """Return the cycles, each from its least entry, in the order of those entries."""
        following, cycles = dict(enumerate(self.images, self.start)), []
        for entry in sorted(following):
            cycle = []
            while entry in following:
                cycle.append(entry)
                entry = following.pop(entry)
            if cycle:
                cycles.append(tuple(cycle))
        return tuple(cycles)

    def hole_sorting_index(self) -> int:
        """Return the power of q: the number of holes that a selection sort jumps over, and more for each δ.

        For k = n down to 1, the entry k is swapped from its position i into position k. Each swap counts the holes
        strictly between i and k, as the positions show them just then, and i − 1 more if k has a δ. An entry whose
        only letter is α or γ counts from i = 0.
        """
        colours, total = dict(self.entries), 0
        is_hole = np.frombuffer(f" {self.state[::-1]}".encode(), np.uint8) == ord("0")
        for k, i, word in self._swaps():
            total += int(np.count_nonzero(is_hole[(0 if colours[k] in OPEN else i) + 1 : k]))
            if colours[k].endswith("d"):
                total += i - 1
            if 0 < i < k:
                is_hole[i] = _letter_shown(i, word, colours).translate(TO_STATE) == "0"
        return total

    def weight(self) -> Polynomial:
        """Return the tableau's whole weight: the letters, q to the hole sorting index, and u for the rest."""
        letters, q = "".join(colour for _, colour in self.entries), self.hole_sorting_index()
        return monomial([*map(letters.count, LETTERS), q, self.size * (self.size + 1) // 2 - len(letters) - q, 0, 0])

    def picture(self) -> Picture:
        """Return the permutation's matrix: row j has the colour of π(j) in that column. The diagonal is shaded."""
        at_most(self.size, size_limits.PICTURE_SIZE, "a picture is limited to size", "use the permutation's text")
        names = tuple(range(self.start, self.size + 1))
        rows = tuple(
            tuple((colour.translate(TO_GREEK) or DOT) if name == image else "" for name in names)
            for image, colour in self.entries
        )
        return Picture((Grid(rows, frozenset((j, j) for j in range(len(names))), names, names),))

    def to_svg(self) -> str:
        """Return the picture as an SVG document."""
        return self.picture().to_svg()

    def to_tikz(self) -> str:
        """Return the picture as a tikzpicture."""
        return self.picture().to_tikz()

    def _repr_svg_(self) -> str | None:
        return self.picture()._repr_svg_() if self.size**2 <= NOTEBOOK_CELLS else None

    def _word(self) -> list[int]:
        """Return the images by position from 0. A permutation of 1..n is taken to fix 0."""
        return [0] * self.start + list(self.images)

    def _swaps(self) -> Iterator[tuple[int, int, list[int]]]:
        """Sort by selection. For k from n down, yield k, its position before its swap, and the word after it."""
        word = self._word()
        positions = {image: position for position, image in enumerate(word)}
        for k in range(self.size, 0, -1):
            i = positions[k]
            positions[word[k]] = i
            word[i], word[k] = word[k], k
            yield k, i, word

    def _check_colours(self) -> None:
        colours, start = dict(self.entries), self.start
        if colours.get(0):
            raise InputError(f"the entry 0 has the colour {shown(colours[0])}, but it takes none")
        for k, i, _ in self._swaps():
            if i == k:
                role, allowed = "the least of its cycle", tuple(LETTERS if start else CLOSED)
            elif i == 0:
                role, allowed = "the least so far on the cycle from 0", tuple(OPEN)
            else:
                role, allowed = "one that comes after a smaller entry in its cycle", _PAIRS
            if colours[k] not in allowed:
                has = f"the colour {shown(colours[k])}" if colours[k] else "no colour"
                raise InputError(f"the entry {k} has {has}, but as {role} it takes one of {', '.join(allowed)}")


def to_coloured_permutation(tableau: StaircaseTableau, *, start: int = 0) -> ColouredPermutation:
    """Return the coloured permutation of any staircase tableau of size n.

    With (i_1, …, i_n) the inversion table, each k in turn is appended and swapped with the entry at position i_k.

    Parameters
    ----------
    tableau
        A staircase tableau.
    start : {0, 1}
        Whether it permutes 0..n or 1..n.

    Examples
    --------
    >>> t = StaircaseTableau.from_text("b.a/.g/d")
    >>> t.inversion_table(), to_coloured_permutation(t), to_coloured_permutation(t, start=1)
    (InversionTable('1b 1gd 0a'), ColouredPermutation('3a 2gd 1b 0'), ColouredPermutation('2gd 1b 3a'))
    """
    start = read_start(start)
    entries = [(0, "")]
    for k, (i, colour) in enumerate(require_staircase(tableau).inversion_table().entries, 1):
        entries.append((k, colour))
        if i >= start:
            entries[i], entries[k] = entries[k], entries[i]
    return ColouredPermutation(entries[start:])


def from_coloured_permutation(permutation: ColouredPermutation) -> StaircaseTableau:
    """Return the staircase tableau that `to_coloured_permutation` takes to this permutation, of either form."""
    if not isinstance(permutation, ColouredPermutation):
        raise InputError(f"{shown(permutation)} is not a ColouredPermutation")
    colours = dict(permutation.entries)
    entries = [(0 if colours[k] in OPEN else i, colours[k]) for k, i, _ in permutation._swaps()]
    return StaircaseTableau.from_inversion_table(InversionTable(reversed(entries)))


def _letter_shown(j: int, word: list[int], colours: dict[int, str]) -> str:
    return colours[word[j]][-1] if word[j] > j else colours[j][0]


def _read_entry(entry: object) -> Entry:
    if not (isinstance(entry, tuple | list) and len(entry) == 2 and isinstance(entry[1], str)):
        raise InputError(f"an entry of a coloured permutation is a number with its colour, not {shown(entry)}")
    return whole_number(entry[0], "an entry of a permutation"), entry[1].lower().translate(TO_LATIN)

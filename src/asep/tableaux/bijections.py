"""Tableaux with only α and β, as alternative tableaux and as permutations.

Particles label rows and holes label columns, by their sites. Cell (i, j) exists for i < j; a larger j lies further
left, and a smaller i higher.

>>> t = StaircaseTableau.from_text("..a/.b/b")
>>> t.state, t.weight(), sorted(to_alternative(t).free_cells())
('100', alpha*beta^2*q^2*u, [(1, 2), (1, 3)])
>>> to_permutation(t), crossings(to_permutation(t)), weak_excedances(to_permutation(t))
((2, 3, 0, 1), 2, (0, 1))
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from asep.core import limits
from asep.core.errors import InputError, shown
from asep.core.words import WordLike, read_word
from asep.tableaux.layout import Cell
from asep.tableaux.staircase import StaircaseTableau

LEFT, UP = "←", "↑"
_ARROWS = {LEFT: LEFT, UP: UP, "left": LEFT, "up": UP}


@dataclass(frozen=True, init=False, repr=False)
class AlternativeTableau:
    """An alternative tableau: no arrow stands in a cell that another points at.

    Parameters
    ----------
    state
        The word that gives the shape.
    arrows
        "←" (or "left") and "↑" (or "up"), by cell.
    """

    state: str
    _arrows: tuple[tuple[Cell, str], ...]

    def __init__(self, state: WordLike, arrows: Mapping[Cell, str]) -> None:
        word = read_word(state)
        limits.at_most(len(word), limits.BIJECTION_SIZE, "an alternative tableau is limited to size")
        if not isinstance(arrows, Mapping):
            raise InputError(f"arrows must be a mapping of cells (i, j) to ← or ↑, not {shown(arrows)}")
        rows, columns = map(set, _lines(word))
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

    def __repr__(self) -> str:
        return f"AlternativeTableau({self.state!r}, {self.arrows()})"

    def arrows(self) -> dict[Cell, str]:
        return dict(self._arrows)

    def free_cells(self) -> frozenset[Cell]:
        """Return the empty cells that no arrow points at. Each is a q of the staircase tableau."""
        return frozenset(self._free())

    def to_text(self) -> str:
        """Return the rows from the top, one to a line, with a dot for an empty cell."""
        (rows, columns), arrows = _lines(self.state), self.arrows()
        return "\n".join("".join(arrows.get((i, j), ".") for j in columns if j > i) for i in rows)

    def _pointers(self) -> tuple[dict[int, int], dict[int, int]]:
        """The column of each row's rightmost ←, and the row of each column's lowest ↑."""
        lefts = {i: j for (i, j), arrow in reversed(self._arrows) if arrow == LEFT}
        return lefts, {j: i for (i, j), arrow in self._arrows if arrow == UP}

    def _free(self) -> Iterator[Cell]:
        (rows, columns), (lefts, ups) = _lines(self.state), self._pointers()
        return ((i, j) for j in columns for i in rows if ups.get(j, 0) < i < j < lefts.get(i, j + 1))


def to_alternative(tableau: StaircaseTableau) -> AlternativeTableau:
    """Delete the diagonal, the rows of its β's and the columns of its α's. β becomes ← and α becomes ↑."""
    if not isinstance(tableau, StaircaseTableau) or set(tableau.letters().values()) - set("ab"):
        raise InputError(f"the bijections are for staircase tableaux with only α and β, not {shown(tableau)}")
    end = tableau.size + 1
    arrows = {(end - i, end - j): UP if x == "a" else LEFT for (i, j), x in tableau.letters().items() if i != j}
    return AlternativeTableau(tableau.state, arrows)


def from_alternative(tableau: AlternativeTableau) -> StaircaseTableau:
    if not isinstance(tableau, AlternativeTableau):
        raise InputError(f"{shown(tableau)} is not an AlternativeTableau")
    end = len(tableau.state) + 1
    letters = {(site, site): "a" if held == "1" else "b" for site, held in enumerate(tableau.state, 1)}
    letters |= {cell: "a" if arrow == UP else "b" for cell, arrow in tableau.arrows().items()}
    return StaircaseTableau({(end - i, end - j): letter for (i, j), letter in letters.items()})


def to_permutation(tableau: StaircaseTableau) -> tuple[int, ...]:
    """Return the images of 0..n, after Steingrímsson and Williams.

    Particles become the weak excedances other than 0, and the power of q the number of crossings.
    """
    alternative = to_alternative(tableau)
    (rows, columns), (lefts, ups) = _lines(alternative.state), alternative._pointers()
    images = [0] * (tableau.size + 1)
    eastward = {i: i for i in (0, *rows)}  # Where the path that now runs along each row came in.
    for j in columns:
        southward, top = j, ups.get(j, 0)
        for i in eastward:
            if i == top or top < i < j < lefts.get(i, j + 1):
                eastward[i], southward = southward, eastward[i]
        images[southward] = j
    for i, source in eastward.items():
        images[source] = i
    return tuple(images)


def from_permutation(permutation: Iterable[int]) -> StaircaseTableau:
    """Return the tableau of size n that `to_permutation` takes to these images of 0..n."""
    images = _read_permutation(permutation)
    state = "".join("1" if image >= site else "0" for site, image in enumerate(images))[1:]
    rows, columns = _lines(state)
    eastward = {i: images[i] for i in (0, *rows)}  # Where the path that now runs along each row must come out.
    lefts, arrows = {}, {}
    for j in columns:
        southward, turned = images[j], False
        for i in eastward:
            if i > j:
                break
            # Two paths cross at most once, so they go straight exactly when their ends are the other way round.
            if eastward[i] > southward:
                eastward[i], southward = southward, eastward[i]
                if i and not turned:
                    arrows[i, j] = UP
                turned = True
            elif turned:
                lefts[i] = j
    return from_alternative(AlternativeTableau(state, arrows | dict.fromkeys(lefts.items(), LEFT)))


def weak_excedances(permutation: Iterable[int]) -> tuple[int, ...]:
    """Return the i with π(i) ≥ i."""
    return tuple(i for i, image in enumerate(_read_permutation(permutation)) if image >= i)


def crossings(permutation: Iterable[int]) -> int:
    """Count the pairs with i < j ≤ π(i) < π(j) or π(i) < π(j) < i < j, after Corteel."""
    images = np.array(_read_permutation(permutation))
    total = 0
    for i, image in enumerate(images):
        crossing = (
            images[i + 1 : image + 1] > image if image >= i else (images[i + 1 :] > image) & (images[i + 1 :] < i)
        )
        total += int(crossing.sum())
    return total


def _lines(state: str) -> tuple[list[int], list[int]]:
    """The rows from the top, and the columns from the left."""
    rows, columns = ([site for site, held in enumerate(state, 1) if held == letter] for letter in "10")
    return rows, columns[::-1]


def _read_permutation(permutation: Iterable[int]) -> list[int]:
    items = list(permutation) if isinstance(permutation, Iterable) else []
    images = [limits.whole_number(item, "an entry of a permutation") for item in items]
    limits.at_most(len(images) - 1, limits.BIJECTION_SIZE, "a permutation is limited to n =")
    if not images or sorted(images) != list(range(len(images))):
        raise InputError(f"a permutation here holds each of 0, 1, …, n once, unlike {shown(permutation)}")
    return images

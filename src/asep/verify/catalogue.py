"""Every tableau up to a size, found by backtracking on the definitions and not by the insertion."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import Any

from asep.process.lattice_words import all_words
from asep.tableaux import Polynomial, RhombicTableau, StaircaseTableau
from asep.tableaux.layout import Cell

Letters = dict[Cell, str]
_IMAGES = {"P": dict(zip("abgd", "dgba", strict=True)), "CP": dict(zip("abgd", "badg", strict=True))}


class Catalogue:
    """Tableaux and their weights, each computed once. A kind is a symmetry of type B, a number r ≥ 1, or None."""

    def __init__(self, size: int) -> None:
        self.size, self.sizes = size, range(size + 1)
        self.tableaux, self._by_state = cache(self._tableaux), cache(self._sums)
        self.weight_of = cache(lambda tableau: tableau.weight())

    def weight(self, word: str, symmetry: str | None = None) -> Any:
        """Return the total weight of the tableaux of one state."""
        return self._by_state(len(word), symmetry or word.count("2") or None)[word]

    def total(self, n: int, kind: str | int | None = None) -> Any:
        """Return the total weight of the tableaux of one size."""
        return sum(self._by_state(n, kind).values(), Polynomial(0))

    def _tableaux(self, n: int, kind: str | int | None) -> list[Any]:
        if isinstance(kind, int):
            shapes = {word.replace("1", "0") for word in all_words(n, kind)}
            return [RhombicTableau(letters) for shape in sorted(shapes) for letters in _rhombic(shape)]
        if kind:
            return [StaircaseTableau(letters).fold(kind) for letters in _staircases(2 * n, kind)]
        return [StaircaseTableau(letters) for letters in _staircases(n, None)]

    def _sums(self, n: int, kind: str | int | None) -> dict[str, Any]:
        sums: dict[str, Any] = defaultdict(Polynomial)
        for tableau in self.tableaux(n, kind):
            sums[tableau.state] += self.weight_of(tableau)
        return sums


def _staircases(n: int, symmetry: str | None) -> Iterator[Letters]:
    def choices(i: int, j: int) -> list[Letters]:
        mirror = n + 1 - j, n + 1 - i
        filled = [{(i, j): x} | ({mirror: _IMAGES[symmetry][x]} if symmetry else {}) for x in "abgd"]
        return filled if i == j else [{}, *filled]

    def emptied(cell: Cell, letter: str) -> list[Cell]:
        i, j = cell
        return [(above, j) for above in range(i + 1, n + 1)] if letter in "ag" else [(i, left) for left in range(1, j)]

    cells = [(i, j) for i in range(1, n + 1) for j in range(i, 0, -1) if not symmetry or i + j <= n]
    return _fillings([choices(*cell) for cell in cells], emptied)


def _rhombic(shape: str) -> Iterator[Letters]:
    n = len(shape)
    light = {site: held == "2" for site, held in enumerate(shape, 1)}

    def choices(i: int, j: int) -> list[Letters]:
        if light[i] and light[j]:
            return [{(i, i): "2"} if i == j else {}]
        allowed = "abgd"
        if light[i] or light[j]:
            allowed = "ag" if light[i] else "bd"
        filled = [{(i, j): x} for x in allowed]
        return filled if i == j else [{}, *filled]

    def emptied(cell: Cell, letter: str) -> list[Cell]:
        i, j = cell
        if letter in "ag":
            return [(k, j) for k in range(1, j) if (light[k], -k) > (light[i], -i)]
        return [(i, k) for k in range(j + 1, n + 1)] if letter in "bd" else []

    return _fillings([choices(i, j) for i in range(n, 0, -1) for j in range(i, n + 1)], emptied)


def _fillings(slots: list[list[Letters]], emptied: Callable[[Cell, str], Iterable[Cell]]) -> Iterator[Letters]:
    """Yield every way to take one choice from each slot with no letter in a cell that another letter empties."""
    options = [[(c, {cell for item in c.items() for cell in emptied(*item)}) for c in slot] for slot in slots]
    stack: list[tuple[int, Letters, set[Cell]]] = [(0, {}, set())]
    while stack:
        depth, letters, empty = stack.pop()
        if depth == len(slots):
            yield letters
            continue
        for choice, more in reversed(options[depth]):
            if empty.isdisjoint(choice) and more.isdisjoint(letters) and more.isdisjoint(choice):
                stack.append((depth + 1, letters | choice, empty | more))

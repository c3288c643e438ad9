"""Rhombic staircase tableaux, after Corteel, Mandelshtam and Williams, with an insertion.

Tile (i, j) belongs to the *sites* i ≤ j. The text has a row for each site, site 1 on top, which lists the tiles
(i, n), …, (i, i). A second-class site has a 2 in place of (i, i), and a dot where there is no tile.

>>> t = RhombicTableau.from_text("ba/2")
>>> t.state, t.weight()
('12', alpha*beta*u)
>>> t.insert(("gamma", "delta", 1))
RhombicTableau.from_text('b.g/da/2')
"""

from collections.abc import Iterable, Mapping
from typing import Self

from asep._runtime.checks import whole_number
from asep.errors import InputError, shown
from asep.tableaux.drawing import Picture
from asep.tableaux.effect import placed_step
from asep.tableaux.layout import Cell
from asep.tableaux.steps import SECOND_CLASS, StepLike, read_history
from asep.tableaux.tableau import Tableau


class RhombicTableau(Tableau):
    """A rhombic staircase tableau, whose state may hold second-class particles.

    Tile (i, j) belongs to the sites i ≤ j, counted from the left. ``t[i, j]`` is its letter, or None.

    Parameters
    ----------
    letters
        The letter of each tile (i, j) that holds one, and "2" at (i, i) for each second-class site i.

    Examples
    --------
    >>> t = RhombicTableau({(1, 1): "alpha", (1, 2): "delta", (2, 2): "2"})
    >>> t, t.state, t.weight()
    (RhombicTableau.from_text('da/2'), '12', alpha*delta*q)
    """

    __slots__ = ()
    _RHOMBIC = True
    _CELLS = "the tile (i, j) belongs to sites 1 ≤ i ≤ j ≤ n, and two second-class sites share none"

    def __init__(self, letters: Mapping[Cell, str]) -> None:
        self._fill(letters, None)

    @classmethod
    def from_text(cls, text: str) -> Self:
        """Read a row for each site, from site 1, joined by ``/`` or newlines. A second-class site's ends in 2."""
        return cls._read(text, None)

    @classmethod
    def from_history(cls, history: Iterable[StepLike], light_sites: Iterable[int]) -> Self:
        """Build the tableau whose second-class particles end up at `light_sites`."""
        sites = [whole_number(site, "a second-class site", 1) for site in light_sites]
        steps = read_history(history, None, start=len(sites))
        n = len(steps) + len(sites)
        if len(set(sites)) < len(sites) or max(sites, default=0) > n:
            raise InputError(f"the second-class sites must be distinct and from 1 to {n}, not {shown(sites)}")
        counts = lights_before_each(n, [n - site for site in sites])
        placed = [step._replace(lights_before=count) for step, count in zip(steps, counts, strict=True)]
        return cls._grown(placed, None, len(sites))

    @property
    def light_sites(self) -> tuple[int, ...]:
        """The sites of the second-class particles."""
        return tuple(site for site, letter in enumerate(self.diagonal, 1) if letter == SECOND_CLASS)

    def insert(self, step: StepLike, lights_before: int = 0) -> Self:
        """Add a site left of every 0 and 1, but right of `lights_before` second-class particles.

        The steps are those of a staircase tableau, and their i counts all n sites from the right. If site i is
        second-class and right of the new site, y goes into a tall rhombus. If it is left of the new site, y goes on
        the diagonal and x into the short rhombus of the two sites.
        """
        return self._inserted(placed_step(self.state, step, None, lights_before))

    def uninsert(self) -> tuple[Self, StepLike, int]:
        """Return the tableau, the insertion and the `lights_before` that give this one."""
        smaller, step = self._uninserted()
        return smaller, step.public(), step.lights_before

    def insertion_picture(self, step: StepLike, lights_before: int = 0, *, filling: bool = False) -> Picture:
        """Return a picture of this tableau before and after an insertion, with the special cells shaded."""
        return self._insertion_picture(placed_step(self.state, step, None, lights_before), filling)

    @staticmethod
    def _named(cell: Cell, n: int) -> Cell:
        return n + 1 - cell[0], n + 1 - cell[1]


def lights_before_each(n: int, places: Iterable[int]) -> list[int]:
    """Return for each insertion the number of second-class particles left of its site.

    `places` are where those particles end up, counted from 0 at the right end.
    """
    taken = set(places)
    ordinary = (place for place in range(n) if place not in taken)
    return [len(taken) - (place - count) for count, place in enumerate(ordinary)]

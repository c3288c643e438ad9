"""The table of moves: all that the master equation, the fluctuations and the general kernels know of a process.

A *cell* is one lane of one site. Cells are numbered site by site, and letters by their place in `letters`. Here sites
count from 0, so that bond b is on the left of site b. A *move* is a rule at one *place*, the first site of its window.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import Literal, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from asep.core.errors import InputError
from asep.process.local_rates import LocalRates
from asep.process.updates import CONTINUOUS, Update

Places = TypeVar("Places", int, NDArray[np.int64])
End = Literal["left", "right"] | None


class Cell(NamedTuple):
    """A cell of a window that must hold a letter, and the letter that it then gets."""

    site: int
    lane: int
    before: int
    after: int


class Rule(NamedTuple):
    name: str
    """Firings are counted by it. A rule that acts in several lanes stands once for each."""
    cells: tuple[Cell, ...]
    first: int
    rates: LocalRates
    """Of the places from `first` on."""
    carried: tuple[tuple[int, int], ...]
    """Bonds, counted from the left of the window, and the charge that goes to the right over each."""
    created: tuple[tuple[int, int], ...]
    """Sites of the window, and the charge that appears on each from nowhere."""
    end: End
    """The end of the lattice that it is tied to."""

    @classmethod
    def of(
        cls,
        name: str,
        cells: Iterable[Cell],
        first: int,
        rates: LocalRates,
        charges: Sequence[int],
        end: End,
        width: int,
    ) -> Self:
        """What a rule at an end gains or loses goes over that end's bond. Any other makes it in place."""
        cells = tuple(cells)
        changes = [cell for cell in cells if cell.before != cell.after]
        lost = [0] * (width if end == "right" else max(cell.site for cell in changes) + 1)
        for cell in changes:
            lost[cell.site] += charges[cell.before] - charges[cell.after]
        if sum(lost) and not end:
            created = tuple((site, -loss) for site, loss in enumerate(lost) if loss)
            return cls(name, cells, first, rates, (), created, end)
        flows = accumulate(lost, initial=-sum(lost) if end == "left" else 0)
        return cls(name, cells, first, rates, tuple((bond, flow) for bond, flow in enumerate(flows) if flow), (), end)

    @property
    def changes(self) -> list[Cell]:
        return [cell for cell in self.cells if cell.before != cell.after]

    @property
    def places(self) -> range:
        return range(self.first, self.first + self.rates.count)

    @property
    def net(self) -> int:
        """The charge that it carries, summed over the bonds."""
        return sum(flow for _, flow in self.carried)


class MoveTable(NamedTuple):
    """It holds only rules that have a positive rate somewhere."""

    n: int
    lanes: int
    is_ring: bool
    letters: str
    charges: tuple[int, ...]
    names: tuple[str, ...]
    """Of all rules whose firings are reported."""
    rules: tuple[Rule, ...]

    @property
    def cells(self) -> int:
        return self.n * self.lanes

    @property
    def creates_charge(self) -> bool:
        return any(rule.created for rule in self.rules)

    def gain(self, rule: Rule) -> int:
        """The particles that it adds. Each letter with a charge is one."""
        return sum(bool(self.charges[cell.after]) - bool(self.charges[cell.before]) for cell in rule.cells)

    def letters_gained(self, rule: Rule) -> NDArray[np.intp]:
        """Return by how much a move of this rule changes the number of each letter."""
        before, after = zip(*((cell.before, cell.after) for cell in rule.cells), strict=True)
        return np.bincount(after, minlength=len(self.letters)) - np.bincount(before, minlength=len(self.letters))

    def cell_at(self, place: Places, cell: Cell) -> Places:
        return (place + cell.site) % self.n * self.lanes + cell.lane

    def bond_at(self, place: int, bond: int) -> int:
        return (place + bond - 1) % self.n + 1 if self.is_ring else place + bond


class Process(ABC):
    """A lattice or a particle system, as the layers below them know both."""

    n: int
    update: Update = CONTINUOUS

    @property
    @abstractmethod
    def is_ring(self) -> bool:
        """Whether site n is joined to site 1."""

    @property
    @abstractmethod
    def lanes(self) -> int:
        """The number of lanes."""

    @property
    @abstractmethod
    def letters(self) -> str:
        """What a site can hold, in sorted order. Arrays of letters index this."""

    @abstractmethod
    def _moves(self) -> MoveTable: ...


def moves_of(process: Process) -> MoveTable:
    """They have rates, so nothing that is built on them can mistake discrete time for continuous."""
    require_continuous(process, "this result")
    return process._moves()


def require_continuous(process: Process, what: str) -> None:
    if process.update != CONTINUOUS:
        raise InputError(f"{what} has no method in discrete time, and this lattice has the {process.update} update")


def bonds_of(process: Process) -> range:
    """An open lattice has the bonds 0 to n, of which the first and the last lead out of it. A ring has 1 to n."""
    return range(int(process.is_ring), process.n + 1)

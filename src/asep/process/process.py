"""The process that a `Model`, a `Lattice` or a `ParticleSystem` compiles to. It is all that the methods know."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from asep._runtime.cached import cached
from asep.errors import InputError
from asep.process.exclusion import CHARGES, EvenRing, Exclusion
from asep.process.moves import Cell, Rule
from asep.process.six_rates import Rates
from asep.process.updates import CONTINUOUS, Update

Places = TypeVar("Places", int, NDArray[np.int64])


@dataclass(frozen=True)
class Process:
    """A geometry, the rules that act on it, and the families that it belongs to.

    A general method reads only `rules`. A faster one asks for its family, which is None if the process is not of it.
    In discrete time the rates of the rules are probabilities.
    """

    n: int
    lanes: int
    is_ring: bool
    letters: str
    charges: tuple[int, ...]
    """What each letter counts for in the density and the current."""
    update: Update = CONTINUOUS
    exclusion: Exclusion | None = None
    """The family of exclusion processes with rates by bond and by site, whose rules follow from those rates."""
    written_rules: tuple[Rule, ...] = ()
    names: tuple[str, ...] = ()
    """The names of the rules whose firings are reported."""
    start: str | Mapping[str, int] | None = None
    """Outside the exclusion family, the word or the numbers of letters from which the states are reached."""

    @classmethod
    def of(cls, rates: Exclusion) -> Self:
        """Return the process of the exclusion family that has these rates."""
        letters = "012" if rates.second_class else "01"
        return cls(rates.n, 1, rates.is_ring, letters, CHARGES[: len(letters)], rates.update, rates)

    @cached
    def rules(self) -> tuple[Rule, ...]:
        """The rules that have a positive rate somewhere."""
        return tuple(rule for rule in self.exclusion.rules() if rule.rates) if self.exclusion else self.written_rules

    @cached
    def six_rates(self) -> Rates | None:
        """The family of open lattices with equal rates in the bulk, in any update and with any second class."""
        return self.exclusion.six_rates() if self.exclusion else None

    @cached
    def even_ring(self) -> EvenRing | None:
        """The family of rings that keep their particles and have the same rates on every bond, in any update."""
        return self.exclusion.even_ring() if self.exclusion else None

    @property
    def is_continuous(self) -> bool:
        """Whether time is continuous."""
        return self.update == CONTINUOUS

    @property
    def second_class(self) -> int:
        """The number of second-class particles."""
        return self.exclusion.second_class if self.exclusion else 0

    @property
    def cells(self) -> int:
        """The number of sites in all lanes together."""
        return self.n * self.lanes

    @property
    def bonds(self) -> range:
        """An open lattice has the bonds 0 to n, of which the first and the last lead out of it. A ring has 1 to n."""
        return range(int(self.is_ring), self.n + 1)

    @property
    def creates_charge(self) -> bool:
        """Whether particles, or charge, can appear or vanish away from the ends."""
        return self.exclusion.has_langmuir_kinetics if self.exclusion else any(rule.created for rule in self.rules)

    def require_continuous(self, what: str) -> None:
        """Raise `InputError` if time is discrete, since `what` would take the probabilities for rates."""
        if not self.is_continuous:
            raise InputError(f"{what} has no method in discrete time, and this lattice has the {self.update} update")

    def gain(self, rule: Rule) -> int:
        """Return how many particles a move of this rule adds. Each letter with a charge is one particle."""
        return sum(bool(self.charges[cell.after]) - bool(self.charges[cell.before]) for cell in rule.cells)

    def letters_gained(self, rule: Rule) -> NDArray[np.intp]:
        """Return by how much a move of this rule changes the number of each letter."""
        before, after = zip(*((cell.before, cell.after) for cell in rule.cells), strict=True)
        return np.bincount(after, minlength=len(self.letters)) - np.bincount(before, minlength=len(self.letters))

    def cell_at(self, place: Places, cell: Cell) -> Places:
        """Return the number of the cell on which a cell of a window lies, if the window is at this place."""
        return (place + cell.site) % self.n * self.lanes + cell.lane

    def bond_at(self, place: int, bond: int) -> int:
        """Return the number of the bond on which a bond of a window lies, if the window is at this place."""
        return (place + bond - 1) % self.n + 1 if self.is_ring else place + bond

"""What a run measures, and where each value stands in a row of *entries*."""

from typing import NamedTuple, Self

from asep.process.lattice_rules import LatticeRules
from asep.process.moves import Process, bonds_of, moves_of


class Entries(NamedTuple):
    """Each kind on each cell, a system's charges, the bonds, the firings, the mean density, and the current.

    Kind k is letter k + 1, and the last kind is the first letter.
    """

    cells: int
    charges: tuple[int, ...]
    """By letter."""
    kinds: int
    """With one species the holes are left out."""
    charge_at: int
    bonds_at: int
    firings_at: int
    size: int

    @classmethod
    def of(cls, process: Process) -> Self:
        cells, letters = process.n * process.lanes, len(process.letters)
        if isinstance(process, LatticeRules):
            charges, kinds, rules, charge_at = process._charges, letters if process.second_class else 1, 0, 0
        else:
            table = moves_of(process)
            charges, kinds, rules, charge_at = table.charges, letters, len(table.names), letters * cells
        bonds_at = max(kinds * cells, charge_at + cells)
        firings_at = bonds_at + len(bonds_of(process))
        return cls(cells, charges, kinds, charge_at, bonds_at, firings_at, firings_at + rules + 2)

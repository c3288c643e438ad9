"""What a run measures, and where each value stands in a row of *entries*."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from asep._numerics.wide import Floats
from asep.process.process import Process


class Entries(NamedTuple):
    """Each kind on each cell, a system's charges, what is sampled, the bonds, the firings, and two means.

    In discrete time the one firing is that of the particles that enter.
    Kind k is letter k + 1, and the last kind is the first letter. The means are the density and the current.
    """

    cells: int
    charges: tuple[int, ...]
    """By letter."""
    kinds: int
    """With one species the holes are left out."""
    charge_at: int
    sampled_at: int
    bonds_at: int
    firings_at: int
    size: int

    @classmethod
    def of(cls, process: Process, sampled: int = 0) -> Self:
        cells, letters = process.cells, len(process.letters)
        kinds, rules, charge_at = letters, len(process.names), letters * cells
        if process.exclusion:  # The charge is the first kind itself.
            kinds, rules, charge_at = letters if process.second_class else 1, 0 if process.is_continuous else 1, 0
        sampled_at = max(kinds * cells, charge_at + cells)
        firings_at = sampled_at + sampled + len(process.bonds)
        return cls(
            cells,
            process.charges,
            kinds,
            charge_at,
            sampled_at,
            sampled_at + sampled,
            firings_at,
            firings_at + rules + 2,
        )


class Arrivals(NamedTuple):
    """The particles that enter or attach: so many per unit time, and a sum of entries."""

    steady: float
    entries: NDArray[np.int64]
    weights: Floats

    @classmethod
    def of(cls, process: Process, entries: Entries) -> Self:
        if not (lattice := process.exclusion):
            gains = {
                entries.firings_at + process.names.index(rule.name): max(process.gain(rule), 0)
                for rule in process.rules
            }
            return cls(0.0, np.array(list(gains), np.int64), np.array(list(gains.values()), float))
        if not process.is_continuous:
            return cls(0.0, np.array([entries.firings_at]), np.ones(1))
        # Where none leave the way they came, the hops over bond 0 are the entries. Others come at their mean rate.
        counted = np.full(int(not (process.is_ring or lattice.gamma)), entries.bonds_at)
        rates = lattice.attach.floats.copy()
        rates[0] += float(lattice.alpha) * (1 - len(counted))
        rates[-1] += float(lattice.delta)
        rates = rates[sites := np.flatnonzero(rates)]
        steady, rates, sites = (
            (0.0, rates, sites + 2 * process.n) if process.second_class else (rates.sum(), -rates, sites)
        )
        return cls(float(steady), np.append(counted, sites), np.append([1.0] * len(counted), rates))

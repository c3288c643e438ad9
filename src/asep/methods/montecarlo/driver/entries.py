"""What a run measures, and where each value stands in a row of *entries*."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from asep._numerics.wide import Floats
from asep.process.process import Process


class Entries(NamedTuple):
    """The layout of a row: each kind on each cell, a system's charges, samples, bonds, firings, and two means.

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
        """Return the layout for a process, with `sampled` entries for the patterns and the particle number."""
        cells, letters = process.cells, len(process.letters)
        kinds, rules, charge_at = letters, len(process.names), letters * cells
        if process.exclusion:
            kinds = letters if process.second_class else 1
            rules = 0 if process.is_continuous else 1
            charge_at = 0  # The charge is the first kind itself.
        sampled_at = max(kinds * cells, charge_at + cells)
        bonds_at = sampled_at + sampled
        firings_at = bonds_at + len(process.bonds)
        return cls(cells, process.charges, kinds, charge_at, sampled_at, bonds_at, firings_at, firings_at + rules + 2)


class Arrivals(NamedTuple):
    """The rate at which particles enter or attach: the constant `steady`, plus a weighted sum of entries."""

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
        counted = np.array([] if process.is_ring or lattice.gamma else [entries.bonds_at], np.int64)
        rates = lattice.attach.floats.copy()
        if not len(counted):
            rates[0] += float(lattice.alpha)
        rates[-1] += float(lattice.delta)
        sites = np.flatnonzero(rates)
        rates, ones = rates[sites], np.ones(len(counted))
        if process.second_class:  # The holes then have entries.
            return cls(0.0, np.append(counted, sites + 2 * process.n), np.append(ones, rates))
        return cls(float(rates.sum()), np.append(counted, sites), np.append(ones, -rates))

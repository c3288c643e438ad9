"""What a run measures, and where each value stands in a row of *entries*."""

from fractions import Fraction
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from asep._numerics.wide import Floats
from asep.process.hop_counts import hops_by_lane, hops_by_letter
from asep.process.process import Process
from asep.process.start_words import word_of

TALLY = np.dtype([("entry", np.int64), ("counter", np.int64), ("weight", float)])
# The last two of the counters in `Batch.fired`.
SECOND_CLASS_HOPS, NET_HOPS = -2, -1


class Entries(NamedTuple):
    """The layout of a row: each kind on each cell, a system's charges, samples, bonds, firings, flows, two means.

    In discrete time the one firing is that of the particles that enter.
    Kind k is letter k + 1, and the last kind is the first letter. The flows are the currents by letter and
    by lane, unless there is only one species. The means are the density and the current.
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
    flows_at: int
    size: int

    @classmethod
    def of(cls, process: Process, sampled: int = 0) -> Self:
        """Return the layout for a process, with `sampled` entries for the patterns and the particle number."""
        cells, letters = process.cells, len(process.letters)
        kinds, rules, charge_at = letters, len(process.names), letters * cells
        if process.lattice:
            kinds = letters if process.second_class else 1
            rules = rules if process.is_continuous else 1
            charge_at = 0  # The charge is the first kind itself.
        sampled_at = max(kinds * cells, charge_at + cells)
        bonds_at = sampled_at + sampled
        firings_at = bonds_at + len(process.bonds)
        flows_at, flows = firings_at + rules, letters + process.lanes if kinds == letters else 0
        return cls(
            cells, process.charges, kinds, charge_at, sampled_at, bonds_at, firings_at, flows_at, flows_at + flows + 2
        )


def counts_rules(process: Process) -> bool:
    """Return whether a run counts the moves of each rule. A plain lattice of one species is spared its rules."""
    return bool(process.names) or (process.second_class > 0 and process.is_continuous)


def tallies_of(process: Process, entries: Entries) -> NDArray[np.void]:
    """Return the `Batch.tallies`, by which the firings and the flows follow from the counted moves."""
    terms: list[tuple[int, int, float | Fraction]] = [] if process.is_continuous else [(entries.firings_at, 0, 1)]
    numbers, first, share = (
        {name: number for number, name in enumerate(process.names)},
        entries.flows_at,
        1 / len(process.bonds),
    )
    for counter, rule in enumerate(process.rules if counts_rules(process) else ()):
        terms += [(entries.firings_at + numbers[rule.name], counter, 1)] if numbers else []
        if not process.lattice:
            hops = [*hops_by_letter(process, rule), *hops_by_lane(process, rule)]
            terms += [(first + index, counter, share * own) for index, own in enumerate(hops) if own]
        elif process.second_class and (own := hops_by_letter(process, rule)[2]):
            terms += [(first + 2, counter, share * own), (first, counter, -share * own)]
    if process.second_class:  # The first class has the net hops, as has the one lane, and holes go against both.
        terms += [(first + 1, NET_HOPS, share), (first + 3, NET_HOPS, share), (first, NET_HOPS, -share)]
        terms += [(first + 2, SECOND_CLASS_HOPS, share), (first, SECOND_CLASS_HOPS, -share)]
    return np.array(terms, TALLY)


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
            restored = (
                float(process.reset) * int(process.particles_in(word_of(None, process))) if process.reset else 0.0
            )
            return cls(restored, np.array(list(gains), np.int64), np.array(list(gains.values()), float))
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

"""Rules that are hops between two cells, as the arrays of the network kernel."""

from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from asep._numerics.alias_tables import THRESHOLD_BITS, alias_tables
from asep._numerics.wide import Floats
from asep._runtime.cached import cached
from asep.methods.montecarlo.driver.entries import counts_rules
from asep.methods.montecarlo.kernels.formula_tables import Group, formulas_of
from asep.methods.montecarlo.kernels.network_kernel import HOP, ORIGIN, Hops
from asep.methods.montecarlo.kernels.stream_kernel import LANES
from asep.process.formulas import Formula
from asep.process.moves import Rule
from asep.process.named import Named
from asep.process.process import Process

# The alias table would give too few digits of a rate that is a smaller share of the largest.
_RAREST = 2.0**-16
_ONE = Formula("1", Named({"n": Fraction(1)}), "")


_Part = tuple[int, NDArray[np.intp], Floats]
"""The number of a rule, some of its places, and their rates, or their shares of its formula."""


def has_only_hops(process: Process) -> bool:
    """Return whether each move takes one particle from a cell, or to one, or both, and reads no other cell."""

    def is_hop(rule: Rule) -> bool:
        changes = [(cell.before, cell.after) for cell in rule.cells]
        has_one_rate = not rule.depends_on("i") or len(rule.places) == 1
        return has_one_rate and sorted(changes) in ([(0, 1)], [(1, 0)], [(0, 1), (1, 0)])

    return tuple(process.charges) == (0, 1) and all(map(is_hop, process.rules))


class NetworkTables:
    """The arrays that all workers share."""

    def __init__(self, process: Process) -> None:
        self._process, self.groups = process, list[Group]()
        least = _RAREST * max((rule.rates.floats.max() for rule in process.rules if not rule.formula), default=0)
        self._tried, self._slow = list[_Part](), list[_Part]()
        for number, rule in enumerate(process.rules):
            rates = rule.rates.floats / float(rule.formula.typical if rule.formula else 1)
            is_slow = (rates < least) | (rule.formula is not None or (process.has_pool and process.gain(rule) != 0))
            for parts, is_chosen in (self._tried, ~is_slow), (self._slow, is_slow & (rates > 0)):
                if len(places := np.flatnonzero(is_chosen & (rates > 0))):
                    parts.append((number, rule.first + places, rates[places]))
            if np.any(is_slow & (rates > 0)):
                self.groups.append(
                    Group(rule.formula or _ONE, rule.first + 1, rule.first + 1, float(rates[is_slow].sum()))
                )
        self.rate = float(np.sum([rates.sum() for *_, rates in self._tried]))

    def network(self) -> Hops:
        """Return the kernel with fresh scratch arrays, for one worker."""
        (hops, origins), bounds = self._shared, np.zeros(len(self.groups))
        starts = np.cumsum([sum(len(places) for _, places, _ in self._tried), *(len(part[1]) for part in self._slow)])
        shares = np.concatenate([[], *(rates for *_, rates in self._slow)])
        greatest = np.array([rates.max() for *_, rates in self._slow], float)
        sites = np.array([group.first_i for group in self.groups], float)
        slow = starts.astype(np.int64), shares, greatest, sites, bounds, formulas_of(self.groups, bounds)
        cells, (tried, aliases) = np.empty(self._process.cells + 2, np.int64), np.empty((2, LANES), np.uint32)
        chances, thresholds = np.empty((2, LANES), np.uint64)
        return Hops(float(self.rate), hops.copy(), origins, *slow, cells, tried, chances, aliases, thresholds)

    @cached
    def _shared(self) -> tuple[NDArray[np.void], NDArray[np.void]]:
        process, parts = self._process, self._tried + self._slow
        count, first = sum(len(places) for _, places, _ in parts), 0
        hops, origins = np.zeros(count, HOP), np.zeros(count, ORIGIN)
        hops["target"] = process.cells + 1
        for number, places, _ in parts:
            own, rule = slice(first, first := first + len(places)), process.rules[number]
            origins["bond"][own], origins["rule"][own] = places, number * counts_rules(process)
            origins["net"][own], origins["created"][own] = rule.net, sum(charge for _, charge in rule.created)
            for cell in rule.cells:
                hops["source" if cell.before else "target"][own] = process.cell_at(places, cell) + 1
        if self._tried:
            (thresholds,), (aliases,) = alias_tables(np.concatenate([rates for *_, rates in self._tried])[np.newaxis])
            hops["alias"][: len(aliases)] = aliases
            hops["threshold"][: len(aliases)] = thresholds.astype(np.uint64) << np.uint64(64 - THRESHOLD_BITS)
        return hops, origins

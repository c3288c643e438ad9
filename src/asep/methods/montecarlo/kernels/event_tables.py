"""A table of moves as the arrays of the event kernel."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from asep._numerics.wide import Floats
from asep._runtime.checks import at_most, require_memory
from asep.methods.montecarlo.driver.entries import counts_rules
from asep.methods.montecarlo.kernels.event_kernel import CELL, NEIGHBOUR, NO_GROUP, RULE, Events
from asep.methods.montecarlo.kernels.formula_tables import Group, formulas_of
from asep.process import process_limits
from asep.process.moves import Cell, Rule
from asep.process.process import Process

# With no more different rates than this, each is a group, and no draw is rejected.
_FEW_RATES = 4
# A longer rule is checked whole, which keeps the tables linear in its length.
_SHORT = 16
_NEAR_AN_END = 2 * process_limits.WINDOW


class _Neighbour(NamedTuple):
    rule: int
    shift: int
    unknown: tuple[Cell, ...] | None
    """None if it is ended."""


class EventTables:
    """The arrays of the event kernel that all workers share."""

    def __init__(self, process: Process) -> None:
        self._process, counts = process, [len(rule.places) for rule in process.rules]
        self._moves = sum(counts)
        at_most(self._moves, process_limits.MOVES, "in the simulator, sites times rules is limited to")
        self._bases = [
            before - rule.first for rule, before in zip(process.rules, accumulate(counts, initial=0), strict=False)
        ]
        self._cells: list[tuple[int, int, int]] = []
        self._known_cells: dict[tuple[Cell, ...], tuple[int, int]] = {}
        self._wanting: dict[tuple[int, int], list[tuple[int, int]]] = defaultdict(list)
        for number, rule in enumerate(process.rules):
            for cell in rule.cells:
                self._wanting[cell.lane, cell.before].append((number, cell.site))
        by_rule = [rule.rates.floats if rule.rates.common is None else rule.rates.floats[:1] for rule in process.rules]
        self._places_of_rates, stop = [], 0
        for rule, stored in zip(process.rules, by_rule, strict=True):
            step = int(rule.rates.common is None)
            self._places_of_rates.append((stop - rule.first * step, step))
            stop += len(stored)
        rates = np.concatenate([np.zeros(0), *by_rule])
        shared = [len(rule.places) // len(stored) for rule, stored in zip(process.rules, by_rule, strict=True)]
        self.groups = [Group.of(rule) for rule in process.rules if rule.formula]
        numbers = np.cumsum([rule.formula is not None for rule in process.rules])
        self._formulas = np.where(np.diff(numbers, prepend=0), numbers - 1, -1).tolist()
        by_rate = (
            np.repeat(np.array(values, int), [len(stored) for stored in by_rule]) for values in (shared, self._formulas)
        )
        group_of, tops, sizes = _groups(rates, *by_rate)
        self._room = int(sizes.sum())
        self._arrays = *self._rules(), np.array(self._cells, CELL), rates, group_of, tops, sizes.cumsum() - sizes

    def events(self) -> Events:
        """Return the kernel with fresh scratch arrays, for one worker."""
        process, groups = self._process, len(self._arrays[-1])
        require_memory(8 * self._room + 4 * self._moves, "the moves of this system", "take fewer sites or rules")
        lists = np.zeros(self._room, np.uint64), np.empty(groups, np.int64), np.empty(self._moves, np.int32)
        clocks = np.zeros((process.cells + 2, 2 + len(process.letters)))
        *tables, shared_tops, starts = self._arrays
        tops, ring = shared_tops.copy(), process.n if process.is_ring else 0
        formulas = formulas_of(self.groups, tops[len(tops) - len(self.groups) :])
        return Events(ring, *tables, tops, starts, *lists, clocks, formulas, None)  # type: ignore[arg-type, call-arg]

    def _rules(self) -> tuple[NDArray[Any], NDArray[Any]]:
        process, rules, rows = self._process, [], list[tuple[int, ...]]()
        for number, rule in enumerate(process.rules):
            first_change, created = len(self._cells), dict(rule.created)
            self._cells += [(self._offset(cell), cell.after, created.pop(cell.site, 0)) for cell in rule.changes]
            changes, itself = (first_change, len(self._cells)), len(rows)
            rows.append(self._row(_Neighbour(number, 0, rule.cells)))
            neighbours = list(self._neighbours(rule))
            near, quiet = self._away_from_the_ends(neighbours)
            bounds = []
            for some in near, neighbours:
                bounds += [len(rows), len(rows) + sum(other.unknown is None for other in some), len(rows) + len(some)]
                rows += map(self._row, some)
            effects = number * counts_rules(process), rule.net, process.gain(rule), self._formulas[number]
            numbers = self._bases[number], *self._places_of_rates[number]
            rules.append((*effects, *numbers, itself, *changes, *quiet, *bounds))
        return np.array(rules, RULE), np.array(rows, NEIGHBOUR)

    def _neighbours(self, rule: Rule) -> Iterator[_Neighbour]:
        """Yield the moves that a rule ends, and then those that it may make possible."""
        for ends in True, False:
            known = {(cell.site, cell.lane): cell.before if ends else cell.after for cell in rule.cells}
            touched = {
                (other, cell.site - site)
                for cell in rule.changes
                for other, site in self._wanting[cell.lane, known[cell.site, cell.lane]]
            }
            # Taken along the hop, a hop and its mirror image meet the same branches, which are then predicted.
            for other, shift in sorted(touched, key=lambda pair: (pair[1] * (rule.net or 1), pair[0])):
                cells = self._process.rules[other].cells
                if len(cells) > _SHORT:
                    yield _Neighbour(other, shift, None if ends else cells)
                elif all(known.get((cell.site + shift, cell.lane), cell.before) == cell.before for cell in cells):
                    unknown = tuple(cell for cell in cells if (cell.site + shift, cell.lane) not in known)
                    yield _Neighbour(other, shift, None if ends else unknown)

    def _away_from_the_ends(self, neighbours: list[_Neighbour]) -> tuple[list[_Neighbour], tuple[int, int]]:
        """Return the neighbours that matter in the bulk, and the places from which they all fit and no other does."""
        n, near, low, high = self._process.n, [], 0, self._process.n
        for neighbour in neighbours:
            places = self._process.rules[neighbour.rule].places
            if self._process.is_ring or len(places) > min(_NEAR_AN_END, n // 4):
                near.append(neighbour)
                low, high = max(low, places.start - neighbour.shift), min(high, places.stop - neighbour.shift)
            elif places.start < n - places.stop:
                low = max(low, places.stop - neighbour.shift)
            else:
                high = min(high, places.start - neighbour.shift)
        return near, (low, high)

    def _row(self, neighbour: _Neighbour) -> tuple[int, ...]:
        number, shift, unknown = neighbour
        if unknown is not None and unknown not in self._known_cells:
            self._known_cells[unknown] = len(self._cells), len(self._cells) + len(unknown)
            self._cells += [(self._offset(cell), cell.before, 0) for cell in unknown]
        places, cells = self._process.rules[number].places, (-1, -1) if unknown is None else self._known_cells[unknown]
        return number, shift, self._bases[number], places.start, places.stop, *self._places_of_rates[number], *cells

    def _offset(self, cell: Cell) -> int:
        return cell.site * self._process.lanes + cell.lane


def _groups(
    rates: Floats, moves: NDArray[np.int64], formulas: NDArray[np.int64]
) -> tuple[NDArray[np.int16], Floats, NDArray[np.int64]]:
    """Return each rate's group, and each group's largest rate and size. `moves` says how many have each rate.

    `formulas` has the number of each rate's formula, or −1. Their groups come last.
    """
    possible, is_fixed = rates > 0, (rates > 0) & (formulas < 0)
    is_few = len(rates) <= process_limits.RULES and len(np.unique(rates[is_fixed])) <= _FEW_RATES
    kinds, groups = np.unique(rates[is_fixed] if is_few else np.frexp(rates[is_fixed])[1], return_inverse=True)
    group_of = np.where(possible, len(kinds) + formulas, NO_GROUP).astype(np.int16)
    group_of[is_fixed], tops = groups, np.zeros(len(kinds) + formulas.max(initial=-1) + 1)
    np.maximum.at(tops, groups, rates[is_fixed])
    return group_of, tops, np.bincount(group_of[possible], moves[possible], len(tops)).astype(np.int64)

"""A table of short moves as the arrays of the window kernel."""

import sys
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from asep._numerics.alias_tables import THRESHOLD_BITS, alias_tables
from asep._numerics.wide import Floats
from asep._runtime.cached import cached
from asep.methods.montecarlo.kernels.stream_kernel import LANES
from asep.methods.montecarlo.kernels.window_kernel import CHANGE, OUTCOME, WORD, Windows
from asep.process.process import Process

_CODES, _ROWS, _SLOTS = 2**8, 2**12, 2**16
_MOST_TURNS = 1_000
# A try is decided by the bits left over from choosing its place, too few for a still rarer move.
_RAREST = 2.0**-16


class WindowTables:
    """The window kernel's arrays that all workers share. `kinds` are by place, and `rates` by kind, code and rule."""

    def __init__(self, process: Process, width: int, kinds: NDArray[np.int64], rates: Floats) -> None:
        self._process, self._width, self._kinds = process, width, kinds
        totals, places = rates.sum(axis=2).max(axis=1), np.bincount(kinds)
        # Each kind is tried a whole number of times as often as the common rate, which is chosen for the least work.
        options = totals[totals > totals.max() / _MOST_TURNS]
        turns = np.maximum(np.ceil(totals / options[:, np.newaxis]), 1).astype(np.int64)
        best = np.where(turns @ places <= 2 * process.n + _MOST_TURNS, options * (turns @ places), np.inf).argmin()
        self.rate, self._turns, self.tries = float(options[best]), turns[best], int(turns[best] @ places)
        self._chances = (rates / self._turns[:, np.newaxis, np.newaxis] / self.rate).reshape(-1, len(process.rules))

    @classmethod
    def of(cls, process: Process) -> Self | None:
        """Return the tables, or None if windows are long, many places differ in their rates, or a rate is too small."""
        width = max((cell.site + 1 for rule in process.rules for cell in rule.cells), default=0)
        base, cells = len(process.letters), width * process.lanes
        if not 0 < cells <= WORD or base**cells > _CODES or sys.byteorder != "little":
            return None
        if process.is_ring and process.n < 2 * width:
            return None
        if (places := _kinds_of_place(process, _ROWS // base**cells)) is None:
            return None
        kinds, by_kind = places
        letters = np.arange(base**cells)[:, np.newaxis] // base ** np.arange(cells) % base
        fits = [
            np.all([letters[:, cell.site * process.lanes + cell.lane] == cell.before for cell in rule.cells], axis=0)
            for rule in process.rules
        ]
        rates = by_kind[:, np.newaxis] * np.transpose(fits)
        if not 0 < np.count_nonzero(rates, axis=2).max() * rates[..., 0].size <= _SLOTS:
            return None
        tables = cls(process, width, kinds, rates)
        return tables if tables._chances.min(where=tables._chances > 0, initial=1) >= _RAREST else None

    def windows(self) -> Windows:
        """Return the kernel with fresh scratch arrays, for one worker."""
        chunk = (np.empty(LANES, kind) for kind in (np.uint32, np.uint32, np.uint64, np.uint32))
        size = self._process.cells
        cells, occupation = np.zeros(size + 2 * WORD, np.int8), np.zeros((size + 2, len(self._process.letters)))
        return Windows(*self._shared, cells, occupation, *chunk)  # type: ignore[call-arg]

    @cached
    def _shared(self) -> tuple[Any, ...]:
        process, base, cells = self._process, len(self._process.letters), self._width * self._process.lanes
        word = np.min_scalar_type(256 ** max(cells, 2) - 1)
        digits = np.uint64(sum(base**cell << 56 - 8 * cell for cell in range(cells)))
        again = np.repeat(np.arange(process.n), self._turns[self._kinds] - 1)
        rows = (np.append(self._kinds, self._kinds[again]) * base**cells).astype(np.uint16)
        margin = self._width - 1 if process.is_ring else 0
        bits = int(np.count_nonzero(self._chances, axis=1).max()).bit_length()
        # Each row lists its possible rules, numbered from 1, and fills up with the outcome 0, that nothing happens.
        chances = np.pad(self._chances, ((0, 0), (0, 2**bits)))
        rules = np.argsort(chances == 0, axis=1, kind="stable")[:, : 2**bits]
        weights = np.take_along_axis(chances, rules, axis=1)
        own = np.where(weights > 0, rules + 1, 0)
        weights[:, -1] = np.maximum(1 - weights.sum(axis=1), 0)
        shares, others = alias_tables(weights)
        aliases = np.transpose([own, np.take_along_axis(own, others, axis=1)]).astype(np.uint16).ravel()
        # A slot is chosen by the top bits of the same random number that is compared with its threshold.
        levels = (shares + (np.arange(2**bits) << THRESHOLD_BITS)).astype(np.uint64)
        thresholds = (levels << np.uint64(64 - THRESHOLD_BITS - bits)).T.flatten()
        steps, *effects = self._outcomes()
        lookup = bits, _bulk(self._kinds, margin), rows, again, thresholds, aliases, steps.astype(word)[aliases]
        return self.rate, margin * process.lanes, digits, *lookup, *effects

    def _outcomes(self) -> tuple[NDArray[np.uint64], NDArray[Any], NDArray[Any]]:
        process, steps, outcomes, changes = self._process, [0], [(0, 0, 0, 0)], list[tuple[int, int, int, int]]()
        for rule in process.rules:
            first, created, step = len(changes), dict(rule.created), 0
            for cell in rule.changes:
                offset = cell.site * process.lanes + cell.lane
                changes.append((offset, cell.before, cell.after, created.pop(cell.site, 0)))
                step += (cell.after - cell.before) << 8 * offset
            steps.append(step % 2**64)
            outcomes.append((len(outcomes) - 1, rule.net, first, len(changes)))
        return np.array(steps, np.uint64), np.array(outcomes, OUTCOME), np.array(changes, CHANGE)


def _kinds_of_place(process: Process, most: int) -> tuple[NDArray[np.int64], Floats] | None:
    """Return the kind of each place, and the rates by kind and rule, or None if there are more than `most` kinds."""
    begins = np.zeros(process.n + 1, dtype=bool)
    begins[0] = True
    for rule in process.rules:
        begins[[rule.first, rule.places.stop]] = True
        if rule.rates.common is None:
            begins[rule.first + 1 : rule.places.stop] |= np.diff(rule.rates.floats) != 0
    starts = np.flatnonzero(begins[:-1])
    if len(starts) > _ROWS:
        return None
    rates = np.zeros((len(starts), len(process.rules)))
    for number, rule in enumerate(process.rules):
        inside = (rule.first <= starts) & (starts < rule.places.stop)
        rates[inside, number] = rule.rates.floats[starts[inside] - rule.first]
    by_kind, kinds = np.unique(rates, axis=0, return_inverse=True)
    return (np.repeat(kinds.ravel(), np.diff(starts, append=process.n)), by_kind) if len(by_kind) <= most else None


def _bulk(kinds: NDArray[np.int64], margin: int) -> tuple[int, int]:
    """Return the start and length of a row of like places that is most of them, so its branch is predicted, or 0, 0."""
    bounds = np.concatenate([[0], np.flatnonzero(np.diff(kinds)) + 1, [len(kinds)]]).clip(margin, len(kinds) - margin)
    longest = np.diff(bounds).argmax()
    first, count = int(bounds[longest]), int(bounds[longest + 1] - bounds[longest])
    return (first, count) if 8 * count >= 7 * len(kinds) else (0, 0)

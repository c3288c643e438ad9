"""Exact, independent samples: each column of a tableau is drawn in proportion to its weight times that of the rest."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from asep._numerics.wide import Wide, WideArray
from asep._runtime.work import Meter, Progress, thread_count
from asep.algebra.transfer import Column
from asep.methods.ansatz.engine import Words, batch_array
from asep.methods.ansatz.passes import Layer
from asep.methods.ansatz.transfer import sampling_kernel
from asep.methods.ansatz.transfer.sampling_kernel import Batch, Columns, Suffixes
from asep.tableaux import RhombicTableau, StaircaseTableau
from asep.tableaux.layout import Cell

_BATCH_BYTES = 2**25
_BATCH_SAMPLES = 2**16
_SMALLEST_BATCH = 1_000
_SITES_AT_ONCE = 32
_NO_VECTOR = Wide.scaled(np.zeros(0)).arrays()
_LETTERS = ".abgd"


class ColumnSampler:
    """A `Sampler` that also draws tableaux. `layers` are the suffix vectors at every cut."""

    method = "transfer"

    def __init__(self, weights: WideArray, layers: list[Layer], r: int, progress: Progress | None) -> None:
        self._weights, self._n, self._r, self._progress = weights, len(layers) - 1, r, progress
        self._vectors = [{passed: block[0].arrays() for passed, block in layer.items()} for layer in layers]

    def words(self, count: int, rng: np.random.Generator, into: Words | None = None) -> Iterator[Words]:
        key, meter, threads = _key(rng), Meter(count * self._n, self._progress), thread_count()
        waves = -(-count // (threads * min(_BATCH_SAMPLES, _BATCH_BYTES // self._n)))
        size = max(-(-count // max(1, waves * threads)), _SMALLEST_BATCH)

        def batch(first: int) -> Words:
            samples = min(size, count - first)
            words = batch_array(into, first, samples, self._n)
            columns = self._columns(key, first, samples, lambda: meter.advance(samples))
            for site in range(0, self._n, _SITES_AT_ONCE):
                sampling_kernel.transpose(np.array([held for held, _ in islice(columns, _SITES_AT_ONCE)]), words, site)
            return words

        for start in range(0, count, size * threads):
            firsts = range(start, min(count, start + size * threads), size)
            yield from meter.together([partial(batch, first) for first in firsts])

    def tableaux(self, count: int, rng: np.random.Generator) -> Iterator[StaircaseTableau | RhombicTableau]:
        key, cell_rng = _key(rng), np.random.default_rng(_key(rng))
        meter, size = Meter(count, self._progress), max(1, _BATCH_BYTES // 64 // self._n)
        for first in range(0, count, size):
            columns = self._columns(key, first, min(size, count - first), lambda: meter.advance(0))
            for outcomes in np.array([*columns]).transpose(2, 0, 1):
                letters = self._letters(outcomes.tolist(), cell_rng.integers(2**64, size=self._n, dtype=np.uint64))
                end = self._n + 1
                if self._r:
                    yield RhombicTableau(letters)
                else:
                    yield StaircaseTableau({(end - i, end - j): letter for (i, j), letter in letters.items()})
                meter.advance(1)

    def _columns(
        self, key: np.uint64, first: int, count: int, column_done: Callable[[], object]
    ) -> Iterator[tuple[Words, NDArray[np.int32]]]:
        """Yield, for each site, what it holds in each sample and the number of free rows after it."""
        free, passed = np.zeros(count, dtype=np.int32), np.zeros(count, dtype=np.int32)
        groups = {0: np.arange(count, dtype=np.uint32)}
        for site in range(1, self._n + 1):
            before, free, held = free, np.empty_like(free), np.empty(count, dtype=np.uint8)
            after, batch = self._vectors[site], Batch(before, free, held, key, first * self._n + site, self._n)
            for left, members in groups.items():
                columns = Columns(self._column(site, left, False), self._column(site, left, True))
                suffixes = Suffixes(
                    self._vectors[site - 1][left], after.get(left, _NO_VECTOR), after.get(left + 1, _NO_VECTOR)
                )
                sampling_kernel.draw_outcomes(self._weights, columns, suffixes, members, batch)
            if self._r:
                passed += held == 2
                present = np.flatnonzero(np.bincount(passed)).tolist()
                groups = {left: np.flatnonzero(passed == left).astype(np.uint32) for left in present}
            column_done()
            yield held, free

    def _column(self, site: int, passed: int, second_class: bool) -> Column:
        return Column(self._n - site + self._r - passed - second_class, passed, second_class)

    def _letters(self, outcomes: list[list[int]], keys: NDArray[np.uint64]) -> dict[Cell, str]:
        """Fill in the tiles (i, j), by sites, of columns whose outcomes are drawn."""
        letters: dict[Cell, str] = {}
        free: list[int] = []
        second: list[int] = []
        for site, (held, free_after) in enumerate(outcomes, 1):
            if free_after > len(free):
                letters[site, site] = "ga"[held]
                free.append(site)
                continue
            letters[site, site] = "bd2"[held]
            column, rows = self._column(site, len(second), held == 2), (second + free)[::-1]
            closing = len(free) - free_after
            cells = np.zeros(len(free) if held == 2 else len(rows), dtype=np.uint8)
            sampling_kernel.draw_cells(self._weights, column, len(free), closing, held > 0, keys[site - 1], cells)
            for cell in cells.nonzero()[0].tolist():
                letters[rows[cell], site] = letter = _LETTERS[cells[cell]]
                if letter in "bd":
                    free.remove(rows[cell])
            if held == 2:
                second.append(site)
        return letters


def _key(rng: np.random.Generator) -> np.uint64:
    return rng.integers(2**64, dtype=np.uint64)

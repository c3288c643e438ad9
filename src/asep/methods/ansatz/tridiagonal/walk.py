"""The walk for one vector of end weights, none negative: its backward pass, replayed where the forward pass needs it.

F is kept only at some cuts. The sites between two of them are run again for just the rows that the forward pass can
reach, and so on down to stretches that are short enough to be kept whole.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from asep._numerics.wide import Wide, WideArray
from asep._runtime.cached import cached
from asep._runtime.work import Meter, thread_count
from asep.methods.ansatz.tridiagonal import memory
from asep.methods.ansatz.tridiagonal.backward_kernel import History, Vector, retreat
from asep.methods.ansatz.tridiagonal.chances import Letters

Window = tuple[int, int]
"""A first row, and the one after the last."""

# A tile of rows stays in the cache through all the sites of a stretch.
_TILE_ROWS = 4096
_RUN_RANGE, _FINE_RUN_RANGE = 300, 44
_THREADED_FROM_ROWS = 6000
_ROWS_A_SITE = 50


class Stretch(NamedTuple):
    """The sites start..stop − 1, counted from 0, and F at all their cuts."""

    start: int
    stop: int
    history: History
    origin: int
    """The row of the history's first column."""


class Walk:
    """The walks that spell a pattern. `steps` is indexed by `Step`, layer and row, and `ends` by the last two."""

    def __init__(self, steps: WideArray, ends: Wide, letters: Letters) -> None:
        self.steps, self._ends, self.letters, self.n = steps, ends, letters, len(letters)
        _, self.layers, self.rows = steps.mantissa.shape
        ending = np.flatnonzero(ends.mantissa.any(axis=0))
        self._ending = int(ending[0]), int(ending[-1]) + 1
        self._sites = memory.stretch_sites(self.layers * self.rows)
        self._checkpoints: list[tuple[int, Vector]] = []
        self._totals: Wide | None = None

    def spelling(self, letters: Letters) -> "Walk":
        """Return the walk with the same weights for another pattern."""
        return Walk(self.steps, self._ends, letters)

    def totals(self, meter: Meter, *, replayed: bool = True) -> Wide:
        """Run the backward pass, and return the total weights from site 2 and from site 1. `meter` advances by n."""
        if self._totals is not None:
            meter.advance(self.n)
            return self._totals
        cuts = sorted({1, *self._cuts(0, self.n, self._widest)})
        vectors = self._vectors(cuts, self._last, (0, 1), meter)
        kept = [(cut, vector) for cut, vector in vectors if replayed or cut < 2][::-1]
        self._checkpoints = kept[1:]  # First, since another thread may replay as soon as it sees the totals.
        self._totals = Wide.stacked([_at_start(vector) for _, vector in kept[1::-1]])
        return self._totals

    def stretches(self, window: Callable[[], Window], *, fine: bool = False) -> Iterator[Stretch]:
        """Yield stretches that cover the sites from the left, after `totals`. `window` gives the rows reached so far.

        Each stretch replaces the one before it. A step may be lost if its chance is below 2^-500, or with `fine`
        below 2^-1030.
        """
        room, idle = _Room(self.layers), Meter(0, None)
        run_range = _FINE_RUN_RANGE if fine else _RUN_RANGE

        def replay(start: int, checkpoints: list[tuple[int, Vector]]) -> Iterator[Stretch]:
            for stop, later in checkpoints:
                first, last = reached = window()
                sites, width = stop - start, min(self.rows, last - first + 2 * (stop - start)) + 2
                if first == last:
                    return
                if sites <= self._sites and (sites <= 2 or memory.fits_a_stretch(sites * self.layers * width)):
                    history = room.history(sites + 1, sites, width)
                    origin = retreat(self.steps, self.letters[start:stop], later, first, last, history, run_range)
                    yield Stretch(start, stop, history, origin)
                else:
                    cuts = self._cuts(start, stop, width)
                    yield from replay(start, [*self._vectors(cuts, later, reached, idle, to_start=False)][::-1])
                start = stop

        return replay(0, self._checkpoints)

    @cached
    def _last(self) -> Vector:
        low, high = self._ending
        return Vector(low, self._ends[:, low:high].arrays())

    @property
    def _widest(self) -> int:
        """The most rows that are live at any cut."""
        low, high = self._ending
        return max(1, min(self.rows, self.n + 1 - low, (self.n + high) // 2 + 1))

    def _cuts(self, start: int, stop: int, width: int) -> list[int]:
        return memory.checkpoints(start, stop, self.layers * width, self._sites)

    def _vectors(
        self, cuts: list[int], later: Vector, window: Window, meter: Meter, *, to_start: bool = True
    ) -> Iterator[tuple[int, Vector]]:
        """Yield F at these cuts, the last first, for the rows that can be reached from `window` at the first cut."""
        yield cuts[-1], later
        rooms = [_Room(self.layers) for _ in range(thread_count())]
        for stop, start in pairwise(reversed(cuts if to_start else cuts[1:])):
            low, high = self._live(start, window, start - cuts[0])
            least_share = max(_THREADED_FROM_ROWS, 2 * self.layers * (stop - start))
            shares = max(1, min(len(rooms), (high - low) * self.layers // least_share))
            edges = [low + (high - low) * share // shares for share in range(shares + 1)]
            tasks = [
                partial(self._earlier, start, stop, later, rows, room, meter)
                for rows, room in zip(pairwise(edges), rooms, strict=False)
            ]
            later = _joined(meter.together(tasks))
            meter.advance(self.n * (self._work_before(stop) - self._work_before(start)) / self._work_before(self.n))
            yield start, later

    def _work_before(self, cut: int) -> float:
        """Return the work of the sites before a cut, in rows: an overhead for each site, and the rows in reach."""
        full = min(cut, self._widest)
        return cut * _ROWS_A_SITE + full * (cut - full / 2)

    def _live(self, cut: int, window: Window, sites: int) -> Window:
        """Return the rows at a cut that are within `sites` steps of a window, and from which a walk can still end."""
        low = max(0, window[0] - sites, self._ending[0] - (self.n - cut))
        return low, max(low, min(self.rows, window[1] + sites, self._ending[1] + self.n - cut))

    def _earlier(self, start: int, stop: int, later: Vector, window: Window, room: "_Room", meter: Meter) -> Vector:
        """Return F at the cut `start` for the rows of `window`, computed a tile at a time."""
        while stop > start:
            cut = max(start, stop - self._sites)
            low, high = self._live(cut, window, cut - start)
            result = WideArray.empty(self.layers, high - low)
            tiles = max(1, math.ceil((high - low) / max(4 * memory.STRETCH_SITES, _TILE_ROWS // self.layers)))
            for first, last in pairwise(low + (high - low) * tile // tiles for tile in range(tiles + 1)):
                if first < last:
                    history = room.history(2, stop - cut, min(self.rows, last - first + 2 * (stop - cut)) + 2)
                    origin = retreat(self.steps, self.letters[cut:stop], later, first, last, history, _RUN_RANGE)
                    for part, computed in zip(result, history.weights, strict=True):
                        part[:, first - low : last - low] = computed[0, :, first - origin : last - origin]
                    meter.advance(0)
            stop, later = cut, Vector(low, result)
        return later


class _Room:
    """Memory for one `History` at a time. Fresh pages for each would cost more than the work on them."""

    def __init__(self, layers: int) -> None:
        self._layers, self._cells = layers, np.empty(0)

    def history(self, slots: int, sites: int, columns: int) -> History:
        size = (2 * slots + 4) * self._layers * columns
        if size > len(self._cells):
            self._cells = np.empty(size + size // 4)
        cells = self._cells[:size].reshape(-1, self._layers, columns)
        weights = WideArray(cells[:slots], cells[slots : 2 * slots].view(np.int64))
        run, shift = np.empty((2, sites + 1), dtype=np.int64)
        return History(weights, run, shift, cells[2 * slots :])


def _joined(parts: list[Vector]) -> Vector:
    if len(parts) == 1:
        return parts[0]
    mantissas, exponents = zip(*(part.weights for part in parts), strict=True)
    return Vector(parts[0].first_row, WideArray(np.hstack(mantissas), np.hstack(exponents)))


def _at_start(vector: Vector) -> Wide:
    """Return the entry of row 0 and layer 0, as an array of length one."""
    if vector.first_row or not vector.weights.mantissa.size:
        return Wide.scaled(np.zeros(1))
    return Wide(*vector.weights)[0, :1]

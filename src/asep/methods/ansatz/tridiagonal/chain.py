"""The forward passes of a compiled walk. They give probabilities among the paths of that one walk."""

from functools import partial

import numpy as np

from asep._numerics.wide import Floats
from asep._runtime.work import Meter, thread_count
from asep.methods.ansatz.tridiagonal import counting_kernel
from asep.methods.ansatz.tridiagonal.chances import CERTAIN, LANES, WHOLE, Letters
from asep.methods.ansatz.tridiagonal.form import ANY_LETTER, Step
from asep.methods.ansatz.tridiagonal.forward_kernel import Law, Scratch, advance
from asep.methods.ansatz.tridiagonal.walk import Stretch, Walk

# A row is dropped below one of two floors. What a whole pass drops is under 2^-50 of the least result that it serves.
_COARSE_FLOOR, _FINE_FLOOR = CERTAIN * 2.0**-125, CERTAIN * 2.0**-550 * 2.0**-550
_COUNTED_SITES = 16
_THREADED_PAIRS = 2 * 10**6


class CompiledWalk(Walk):
    """A `PositiveWalk` that runs in kernels."""

    def letter_chances(self, letters: Letters, meter: Meter, *, fine: bool) -> Floats:
        law, room, masses = self._start(), _Room(self.layers), np.zeros((self.n, 3))
        for stretch in self.stretches(lambda: (int(law.window[0]), int(law.window[1])), fine=fine):
            sites = slice(stretch.start, stretch.stop)
            self._advance(stretch, letters[sites], law, fine, room, masses[sites])
            meter.advance(stretch.stop - stretch.start)
        masses /= WHOLE
        return masses.T

    def pair_chances(self, marks: Letters, meter: Meter, *, fine: bool) -> Floats:
        """Return the joint probabilities of the marks, by carrying a separate law forward from each site's mark."""
        n, whole = self.n, self._start()
        laws: list[Law] = []
        joint, rooms = np.zeros((n, n)), [_Room(1) for _ in range(thread_count())]

        def carry(stretch: Stretch, share: int, shares: int) -> None:
            start, stop = stretch.start, stretch.stop
            for site in range(share, stop, shares):
                letters, masses = np.full(stop - start, ANY_LETTER, dtype=np.uint8), np.zeros((stop - start, 3))
                if site >= start:
                    letters[site - start] = marks[site]
                self._advance(stretch, letters, laws[site], fine, rooms[share], masses)
                joint[site, start:stop] = masses[np.arange(stop - start), marks[start:stop]] / WHOLE
                joint[site, start : site + 1] = 0
                meter.advance(2 * (stop - start) / n)

        def window() -> tuple[int, int]:
            # Rounding can keep a marked law a row past the whole one.
            windows = np.array([law.window for law in (whole, *laws) if law.window[0] < law.window[1]])
            return int(windows[:, 0].min()), int(windows[:, 1].max())

        for stretch in self.stretches(window, fine=fine):
            sites = stretch.stop - stretch.start
            laws += [Law(whole.prefix.copy(), whole.window.copy()) for _ in range(sites)]
            shares = len(rooms) if stretch.stop * stretch.history.weights.mantissa.size > _THREADED_PAIRS else 1
            meter.together([partial(carry, stretch, share, shares) for share in range(shares)])
            letters = self.letters[stretch.start : stretch.stop]
            self._advance(stretch, letters, whole, fine, rooms[0], np.empty((sites, 3)))
        return joint

    def number_chances(self, meter: Meter) -> Floats:
        numbers = self.n + 2
        counts = counting_kernel.Counts(np.zeros((numbers, self.rows + 2)), np.zeros((numbers, 2), dtype=np.int64))
        counts.mass[1, 1], counts.windows[1, 1] = CERTAIN, 1

        def window() -> tuple[int, int]:
            windows = counts.windows[counts.windows[:, 1] > 0]
            return int(windows[:, 0].min()), int(windows[:, 1].max())

        for start, stop, history, origin in self.stretches(window, fine=True):
            for first in range(0, stop - start, _COUNTED_SITES):
                last = min(stop - start, first + _COUNTED_SITES)
                counting_kernel.count(self.steps, history, origin, first, last, counts, _FINE_FLOOR)
                meter.advance(((start + last) ** 2 - (start + first) ** 2) / self.n)
        masses = counts.mass[1:].sum(axis=1)
        return np.asarray(masses / masses.sum())

    def _start(self) -> Law:
        law = Law(np.zeros((self.layers, self.rows)), np.array([0, 1]))
        law.prefix[0, 0] = CERTAIN / self.totals(Meter(0, None)).mantissa[1]
        return law

    def _advance(self, stretch: Stretch, letters: Letters, law: Law, fine: bool, room: "_Room", masses: Floats) -> None:
        scratch = room.scratch(stretch.history.weights.mantissa.shape[2])
        floor = _FINE_FLOOR if fine else _COARSE_FLOOR
        advance(self.steps, stretch.history, stretch.origin, letters, law, floor, scratch, masses)


class _Room:
    """A `Scratch` that grows as needed."""

    def __init__(self, layers: int) -> None:
        self._layers = layers
        self._scratch = self._allocated(0)

    def scratch(self, columns: int) -> Scratch:
        if columns > self._scratch.steps.shape[2]:
            self._scratch = self._allocated(2 * columns)
        return self._scratch

    def _allocated(self, columns: int) -> Scratch:
        steps, prefixes = (np.zeros((count, self._layers, columns)) for count in (Step.TWO + 1, 2))
        return Scratch(steps, prefixes, np.zeros((3, LANES)))

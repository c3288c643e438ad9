"""Entry [0, 0] of products of the tridiagonal matrices, cut off at a band, in double-double or in balls.

The weight of an occupied site i is row 0 of C^(i−1), times D, times column 0 of C^(n−i). A column is a row
rescaled, so one sequence of rows serves both sides. Its first half is kept at checkpoints and replayed backwards.
"""

import math
from abc import ABC, abstractmethod
from itertools import accumulate
from operator import mul
from typing import Any

import numpy as np
from flint import arb
from numpy.typing import NDArray

from asep.algebra.balls import working_precision
from asep.core.work import Meter
from asep.stationary.tridiagonal_form import Entries
from asep.stationary.wide import ZERO_EXPONENT, Wide

_CODES = bytes.maketrans(b"01*", bytes(range(3)))


class Walk(ABC):
    def __init__(self, n: int, band: int) -> None:
        self.n, self.band = n, band
        self._stride = max(128, math.isqrt(n) // 2)

    @abstractmethod
    def _first_row(self) -> Any: ...

    @abstractmethod
    def _rows(self, row: Any, done: int, letters: str, buffer: int = 0) -> Any:
        """`row`, which has passed `done` sites, and the row after each letter. They last until `buffer` is reused."""

    @abstractmethod
    def _occupied(self, lefts: Any, rights: Any, done: int) -> Any:
        """The weight of each site after `done`, from the rows before those sites and, reversed, after them."""

    @abstractmethod
    def _origins(self, rows: Any) -> Any:
        """Entry 0 of each row."""

    @abstractmethod
    def _joined(self, parts: list[Any]) -> Any: ...

    def weight(self, pattern: str, meter: Meter) -> Any:
        """An array of one entry. It advances the meter by n."""
        rows = [self._first_row()]
        for done in range(0, self.n, self._stride):
            rows = self._rows(rows[-1], done, letters := pattern[done : done + self._stride])
            meter.advance(len(letters))
        return self._origins(rows[-1:])

    def profile(self, meter: Meter) -> Any:
        """C^(n−1)[0, 0], C^n[0, 0], and then the weight of each site occupied. It advances the meter by 3n."""
        n, half = self.n, (self.n + 1) // 2
        spans = [(start, min(self._stride, half - start)) for start in range(0, half, self._stride)]
        checkpoints, rows = [], [self._first_row()]
        for start, count in spans:
            checkpoints.append(rows[-1].copy())
            rows = self._rows(checkpoints[-1], start, "*" * count)
            meter.advance(count)
        late, lefts, rights = rows[: len(rows) - n % 2], [], []
        for start, count in reversed(spans):
            late = self._rows(late[-1], n - start - count, "*" * count, buffer=1)
            early = self._rows(checkpoints.pop(), start, "*" * (count - 1))
            lefts.append(self._occupied(early, late[:-1], start))
            rights.append(self._occupied(late[:-1], early, n - start - count))
            meter.advance(5 * count)
        rights[0] = rights[0][n % 2 :]  # The middle site of an odd lattice is in both.
        return self._joined([self._origins(late[-2:]), *lefts[::-1], *rights])


class DoubleDoubleWalk(Walk):
    """Its results are `Wide`."""

    def __init__(self, entries: NDArray[np.float64], n: int, band: int) -> None:
        from asep.stationary import band_kernel

        super().__init__(n, band)
        self._kernel, self._matrices = band_kernel, band_kernel.assemble(entries)
        self._buffers = np.empty((2, self._stride + 1, 3, band + 4))

    def _first_row(self) -> Any:
        row = np.zeros((3, self.band + 4))
        row[2].view(np.int64)[:] = ZERO_EXPONENT
        row[:, 1] = 1, 0, 0
        return row

    def _rows(self, row: Any, done: int, letters: str, buffer: int = 0) -> Any:
        rows = self._buffers[buffer, : len(letters) + 1]
        rows[0] = row
        self._kernel.walk(self._matrices, letters.encode().translate(_CODES), done, self.n, self.band, rows)
        return rows

    def _occupied(self, lefts: Any, rights: Any, done: int) -> Any:
        return Wide.scaled(*self._kernel.occupied(self._matrices, lefts, rights, done, self.n, self.band))

    def _origins(self, rows: Any) -> Any:
        return Wide.scaled(rows[:, 0, 1], rows[:, 2, 1].view(np.int64))

    def _joined(self, parts: list[Any]) -> Any:
        return Wide.stacked(parts)


def double_doubles(entries: Entries) -> NDArray[np.float64]:
    """The entries as the kernel takes them: by field, then high part, low part and exponent, then k."""
    balls = np.ravel(entries)
    highs, scales = balls.astype(float), np.zeros(len(balls), dtype=np.int64)
    with working_precision(256):
        for index in np.flatnonzero((np.abs(highs) < 1e-250) | (np.abs(highs) > 1e250)):
            if not balls[index].is_zero():
                scales[index] = Wide.from_ball(balls[index]).exponent
                balls[index] *= arb((1, -int(scales[index])))
                highs[index] = float(balls[index])
        lows = (balls - highs).astype(float)
    wide = Wide.scaled(highs, scales)
    parts = np.vstack([wide.mantissa, np.ldexp(lows, -np.frexp(highs)[1]), wide.exponent.view(np.float64)])
    return np.ascontiguousarray(parts.reshape(3, len(entries), -1).transpose(1, 0, 2))


class BallWalk(Walk):
    """Its results are object arrays of balls, at the precision in force. Rows have a zero before and two after."""

    def __init__(self, entries: Entries, n: int, band: int) -> None:
        super().__init__(n, band)
        self._zeros = np.full(2, arb(0), dtype=object)
        d = np.array([[arb(0), *[arb(1)] * (len(entries.balance) - 1)], entries.d_diagonal, entries.d_lower])
        e = np.array([[arb(0), *entries.e_upper[:-1]], entries.e_diagonal, entries.e_lower])
        factors = np.array(list(accumulate(entries.balance[:-1], mul, initial=arb(1))))
        self._matrices = {"0": e, "1": d, "*": d + e, "marked": d * factors}

    def _first_row(self) -> Any:
        return self._padded(np.array([arb(1)]))

    def _rows(self, row: Any, done: int, letters: str, buffer: int = 0) -> Any:
        rows = [row]
        for site, letter in enumerate(letters, done + 1):
            rows.append(self._padded(self._times(rows[-1], letter, site)))
        return rows

    def _occupied(self, lefts: Any, rights: Any, done: int) -> Any:
        marked = (self._times(left, "marked", site) for site, left in enumerate(lefts, done + 1))
        return np.array([row @ right[1 : len(row) + 1] for row, right in zip(marked, rights[::-1], strict=True)])

    def _origins(self, rows: Any) -> Any:
        return np.array([row[1] for row in rows])

    def _joined(self, parts: list[Any]) -> Any:
        return np.concatenate(parts)

    def _padded(self, row: Any) -> Any:
        return np.concatenate([self._zeros[:1], row, self._zeros])

    def _times(self, row: Any, letter: str, site: int) -> Any:
        width = min(site, self.n - site, self.band) + 1
        above, diagonal, below = self._matrices[letter][:, :width]
        return row[:width] * above + row[1 : width + 1] * diagonal + row[2 : width + 2] * below

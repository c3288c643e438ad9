"""The engine on the walk: it finds a band that serves each result, and turns the image's results into the model's."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import TypeVar

import numpy as np
from flint import arb

from asep.core.wide import Wide
from asep.core.work import Meter, Progress
from asep.stationary.engine import Chances, Engine, Raw, Sampler, Unreliable
from asep.stationary.tridiagonal import cost
from asep.stationary.tridiagonal.form import Form

T = TypeVar("T", bound=Raw | Chances)
Build = Callable[[Form, int, Progress | None], Engine]
"""Makes the engine of a form's image on so many rows."""

_EXCHANGE = str.maketrans("01", "10")
_WIDENING = 1.7
_THREADED_FROM = 3 * 10**6


class Tridiagonal(Engine):
    """With `banded`, each result is computed on two bands, which must agree. All rows need no such check."""

    method = "tridiagonal"

    def __init__(self, form: Form, build: Build, progress: Progress | None, *, banded: bool, compiled: bool) -> None:
        self._form, self.n, self._build, self._progress = form, form.n, build, progress
        self._first = cost.first_band(form) if banded else form.all_rows
        self._compiled = compiled
        self._engines: dict[int, Engine] = {}
        # Both bands of a check report to one meter, which also stops them.
        self._meter: Meter | None = None
        self._leading, self._reported = 0, 0.0

    def current(self) -> Raw:
        return self._agreed(lambda engine: engine.current())[0]

    def partition_function(self) -> Raw:
        return self._agreed(lambda engine: engine.partition_function())[0]

    def occupations(self, given: str | None = None) -> Chances:
        return self._completed(lambda engine: engine._own_occupations(given))

    def probability(self, pattern: str) -> Raw:
        image = self._image_of(pattern)
        return self._agreed(lambda engine: engine.probability(image), fixed_sites=self.n - pattern.count("*"))[0]

    def complement(self, pattern: str) -> Raw:
        image = self._image_of(pattern)
        return self._agreed(lambda engine: engine.complement(image))[0]

    def pairs(self, marks: str) -> Chances:
        image = self._image_of(marks)
        return np.ascontiguousarray(self._agreed(lambda engine: engine.pairs(image))[0][self._order, self._order])

    def particle_number(self) -> Chances:
        """On all rows, since the tails live far from the usual band."""
        return self._completed(Tridiagonal._own_particle_number)

    def distribution(self) -> Chances:
        law = self._engine(self._form.all_rows).distribution()
        law = law[::-1] if self._form.exchanged else law
        return law.reshape((2,) * self.n).T.ravel() if self._form.mirrored else law.copy()

    def sampler(self) -> Sampler:
        """On the band that gives Z, whose error is that of the law as a whole."""
        return self._agreed(lambda engine: engine.partition_function())[1].sampler()

    @property
    def _order(self) -> slice:
        return slice(None, None, -1 if self._form.mirrored else 1)

    def _image_of(self, pattern: str) -> str:
        return (pattern.translate(_EXCHANGE) if self._form.exchanged else pattern)[self._order]

    @cached_property
    def _opposite(self) -> "Tridiagonal":
        return Tridiagonal(self._form.opposite(), self._build, self._progress, banded=True, compiled=True)

    def _completed(self, ask: Callable[["Tridiagonal"], Chances]) -> Chances:
        """Entries that cancel are NaN. They lie near one end, or in one tail, which is where the CP image is best."""
        found = ask(self)
        if found.dtype != object and np.isnan(found).any():
            found = np.where(np.isnan(found), ask(self._opposite), found)
            if np.isnan(found).any():
                raise Unreliable(cost.CANCELLATION)
        return found

    def _own_occupations(self, given: str | None) -> Chances:
        pattern = None if given is None else self._image_of(given)
        found = self._agreed(lambda engine: engine.occupations(pattern))[0]
        return found[[1, 0, 2] if self._form.exchanged else slice(None), self._order]

    def _own_particle_number(self) -> Chances:
        law = self._engine(self._form.all_rows).particle_number()
        return law[::-1].copy() if self._form.exchanged else law

    def _agreed(self, ask: Callable[[Engine], T], fixed_sites: int = 0) -> tuple[T, Engine]:
        """The result on the wider of the first two bands that agree, and its engine."""
        form, rows = self._form, self._first
        while rows < form.all_rows:
            wider = math.ceil(rows * cost.WIDER) + 2
            if self._compiled:
                cost.require_affordable(form, wider, fixed_sites)
            engines = self._engine(rows), self._engine(wider)
            meter = self._meter = Meter(1, self._progress)
            self._leading, self._reported = wider, 0.0
            try:
                parallel = self._compiled and cost.entries(form, rows) > _THREADED_FROM
                rough, fine = meter.together([partial(ask, engine) for engine in engines], parallel=parallel)
            finally:
                self._meter = None
            if _agree(rough, fine, cost.tolerance(form)):
                return fine, engines[1]
            if rows != self._first:  # Only the usual bands are worth their memory.
                del self._engines[rows], self._engines[wider]
            rows = cost.worth_cutting(form, rows * _WIDENING)
        if self._compiled:
            cost.require_affordable(form, rows, fixed_sites)
        return ask(engine := self._engine(rows)), engine

    def _engine(self, rows: int) -> Engine:
        if rows not in self._engines:
            self._engines[rows] = self._build(self._form, rows, partial(self._report, rows))
        return self._engines[rows]

    def _report(self, rows: int, fraction: float) -> None:
        if self._meter is None:
            if self._progress is not None:
                self._progress(fraction)
        elif rows == self._leading:
            gain, self._reported = fraction - self._reported, fraction
            self._meter.advance(gain)
        else:
            self._meter.advance(0)


def _agree(rough: Raw | Chances, fine: Raw | Chances, tolerance: float) -> bool:
    if not isinstance(fine, np.ndarray):
        one, other = (value.ball() if isinstance(value, Wide) else arb(value) for value in (rough, fine))
        return bool(other.is_zero() if one.is_zero() else abs(float(other.mid() / one.mid()) - 1) <= tolerance)
    one, other = np.asarray(rough, dtype=float), np.asarray(fine, dtype=float)
    if fine.dtype != object:
        fine[np.isnan(one)] = np.nan  # What is not checked is not returned.
    return not np.any(np.abs(one - other) > tolerance * np.maximum(other, cost.SMALLEST))

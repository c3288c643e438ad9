"""The engine on the walk: it finds a band that serves each result, and turns the image's results into the model's."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import numpy as np
from flint import arb

from asep._numerics.presentation import Chances, Raw
from asep._numerics.wide import Wide
from asep._runtime.cached import cached
from asep._runtime.compilation import repeated
from asep._runtime.work import Meter, Progress, Relay
from asep.errors import Unreliable
from asep.methods.ansatz.engine import Engine, Sampler
from asep.methods.ansatz.tridiagonal import cost
from asep.methods.ansatz.tridiagonal.form import Form

T = TypeVar("T", bound=Raw | Chances)
Build = Callable[[Form, int, Progress | None], Engine]
"""Makes the engine of a form's image on so many rows."""

_EXCHANGE = str.maketrans("01", "10")
_WIDENING = 1.7
_THREADED_FROM = 3 * 10**6


class Tridiagonal(Engine):
    """The walk's engine. With `banded` each result is computed on two bands, which must agree, or else on all rows."""

    method = "tridiagonal"

    def __init__(
        self,
        form: Form,
        build: Build,
        progress: Progress | None,
        *,
        banded: bool,
        in_floats: bool,
        needs_opposite: bool = False,
    ) -> None:
        """`needs_opposite` says that the profile is sure to need the CP image too."""
        self._form, self.n, self._build, self._progress = form, form.n, build, Relay(progress)
        self._first = cost.first_band(form) if banded else form.all_rows
        self._in_floats, self._needs_opposite = in_floats, needs_opposite
        self._engines: dict[int, Engine] = {}

    def current(self) -> Raw:
        return self._agreed(lambda engine: engine.current())[0]

    def partition_function(self) -> Raw:
        return self._agreed(lambda engine: engine.partition_function())[0]

    def occupations(self, given: str | None = None) -> Chances:
        return self._profile if given is None else self._completed(lambda engine: engine._model_occupations(given))

    def probability(self, pattern: str) -> Raw:
        image = self._image_of(pattern)
        return self._agreed(lambda engine: engine.probability(image), fixed_sites=self.n - pattern.count("*"))[0]

    def complement(self, pattern: str) -> Raw:
        image = self._image_of(pattern)
        return self._agreed(lambda engine: engine.complement(image), fixed_sites=self.n - pattern.count("*"))[0]

    def pairs(self, marks: str) -> Chances:
        image = self._image_of(marks)
        return np.ascontiguousarray(self._agreed(lambda engine: engine.pairs(image))[0][self._order, self._order])

    def particle_number(self) -> Chances:
        """Return the law of the particle number. It takes all rows, since the tails lie far from the usual band."""
        return self._completed(Tridiagonal._model_particle_number)

    def number_chances(self) -> list[Raw]:
        def is_lost(chance: Raw) -> bool:
            return isinstance(chance, Wide) and bool(np.isnan(chance.mantissa))

        chances = self._model_number_chances()
        if any(map(is_lost, chances)) and self._form.signed:
            again = self._opposite._model_number_chances()
            chances = [second if is_lost(first) else first for first, second in zip(chances, again, strict=True)]
        if any(map(is_lost, chances)):
            raise Unreliable("the walk does not reach every number of particles")
        return chances

    def distribution(self) -> Chances:
        law = self._engine(self._form.all_rows).distribution()
        law = law[::-1] if self._form.exchanged else law
        return law.reshape((2,) * self.n).T.ravel() if self._form.mirrored else law.copy()

    def sampler(self) -> Sampler:
        """Return the sampler of the band that gives Z, whose error is that of the law as a whole."""
        return self._agreed(lambda engine: engine.partition_function())[1].sampler()

    @property
    def _order(self) -> slice:
        return slice(None, None, -1 if self._form.mirrored else 1)

    def _image_of(self, pattern: str) -> str:
        return (pattern.translate(_EXCHANGE) if self._form.exchanged else pattern)[self._order]

    @cached
    def _profile(self) -> Chances:
        return self._completed(lambda engine: engine._model_occupations(None))

    @cached
    def _opposite(self) -> "Tridiagonal":
        return Tridiagonal(self._form.opposite(), self._build, self._progress, banded=True, in_floats=True)

    def _completed(self, ask: Callable[["Tridiagonal"], Chances]) -> Chances:
        """Return a result, with the entries that cancel (NaN) taken from the CP image.

        They lie near one end, or in one tail, which is where that image is best.
        """
        with self._progress.between(0, 0.5 if self._needs_opposite else 1):
            chances = ask(self)
        if chances.dtype != object and np.isnan(chances).any():
            with self._progress.between(0.5 if self._needs_opposite else 0, 1):
                chances = np.where(np.isnan(chances), ask(self._opposite), chances)
            if np.isnan(chances).any():
                raise Unreliable(cost.CANCELLATION)
        return chances

    def _model_occupations(self, given: str | None) -> Chances:
        pattern = None if given is None else self._image_of(given)
        chances = self._agreed(lambda engine: engine.occupations(pattern))[0]
        return chances[[1, 0, 2] if self._form.exchanged else slice(None), self._order]

    def _model_particle_number(self) -> Chances:
        return np.array(self._numbers_of_model(self._engine(self._form.all_rows).particle_number()))

    def _model_number_chances(self) -> list[Raw]:
        return self._numbers_of_model(self._engine(self._form.all_rows).number_chances())

    def _numbers_of_model(self, law: Any) -> list[Any]:
        """Convert the image's law of the particle number to the model's, whose particles may be the image's holes."""
        ordinary = self.n - self._form.r + 1
        return [*law[:ordinary][::-1], *law[ordinary:]] if self._form.exchanged else list(law)

    def _agreed(self, ask: Callable[[Engine], T], fixed_sites: int = 0) -> tuple[T, Engine]:
        """Widen the band until it agrees with a wider one. Return the wider band's result, and its engine."""
        form, rows = self._form, self._first
        while rows < form.all_rows:
            bands = rows, cost.wider_band(rows)
            if self._in_floats:
                cost.require_affordable(form, bands[1], fixed_sites)
            # Only the usual bands are worth their memory.
            engines = [self._engine(band, kept=rows == self._first) for band in bands]
            meter = Meter(2, self._progress.destination)
            with repeated(2):
                parallel = self._in_floats and cost.entries(form, rows) > _THREADED_FROM
                tasks = [partial(self._as_part, meter, ask, one) for one in engines]
                rough, fine = meter.together(tasks, parallel=parallel)
            if _agree(rough, fine, cost.tolerance(form, rows, fixed_sites)):
                return _checked(rough, fine), engines[1]
            rows = cost.worth_cutting(form, rows * _WIDENING)
        if self._in_floats:
            cost.require_affordable(form, rows, fixed_sites)
        return ask(engine := self._engine(rows)), engine

    def _engine(self, rows: int, *, kept: bool = True) -> Engine:
        engine = self._engines.get(rows) or self._build(self._form, rows, self._progress)
        return self._engines.setdefault(rows, engine) if kept else engine

    def _as_part(self, meter: Meter, ask: Callable[[Engine], T], engine: Engine) -> T:
        """Ask one of the two bands of a check. Both report to one meter, which also stops them."""
        with self._progress.to(meter.part(1)):
            return ask(engine)


def _agree(rough: Raw | Chances, fine: Raw | Chances, tolerance: float) -> bool:
    if not isinstance(fine, np.ndarray):
        one, other = (value.ball() if isinstance(value, Wide) else arb(value) for value in (rough, fine))
        if one.is_zero():
            return bool(other.is_zero())
        return abs(float((other.mid() - one.mid()) / one.mid())) <= tolerance
    one, other = np.asarray(rough, dtype=float), np.asarray(fine, dtype=float)
    return not np.any(np.abs(one - other) > tolerance * np.maximum(other, cost.SMALLEST))


def _checked(rough: T, fine: T) -> T:
    """Return `fine`, with NaN where the narrower band cancelled, since those entries could not be checked."""
    if isinstance(rough, np.ndarray) and isinstance(fine, np.ndarray) and fine.dtype != object:
        np.copyto(fine, rough, where=np.isnan(rough))
    return fine

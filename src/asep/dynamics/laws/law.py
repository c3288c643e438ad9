"""What every stationary law answers, by cell and in the numbers that users get."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from asep.core.work import Progress
from asep.numerics.presentation import Number, presentation_for
from asep.process.moves import Process
from asep.process.words import Word

Numbers = NDArray[Any]


class Request(NamedTuple):
    process: Process
    exact: bool = False
    digits: int | None = None
    progress: Progress | None = None


class Profile(NamedTuple):
    method: str
    density: Numbers
    second_class_density: Numbers
    current: Number
    bond_currents: Numbers


class Law(ABC):
    def __init__(self, request: Request) -> None:
        self._request, self._present = request, presentation_for(request.exact, request.digits)

    @abstractmethod
    def profile(self) -> Profile: ...

    @abstractmethod
    def densities(self) -> Numbers:
        """By letter and cell."""

    @abstractmethod
    def mean_density(self) -> Number: ...

    def firings(self) -> Iterator[tuple[str, Number]]:
        """Of the rules that have names."""
        return iter(())

    def blocked_site(self) -> int | None:
        """The front of a queue that never moves on. It is asked only if some bond has no current."""
        process = self._request.process
        return process.n if not process.is_ring and self.mean_density() == 1 else None

    @abstractmethod
    def probability(self, pattern: Word, *, logarithm: bool) -> Number: ...

    @abstractmethod
    def covariance(self, cell: int | None) -> Numbers:
        """Of the charges: the matrix, or one row."""

    @abstractmethod
    def particle_number(self, *, logarithm: bool) -> Numbers: ...

    @abstractmethod
    def distribution(self) -> Numbers: ...

    @abstractmethod
    def sample(self, count: int, rng: "np.random.Generator") -> NDArray[np.uint8]:
        """By sample and cell."""

    def _certain_number(self, particles: int, logarithm: bool) -> Numbers:
        """The law of a particle number that never changes."""
        show = self._present.log_abs if logarithm else self._present.value
        return np.asarray(np.where(np.arange(self._request.process.n + 1) == particles, show(fmpq(1)), show(fmpq(0))))

"""The stationary state as users see it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Generic, cast

import numpy as np
from numpy.typing import NDArray

from asep.core.front_doors import front_door
from asep.core.keywords import explains_keywords
from asep.core.limits import require_memory, whole_number
from asep.core.randomness import Seed, generator_of
from asep.core.rates import RATE_NAMES
from asep.core.words import WordLike
from asep.core.work import Progress
from asep.process.residence import GUARD_DIGITS, residence_time
from asep.process.result import Columns, Result, by_letter, profile_columns
from asep.process.words import read_number
from asep.stationary.patterns import read_pattern
from asep.stationary.problem import Problem
from asep.stationary.solver import Solver

if TYPE_CHECKING:
    from typing_extensions import TypeVar

    from asep.tableaux import RhombicTableau, StaircaseTableau

    # A bare `StationaryState` stands for any state. `Model.stationary` says which one it returns.
    ModelT = TypeVar("ModelT", covariant=True, default=Any)
    NumberT = TypeVar("NumberT", covariant=True, default=Any)
    LogarithmT = TypeVar("LogarithmT", covariant=True, default=Any)
    EntryT = TypeVar("EntryT", bound=np.generic, covariant=True, default=Any)
else:
    from typing import TypeVar

    ModelT, NumberT, LogarithmT, EntryT = map(TypeVar, ("ModelT", "NumberT", "LogarithmT", "EntryT"))

_BYTES_A_ROW = 150


@dataclass(frozen=True, repr=False)
class StationaryState(Result, Generic[ModelT, NumberT, LogarithmT, EntryT]):
    """The exact steady state of a model on n sites, as `Model.stationary` returns it.

    Each result is computed when it is first asked for. Numbers are floats, Fractions or Decimals according to
    the arithmetic chosen, and arrays of the last two have dtype object. Logarithms of Fractions are floats.

    Examples
    --------
    >>> from asep import Model
    >>> state = Model(alpha=1, beta=1).stationary(3, exact=True)
    >>> state.current, state.density[0]
    (Fraction(5, 14), Fraction(9, 14))
    """

    _problem: Problem
    _progress: Progress | None = field(default=None, compare=False)
    _solver: Solver = field(init=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "_solver", Solver(self._problem, self._progress))

    def __reduce__(self) -> tuple[type, tuple[Problem]]:
        return type(self), (self._problem,)

    def __repr__(self) -> str:
        problem = self._problem
        options = {"second_class": problem.r, "exact": problem.exact, "digits": problem.digits}
        options_text = "".join(f", {name}={value}" for name, value in options.items() if value)
        method = "" if problem.method == "auto" else f", method={problem.method!r}"
        return f"{self.model!r}.stationary({self.n}{options_text}{method})"

    @property
    def model(self) -> ModelT:
        """The model whose state this is."""
        return cast(ModelT, self._problem.rates)

    @property
    def lattice(self) -> Any:
        """The `Lattice` of that model on these sites."""
        rates = {name: getattr(self._problem.rates, name) for name in RATE_NAMES}
        return front_door("Lattice")(self.n, second_class=self.second_class, **rates)

    @property
    def n(self) -> int:
        """The number of sites."""
        return self._problem.n

    @property
    def second_class(self) -> int:
        """The number of second-class particles."""
        return self._problem.r

    @property
    def method(self) -> str:
        """The engine that gave the density: "transfer", "tridiagonal" or "closed-form"."""
        return self._solver.densities.method

    @property
    def current(self) -> NumberT:
        """Particles that cross a bond per unit time, positive to the right. See also `log_abs_current`."""
        return cast(NumberT, self._solver.current())

    @property
    def log_abs_current(self) -> LogarithmT:
        """ln |current|, for currents too small for a float. It is −∞ only where the current is truly zero."""
        return cast(LogarithmT, self._solver.current(logarithm=True))

    @property
    def density(self) -> NDArray[EntryT]:
        """The probability that each site holds a (first-class) particle. Index 0 is site 1."""
        return cast(NDArray[EntryT], self._solver.densities.value[0])

    @property
    def second_class_density(self) -> NDArray[EntryT]:
        """The probability that each site holds a second-class particle."""
        return cast(NDArray[EntryT], self._solver.densities.value[1])

    @property
    def mean_density(self) -> NumberT:
        """The average of `density` over the sites."""
        return cast(NumberT, self._solver.mean_density())

    @property
    def densities(self) -> Mapping[str, NDArray[EntryT]]:
        """The profile of each letter."""
        profiles = self._solver.vacancies(), self.density, self.second_class_density
        return by_letter(self.lattice, profiles[: 3 if self.second_class else 2])

    @property
    def exit_current(self) -> NumberT:
        """The net current out of the right end, which here is `current`."""
        return self.current

    @property
    def residence_time(self) -> NumberT:
        """The mean time that a particle stays: their number, over the rate at which they enter or attach."""
        digits = self._problem.digits
        finer = digits and StationaryState(replace(self._problem, digits=digits + GUARD_DIGITS), self._progress)
        return cast(NumberT, residence_time(finer or self, digits))

    @property
    def partition_function(self) -> NumberT:
        """Z_n, the total weight of the tableaux. As a float it is often inf or 0: use its logarithm."""
        return cast(NumberT, self._solver.partition_function())

    @property
    def log_partition_function(self) -> LogarithmT:
        """ln Z_n."""
        return cast(LogarithmT, self._solver.partition_function(logarithm=True))

    def probability(self, word: WordLike | Mapping[int, int | str]) -> NumberT:
        """Return the probability of a word of length n, in which ``*`` stands for any letter.

        A mapping gives the letters of some sites, counted from 1, and leaves the others free.

        Examples
        --------
        >>> from asep import Model
        >>> state = Model(alpha=1, beta=1).stationary(3, exact=True)
        >>> state.probability("1*0"), state.probability({1: 1, 3: 0})
        (Fraction(3, 7), Fraction(3, 7))
        """
        return cast(NumberT, self._solver.probability(read_pattern(word, self.n, self.second_class)).value)

    def log_probability(self, word: WordLike | Mapping[int, int | str]) -> LogarithmT:
        """Return the natural logarithm of `probability`, which is −∞ only for a word that never occurs."""
        return cast(LogarithmT, self._solver.log_probability(read_pattern(word, self.n, self.second_class)))

    def distribution(self) -> NDArray[EntryT]:
        """Return all 2^n probabilities. A state's index is its word read in binary."""
        return self._solver.distribution().value

    def covariance(self, site: int | None = None) -> NDArray[EntryT]:
        """Return the n × n covariance matrix of the occupations, or only the row of `site`, counted from 1.

        In floats the error of an entry is relative to the smaller of the two variances, not to the entry.

        Examples
        --------
        >>> from asep import Model
        >>> Model(alpha=1, beta=1).stationary(2, exact=True).covariance(site=1).tolist()
        [Fraction(6, 25), Fraction(-1, 25)]
        """
        return self._solver.covariance(None if site is None else read_number(site, self.n, "site")).value

    def particle_number(self) -> NDArray[EntryT]:
        """Return the probabilities of 0, 1, …, n particles."""
        return self._solver.particle_number().value

    def log_particle_number(self) -> NDArray[Any]:
        """Return the natural logarithms of `particle_number`, whose tails may be too small for floats."""
        return self._solver.log_particle_number()

    @explains_keywords
    def sample(self, count: int, *, rng: Seed = None) -> NDArray[np.int8]:
        """Return exact, independent states: an array of shape (count, n) that holds 0, 1 and, for two species, 2.

        Within one version of the library the result depends only on `rng`, a seed or a NumPy `Generator`, and not
        on the number of threads.
        """
        count, generator = whole_number(count, "the number of samples"), generator_of(rng)
        require_memory(count * self.n, "these samples", "draw them in parts, or stream them with `asep sample`")
        words = np.empty((count, self.n), dtype=np.uint8)
        for _ in self._solver.words(count, generator, into=words):
            pass
        return words.view(np.int8)  # Unsigned, 2 * words - 1 would give 255 for −1.

    def sample_tableaux(self, count: int, *, rng: Seed = None) -> "list[StaircaseTableau | RhombicTableau]":
        """Return independent staircase tableaux, or rhombic ones for two species, drawn in proportion to weight."""
        count, generator = whole_number(count, "the number of samples"), generator_of(rng)
        require_memory(count * (self.n + 2) * _BYTES_A_ROW, "these tableaux", "draw them in parts")
        return list(self._solver.tableau_sampler.tableaux(count, generator))

    def _columns(self) -> Columns:
        return profile_columns(self, with_errors=False)

"""The stationary state of a lattice or a particle system, as users see it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Generic

import numpy as np
from numpy.typing import NDArray

from asep.core.cached import cached
from asep.core.keywords import explains_keywords
from asep.core.limits import require_memory, whole_number
from asep.core.randomness import Seed, generator_of
from asep.core.words import WordLike
from asep.core.work import Progress
from asep.dynamics.laws.choice import has_formula, law_for
from asep.dynamics.laws.law import Law, Request
from asep.numerics.wide import Floats
from asep.process.blockage import blockage_message
from asep.process.lattice_rules import LatticeRules
from asep.process.residence import GUARD_DIGITS, residence_time
from asep.process.result import Columns, GivenT, ProcessT, StoredResult, by_letter, by_rule, profile_columns
from asep.process.words import Word, by_lane, read_cell, read_cells, read_sites
from asep.stationary.patterns import read_pattern
from asep.stationary.problem import read_arithmetic


@dataclass(frozen=True, eq=False, repr=False)
class LatticeState(StoredResult, Generic[ProcessT]):
    """The exact steady state, as `Lattice.stationary` and `ParticleSystem.stationary` return it.

    Numbers are floats, Fractions or Decimals according to the arithmetic chosen. With several lanes, a profile has
    the shape (lanes, n), and a cell is named by (lane, site).

    Attributes
    ----------
    lattice
        The `Lattice` or `ParticleSystem` that this is a result of.
    method : str
        "master-equation", "closed-form" for a ring with equal rates, or an engine of `Model.stationary`.
        In discrete time the law is that after a whole step, and a current is per step.
    density, second_class_density : ndarray
        By site. For extended particles it is the density of the tracked sites, and for a system the mean charge.
    current
        Net (first-class) hops, or charge, to the right per unit time, averaged over all bonds, the two ends included.
    bond_currents : ndarray
        The same for each bond: 0 to n if the lattice is open, 1 to n on a ring.
    """

    lattice: ProcessT
    method: str
    density: NDArray[Any]
    second_class_density: NDArray[Any]
    current: Any
    bond_currents: NDArray[Any]
    _law: Floats | None
    _exact: bool
    _digits: int | None

    @property
    def n(self) -> int:
        """The number of sites."""
        return self.lattice.n

    @property
    def second_class(self) -> int:
        """The number of second-class particles."""
        return getattr(self.lattice, "second_class", 0)

    @property
    def mean_density(self) -> Any:
        """The average of `density` over the sites and lanes."""
        return self._answers.mean_density() if self.density.dtype == object else float(self.density.mean())

    @cached
    def densities(self) -> Mapping[str, NDArray[Any]]:
        """The profile of each letter."""
        return by_letter(self.lattice, by_lane(self._answers.densities(), self.lattice.lanes))

    @cached
    def firings(self) -> Mapping[str, Any]:
        """How often each rule of a particle system acts, in all, per unit time."""
        return by_rule(self.lattice, dict(self._answers.firings()))

    @property
    def exit_current(self) -> Any:
        """The net current out of the right end, which is the output of protein. On a ring it is 0."""
        return type(self.current)(0) if self.lattice.is_ring else self.bond_currents[-1:].tolist()[0]

    @property
    def residence_time(self) -> Any:
        """The mean time that a particle stays: their number, over the rate at which they enter or attach."""
        finer = self._digits and stationary_state(self.lattice, digits=self._digits + GUARD_DIGITS)
        return residence_time(finer or self, self._digits)

    @cached
    def blocked_at(self) -> int | None:
        """The site at the front of a queue that never moves on, for want of a rule or a rate. None if there is none."""
        return None if np.all(self.bond_currents != 0) else self._answers.blocked_site()

    @property
    def warnings(self) -> tuple[str, ...]:
        """What may show that the description is not the one meant, such as a blocked lattice."""
        return () if self.blocked_at is None else (blockage_message(self.blocked_at),)

    def probability(self, word: WordLike | Mapping[Any, int | str]) -> Any:
        """Return the probability of a word, in which ``*`` stands for any letter.

        A mapping gives the letters of some sites, counted from 1, and leaves the others free.

        Examples
        --------
        >>> import asep
        >>> asep.Lattice.ring(5, particles=2).stationary(exact=True).probability({1: 1, 2: 1})
        Fraction(1, 10)
        """
        return self._answers.probability(self._pattern(word), logarithm=False)

    def log_probability(self, word: WordLike | Mapping[Any, int | str]) -> Any:
        """Return the natural logarithm of `probability`, which is −∞ only for a word that never occurs."""
        return self._answers.probability(self._pattern(word), logarithm=True)

    def distribution(self) -> NDArray[Any]:
        """Return the probability of each state, in the order of the lattice's `states`."""
        return self._answers.distribution() if self._law is None else self._law.copy()

    def covariance(self, site: int | tuple[int, int] | None = None) -> NDArray[Any]:
        """Return the covariance matrix of the occupations or charges, or only the row of `site`, counted from 1.

        In floats the error of an entry is relative to the variances, not to the entry.
        """
        lanes = self.lattice.lanes
        found = by_lane(self._answers.covariance(None if site is None else read_cell(site, self.lattice)), lanes)
        return found if site is not None or lanes == 1 else by_lane(np.moveaxis(found, 0, -1), lanes)

    def particle_number(self) -> NDArray[Any]:
        """Return the probabilities of 0, 1, … particles. In a system, each letter with a charge is one particle."""
        return self._answers.particle_number(logarithm=False)

    def log_particle_number(self) -> NDArray[Any]:
        """Return the natural logarithms of `particle_number`, whose tails may be too small for floats."""
        return self._answers.particle_number(logarithm=True)

    @explains_keywords
    def sample(self, count: int, *, rng: Seed = None) -> NDArray[np.int8]:
        """Return exact, independent states, of shape (count, n) or (count, lanes, n). They index the `letters`."""
        count, generator, lanes = whole_number(count, "the number of samples"), generator_of(rng), self.lattice.lanes
        require_memory(count * (2 * self.n * lanes + 16), "these samples", "draw them in parts")
        return by_lane(self._answers.sample(count, generator).view(np.int8), lanes)

    def __repr__(self) -> str:
        blocked = "" if self.blocked_at is None else f"; BLOCKED at site {self.blocked_at:,}"
        return f"<LatticeState of {self.n:,} sites by {self.method}: current {float(self.current):.10g}{blocked}>"

    @cached
    def _answers(self) -> Law:
        return law_for(Request(self.lattice, self._exact, self._digits), known=self._law)

    def _columns(self) -> Columns:
        return profile_columns(self, with_errors=False)

    def _pattern(self, word: object) -> Word:
        process = self.lattice
        if isinstance(process, LatticeRules):
            word = read_pattern(word, process.n, process.second_class)
        if isinstance(word, Mapping):
            return read_sites(word, process)
        return read_cells(word, process.letters, process.lanes, process.n, wildcards=True)


def stationary_state(
    process: GivenT, exact: bool = False, digits: int | None = None, progress: Progress | None = None
) -> LatticeState[GivenT]:
    exact, digits = read_arithmetic(exact, digits)
    law = law_for(Request(process, exact, digits, progress))
    method, density, second, current, currents = law.profile()
    kept = None if has_formula(process) or density.dtype == object else law.distribution()
    profiles = by_lane(density, process.lanes), by_lane(second, process.lanes)
    state = LatticeState(process, method, *profiles, current, currents, kept, exact, digits)
    vars(state)["_answers"] = law
    return state

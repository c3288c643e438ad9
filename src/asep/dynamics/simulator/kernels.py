"""The kernels as Python sees them: what each serves, what it costs, and a lattice in its terms.

All have one law. Each is compiled, and its tables are made, only once a run uses it.
"""

from abc import ABC, abstractmethod

import numpy as np

from asep.core.cached import cached
from asep.dynamics.simulator.event_kernel import NO_GROUP, Events
from asep.dynamics.simulator.passage_kernel import Passage
from asep.dynamics.simulator.replica_kernel import Cost, Kernel
from asep.dynamics.simulator.stream_kernel import LANES
from asep.dynamics.simulator.uniform_kernel import CERTAIN, LOW_BITS, SEGMENT, Integers, Leading, Tries
from asep.numerics.wide import Floats
from asep.process.lattice_rules import LatticeRules, bond_rates, local_rates

# Uniformisation decides a try by the bits left over from choosing its bond, too few for a still rarer move.
_RAREST_TRY = 2.0**-20
# The passage kernel's clock then still has 13 bits for the shortest mean wait.
_WAITS_A_PASSAGE = 2.0**40
# Costs in about nanoseconds: of a hop or try, of a site in each call, and of a try that interrupts the batches.
_PASSAGE_HOP, _TRY, _UNEVEN_TRY, _EVENT = 3.5, 2.4, 4.5, 60.0
_PASSAGE_SITE, _TRY_SITE, _EVENT_SITE = 5.0, 2.0, 1.5
_INTERRUPTION = 120.0


class Method(ABC):
    """It holds what all workers share."""

    def __init__(self, lattice: LatticeRules, rates: Floats, exchanges: Floats) -> None:
        self._lattice, self._rates, self._exchanges = lattice, rates, exchanges
        self._fastest, self._fastest_exchange = float(rates.max()), float(exchanges.max(initial=0))

    @abstractmethod
    def serves(self) -> bool: ...

    @abstractmethod
    def cost(self) -> Cost: ...

    @abstractmethod
    def kernel(self) -> Kernel:
        """With scratch of its own, for one worker."""


class ByPassage(Method):
    def serves(self) -> bool:
        lattice = self._lattice
        leftward = lattice.gamma or lattice.delta or local_rates(lattice, "q")
        return not (lattice.second_class or leftward or lattice.is_ring or local_rates(lattice, "attach"))

    def cost(self) -> Cost:
        longest = _WAITS_A_PASSAGE / max(self._fastest, self._fastest_exchange, 1e-290)
        total = float(self._rates.sum() + self._exchanges.sum())
        return Cost(_PASSAGE_HOP, 0.0, _PASSAGE_SITE * self._lattice.n, longest, total)

    def kernel(self) -> Passage:
        size = min(self._lattice.particle_size, self._lattice.n)
        return Passage(size, *self._tables, np.empty(self._lattice.n + 1 + size))

    @cached
    def _tables(self) -> tuple[Floats, Floats]:
        with np.errstate(divide="ignore"):
            means = 1 / self._rates[0]
        return means, np.concatenate([[0], self._exchanges[1]]) if self._exchanges.size else np.empty(0)


class ByTries(Method):
    def serves(self) -> bool:
        lattice, rates = self._lattice, self._rates
        is_plain = lattice.particle_size == 1 and not lattice.second_class and self._fastest > 0
        return is_plain and not np.any((rates > 0) & (rates < _RAREST_TRY * self._fastest))

    def cost(self) -> Cost:
        n = self._lattice.n
        interruptions = (n // SEGMENT + self._lattice.is_ring) * self._fastest + n * self._fastest_exchange
        tries = (_TRY if self._is_even else _UNEVEN_TRY) * (n + 1) * self._fastest
        return Cost(0.0, min(tries + _INTERRUPTION * interruptions, 1e308), _TRY_SITE * n + _INTERRUPTION, np.inf, 0.0)

    def kernel(self) -> Tries:
        n, (rightward, leftward, leading, chances) = self._lattice.n, self._tables
        bonds, codes = np.empty((2, LANES), dtype=np.uint32)
        scratch = np.empty(n + 2, dtype=np.int64), np.empty(n // SEGMENT + 1), bonds, codes, np.empty(LANES, np.int64)
        rate, ring = self._fastest, self._lattice.is_ring
        return Tries(rate, ring, rightward, leftward, leading, self._fastest_exchange, chances, *scratch)

    @property
    def _is_even(self) -> bool:
        return all(local_rates(self._lattice, name).common is not None for name in ("u", "q"))

    @cached
    def _tables(self) -> tuple[Integers, Integers, Leading, Floats]:
        thresholds = (self._rates / self._fastest * CERTAIN).astype(np.int64)
        leading = None if self._is_even else (thresholds.T >> LOW_BITS).astype(np.uint16, order="C")
        return thresholds[0], thresholds[1], leading, self._exchanges / (self._fastest_exchange or 1)


class ByEvents(Method):
    def serves(self) -> bool:
        return True

    def cost(self) -> Cost:
        return Cost(_EVENT, 0.0, _EVENT_SITE * self._lattice.n, np.inf, 0.0)

    def kernel(self) -> Events:
        lattice, (rates, group_of, tops, starts) = self._lattice, self._tables
        sizes = len(rates), len(tops), len(rates) // 2, len(rates) // 2
        members, counts, listed, positions = (np.empty(size, dtype=np.int32) for size in sizes)
        scratch = members, counts, listed, positions, np.zeros((lattice.n + 2, 2))
        return Events(lattice.n, lattice.particle_size, lattice.is_ring, rates, group_of, tops, starts, *scratch)

    @cached
    def _tables(self) -> tuple[Floats, np.typing.NDArray[np.int16], Floats, Integers]:
        rates = np.concatenate([self._rates.T.ravel(), self._exchanges.T.ravel()])
        possible = rates > 0
        _, groups, sizes = np.unique(np.frexp(rates[possible])[1], return_inverse=True, return_counts=True)
        group_of, tops = np.full(len(rates), NO_GROUP, dtype=np.int16), np.zeros(len(sizes))
        group_of[possible] = groups
        np.maximum.at(tops, groups, rates[possible])
        return rates, group_of, tops, sizes.cumsum() - sizes


METHODS: tuple[type[Method], ...] = ByPassage, ByTries, ByEvents


def methods_for(lattice: LatticeRules) -> list[Method]:
    exchanges = np.array([lattice.attach, lattice.detach]) if lattice.has_langmuir_kinetics else np.empty((0, 0))
    rates = bond_rates(lattice)
    return [method for kind in METHODS if (method := kind(lattice, rates, exchanges)).serves()]

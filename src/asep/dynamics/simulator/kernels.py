"""A lattice in the terms of each kernel. What a kernel needs is worked out only once it is wanted."""

import numpy as np
from numpy.typing import NDArray

from asep.core.cached import cached
from asep.dynamics.local_rates import Floats
from asep.dynamics.rules import LatticeRules, bond_rates, local_rates
from asep.dynamics.simulator.event_kernel import NO_GROUP, Events, Lists
from asep.dynamics.simulator.passage_kernel import Passage
from asep.dynamics.simulator.replica_kernel import PASSAGE, TRIES, Kernels
from asep.dynamics.simulator.stream_kernel import LANES
from asep.dynamics.simulator.uniform_kernel import CERTAIN, LOW_BITS, STRETCH, Integers, Tries, Workspace

# Uniformisation decides a try by the bits left over from choosing its bond, too few for a still rarer move.
_RAREST_TRY = 2.0**-20
# The passage kernel's clock then still has 13 bits for the shortest mean wait.
_WAITS_A_PASSAGE = 2.0**40

_FLOATS, _TABLE = np.empty(0), np.empty((0, 0))
_INT16, _INT32 = np.empty(0, dtype=np.int16), np.empty(0, dtype=np.int32)
_UINT32, _INT64 = np.empty(0, dtype=np.uint32), np.empty(0, dtype=np.int64)
_PAIRS = np.empty((0, 2), dtype=np.uint16)
_NO_PASSAGE = Passage(1, _FLOATS, _FLOATS)
_NO_WORKSPACE = Workspace(_INT64, _FLOATS, _UINT32, _UINT32, _INT64)
_NO_LISTS = Lists(_INT32, _INT32, _INT32, _INT32, _TABLE)


class KernelSource:
    """Holds what all workers share, and gives each its own scratch."""

    def __init__(self, lattice: LatticeRules) -> None:
        self._lattice, self._rates = lattice, bond_rates(lattice)
        self._exchanges = np.array([lattice.attach, lattice.detach]) if lattice.has_langmuir_kinetics else _TABLE
        self._fastest, self._fastest_exchange = float(self._rates.max()), float(self._exchanges.max(initial=0))
        self._total_rate = float(self._rates.sum() + self._exchanges.sum())
        self._allowed = np.array(self.allowed())

    def allowed(self) -> tuple[bool, bool, bool]:
        """Whether the lattice can be run by passage times, by tries, and by events."""
        lattice, rates = self._lattice, self._rates
        if lattice.second_class or not self._fastest:
            return False, False, True
        leftward = lattice.gamma or lattice.delta or local_rates(lattice, "q")
        one_way = not (leftward or lattice.is_ring or local_rates(lattice, "attach"))
        tried = lattice.particle_size == 1 and not np.any((rates > 0) & (rates < _RAREST_TRY * self._fastest))
        return one_way, tried, True

    def first(self) -> Kernels:
        """With only the passage kernel ready, if it serves."""
        lattice = self._lattice
        even = all(local_rates(lattice, name).common is not None for name in ("u", "q"))
        kernels = Kernels(
            allowed=self._allowed,
            ready=np.zeros(3, dtype=bool),
            total_rate=self._total_rate,
            longest_passage=_WAITS_A_PASSAGE / max(self._fastest, self._fastest_exchange, 1e-290),
            passage=_NO_PASSAGE,
            cleared=_FLOATS,
            tries=Tries(self._fastest, lattice.is_ring, even, _INT64, _INT64, _PAIRS, self._fastest_exchange, _TABLE),
            workspace=_NO_WORKSPACE,
            events=Events(lattice.n, lattice.particle_size, lattice.is_ring, _FLOATS, _INT16, _FLOATS, _INT64),
            lists=_NO_LISTS,
        )
        return self.prepare(kernels, PASSAGE) if self._allowed[PASSAGE] else kernels

    def prepare(self, kernels: Kernels, choice: int) -> Kernels:
        n = self._lattice.n
        kernels.ready[choice] = True
        if choice == PASSAGE:
            return kernels._replace(passage=self._passage, cleared=np.empty(n + 1 + self._passage.size))
        if choice == TRIES:
            rightward, leftward = self._thresholds
            tries = kernels.tries._replace(rightward=rightward, leftward=leftward, langmuir=self._chances)
            tries = tries if tries.even else tries._replace(leading=self._leading)
            bonds, codes = np.empty((2, LANES), dtype=np.uint32)
            cells, chances = np.empty(n + 2, dtype=np.int64), np.empty(LANES, dtype=np.int64)
            workspace = Workspace(cells, np.empty(n // STRETCH + 1), bonds, codes, chances)
            return kernels._replace(tries=tries, workspace=workspace)
        events = self._events
        sizes = len(events.rates), len(events.tops), len(events.rates) // 2, len(events.rates) // 2
        members, counts, listed, positions = (np.empty(size, dtype=np.int32) for size in sizes)
        return kernels._replace(events=events, lists=Lists(members, counts, listed, positions, np.zeros((n + 2, 2))))

    @cached
    def _passage(self) -> Passage:
        lattice = self._lattice
        with np.errstate(divide="ignore"):
            means = 1 / self._rates[0]
        detach = np.concatenate([[0], lattice.detach]) if lattice.has_langmuir_kinetics else _FLOATS
        return Passage(min(lattice.particle_size, lattice.n), means, detach)

    @cached
    def _thresholds(self) -> Integers:
        return (self._rates / self._fastest * CERTAIN).astype(np.int64)

    @cached
    def _leading(self) -> NDArray[np.uint16]:
        return (self._thresholds.T >> LOW_BITS).astype(np.uint16, order="C")

    @cached
    def _chances(self) -> Floats:
        return self._exchanges / (self._fastest_exchange or 1)

    @cached
    def _events(self) -> Events:
        lattice = self._lattice
        rates = np.concatenate([self._rates.T.ravel(), self._exchanges.T.ravel()])
        possible = rates > 0
        _, groups, sizes = np.unique(np.frexp(rates[possible])[1], return_inverse=True, return_counts=True)
        group_of, tops = np.full(len(rates), NO_GROUP, dtype=np.int16), np.zeros(len(sizes))
        group_of[possible] = groups
        np.maximum.at(tops, groups, rates[possible])
        return Events(lattice.n, lattice.particle_size, lattice.is_ring, rates, group_of, tops, sizes.cumsum() - sizes)

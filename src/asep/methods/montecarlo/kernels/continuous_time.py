"""The kernels as Python sees them: what each serves, what it costs, and a lattice in its terms.

All have one law. Each is compiled, and its tables are made, only once a run uses it.
"""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from asep._numerics.wide import Floats
from asep._runtime.cached import cached
from asep._runtime.vectors import WIDTH, aligned
from asep.methods.montecarlo.kernels.circuit_kernel import WALKER, Circuit
from asep.methods.montecarlo.kernels.convoy_kernel import Convoy
from asep.methods.montecarlo.kernels.convoy_tables import ConvoyTables
from asep.methods.montecarlo.kernels.event_kernel import Events
from asep.methods.montecarlo.kernels.event_tables import EventTables
from asep.methods.montecarlo.kernels.formula_tables import refuse_faults
from asep.methods.montecarlo.kernels.network_kernel import Hops
from asep.methods.montecarlo.kernels.network_tables import NetworkTables, has_only_hops
from asep.methods.montecarlo.kernels.passage_kernel import Passage
from asep.methods.montecarlo.kernels.replica_kernel import Cost, Kernel
from asep.methods.montecarlo.kernels.uniform_kernel import Tries
from asep.methods.montecarlo.kernels.uniform_tables import UniformTables
from asep.methods.montecarlo.kernels.wavefront_kernel import Wavefront
from asep.methods.montecarlo.kernels.window_kernel import Windows
from asep.methods.montecarlo.kernels.window_tables import WindowTables
from asep.process.exclusion import Exclusion
from asep.process.parameters import END_NAMES, LOCAL_NAMES
from asep.process.process import Process

# Uniformisation decides a try by the bits left over from choosing its bond, too few for a still rarer move.
_RAREST_TRY = 2.0**-20
# The passage kernel's clock then still has 13 bits for the shortest mean wait.
_WAITS_A_PASSAGE = 2.0**40
# Costs in about nanoseconds: of a hop or try, of a site in each call, and of a try that interrupts the chunks.
_PASSAGE_HOP, _TRY, _UNEVEN_TRY, _EVENT, _UNEVEN_EVENT = 3.5, 2.4, 3.0, 60.0, 130.0
_PASSAGE_SITE, _TRY_SITE, _EVENT_SITE = 5.0, 2.0, 1.5
_CONVOY_MOVE, _CONVOY_SITE = 7.0, 10.0
_WINDOW_TRY, _WINDOW_MOVE, _WINDOW_SITE = 3.0, 5.0, 3.0
_WAVEFRONT_HOP, _WAVEFRONT_ROW, _WAVEFRONT_SITE, _WAVEFRONT_COLUMN = 2.2, 6.0, 10.0, 1 / 128
# On a longer lattice the wavefront would mostly pass over particles whose time is not yet, or is up.
_MOST_COLUMNS = 4_096
_INTERRUPTION = 120.0
_LONGEST_RULE = 1_000


class KernelMaker(ABC):
    """The maker of one kind of kernel for a process. It holds the tables that all workers share."""

    @abstractmethod
    def serves(self) -> bool: ...

    @abstractmethod
    def cost(self) -> Cost: ...

    @abstractmethod
    def kernel(self) -> Kernel:
        """Return the kernel with fresh scratch arrays, for one worker."""

    def check(self, kernel: Any) -> None:  # noqa: B027
        """Raise `InputError` if this kernel, which it made, has met a rate that is negative or not finite."""


class _ForLattices(KernelMaker):
    def __init__(self, lattice: Exclusion, rates: Floats, exchanges: Floats) -> None:
        self._lattice, self._rates, self._exchanges = lattice, rates, exchanges
        self._fastest, self._fastest_exchange = float(rates.max()), float(exchanges.max(initial=0))


class ByPassage(_ForLattices):
    def serves(self) -> bool:
        return self._lattice.uses_only("alpha", "beta", "particle_size", by_place=("u", "detach"))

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


class ByWavefront(ByPassage):
    def serves(self) -> bool:
        is_plain = self._lattice.uses_only("alpha", "beta", "particle_size", by_place=("u",))
        return is_plain and self._columns <= _MOST_COLUMNS

    def cost(self) -> Cost:
        """Return the cost, which includes that of the rows, and of the hops that fall outside the span."""
        n, columns = self._lattice.n, self._columns
        call = n * (_WAVEFRONT_SITE + columns * _WAVEFRONT_COLUMN)
        return super().cost()._replace(move=_WAVEFRONT_HOP + _WAVEFRONT_ROW / columns, call=call)

    def kernel(self) -> Wavefront:  # type: ignore[override]
        period, columns, n = self._period, (self._columns // WIDTH + 1) * WIDTH, self._lattice.n
        means, idle, dwells = aligned(3 * period * columns).reshape(3, -1)
        means[:] = np.append(self._tables[0], np.zeros(len(means) - n - 1)).reshape(columns, period).T.flat
        idle[:] = np.inf
        return Wavefront(period, columns, means, idle, dwells, np.empty(4 * columns), np.empty((n + 2, 2), np.int64))

    @property
    def _period(self) -> int:
        return min(self._lattice.particle_size, self._lattice.n) + 1

    @property
    def _columns(self) -> int:
        return self._lattice.n // self._period + 1


class ByCircuit(ByPassage):
    def serves(self) -> bool:
        lattice = self._lattice
        is_plain = lattice.uses_only("ring", "particle_size", by_place=("u",))
        return is_plain and 0 < (lattice.particles or 0) * lattice.particle_size < lattice.n

    def kernel(self) -> Circuit:  # type: ignore[override]
        n, size, particles = self._lattice.n, self._lattice.particle_size, self._lattice.particles or 0
        holes = n - particles * size
        return Circuit(
            size, holes < particles, self._tables[0][1:], np.empty(n), np.empty(min(holes, particles), WALKER)
        )


class ByTries(_ForLattices):
    def serves(self) -> bool:
        lattice, rates = self._lattice, self._rates
        is_plain = lattice.uses_only(*END_NAMES, "ring", "second_class", by_place=LOCAL_NAMES) and self._fastest > 0
        return is_plain and not np.any((rates > 0) & (rates < _RAREST_TRY * self._fastest))

    def cost(self) -> Cost:
        n, tables = self._lattice.n, self._tables
        interruptions = len(tables.cuts) * tables.cut_rate + n * tables.site_rate
        tries = (_TRY if tables.is_even else _UNEVEN_TRY) * sum(tables.segment_rates.tolist())
        return Cost(0.0, min(tries + _INTERRUPTION * interruptions, 1e308), _TRY_SITE * n + _INTERRUPTION, np.inf, 0.0)

    def kernel(self) -> Tries:
        return self._tables.tries()

    @cached
    def _tables(self) -> UniformTables:
        return UniformTables(self._lattice, self._rates, self._exchanges)


class _ForMoves(KernelMaker):
    def __init__(self, process: Process) -> None:
        self._process, self._cells = process, process.cells


class ByConvoy(_ForMoves):
    def serves(self) -> bool:
        return self._process.is_local and not self._process.exclusion and self._tables is not None

    def cost(self) -> Cost:
        rates = [rule.rates.floats for rule in self._process.rules]
        longest = _WAITS_A_PASSAGE / max(float(row.max()) for row in rates)
        return Cost(_CONVOY_MOVE, 0.0, _CONVOY_SITE * self._cells, longest, sum(float(row.sum()) for row in rates))

    def kernel(self) -> Convoy:
        assert self._tables is not None
        return self._tables.convoy()

    @cached
    def _tables(self) -> ConvoyTables | None:
        return ConvoyTables.of(self._process)


class ByWindows(_ForMoves):
    def serves(self) -> bool:
        # A lattice has a faster kernel, and is spared the table.
        return self._process.is_local and not self._process.exclusion and self._tables is not None

    def cost(self) -> Cost:
        assert self._tables is not None
        tries = min(_WINDOW_TRY * self._tables.tries * self._tables.rate, 1e308)
        return Cost(_WINDOW_MOVE, tries, _WINDOW_SITE * self._cells + _INTERRUPTION, np.inf, 0.0)

    def kernel(self) -> Windows:
        assert self._tables is not None
        return self._tables.windows()

    @cached
    def _tables(self) -> WindowTables | None:
        return WindowTables.of(self._process)


class ByEvents(_ForMoves):
    def serves(self) -> bool:
        """Return False for a very long entry rule, which would be checked too often. The passage kernel serves it."""
        lattice = self._process.exclusion
        if lattice is None:
            return not self._process.graph
        return lattice.is_ring or min(lattice.particle_size, lattice.n) <= _LONGEST_RULE

    def cost(self) -> Cost:
        is_even = all(rule.rates.common is not None for rule in self._process.rules)
        return Cost(_EVENT if is_even else _UNEVEN_EVENT, 0.0, _EVENT_SITE * self._cells, np.inf, 0.0)

    def kernel(self) -> Events:
        return self._tables.events()

    def check(self, kernel: Events) -> None:
        refuse_faults(self._tables.groups, kernel.formulas)

    @cached
    def _tables(self) -> EventTables:
        return EventTables(self._process)


class ByNetwork(_ForMoves):
    def serves(self) -> bool:
        return not self._process.is_local and has_only_hops(self._process)

    def cost(self) -> Cost:
        slow = sum(float(group.formula.typical) * group.weight for group in self._tables.groups)
        time = min(_UNEVEN_TRY * self._tables.rate + _INTERRUPTION * slow, 1e308)
        return Cost(_UNEVEN_TRY, time, _TRY_SITE * (self._cells + len(self._process.bonds)), np.inf, 0.0)

    def kernel(self) -> Hops:
        return self._tables.network()

    def check(self, kernel: Hops) -> None:
        refuse_faults(self._tables.groups, kernel.formulas)

    @cached
    def _tables(self) -> NetworkTables:
        return NetworkTables(self._process)


KERNELS: tuple[type[_ForLattices | _ForMoves], ...] = (
    ByPassage,
    ByWavefront,
    ByCircuit,
    ByTries,
    ByConvoy,
    ByWindows,
    ByEvents,
    ByNetwork,
)


def kernels_for(process: Process, counts_moves: bool) -> list[KernelMaker]:
    """Return the kernels that serve a process in continuous time. Only that by events can follow single moves."""
    if counts_moves:
        return [ByEvents(process)]
    makers: list[KernelMaker] = []
    if lattice := process.exclusion:
        rates, exchanges = lattice.bond_rates(), np.empty((0, 0))
        if lattice.has_langmuir_kinetics:
            exchanges = np.array([lattice.attach.floats, lattice.detach.floats])
        makers += [kind(lattice, rates, exchanges) for kind in KERNELS if issubclass(kind, _ForLattices)]
    makers += [kind(process) for kind in KERNELS if issubclass(kind, _ForMoves)]
    return [maker for maker in makers if maker.serves()]

"""A lattice's rates as the arrays of the kernel that tries its bonds."""

import numpy as np
from numpy.typing import NDArray

from asep._numerics.alias_tables import THRESHOLD_BITS, alias_tables
from asep._numerics.wide import Floats
from asep._runtime.cached import cached
from asep.methods.montecarlo.kernels.stream_kernel import LANES
from asep.methods.montecarlo.kernels.uniform_kernel import (
    CERTAIN,
    LEFTWARD,
    RIGHTWARD,
    SEGMENT,
    Aliases,
    Integers,
    Tries,
    bonds_of,
)
from asep.process.exclusion import Exclusion

# Trying all bonds alike needs no table, so it may waste this many times the tries.
_MOST_WASTE = 1.25


class UniformTables:
    """The arrays that all workers share. `rates` are by direction and bond, and `exchanges` by direction and site."""

    def __init__(self, lattice: Exclusion, rates: Floats, exchanges: Floats) -> None:
        self._lattice, self._rates, self._exchanges = lattice, rates, exchanges
        n, u, q, tried = lattice.n, lattice.u.common, lattice.q.common, rates.max(axis=0)
        self.is_even = u is not None and q is not None and tried.max() <= _MOST_WASTE * float(max(u, q))
        if self.is_even:
            tried[:] = tried.max()
        ends = (bonds_of(segment, n, int(lattice.is_ring)) for segment in range(n // SEGMENT + 1))
        self._segments = [slice(first, last + 1) for first, last in ends]
        self.segment_rates = np.array([tried[bonds].sum() for bonds in self._segments])
        self.cuts = [*range(SEGMENT - 1, n, SEGMENT), *([n] if lattice.is_ring else [])]
        self.cut_rate, self.site_rate = float(tried[self.cuts].max(initial=0)), float(exchanges.max(initial=0))

    def tries(self) -> Tries:
        """Return the kernel with fresh scratch arrays, for one worker."""
        n, (rightward, leftward, aliases, langmuir) = self._lattice.n, self._shared
        return Tries(
            self.segment_rates,
            self.cut_rate,
            self._lattice.is_ring,
            rightward,
            leftward,
            aliases,
            self.site_rate,
            langmuir,
            np.empty(n + 2, np.int64),
            np.empty(n + 2, np.int64) if self._lattice.second_class else None,
            np.empty(len(self._segments)),
            *np.empty((2, LANES), np.uint32),
            *np.empty((2, LANES), np.uint64),
        )

    @cached
    def _shared(self) -> tuple[Integers, Integers, Aliases, Floats]:
        unit = self.cut_rate or self._rates.max()
        rightward, leftward = (np.minimum(self._rates, unit) / unit * CERTAIN).astype(np.int64)
        aliases = None
        if not self.is_even:
            aliases = np.zeros(2 * self._lattice.n + 2, np.uint64)
            for bonds in (bonds for bonds in self._segments if bonds.start < bonds.stop):
                aliases[2 * bonds.start : 2 * bonds.stop] = _packed_aliases(self._rates[:, bonds])
        return rightward, leftward, aliases, self._exchanges / (self.site_rate or 1)


def _packed_aliases(rates: Floats) -> NDArray[np.uint64]:
    """Return the alias table of a segment, given its rightward and leftward rates as two rows.

    Each bond has two slots: for the tries that may move both ways, and for those that may move only the faster way.
    From its top bit down, a slot holds its threshold, its alias's bond, its alias's ways, and its own ways.
    """
    weights = np.transpose([rates.min(axis=0), abs(rates[0] - rates[1])]).reshape(1, -1)
    faster = np.where(rates[0] > rates[1], RIGHTWARD, LEFTWARD)
    ways = np.transpose([np.full(len(faster), RIGHTWARD + LEFTWARD), faster]).ravel() // RIGHTWARD
    (thresholds,), (aliases,) = alias_tables(weights)
    others = (aliases >> 1) << 4 | ways[aliases] << 2 | ways
    return np.asarray(thresholds << 64 - THRESHOLD_BITS | others).view(np.uint64)

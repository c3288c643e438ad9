"""The two kernels of discrete time as Python sees them. The first that serves is taken."""

import numpy as np

from asep._numerics.wide import Floats
from asep._runtime.cached import cached
from asep.methods.montecarlo.kernels.bit_kernel import COUNTER_BITS, DIGITS, FORWARD, PARALLEL, SUBLATTICE, Steps
from asep.methods.montecarlo.kernels.bond_kernel import HOP, INNER, LEFT_END, RIGHT_END, Bonds
from asep.methods.montecarlo.kernels.continuous_time import KernelMaker
from asep.methods.montecarlo.kernels.replica_kernel import Cost
from asep.methods.montecarlo.kernels.stream_kernel import Bits
from asep.process.exclusion import Exclusion
from asep.process.parameters import END_NAMES
from asep.process.process import Process
from asep.process.updates import bond_order

# In about nanoseconds: of a step, and in it of a site.
_BIT_STEP, _BIT_SITE, _BOND_SITE, _CALL_SITE = 100.0, 0.4, 10.0, 8.0


class ByBits(KernelMaker):
    def __init__(self, lattice: Exclusion) -> None:
        self._lattice, self._is_mirrored = lattice, lattice.update == "backward"

    def serves(self) -> bool:
        return self._lattice.uses_only(*END_NAMES, "ring", "update", by_place=("u", "q"))

    def cost(self) -> Cost:
        return Cost(0.0, _BIT_STEP + _BIT_SITE * self._lattice.n, _CALL_SITE * self._lattice.n, np.inf, 0.0)

    def kernel(self) -> Steps:
        ends, digits = self._tables
        update = {"parallel": PARALLEL, "sublattice": SUBLATTICE}.get(self._lattice.update, FORWARD)
        size = digits.shape[2]
        words, coins, counters = (np.zeros(shape, np.uint64) for shape in (size + 1, (4, size), (COUNTER_BITS, size)))
        ring = self._lattice.is_ring
        return Steps(update, self._is_mirrored, ring, ends, digits, words, coins, counters, np.zeros(1))

    @cached
    def _tables(self) -> tuple[Floats, Bits]:
        lattice, chances = self._lattice, self._lattice.bond_rates()
        if self._is_mirrored:
            chances = chances[::-1, ::-1].copy()
            chances[:, -1] = chances[:, 0 if lattice.is_ring else -1]
        # A sweep has the coin of a bond at the site after it.
        first, rest = int(lattice.update in ("forward", "backward")), np.zeros((2, 64 * (lattice.n // 64 + 1)))
        rest[:, first : first + lattice.n - 1] = chances[:, 1:-1]
        possible, digits = _packed(rest > 0), list[Bits]()
        while not digits or (rest.any() and len(digits) <= DIGITS):
            digits.append(_packed(rest >= 1))
            rest = rest % 1 * 2
        return chances[:, [0, -1]].T.copy(), np.array([*digits, possible])


def _packed(bits: np.typing.NDArray[np.bool]) -> Bits:
    return np.packbits(bits, axis=1, bitorder="little").view("<u8").astype(np.uint64)


class ByBonds(KernelMaker):
    def __init__(self, lattice: Exclusion) -> None:
        self._lattice = lattice

    def serves(self) -> bool:
        is_known = self._lattice.uses_only(*END_NAMES, "ring", "second_class", "update", by_place=("u", "q"))
        return is_known and self._lattice.update != "parallel"

    def cost(self) -> Cost:
        return Cost(0.0, _BOND_SITE * (self._lattice.n + 1), _CALL_SITE * self._lattice.n, np.inf, 0.0)

    def kernel(self) -> Bonds:
        return self._shared._replace(ahead=np.zeros(1))

    @cached
    def _shared(self) -> Bonds:
        lattice, hops = self._lattice, np.full((3, 3, 3), -1).astype(HOP)
        process = Process.of(lattice)
        for number, rule in enumerate(process.rules):
            pairs = [cell[2:] for cell in rule.cells]
            if rule.end:  # A reservoir counts as a hole.
                pairs.insert(0 if rule.end == "left" else len(pairs), (0, 0))
            (left, new_left), (right, new_right) = pairs
            kind = {"left": LEFT_END, "right": RIGHT_END, None: INNER}[rule.end]
            is_leftward = rule.name in ("q", "gamma", "delta")
            counts = rule.net, process.gain(rule) > 0, (left == 2) - (right == 2)
            hops[kind, left, right] = number, is_leftward, new_left, new_right, *counts
        return Bonds(bond_order(lattice.update, lattice.n, lattice.is_ring), lattice.bond_rates(), hops, np.zeros(1))


KERNELS: tuple[type[ByBits | ByBonds], ...] = ByBits, ByBonds


def step_kernels_for(process: Process, counts_moves: bool) -> list[KernelMaker]:
    """Return the kernel that serves a process in discrete time. Only that by bonds counts the moves of each rule."""
    lattice = process.exclusion
    assert lattice is not None
    makers = (kind(lattice) for kind in ((ByBonds,) if counts_moves else KERNELS))
    return [next(maker for maker in makers if maker.serves())]

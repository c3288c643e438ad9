"""The two kernels of discrete time as Python sees them. The first that serves is taken."""

import numpy as np

from asep.core.cached import cached
from asep.dynamics.simulator.bit_kernel import COUNTER_BITS, DIGITS, FORWARD, PARALLEL, SUBLATTICE, Steps
from asep.dynamics.simulator.bond_kernel import HOP, INNER, LEFT_END, RIGHT_END, Bonds
from asep.dynamics.simulator.kernels import Method
from asep.dynamics.simulator.replica_kernel import Cost
from asep.dynamics.simulator.stream_kernel import Bits
from asep.numerics.wide import Floats
from asep.process.lattice_rules import LatticeRules, bond_rates, in_continuous_time, uses_only
from asep.process.moves import moves_of
from asep.process.parameters import END_NAMES
from asep.process.updates import bond_order

# In about nanoseconds: of a step, and in it of a site.
_BIT_STEP, _BIT_SITE, _BOND_SITE, _CALL_SITE = 100.0, 0.4, 10.0, 8.0


class ByBits(Method):
    def __init__(self, lattice: LatticeRules) -> None:
        self._lattice, self._is_mirrored = lattice, lattice.update == "backward"

    def serves(self) -> bool:
        return uses_only(self._lattice, *END_NAMES, "ring", "update", by_place=("u", "q"))

    def cost(self) -> Cost:
        return Cost(0.0, _BIT_STEP + _BIT_SITE * self._lattice.n, _CALL_SITE * self._lattice.n, np.inf, 0.0)

    def kernel(self) -> Steps:
        lattice, (ends, digits) = self._lattice, self._tables
        update, words = {"parallel": PARALLEL, "sublattice": SUBLATTICE}.get(lattice.update, FORWARD), digits.shape[2]
        scratch = (np.zeros(shape, np.uint64) for shape in (words + 1, (4, words), (COUNTER_BITS, words)))
        return Steps(
            update,
            self._is_mirrored,
            lattice.is_ring,
            ends,
            digits,
            next(scratch),
            next(scratch),
            next(scratch),
            np.zeros(1),
        )

    @cached
    def _tables(self) -> tuple[Floats, Bits]:
        lattice, chances = self._lattice, bond_rates(self._lattice)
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


class ByBonds(Method):
    def __init__(self, lattice: LatticeRules) -> None:
        self._lattice = lattice

    def serves(self) -> bool:
        is_known = uses_only(self._lattice, *END_NAMES, "ring", "second_class", "update", by_place=("u", "q"))
        return is_known and self._lattice.update != "parallel"

    def cost(self) -> Cost:
        return Cost(0.0, _BOND_SITE * (self._lattice.n + 1), _CALL_SITE * self._lattice.n, np.inf, 0.0)

    def kernel(self) -> Bonds:
        return self._shared._replace(ahead=np.zeros(1))

    @cached
    def _shared(self) -> Bonds:
        lattice, hops = self._lattice, np.full((3, 3, 3), -1).astype(HOP)
        table = moves_of(in_continuous_time(lattice))
        for number, rule in enumerate(table.rules):
            pairs = (
                [(0, 0)] * (rule.end == "left") + [cell[2:] for cell in rule.cells] + [(0, 0)] * (rule.end == "right")
            )
            (left, new_left), (right, new_right) = pairs
            kind, is_leftward = (
                {"left": LEFT_END, "right": RIGHT_END, None: INNER}[rule.end],
                rule.name in ("q", "gamma", "delta"),
            )
            hops[kind, left, right] = number, is_leftward, new_left, new_right, rule.net, table.gain(rule) > 0
        return Bonds(bond_order(lattice.update, lattice.n, lattice.is_ring), bond_rates(lattice), hops, np.zeros(1))


METHODS: tuple[type[ByBits | ByBonds], ...] = ByBits, ByBonds


def step_methods_for(lattice: LatticeRules, counts_moves: bool) -> list[Method]:
    methods = (kind(lattice) for kind in ((ByBonds,) if counts_moves else METHODS))
    return [next(method for method in methods if method.serves())]

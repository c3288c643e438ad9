"""The master equation of a small lattice, with exact rates and with the current that each move carries."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple, Self, TypeAlias

import numpy as np
from flint import fmpq
from numpy.typing import NDArray
from scipy import sparse

from asep._numerics.balls import to_fmpq
from asep.methods.fluctuations import fluctuation_limits
from asep.methods.fluctuations.arithmetic import Number
from asep.methods.master.generator import rate_matrix
from asep.methods.master.states import Move, StateSpace
from asep.methods.master.steady import closed_class
from asep.process.process import Process

Vector: TypeAlias = NDArray[np.object_]
"""A rational or a ball for each state."""


class Chain(NamedTuple):
    """A Markov chain with rates in units of the fastest. Its current is what the moves carry, divided by `bonds`."""

    space: StateSpace
    kept: NDArray[np.intp]
    """The numbers in `space` of the chain's states."""
    moves: list[Move]
    unit: fmpq
    bonds: int

    @classmethod
    def of(cls, process: Process, bond: int | None = None) -> Self:
        """Return the chain of all the states, in which the current is counted over `bond`, or over all the bonds."""
        space = StateSpace(process, "use the simulator", fluctuation_limits.STATES)
        space.require_room_for_moves()
        moves = list(space.moves())
        unit = max((move.rate for move in moves), default=Fraction(1))

        def carried(move: Move) -> int:
            flows = move.rule.carried
            return sum(flow for offset, flow in flows if bond in (None, process.bond_at(move.place, offset)))

        moves = [move._replace(rate=move.rate / unit, carried=carried(move)) for move in moves]
        return cls(space, np.arange(len(space)), moves, to_fmpq(unit), len(process.bonds) if bond is None else 1)

    @property
    def states(self) -> int:
        return len(self.kept)

    @property
    def carried_charges(self) -> set[int]:
        """The different charges that the moves carry."""
        return {move.carried for move in self.moves}

    def untilted(self, one: Number) -> dict[int, Number]:
        """Return the tilts for `jumps` at μ = 0, which all equal `one`."""
        return dict.fromkeys(self.carried_charges, one)

    def links(self) -> sparse.csr_array:
        """Return a matrix that is positive wherever one state leads to another, however slowly."""
        return rate_matrix((move._replace(rate=Fraction(1)) for move in self.moves), self.states)

    def recurrent(self) -> Self:
        """Return the chain on the recurrent states. Raise `NoUniqueStateError` if they form several classes."""
        kept = closed_class(self.links())
        numbers = np.full(self.states, -1, dtype=np.int32)
        numbers[kept] = np.arange(len(kept))
        moves = [
            move._replace(sources=numbers[move.sources[inside]], targets=numbers[move.targets[inside]])
            for move in self.moves
            if (inside := numbers[move.sources] >= 0).any()
        ]
        return self._replace(kept=self.kept[kept], moves=moves)

    def jumps(self, values: Vector, tilts: Mapping[int, Number]) -> Vector:
        """Return, for each state, the sum over its moves of rate × tilt × the value at the target.

        `tilts` maps a carried charge to its tilt. Moves whose charge is not in it are left out.
        """
        total: Vector = values * 0
        for move in self.moves:
            if move.carried in tilts:
                total[move.sources] += values[move.targets] * (tilts[move.carried] * to_fmpq(move.rate))
        return total

    def exits(self) -> Vector:
        """Return the rate at which each state is left."""
        return self.jumps(np.full(self.states, fmpq(1)), self.untilted(fmpq(1)))

    def edges(self) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        """Return the source and target of every transition, move after move."""
        sources, targets = zip(*((move.sources, move.targets) for move in self.moves), strict=True)
        return np.concatenate(sources), np.concatenate(targets)

    def by_edge(self, values: Iterable[float]) -> NDArray[np.float64]:
        """Return one value for each edge, in the order of `edges`, given one value for each move."""
        return np.repeat(list(values), [len(move.sources) for move in self.moves])

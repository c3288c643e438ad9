"""The master equation of a small lattice, with exact rates and with the current that each move carries."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple, Self, TypeAlias

import numpy as np
from flint import fmpq, fmpq_mat
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from asep.core.errors import LimitError
from asep.dynamics.master.generator import Move, moves_of, rate_matrix, require_room
from asep.dynamics.master.states import state_count
from asep.dynamics.master.steady import closed_class
from asep.fluctuations import limits
from asep.fluctuations.arithmetic import Number
from asep.numerics.balls import to_fmpq
from asep.process.lattice_rules import LatticeRules, bond_rate, bonds_of, local_rates

Vector: TypeAlias = NDArray[np.object_]
"""A rational or a ball for each state."""


class Chain(NamedTuple):
    """Rates are in units of the fastest. The current is the mean over the bonds of the first-class particles' hops."""

    lattice: LatticeRules
    states: int
    moves: list[Move]
    unit: fmpq

    @classmethod
    def of(cls, lattice: LatticeRules, what: str) -> Self:
        """All the states. `what` names the result, and says which lattices have it at larger sizes."""
        if state_count(lattice) > limits.STATES:
            raise LimitError(f"{what}; any other lattice is limited to {limits.STATES:,} states, and this has more")
        states = require_room(lattice, "use the simulator")
        moves = [move for move in moves_of(lattice) if len(move.sources)]
        unit = max((move.rate for move in moves), default=Fraction(1))
        return cls(lattice, states, [move._replace(rate=move.rate / unit) for move in moves], to_fmpq(unit))

    @property
    def bonds(self) -> int:
        return len(bonds_of(self.lattice))

    def links(self) -> sparse.csr_array:
        """Which states lead to which, however slowly."""
        return rate_matrix((move._replace(rate=Fraction(1)) for move in self.moves), self.states)

    def recurrent(self) -> Self:
        """The states that the stationary law visits. Raises `NoUniqueStateError` if there are several such laws."""
        kept = closed_class(self.links())
        numbers = np.full(self.states, -1, dtype=np.int32)
        numbers[kept] = np.arange(len(kept))
        moves = [
            move._replace(sources=numbers[move.sources[inside]], targets=numbers[move.targets[inside]])
            for move in self.moves
            if (inside := numbers[move.sources] >= 0).any()
        ]
        return self._replace(states=len(kept), moves=moves)

    def jumps(self, values: Vector, tilts: Mapping[int, Number]) -> Vector:
        """For each state, the sum over its moves of rate × tilt × the value at the target.

        The tilts go by the particles carried. Moves that have none are left out.
        """
        total: Vector = values * 0
        for move in self.moves:
            if move.carried in tilts:
                total[move.sources] += values[move.targets] * (tilts[move.carried] * exact_rate(move))
        return total

    def exits(self) -> Vector:
        """The rate at which each state is left."""
        return self.jumps(np.full(self.states, fmpq(1)), untilted(fmpq(1)))

    def edges(self) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        """The source and target of every transition, move after move."""
        sources, targets = zip(*((move.sources, move.targets) for move in self.moves), strict=True)
        return np.concatenate(sources), np.concatenate(targets)

    def by_edge(self, values: Iterable[float]) -> NDArray[np.float64]:
        """A value for each move, repeated in the order of `edges`."""
        return np.repeat(list(values), [len(move.sources) for move in self.moves])


def exact_rate(move: Move) -> fmpq:
    return to_fmpq(move.rate)


def untilted(one: Number) -> dict[int, Number]:
    return dict.fromkeys((-1, 0, 1), one)


def exact_generator(chain: Chain) -> fmpq_mat:
    matrix = fmpq_mat(chain.states, chain.states)
    for move in chain.moves:
        rate = exact_rate(move)
        for source, target in zip(move.sources.tolist(), move.targets.tolist(), strict=True):
            matrix[source, target] += rate
            matrix[source, source] -= rate
    return matrix


def carries_current(chain: Chain) -> bool:
    """Whether some round trip of a recurrent chain carries particles along. If not, E(μ) = 0."""
    return chain.states > 1 and not _is_gradient(chain, [fmpq(2) ** move.carried for move in chain.moves])


def is_blocked(chain: Chain, direction: int) -> bool:
    """Whether a recurrent chain is known to have no lasting current in this direction."""
    crossed = {move.bond for move in chain.moves if move.carried == direction}
    return not crossed if chain.lattice.has_langmuir_kinetics else len(crossed) < chain.bonds


def is_even(chain: Chain) -> bool:
    """Whether E(μ) = E(−μ) for a recurrent chain, because it is its own mirror image or is in detailed balance."""
    lattice = chain.lattice
    if not lattice.is_ring and _is_own_mirror_image(lattice):
        return True
    rates = {(move.bond, move.site, move.direction): exact_rate(move) for move in chain.moves}
    back = [rates.get((move.bond, move.site, -move.direction)) for move in chain.moves]
    return all(back) and _is_gradient(chain, [exact_rate(m) / b for m, b in zip(chain.moves, back, strict=True)])


def _is_own_mirror_image(lattice: LatticeRules) -> bool:
    n, exchanges = lattice.n, (local_rates(lattice, "attach"), local_rates(lattice, "detach"))
    return all(bond_rate(lattice, bond, 1) == bond_rate(lattice, n - bond, -1) for bond in range(n + 1)) and all(
        rates.exact(site) == rates.exact(n - 1 - site) for rates in exchanges for site in range(n)
    )


def _is_gradient(chain: Chain, factors: list[fmpq]) -> bool:
    """Whether the factors of the moves multiply to 1 around every round trip."""
    sources, targets = chain.edges()
    order, parents = breadth_first_order(chain.links(), 0)
    in_tree = parents[targets] == sources
    arrival = np.zeros(chain.states, dtype=int)
    arrival[targets[in_tree]] = chain.by_edge(range(len(factors)))[in_tree]
    weights = np.full(chain.states, fmpq(1))
    for state in order[1:]:
        weights[state] = weights[parents[state]] * factors[arrival[state]]
    pairs = zip(chain.moves, factors, strict=True)
    return all((weights[move.sources] * factor == weights[move.targets]).all() for move, factor in pairs)

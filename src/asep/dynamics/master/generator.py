"""The moves of a lattice between its states, and its generator as a sparse matrix."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from asep.core.errors import InputError
from asep.core.limits import require_memory
from asep.core.work import Meter, Progress
from asep.dynamics.master.states import require_small, site_letters
from asep.dynamics.rule_kernel import direction_of, exchange_of, partners_of
from asep.process.lattice_rules import LatticeRules, bond_rate, bonds_of, local_rates

_BYTES_A_MOVE = 32


class Move(NamedTuple):
    """One kind of move at one place, in all the states that allow it. Its rate is positive."""

    bond: int | None
    """The bond that is crossed: 0 to n if the lattice is open, 1 to n on a ring. None for Langmuir kinetics."""
    site: int | None
    """The site of an attachment or detachment, counted from 1. None for a hop."""
    direction: int
    """+1 at the bond's rightward rate or for attachment, −1 at its leftward rate or for detachment."""
    carried: int
    """The first-class particles that cross the bond to the right: `direction`, but 0 if none of them hops."""
    rate: Fraction
    sources: NDArray[np.int32]
    """Increasing numbers of states."""
    targets: NDArray[np.int32]


def moves_of(
    lattice: LatticeRules, letters: NDArray[np.int8] | None = None, progress: Progress | None = None
) -> Iterator[Move]:
    """All moves, bond by bond and then site by site. `letters` are those of `site_letters`, if they are at hand."""
    letters = site_letters(lattice) if letters is None else letters
    n, ring, numbering = lattice.n, lattice.is_ring, _Numbering(letters, 3 if lattice.second_class else 2)
    meter = Meter(len(bonds_of(lattice)), progress)
    for bond in bonds_of(lattice):
        meter.advance(1)
        allowed = direction_of(letters, n, lattice.particle_size, ring, bond)
        following, lefts, rights = partners_of(letters, n, ring, bond)
        for direction in 1, -1:
            if not (rate := bond_rate(lattice, bond, direction)):
                continue
            states = np.flatnonzero(allowed == direction).astype(np.int32)
            first_class = (lefts[states] == 1) | (rights[states] == 1)
            for carried, sources in (direction, states[first_class]), (0, states[~first_class]):
                if len(sources):
                    change = rights[sources] - lefts[sources]
                    targets = numbering.after(sources, {bond: change, following: -change})
                    yield Move(bond, None, direction, carried, rate, sources, targets)
    for site in range(1, n + 1) if lattice.has_langmuir_kinetics else ():
        allowed = exchange_of(letters, site)
        for direction, name in (1, "attach"), (-1, "detach"):
            if rate := local_rates(lattice, name).exact(site - 1):
                sources = np.flatnonzero(allowed == direction).astype(np.int32)
                targets = numbering.after(sources, {site: allowed[sources]})
                yield Move(None, site, direction, 0, rate, sources, targets)


def rate_matrix(moves: Iterable[Move], states: int) -> sparse.csr_array:
    """The rates from each state, by row, to each other state: the generator without its diagonal."""
    kept = list(moves)
    if not kept:
        return sparse.csr_array((states, states))
    rates = np.repeat([float(move.rate) for move in kept], [len(move.sources) for move in kept])
    places = np.concatenate([move.sources for move in kept]), np.concatenate([move.targets for move in kept])
    del kept
    matrix = sparse.csr_array((rates, places), shape=(states, states))
    matrix.sum_duplicates()  # SciPy 1.13.0 leaves them, and its search for classes then never ends.
    return matrix


def require_room(lattice: LatticeRules, instead: str) -> int:
    """The number of states, if their moves are within the limits and fit the memory."""
    states = require_small(lattice, instead)
    most_particles = min(lattice.n // lattice.particle_size + 1, states.bit_length())
    moves_a_state = most_particles * (1.5 if lattice.has_langmuir_kinetics else 0.6)
    require_memory(int(states * moves_a_state * _BYTES_A_MOVE), "the master equation of this lattice", instead)
    return states


def generator_of_lattice(lattice: LatticeRules) -> sparse.csr_array:
    """Q, with a row for each from-state."""
    states = require_room(lattice, "the simulator needs no matrix, nor does a model's stationary state")
    rates = rate_matrix(moves_of(lattice), states)
    return sparse.csr_array(rates - sparse.diags_array(rates.sum(axis=1), dtype=float))


def transition_matrix(lattice: LatticeRules) -> sparse.csr_array:
    """The paper's chain, I + Q/(n+1)."""
    n = lattice.n
    moves = generator_of_lattice(lattice) / (n + 1)
    if (fastest := -moves.diagonal().min()) > 1 + 1e-14:
        raise InputError(
            f"I + Q/(n+1) would have negative entries, since a state is left at rate {fastest * (n + 1):g} > n+1; "
            "divide all six rates by the largest, which keeps the stationary state, or use the generator"
        )
    chain = sparse.csr_array(moves + sparse.eye_array(moves.shape[0]))
    chain.data = np.maximum(chain.data, 0)
    return chain


class _Numbering:
    """Finds the state that a move leads to, by a code that is the sum of its letters times a weight for each site."""

    def __init__(self, letters: NDArray[np.int8], base: int) -> None:
        n, states = len(letters) - 2, letters.shape[1]
        positional = n < 64 and base**n < 2**63
        self._dense = positional and states == base**n
        self._weights = np.zeros(n + 2, dtype=np.int64)
        # Long words take random weights, modulo 2^64. Those are as exact, once no two states share a code.
        rng = np.random.default_rng(0)
        while True:
            self._weights[1:-1] = base ** np.arange(n)[::-1] if positional else rng.integers(2**63, size=n)
            self._codes = np.zeros(states, dtype=np.int64)
            for row, weight in zip(letters, self._weights, strict=True):
                self._codes += row * weight
            self._order = np.argsort(self._codes, kind="stable").astype(np.int32)
            self._sorted = self._codes[self._order]
            if np.all(self._sorted[1:] > self._sorted[:-1]):
                break

    def after(self, sources: NDArray[np.int32], changes: dict[int, NDArray[np.int8]]) -> NDArray[np.int32]:
        codes = self._codes[sources]
        for site, change in changes.items():
            codes += change * self._weights[site]
        return codes.astype(np.int32) if self._dense else self._order[np.searchsorted(self._sorted, codes)]

"""The stationary law of a lattice from its master equation, checked to be unique and to balance."""

from fractions import Fraction

import numpy as np
from flint import fmpq, fmpq_mat
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from asep._numerics.wide import Floats, Wide
from asep._runtime.work import Progress, between
from asep.errors import LimitError, NoUniqueStateError
from asep.methods.master.elimination import Weights, eliminate, eliminate_widely
from asep.methods.master.generator import rate_matrix, rates_between, rational_generator
from asep.methods.master.states import StateSpace

# Elimination costs the cube of the states. Up to the second size it is the fallback of iteration.
_ELIMINATED, _ELIMINATED_AT_NEED = 2**11, 2**13
_ELIMINATED_WIDELY = 2**12
_IMBALANCE = 1e-10
_SET_UP = 0.1


def stationary_law(space: StateSpace, progress: Progress | None = None) -> Floats:
    """Return the stationary probability of each state."""
    return stationary_weights(space, progress).floats()


def stationary_weights(space: StateSpace, progress: Progress | None = None) -> Wide:
    """Return the stationary probabilities, each with its own exponent, so that none underflows."""
    return weights_of(rates_between(space, between(progress, 0, _SET_UP)), between(progress, _SET_UP, 1))


def weights_of(rates: sparse.csr_array, progress: Progress | None, *, is_dense: bool = False) -> Wide:
    """Return the stationary probabilities, each with its own exponent, from the rates between different states."""
    states, kept = rates.shape[0], closed_class(rates)
    if len(kept) < states:
        rates = rates[kept][:, kept]
    weights = None
    if len(kept) > _ELIMINATED and not is_dense:
        from asep.methods.master.iteration import iterate

        if (iterated := iterate(rates, progress)) is not None:
            weights = _if_balanced(Weights(iterated, np.zeros(len(kept), dtype=np.int64)), rates)
    for most, solve in (_ELIMINATED_AT_NEED, eliminate), (_ELIMINATED_WIDELY, eliminate_widely):
        if weights is None and len(kept) <= most:
            weights = _if_balanced(solve(rates.toarray(), progress), rates)
    if weights is None:
        raise LimitError(
            f"no reliable result: the master equation of these {len(kept):,} states has changes too slow, or "
            "probabilities too small, for its solver; bring the rates closer together, or take fewer sites"
        )
    mantissas, exponents = np.zeros(states), np.zeros(states, dtype=np.int64)
    mantissas[kept], exponents[kept] = weights
    law = Wide.scaled(mantissas, exponents)
    if progress is not None:
        progress(1.0)
    return law / law.sum(axis=0)


def rational_law(space: StateSpace, progress: Progress | None = None) -> NDArray[np.object_]:
    """Return the stationary probability of each state as an exact rational."""
    moves = list(space.moves(between(progress, 0, _SET_UP)))
    kept = closed_class(rate_matrix((move._replace(rate=Fraction(1)) for move in moves), len(space)))
    return rational_solution(rational_generator(moves, kept.tolist()), kept, len(space), progress)


def rational_solution(
    generator: fmpq_mat, kept: NDArray[np.intp], states: int, progress: Progress | None
) -> NDArray[np.object_]:
    """Return the exact stationary law of all the states, from the generator of the closed class `kept`."""
    balance = generator.transpose()
    for state in range(len(kept)):  # The balance of one state follows from that of the others.
        balance[0, state] = 1
    law = np.full(states, fmpq(0))
    law[kept] = balance.solve(fmpq_mat(len(kept), 1, [1] + [0] * (len(kept) - 1))).entries()
    if progress is not None:
        progress(1.0)
    return law


def closed_class(rates: sparse.csr_array) -> NDArray[np.intp]:
    """Return the recurrent states. Raise `NoUniqueStateError` unless they all lead to each other."""
    count, classes = connected_components(rates, connection="strong")
    closed = np.ones(count, dtype=bool)
    if count > 1:
        sources = np.repeat(classes, np.diff(rates.indptr))
        closed[sources[sources != classes[rates.indices]]] = False
    if (traps := np.count_nonzero(closed)) > 1:
        raise NoUniqueStateError(
            f"no unique stationary state: the rates that are 0 leave {traps:,} sets of states that cannot be left, "
            "so the outcome depends on the start"
        )
    return np.flatnonzero(closed[classes])


def _if_balanced(weights: Weights | None, rates: sparse.csr_array) -> Weights | None:
    """Return the weights if the flow into every state equals that out of it, to a relative error, and else None."""
    if weights is None or rates.shape[0] == 1:
        return weights
    mantissas, exponents = weights
    exits = rates.sum(axis=1)
    if not exponents.any():
        ratios = mantissas @ rates / (mantissas * exits)
    else:
        moves = rates.tocoo()
        (inward, up), (outward, down) = np.frexp(moves.data), np.frexp(exits[moves.col])
        powers = exponents[moves.row] - exponents[moves.col] + up - down
        shares = np.ldexp(mantissas[moves.row] / mantissas[moves.col] * inward / outward, powers.clip(max=64))
        ratios = np.bincount(moves.col, shares)
    return weights if np.abs(ratios - 1).max() <= _IMBALANCE else None

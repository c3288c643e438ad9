"""The generator as a sparse matrix."""

from collections.abc import Iterable, Sequence

import numpy as np
from flint import fmpq_mat
from scipy import sparse

from asep._numerics.balls import to_fmpq
from asep._runtime.work import Progress
from asep.errors import InputError
from asep.methods.master.states import Move, StateSpace
from asep.process.process import Process


def rate_matrix(moves: Iterable[Move], states: int) -> sparse.csr_array:
    """Return the rates from each state, by row, to each other state: the generator without its diagonal."""
    kept = list(moves)
    if not kept:
        return sparse.csr_array((states, states))
    rates = np.repeat([float(move.rate) for move in kept], [len(move.sources) for move in kept])
    places = np.concatenate([move.sources for move in kept]), np.concatenate([move.targets for move in kept])
    del kept
    matrix = sparse.csr_array((rates, places), shape=(states, states))
    matrix.sum_duplicates()  # SciPy 1.13.0 leaves them, and its search for classes then never ends.
    return matrix


def rational_generator(moves: Iterable[Move], states: Sequence[int]) -> fmpq_mat:
    """Return the exact generator restricted to `states`, a set that no move leaves."""
    numbers, matrix = {state: number for number, state in enumerate(states)}, fmpq_mat(len(states), len(states))
    for move in moves:
        rate = to_fmpq(move.rate)
        for source, target in zip(move.sources.tolist(), move.targets.tolist(), strict=True):
            if source in numbers:
                matrix[numbers[source], numbers[target]] += rate
                matrix[numbers[source], numbers[source]] -= rate
    return matrix


def rates_between(space: StateSpace, progress: Progress | None = None) -> sparse.csr_array:
    """Return the `rate_matrix` of all the moves of a space, after checking that it fits in memory."""
    space.require_room_for_moves()
    return rate_matrix(space.moves(progress), len(space))


def generator_matrix(process: Process) -> sparse.csr_array:
    """Return Q, with a row for each from-state."""
    process.require_continuous("the generator")
    rates = rates_between(StateSpace(process, "the simulator needs no matrix, nor does Model.stationary"))
    return sparse.csr_array(rates - sparse.diags_array(rates.sum(axis=1), dtype=float))


def transition_matrix(process: Process) -> sparse.csr_array:
    """Return the transition matrix of the paper's chain, I + Q/(n+1)."""
    n = process.n
    moves = generator_matrix(process) / (n + 1)
    if (fastest := -moves.diagonal().min()) > 1 + 1e-14:
        raise InputError(
            f"I + Q/(n+1) would have negative entries, since a state is left at rate {fastest * (n + 1):g} > n+1; "
            "divide all six rates by the largest, which keeps the stationary state, or use the generator"
        )
    chain = sparse.csr_array(moves + sparse.eye_array(moves.shape[0]))
    chain.data = np.maximum(chain.data, 0)
    return chain

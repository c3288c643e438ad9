"""The generator of the chain as a sparse matrix. States are numbered in the dictionary order of their words."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from asep.core import limits
from asep.core.errors import InputError
from asep.core.rates import Rates, rate_values

_INSTEAD = "the stationary state and the simulator need no matrix"
_LONGEST_TWO_SPECIES = 39  # Words are held in base 3 in an int64.


def generator(rates: Rates, n: int, r: int) -> Any:
    """Q, with a row for each from-state."""
    _check_size(n, r)
    alpha, beta, gamma, delta, q, u = map(float, rate_values(rates))
    base = 3 if r else 2
    codes = _two_species_codes(n, r) if r else np.arange(2**n)
    places = [base ** (n - site) for site in range(1, n + 1)]
    sources, targets, values = [], [], []

    def add(rate: NDArray[np.float64], change: NDArray[np.int64]) -> None:
        source = np.flatnonzero(rate)
        target = codes[source] + change[source]
        sources.append(source.astype(np.int32))
        targets.append((np.searchsorted(codes, target) if r else target).astype(np.int32))
        values.append(rate[source])

    swap = np.array([[0, q, q], [u, 0, u], [u, q, 0]])
    left = codes // places[0]
    add(np.array([alpha, gamma, 0])[left], (1 - 2 * left) * places[0])
    for place in places[1:]:
        right = codes // place % base
        add(swap[left, right], (right - left) * (base - 1) * place)
        left = right
    add(np.array([delta, beta, 0])[left], 1 - 2 * left)

    entries = np.concatenate(values), (np.concatenate(sources), np.concatenate(targets))
    moves = sparse.csr_array(entries, shape=(len(codes), len(codes)))
    return sparse.csr_array(moves - sparse.diags_array(moves.sum(axis=1), dtype=float))


def transition_matrix(rates: Rates, n: int, r: int) -> Any:
    """The paper's chain, I + Q/(n+1)."""
    moves = generator(rates, n, r) / (n + 1)
    if (fastest := -moves.diagonal().min()) > 1 + 1e-14:
        raise InputError(
            f"I + Q/(n+1) would have negative entries, since a state is left at rate {fastest * (n + 1):g} > n+1; "
            "divide all six rates by the largest, which keeps the stationary state, or use the generator"
        )
    chain = sparse.csr_array(moves + sparse.eye_array(moves.shape[0]))
    chain.data = np.maximum(chain.data, 0)
    return chain


def _check_size(n: int, r: int) -> None:
    longest = _LONGEST_TWO_SPECIES if r else limits.GENERATOR_STATES.bit_length() - 1
    limits.at_most(n, longest, "the generator is limited to n =", _INSTEAD)
    states = math.comb(n, r) * 2 ** (n - r)
    limits.at_most(states, limits.GENERATOR_STATES, "the number of states in a generator is limited to", _INSTEAD)


def _two_species_codes(n: int, r: int) -> NDArray[np.int64]:
    codes, lights = np.zeros(1, dtype=np.int64), np.zeros(1, dtype=np.int64)
    for remaining in reversed(range(n)):
        codes = (3 * codes[:, np.newaxis] + np.arange(3)).ravel()
        lights = (lights[:, np.newaxis] + np.array([0, 0, 1])).ravel()
        possible = (lights <= r) & (lights + remaining >= r)
        codes, lights = codes[possible], lights[possible]
    return codes

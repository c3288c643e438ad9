"""Passes over a large sparse chain."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asep._numerics.wide import Floats
from asep._runtime.jit import lean_kernel, prefetch

Indices = NDArray[np.int32]
_AHEAD = 256


class Inflows(NamedTuple):
    """The moves into state i are the entries starts[i] to starts[i + 1] − 1 of `sources` and `rates`."""

    starts: Indices
    sources: Indices
    rates: Floats
    exits: Floats
    """By state, the total rate of leaving it."""


@lean_kernel
def balance(chain: Inflows, law: Floats) -> None:
    """Give each state in turn the probability that balances its inflow, down the states and up again (Gauss–Seidel)."""
    starts, sources, rates, exits = chain
    states = len(law)
    for step in range(2 * states):
        state = np.uint64(states - 1 - step if step < states else step - states)
        inflow, soon = 0.0, starts[state] + (-_AHEAD if step < states else _AHEAD)
        prefetch(rates, soon)
        prefetch(rates, soon + 8)
        prefetch(sources, soon)
        for move in range(np.uint32(starts[state]), np.uint32(starts[state + np.uint64(1)])):
            inflow += rates[move] * law[np.uint32(sources[move])]
        law[state] = inflow * (1 / exits[state])  # The division then need not wait for the sum.


@lean_kernel
def group(chain: Inflows, likeliest: Indices, fastest: Floats, classes: Indices) -> int:
    """Put each state in one class with the target of its fastest move, and return the number of classes.

    `likeliest` and `fastest` are scratch, the latter of zeros. `classes` starts as −1.
    """
    for state in range(len(classes)):
        for move in range(chain.starts[state], chain.starts[state + 1]):
            source = chain.sources[move]
            if chain.rates[move] >= fastest[source]:
                likeliest[source], fastest[source] = state, chain.rates[move]
    count = 0
    for state in range(len(classes)):
        if classes[state] < 0 and classes[likeliest[state]] < 0:
            classes[state] = classes[likeliest[state]] = count
            count += 1
    for state in range(len(classes)):
        if classes[state] < 0:
            classes[state] = classes[likeliest[state]]
    return count


@lean_kernel
def lump(chain: Inflows, law: Floats, classes: Indices, entries: Indices, coarse: Inflows, weights: Floats) -> None:
    """Fill in the weight of each class, and the rates and exits of the chain of the classes. `link` gives `entries`."""
    for index in range(len(weights)):
        weights[index] = coarse.exits[index] = 0
    for move in range(len(coarse.rates)):
        coarse.rates[move] = 0
    for state in range(len(law)):
        weights[np.uint32(classes[state])] += law[state]
    for move in range(len(entries)):
        coarse.rates[np.uint32(entries[move])] += chain.rates[move] * law[np.uint32(chain.sources[move])]
    for move in range(len(coarse.sources)):
        source = np.uint32(coarse.sources[move])
        coarse.rates[move] /= weights[source]
        coarse.exits[source] += coarse.rates[move]


@lean_kernel
def rescale(law: Floats, classes: Indices, factors: Floats) -> None:
    """Multiply the probability of each state by the factor of its class."""
    for state in range(len(law)):
        law[state] *= factors[np.uint32(classes[state])]


@lean_kernel
def link(chain: Inflows, classes: Indices, members: Indices, latest: Indices, coarse: Inflows, entries: Indices) -> int:
    """Fill in the starts and sources of the chain of the classes, and return its number of moves.

    `members` are the states in the order of their classes. `latest` is scratch by class, of −1. `entries` gains, for
    each move, the number of the move between classes that it is part of, or −1 if it stays in its class.
    """
    count = 0
    for state in members:
        target_class = classes[state]
        for move in range(chain.starts[state], chain.starts[state + 1]):
            source_class = classes[chain.sources[move]]
            if source_class != target_class and latest[source_class] < coarse.starts[target_class]:
                coarse.sources[count], latest[source_class] = source_class, count
                count += 1
            entries[move] = latest[source_class] if source_class != target_class else -1
        coarse.starts[target_class + 1] = count
    return count

"""The stationary law of a small chain, by the elimination of Grassmann, Taksar and Heyman.

Nothing is subtracted, so every probability is right to a relative error, however slow some rates are.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asep._numerics.wide import Floats, Wide
from asep._runtime.work import Meter, Progress

_PANEL = 64
# The cost of the steps within the panels, in units of the terms of the matrix products between panels.
_PANEL_COST = 2_000


class Weights(NamedTuple):
    """Positive numbers of any size: mantissas × 2^exponents."""

    mantissas: Floats
    exponents: NDArray[np.int64]

    def normalised(self) -> Floats:
        weights = np.ldexp(self.mantissas, self.exponents - self.exponents.max())
        return np.asarray(weights / weights.sum())


def eliminate(rates: Floats, progress: Progress | None = None) -> Weights | None:
    """Return the stationary weights of an irreducible chain, or None if they leave the range of floats.

    `rates` has a row for each from-state. Its diagonal is ignored.
    """
    chances, states = rates.copy(), len(rates)
    np.fill_diagonal(chances, 0)
    exits = chances.sum(axis=1) if states > 1 else np.ones(1)
    if not exits.all():
        return None
    chances /= exits[:, np.newaxis]
    pivots, least = np.ones_like(exits), np.finfo(float).tiny * 2.0**60
    meter = Meter(states**3 + _PANEL_COST * states**2, progress)
    # The states go from the last to the first. What a panel of them adds to the rest is one product of matrices.
    for end in range(states, 1, -_PANEL):
        start = max(end - _PANEL, 1)
        columns = chances[:start, start:end].T.copy()
        for k in reversed(range(start, end)):
            gone = slice(k + 1, end)
            chances[k, :k] += chances[k, gone] @ chances[gone, :k]
            chances[start:k, k] += chances[start:k, gone] @ chances[gone, k]
            columns[k - start] += chances[gone, k] @ columns[k + 1 - start :]
            pivots[k] = chances[k, :k].sum()
            if pivots[k] < least:
                return None
            chances[k, :k] /= pivots[k]
        chances[:start, start:end] = columns.T
        chances[:start, :start] += columns.T @ chances[start:end, :start]
        meter.advance(end**3 - start**3 + _PANEL_COST * (end**2 - start**2))

    mantissas, exponents = np.ones_like(exits), np.zeros(states, dtype=np.int64)
    for k in range(1, states):
        terms, powers = np.frexp(mantissas[:k] * (chances[:k, k] / pivots[k]))
        if not terms.any():
            return None
        powers = powers + exponents[:k]
        top = powers[terms > 0].max()
        mantissas[k], power = np.frexp(np.ldexp(terms, powers - top).sum())
        exponents[k] = top + power
    divisors, powers = np.frexp(exits)
    return Weights(mantissas / divisors, exponents - powers)


def eliminate_widely(rates: Floats, progress: Progress | None) -> Weights:
    """Return the weights as `eliminate` does, but with no limit on their range, and much more slowly."""
    from asep.methods.master.elimination_kernel import remove_state

    states, wide = len(rates), Wide.scaled(rates)
    meter = Meter(states**3 / 3, progress)
    for state in range(states - 1, 0, -1):
        remove_state(wide.arrays(), state)
        meter.advance(state**2)
    weights = Wide.scaled(np.ones(states))
    for state in range(1, states):
        weight = (weights[:state] * wide[:state, state]).sum(axis=0)
        weights.mantissa[state], weights.exponent[state] = weight.mantissa, weight.exponent
    return Weights(weights.mantissa, weights.exponent)

"""The elimination of `elimination` for chances past the range of floats: each has an exponent of its own."""

import numpy as np

from asep._numerics.wide import WideArray
from asep._numerics.wide_kernel import ZERO, get, normalised, plus, put, times
from asep._runtime.jit import lean_kernel


@lean_kernel
def remove_state(rates: WideArray, state: int) -> None:
    """Lead the moves into the last remaining state on to its targets. Its column becomes what it gets from each."""
    leaving = ZERO
    for target in range(state):
        leaving = plus(leaving, get(rates, (state, target)))
    for source in range(state):
        mantissa, exponent = get(rates, (source, state))
        if mantissa != 0:
            share = normalised((mantissa / leaving[0], exponent - leaving[1]))
            put(rates, (source, state), share)
            source_row = WideArray(rates.mantissa[source], rates.exponent[source])
            state_row = WideArray(rates.mantissa[state], rates.exponent[state])
            for target in range(np.uint64(state)):
                put(source_row, target, normalised(plus(get(source_row, target), times(share, get(state_row, target)))))

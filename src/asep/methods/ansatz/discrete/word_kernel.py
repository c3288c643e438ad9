"""The weight of a pattern in floats, where a letter's steps depend on its site or on its neighbour, or have signs."""

import numpy as np
from numpy.typing import NDArray

from asep._numerics.wide import WideArray
from asep._numerics.wide_kernel import get, normalised, plus, plus3, put, times
from asep._runtime.jit import helper, lean_kernel
from asep.methods.ansatz.tridiagonal.backward_kernel import line

_ONE = np.uint64(1)


@helper
def _apply(steps: WideArray, kind: int, weights: WideArray, source: int, target: int, rows: int, adds: bool) -> None:
    for layer in range(weights.mantissa.shape[1] - 1):
        place = kind * 4
        down, stay = line(steps, place, layer, 0), line(steps, place + 1, layer, 0)
        up, across = line(steps, place + 2, layer, 0), line(steps, place + 3, layer, 0)
        later, earlier = line(weights, source, layer, 0), line(weights, target, layer, 1)
        beyond = line(weights, source, layer + 1, 1)
        for j in range(np.uint64(rows)):
            below, level = times(get(down, j), get(later, j)), times(get(stay, j), get(later, j + _ONE))
            total = plus3(below, level, times(get(up, j), get(later, j + _ONE + _ONE)))
            other = get(earlier, j) if adds else times(get(across, j), get(beyond, j))
            put(earlier, j, normalised(plus(total, other)))


@lean_kernel
def spell(steps: WideArray, kinds: NDArray[np.int8], start: int, stop: int, weights: WideArray) -> None:
    """Take F from the cut `stop` back to the cut `start`. F at cut i is in the slot i mod 3 of `weights`.

    `steps` is by 4 × kind + move, layer and row. `weights` has a further layer, and a row on either side, of zeros.
    kinds[i] says what site i + 1 does with F after it, and with F after the next site. −1 is nothing.
    """
    for cut in range(stop - 1, start - 1, -1):
        rows = min(steps.mantissa.shape[2], cut + 1)
        _apply(steps, kinds[cut, 0], weights, (cut + 1) % 3, cut % 3, rows, False)
        if kinds[cut, 1] >= 0:
            _apply(steps, kinds[cut, 1], weights, (cut + 2) % 3, cut % 3, rows, True)

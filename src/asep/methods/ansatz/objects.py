"""Blocks of integers or balls, as object arrays: what the matrices over a ring have in common."""

import math
from collections.abc import Sequence

import numpy as np
from flint import arb, fmpq, fmpz
from numpy.typing import NDArray

from asep._runtime.checks import require_memory
from asep.methods.ansatz.problem import Operation

Objects = NDArray[np.object_]

_BYTES_AN_OBJECT = 100


class ObjectBlocks:
    """The part of `Matrices` that knows only the ring. Balls take the precision in force when a method is called."""

    releases_interpreter = False

    def __init__(self, one: fmpz | arb) -> None:
        self._one = one

    def filled(self, value: int, shape: tuple[int, ...]) -> Objects:
        return np.full(shape, self._one * value, dtype=object)

    def stacked(self, blocks: Sequence[Objects]) -> Objects:
        return np.concatenate(blocks)

    def dot(self, prefix: Objects, suffixes: Objects) -> Objects:
        return np.asarray(suffixes @ prefix[0])

    def fractions(self, parts: Objects, whole: Objects | fmpz | arb) -> Objects:
        return np.asarray(np.frompyfunc(self.ratio, 2, 1)(parts, np.asarray(whole, dtype=object)))

    def ratio(self, part: fmpz | arb, whole: fmpz | arb) -> fmpq | arb:
        return part / whole if isinstance(self._one, arb) else fmpq(part, whole)

    def joined(self, prefixes: Objects, suffixes: Objects) -> Objects:
        weights = (prefixes @ suffixes.T).ravel()
        return self.fractions(weights, weights.sum())


def require_room_for(operation: Operation, n: int, r: int, rows: int, bits: int) -> None:
    """Raise LimitError if `Passes` would run out of memory, since a failed allocation in FLINT ends the process."""
    if operation.is_table:
        objects = 2 * 2**n if operation is Operation.DISTRIBUTION else n * (n + 5 * rows)
    else:
        objects = (r + 1) * rows * (20 + min(n, max(150, 2 * math.isqrt(n)))) + 10 * n
    size, what = objects * (_BYTES_AN_OBJECT + bits // 8), f"the {operation} in numbers of {bits:,} bits"
    require_memory(size, what, "ask for fewer digits, or take a shorter lattice")

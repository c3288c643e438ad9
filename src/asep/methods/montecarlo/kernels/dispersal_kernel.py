"""Moves that are made with no regard to their rates. They lead only to states that the process can reach."""

import numpy as np
from numpy.typing import NDArray

from asep._runtime.jit import lean_kernel
from asep.methods.montecarlo.kernels.stream_kernel import Bits, uniform

# The columns of `rules`: where a rule's rows begin and end in `cells`, and in `places`; the particles that it adds; and
# its row in `pools`, or −1.
FIRST_CELL, LAST_CELL, FIRST_PLACE, LAST_PLACE, GAIN, POOL = range(6)
# The columns of `cells`.
OFFSET, BEFORE, AFTER = range(3)
_CHANCE = 0.7


@lean_kernel
def sweep_rules(
    word: NDArray[np.uint8],
    rules: NDArray[np.int64],
    cells: NDArray[np.int64],
    places: NDArray[np.int32],
    pools: NDArray[np.bool],
    allowed: NDArray[np.intp],
    passes: int,
    particles: int,
    random_state: Bits,
) -> None:
    """In each pass, one of the `allowed` rules goes over its places, left or right, and mostly acts where it fits.

    `places` has, rule after rule, the first cell of each window in which the rule has a positive rate. `pools` says
    at which N a rule that depends on it may act, and the word has so many `particles`.
    """
    size = len(word)
    for _ in range(passes):
        rule, is_leftward = allowed[int(uniform(random_state) * len(allowed))], uniform(random_state) < 0.5
        first, last = rules[rule, FIRST_CELL], rules[rule, LAST_CELL]
        low, high = rules[rule, FIRST_PLACE], rules[rule, LAST_PLACE]
        for index in range(low, high):
            place, misfit = places[np.uint64(low + high - 1 - index if is_leftward else index)], 0
            for cell in range(np.uint64(first), np.uint64(last)):
                at = place + cells[cell, OFFSET]
                misfit |= word[np.uint64(at - size if at >= size else at)] ^ cells[cell, BEFORE]
            may_act = not misfit and (rules[rule, POOL] < 0 or pools[rules[rule, POOL], particles])
            if may_act and uniform(random_state) < _CHANCE:
                particles += rules[rule, GAIN]
                for cell in range(np.uint64(first), np.uint64(last)):
                    at = place + cells[cell, OFFSET]
                    word[np.uint64(at - size if at >= size else at)] = cells[cell, AFTER]

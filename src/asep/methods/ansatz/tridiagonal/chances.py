"""What the two ways of summing walks in floats share: `light` in NumPy, and `chain` in kernels.

They round alike, term for term, so a result does not depend on which of them gave it.
"""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from asep._numerics.wide import Floats, Wide
from asep._runtime.work import Meter

Letters = NDArray[np.uint8]

CERTAIN = 2.0**500
"""The mass that stands for probability 1, so that the least float64 is far from underflow."""
LIFT = 100
"""Steps and chances are multiplied by 2 to this power, for the same reason."""
LOWERED = 2.0**-LIFT
WHOLE = CERTAIN * 2.0**LIFT
LANES = 256
"""A sum over rows first adds those that are this far apart, and then folds the rest in halves."""
LEAST_COARSE_RESULT = 2.0**-50
"""A smaller probability needs a pass with `fine`, which drops fewer unlikely rows."""


class PositiveWalk(Protocol):
    """The walks that spell a pattern, with end weights of one sign. Each pass adds n to its meter."""

    n: int
    layers: int
    letters: Letters

    def totals(self, meter: Meter, *, replayed: bool = True) -> Wide:
        """Return the total weights from site 2 and from site 1. Call it with `replayed` before any other pass."""

    def letter_chances(self, letters: Letters, meter: Meter, *, fine: bool) -> Floats:
        """Return, as entry [x, i], the probability that the word spells `letters` before site i + 1 and has x there."""

    def pair_chances(self, marks: Letters, meter: Meter, *, fine: bool) -> Floats:
        """Return, as entry [i, j] for i < j, the probability that both sites hold their marks."""

    def number_chances(self, meter: Meter) -> Floats:
        """Return the probabilities of 0..n particles."""


def letters_of(pattern: str) -> Letters:
    """Return a pattern's letters 0, 1, 2 and * as the numbers 0 to 3."""
    return np.frombuffer(pattern.encode().translate(bytes.maketrans(b"012*", bytes(range(4)))), dtype=np.uint8).copy()

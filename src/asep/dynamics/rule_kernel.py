"""Which moves a state allows, and what they do: the one statement of the rules.

The simulator compiles these functions, and `sites[i]` is then the letter on site i. The master equation runs them
as they stand, and `sites[i]` is then a vector with that letter in every state. So they never branch on a letter, and
this file does not load Numba. `sites` has the entries 0 to n + 1, of which the first and the last are empty.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Letters = Any
"""One small integer, or a vector of them."""


def direction_of(sites: NDArray[np.int8], n: int, size: int, ring: bool, bond: int) -> Letters:
    """The one move that a bond allows: +1 for that at its rightward rate, −1 for that at its leftward rate, or 0."""
    if bond == 0:
        covered = sites[1]
        for site in range(2, min(size, n) + 1):
            covered = covered | sites[site]
        return (covered == 0) * 1 - (sites[1] == 1) * 1
    if bond == n and not ring:
        return (sites[n] == 1) * 1 - (sites[n] == 0) * 1
    # Tracked sites are at least `size` apart, so only the last of the next `size` sites can be in the way.
    reach = bond + size
    if reach > n:
        reach = reach - n if ring else n + 1
    # A 1 passes a 2, and a 2 passes a 0: these shifts turn the letters 0, 2, 1 into the ranks 0, 1, 2.
    here, ahead = (0b011000 >> (2 * sites[bond])) & 3, (0b011000 >> (2 * sites[reach])) & 3
    return (here > ahead) * 1 - (here < ahead) * 1


def partners_of(sites: NDArray[np.int8], n: int, ring: bool, bond: int) -> tuple[int, Letters, Letters]:
    """The site on the right of a bond, and the letters on its left and right, which change places in a move.

    A reservoir offers a particle to a hole, and a hole to a particle.
    """
    following = 1 if ring and bond == n else bond + 1
    left, right = sites[bond] * 1, sites[following] * 1
    if bond == 0:
        left = 1 - right
    elif following > n:
        right = 1 - left
    return following, left, right


def exchange_of(sites: NDArray[np.int8], site: int) -> Letters:
    """What Langmuir kinetics would add to a site's letter: +1 at its rate of attachment, −1 at that of detachment."""
    return 1 - 2 * sites[site]

"""The states of a lattice, in the dictionary order of their words."""

import math

import numpy as np
from numpy.typing import NDArray

from asep.core.errors import LimitError
from asep.core.limits import at_most, require_memory
from asep.numerics.wide import Floats
from asep.process import limits
from asep.process.lattice_rules import LatticeRules

_MANY = 2**62


def state_count(lattice: LatticeRules) -> int:
    """The number of states, or 2^62 if there are more than that."""
    n, size, r = lattice.n, lattice.particle_size, lattice.second_class
    if lattice.particles is not None and not lattice.has_langmuir_kinetics:
        return min(_ring_count(n, size, lattice.particles + r) * _choose(lattice.particles + r, r), _MANY)
    if size == 1:
        return min(_choose(n, r) * 2 ** min(n - r, 62), _MANY)
    most = n // size if lattice.is_ring else -(-n // size)
    counts = (
        _ring_count(n, size, count) if lattice.is_ring else _choose(n - (count - 1) * (size - 1), count)
        for count in range(min(most, 64) + 1)
    )
    return min(sum(counts), _MANY)


def is_small(lattice: LatticeRules) -> bool:
    """Whether its master equation is within the limits."""
    count = state_count(lattice)
    return count <= limits.STATES and count * lattice.n <= limits.LETTERS and lattice.n <= limits.SITES


def require_small(lattice: LatticeRules, instead: str) -> int:
    """The number of states, if the master equation is within the limits."""
    count = state_count(lattice)
    if count > limits.STATES:
        has = f"{count:,}" if count < _MANY else "more than 10^18"
        most = f"{limits.STATES:,} states, those of a model at n = {limits.STATES.bit_length() - 1}"
        raise LimitError(f"the master equation is limited to {most}, and this lattice has {has}; {instead}")
    at_most(lattice.n, limits.SITES, "the master equation is limited to n =", instead)
    at_most(count * lattice.n, limits.LETTERS, "in the master equation, sites times states is limited to", instead)
    return count


def site_letters(lattice: LatticeRules) -> NDArray[np.int8]:
    """Of shape (n + 2, states): the letter on each site in each state, between two rows of zeros."""
    count = require_small(lattice, "use the simulator")
    require_memory(3 * count * lattice.n, "the states of this lattice", "use the simulator")
    letters = np.zeros((lattice.n + 2, count), dtype=np.int8)
    # Back from the last site, each prefix learns how many words begin with it.
    words = np.ones(count, dtype=np.int64)
    for site, allowed in reversed(list(enumerate(_next_letters(lattice), 1))):
        prefix, letter = np.nonzero(allowed)
        letters[site] = np.repeat(letter.astype(np.int8), words)
        words = np.bincount(prefix, words).astype(np.int64)
    return letters


def state_words(lattice: LatticeRules) -> list[str]:
    n = lattice.n
    text = (site_letters(lattice)[1:-1].T + np.int8(ord("0"))).tobytes().decode()
    return [text[start : start + n] for start in range(0, len(text), n)]


def profile_of(letters: NDArray[np.int8], law: Floats, species: int) -> Floats:
    """The chance of that letter on each site."""
    return np.array([law[row == species].sum() for row in letters[1:-1]]).clip(0, 1)


def _next_letters(lattice: LatticeRules) -> list[NDArray[np.bool]]:
    """For each site, of shape (prefixes, letters): whether a word can go on so from each prefix that ends before it."""
    n, size = lattice.n, lattice.particle_size
    fixed = lattice.is_ring and not lattice.has_langmuir_kinetics
    letter = np.arange(3 if lattice.second_class else 2, dtype=np.int32)
    one, two = letter == 1, letter == 2
    # For each prefix: the letters still to be placed, and the first and last sites on which a 1 may yet stand.
    ones, twos, earliest, latest = (
        np.array([[value]], dtype=np.int32) for value in (lattice.particles or 0, lattice.second_class, 1, n)
    )
    levels = []
    for site in range(1, n + 1):
        allowed = ~one | ((earliest <= site) & (site <= latest))
        ones, twos, earliest = ones - one, twos - two, np.where(one, site + size, np.maximum(earliest, site + 1))
        latest = np.where(one & lattice.is_ring, np.minimum(latest, site + n - size), latest)
        allowed &= (twos >= 0) & (twos <= n - site)
        if fixed:
            has_room = (earliest + (ones - 1) * size <= latest) & (ones + twos <= n - site)
            allowed &= (ones == 0) | ((ones > 0) & has_room)
        levels.append(allowed)
        ones, twos, earliest, latest = (values[allowed][:, np.newaxis] for values in (ones, twos, earliest, latest))
    return levels


def _ring_count(n: int, size: int, particles: int) -> int:
    places = n - particles * (size - 1)
    return n * _choose(places, particles) // places


def _choose(n: int, k: int) -> int:
    return math.comb(n, k) if min(k, n - k) < 64 else _MANY

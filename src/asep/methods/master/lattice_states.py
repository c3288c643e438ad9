"""The states of a lattice: all words that its particles allow, whether or not its rates reach them."""

import math

import numpy as np
from numpy.typing import NDArray

from asep.process.exclusion import Exclusion

MANY = 2**62


def count_words(lattice: Exclusion) -> int:
    """Return the number of states, or 2^62 if there are more than that."""
    n, size, r = lattice.n, lattice.particle_size, lattice.second_class
    if lattice.particles is not None and not lattice.has_langmuir_kinetics:
        return min(_ring_count(n, size, lattice.particles + r) * _choose(lattice.particles + r, r), MANY)
    if size == 1:
        return min(_choose(n, r) * 2 ** min(n - r, 62), MANY)
    most = n // size if lattice.is_ring else -(-n // size)
    counts = (
        _ring_count(n, size, count) if lattice.is_ring else _choose(n - (count - 1) * (size - 1), count)
        for count in range(min(most, 64) + 1)
    )
    return min(sum(counts), MANY)


def count_with(lattice: Exclusion, particles: range) -> int:
    """Return a lower bound on the number of states whose number of particles is in a range."""
    n, extra = lattice.n, lattice.particle_size - 1
    counts = (count for count in particles[:: len(particles) // 64 + 1] if count + (count - 1) * extra <= n)
    return min(sum(_choose(n - max(count - 1, 0) * extra, count) for count in counts), MANY)


def list_words(lattice: Exclusion, count: int) -> NDArray[np.int8]:
    """Return the letters of all `count` states, by site and state, with the states in dictionary order."""
    letters = np.zeros((lattice.n, count), dtype=np.int8)
    # Back from the last site, each prefix learns how many words begin with it.
    words = np.ones(count, dtype=np.int64)
    for site, allowed in reversed(list(enumerate(_next_letters(lattice)))):
        prefix, letter = np.nonzero(allowed)
        letters[site] = np.repeat(letter.astype(np.int8), words)
        words = np.bincount(prefix, words).astype(np.int64)
    return letters


def _next_letters(lattice: Exclusion) -> list[NDArray[np.bool]]:
    """Return for each site which letters may follow each prefix that ends before it, by prefix and letter."""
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
    return math.comb(n, k) if min(k, n - k) < 64 else MANY

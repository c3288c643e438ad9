"""Seeds and generators, following SPEC 7 of Scientific Python."""

from random import SystemRandom
from typing import Any

import numpy as np

from asep.errors import InputError, shown

# Below 2^53, so that whatever reads numbers as floats keeps a seed exactly.
SEED_BITS = 48

Seed = Any
"""None, a whole number, a NumPy `Generator`, or anything else that `numpy.random.default_rng` takes."""


def generator_of(rng: Seed) -> "np.random.Generator":
    """Return the NumPy generator for a user's `rng`, or raise InputError."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(f"rng must be None, a whole number from 0, or a NumPy Generator, not {shown(rng)}") from None


def fresh_seed() -> int:
    return SystemRandom().getrandbits(SEED_BITS)


def seeded(rng: Seed) -> tuple[int | None, "np.random.Generator"]:
    """Return the integer seed that reproduces the stream (None if there is none), and the generator.

    If `rng` is None, a fresh seed is drawn.
    """
    seed = fresh_seed() if rng is None else rng
    return int(seed) if isinstance(seed, int | np.integer) else None, generator_of(seed)

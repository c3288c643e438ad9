"""Seeds, as SPEC 7 of Scientific Python has them."""

from typing import Any

import numpy as np

from asep.core.errors import InputError, shown

Seed = Any
"""None, a whole number, a NumPy `Generator`, or anything else that `numpy.random.default_rng` takes."""


def generator_of(rng: Seed) -> "np.random.Generator":
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(f"rng must be None, a whole number from 0, or a NumPy Generator, not {shown(rng)}") from None

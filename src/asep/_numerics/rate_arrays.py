"""Reading many rates at once from a sequence or an array."""

from collections.abc import Iterable, Mapping, Set
from typing import Any

import numpy as np
from numpy.typing import NDArray

from asep._numerics.exact_numbers import RATE_EXPONENT, to_float_rate
from asep._numerics.wide import Floats
from asep.errors import InputError, shown


def rate_array(values: Any, name: str) -> Floats:
    """Return a new array of checked rates."""
    if isinstance(values, str | bytes | Mapping | Set) or not isinstance(values, Iterable):
        hint = "; asep.formats.read_rates reads a file" if isinstance(values, str) and "rates" in name else ""
        raise InputError(f"{name} must be a sequence of numbers, not {shown(values)}{hint}")
    if np.ma.is_masked(values):
        raise InputError(f"{name} has masked entries")
    items: Any = np.asarray(values) if hasattr(values, "__array__") else list(values)
    if isinstance(items, np.ndarray) and items.ndim != 1:
        raise InputError(f"{name} must have one dimension, not the shape {items.shape}")
    if isinstance(items, list):
        plain = set(map(type, items)) <= {float, np.float64}
    else:
        plain = items.dtype == float or items.dtype.kind in "iu"
    if plain and np.all(((rates := np.array(items, dtype=float)) == 0) | in_range(rates)):
        return rates
    return np.array([to_float_rate(item, f"entry {index} of {name}") for index, item in enumerate(items, 1)])


def in_range(rates: Floats) -> NDArray[np.bool_]:
    """Return a mask of the floats that are certainly valid positive rates. The others need `to_rate`."""
    return (rates > 10.0**-RATE_EXPONENT) & (rates < 10.0**RATE_EXPONENT)

"""Many rates at once, as programs hold them: sequences, arrays, Series and DataFrames."""

from collections.abc import Iterable, Mapping, Set
from typing import Any

import numpy as np
from numpy.typing import NDArray

from asep.core import limits
from asep.core.errors import InputError, shown
from asep.core.numbers import to_float_rate
from asep.formats.tables.frames import check_series, is_frame, rates_in_frame
from asep.formats.tables.series import is_series


def rate_array(values: Any, name: str) -> NDArray[np.float64]:
    """A new array of checked rates. The columns of a DataFrame have the roles that they would have in a file."""
    if isinstance(values, str | bytes | Mapping | Set) or not isinstance(values, Iterable):
        hint = "; asep.formats.read_rates reads a file" if isinstance(values, str) and "rates" in name else ""
        raise InputError(f"{name} must be a sequence of numbers, not {shown(values)}{hint}")
    if is_frame(values):
        values = rates_in_frame(values, name)
    elif is_series(values):
        check_series(values, name)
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


def in_range(rates: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Where floats are surely positive rates. The others need `to_rate`."""
    return (rates > 10.0**-limits.RATE_EXPONENT) & (rates < 10.0**limits.RATE_EXPONENT)

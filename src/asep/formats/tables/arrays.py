"""Many rates at once, as programs hold them: sequences, arrays and Series."""

from collections.abc import Iterable, Mapping, Set
from typing import Any

import numpy as np

from asep.core.errors import InputError, shown
from asep.core.numbers import to_float_rate
from asep.formats.tables import names
from asep.formats.tables.cells import Numbers, in_range


def rate_array(values: Any, name: str) -> Numbers:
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


def is_series(value: object) -> bool:
    """Return whether this is a pandas Series."""
    return hasattr(value, "to_frame") and hasattr(value, "iloc")


def check_series_name(series: Any, name: str) -> None:
    """Refuse a Series of rates whose name says that it holds times or logarithms."""
    if names.says_time(str(series.name)) or names.says_logarithm(str(series.name)):
        raise InputError(
            f"{name} is a Series called {shown(series.name)}, which is no rate; "
            "pass series.rename('rate') if it holds rates, or (1 / series).rename('rate') if it holds times"
        )

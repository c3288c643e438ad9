"""Checks of whole numbers, of limits on size, and of the memory that a request needs."""

import operator
from contextlib import suppress
from typing import Any

from asep._runtime.machine import memory_bytes
from asep.errors import InputError, LimitError, shown

# The interpreter itself takes more than this, so smaller requests are not checked.
_TRIFLING_BYTES = 2**23


def whole_number(value: Any, name: str, least: int = 0) -> int:
    """Return `value` as an int no smaller than `least`. 1e3 is a whole number; True and "3" are not."""
    number = None
    if not isinstance(value, bool) and getattr(value, "dtype", None) != "bool" and not getattr(value, "ndim", 0):
        with suppress(TypeError, ValueError, ArithmeticError):
            if hasattr(value, "__index__") and not hasattr(value, "dtype"):
                number = operator.index(value)
            elif hasattr(value, "__float__") and float(value).is_integer() and not value - int(value):
                number = int(value)
    if number is None or number < least:
        raise InputError(f"{name} must be a whole number, at least {least}, not {shown(value)}")
    return number


def at_most(value: int, limit: int, what: str, instead: str = "") -> None:
    """Raise LimitError if `value` exceeds `limit`. The message puts the limit after `what`: "… is limited to n ="."""
    if value > limit:
        got = f"{value:,}" if value < 10**18 else "more than 10^18"
        raise LimitError(f"{what} {limit:,} (asked: {got})" + (f"; {instead}" if instead else ""))


def require_memory(size: int, what: str, instead: str) -> None:
    """Raise LimitError if `size` bytes are more than half of the memory that this process may use."""
    if size > _TRIFLING_BYTES and size > (available := memory_bytes()) // 2:
        needed, allowed = (f"{min(count, 2**90) / 2**30:,.1f} GiB" for count in (size, available))
        raise LimitError(f"{what} would take {needed}, more than half of this machine's memory ({allowed}); {instead}")

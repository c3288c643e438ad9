"""Size limits, listed for users in docs/limits.md, and the checks that enforce them."""

import operator
from contextlib import suppress
from typing import Any

from asep.core.errors import InputError, LimitError, shown
from asep.core.machine import memory_bytes

RATE_EXPONENT = 300
RATE_DIGITS = 1_000


TABLEAU_SIZE = 100_000
RHOMBIC_SIZE = 2_000
COUNTED_FAMILY_SIZE = 300
PICTURE_SIZE = 300
FILLING_SIZE = 2_000
BIJECTION_SIZE = 5_000
TEXT_SIZE = 20_000
PRODUCT_SIZE_WITH_Q = 3_000
# Largest size of a generating polynomial, by the number of letters allowed, the fugacity counting as one more.
POLYNOMIAL_SIZE = {5: 14, 4: 16, 3: 22, 2: 30, 1: 30, 0: 30}
TYPE_B_POLYNOMIAL_SIZE = 9
POLYNOMIAL_TERMS = 30_000_000
POLYNOMIAL_DIGITS = 1_000_000
# Longest word of each operation of the matrix ansatz.
ANSATZ_SIZE = {
    "weight": {"symbolic": 10, "rational": 16},
    "check": {"symbolic": 16, "rational": 16},
    "solve": {"symbolic": 7, "rational": 10},
}
VERIFIED_SIZE = 5

SIMULATED_SITES = 10_000_000
SWEEP_POINTS = 10_000_000
WORKERS = 1_024
PLOTTED_POINTS = 1_000_000
FILE_BYTES = 2**29
# Less than the interpreter itself takes, so the machine need not be asked.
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
    """Refuse `value` past `limit`. `what` ends where the limit is to be read: "… is limited to n ="."""
    if value > limit:
        got = f"{value:,}" if value < 10**18 else "more than 10^18"
        raise LimitError(f"{what} {limit:,} (asked: {got})" + (f"; {instead}" if instead else ""))


def require_memory(size: int, what: str, instead: str) -> None:
    """Refuse a request that would take more than half of the memory that this process may use."""
    if size > _TRIFLING_BYTES and size > (present := memory_bytes()) // 2:
        needed, allowed = (f"{min(count, 2**90) / 2**30:,.1f} GiB" for count in (size, present))
        raise LimitError(f"{what} would take {needed}, more than half of this machine's memory ({allowed}); {instead}")

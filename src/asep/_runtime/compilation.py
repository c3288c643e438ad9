"""Deciding whether compiling pays, and announcing a compilation. This module does not load Numba."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

IMPORTED_AT = time.time()
"""The time of import. A source file that has changed since then may differ from the code that is running."""

# Loading Numba and its cached kernels takes about this long. Compiling them takes ten times as long, once.
_LOADING_SECONDS = 1.0
# In less time than this a kernel would gain nothing, beside the work around it.
_TRIFLING_SECONDS = 5e-4

listeners: list[Callable[[], object]] = []
_repeats = ContextVar("repeats", default=1)
_spent = 0.0


def is_worth_a_kernel(seconds: float) -> bool:
    """Return whether to use a kernel for work that would take `seconds` in NumPy.

    Kernels are used once the total of such work would outlast loading Numba. The answer therefore depends on earlier
    calls, so the kernel and NumPy must give the same result.
    """
    global _spent
    if seconds < _TRIFLING_SECONDS:
        return False
    _spent = math.inf if _spent + seconds * _repeats.get() > _LOADING_SECONDS else _spent + seconds
    return _spent == math.inf


@contextmanager
def repeated(times: int) -> Iterator[None]:
    """Tell `is_worth_a_kernel` that the enclosed work will be done `times` times."""
    token = _repeats.set(_repeats.get() * times)
    try:
        yield
    finally:
        _repeats.reset(token)


@contextmanager
def on_compilation(listener: Callable[[], object]) -> Iterator[None]:
    """Call `listener` before the first kernel that has to be compiled, on whichever thread needs it."""
    listeners.append(listener)
    try:
        yield
    finally:
        with suppress(ValueError):
            listeners.remove(listener)


def announce_compilation() -> None:
    while listeners:
        listeners.pop()()

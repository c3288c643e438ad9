"""The precision of balls. It is one setting for the whole process, so threads take turns at it."""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from flint import ctx


class _Turns:
    """A fair lock on the precision: a waiting thread gets it before the thread that released it can take it again."""

    def __init__(self) -> None:
        self._lock, self._queue = threading.RLock(), threading.Lock()
        self._holder: int | None = None
        self._outside = ctx.prec

    def take(self, bits: int) -> None:
        if self._holder != threading.get_ident():
            with self._queue:
                self._lock.acquire()
            self._outside, self._holder = ctx.prec, threading.get_ident()
        ctx.prec = bits

    def leave(self) -> None:
        if self._holder == threading.get_ident():
            ctx.prec, self._holder = self._outside, None
        with suppress(RuntimeError):  # Ctrl-C may have ended the wait for it.
            self._lock.release()

    def after_fork(self) -> None:
        """Reset the locks in a forked child, which lacks the other threads that may have held them."""
        if self._holder not in (None, threading.get_ident()):
            ctx.prec, self._holder = self._outside, None
        self._lock, self._queue = threading.RLock(), threading.Lock()
        if self._holder is not None:
            self._lock.acquire()


class _Thread(threading.local):
    bits: int | None = None


_turns, _thread = _Turns(), _Thread()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_turns.after_fork)


@contextmanager
def working_precision(bits: int | None) -> Iterator[None]:
    """Compute with balls of `bits` bits, and put the precision back afterwards. None is for work without balls."""
    before = _thread.bits
    try:
        _switch(bits)
        yield
    finally:
        _switch(before)


def give_way(meanwhile: Callable[[], object]) -> None:
    """Let other threads take the precision lock, and call `meanwhile` at the user's own precision."""
    if _thread.bits is None:
        meanwhile()
    else:
        with working_precision(None):
            meanwhile()


def _switch(bits: int | None) -> None:
    _thread.bits = bits
    if bits is None:
        _turns.leave()
    else:
        _turns.take(bits)

"""Guards for Numba's compiler against Ctrl-C and NUMBA_DISABLE_JIT. Importing this loads Numba."""

import gc
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

import numba
from numba.core import event

from asep._runtime.forking import compiler_lock


@contextmanager
def enabled() -> Iterator[None]:
    """Hold the compiler lock and override NUMBA_DISABLE_JIT, since kernels use instructions that Python lacks."""
    with compiler_lock:
        before, numba.config.DISABLE_JIT = numba.config.DISABLE_JIT, False
        try:
            yield
        finally:
            numba.config.DISABLE_JIT = before


@contextmanager
def compiling() -> Iterator[None]:
    """Postpone Ctrl-C to the start of the next compiler pass. In a callback of LLVM it would be lost, or crash."""
    with enabled(), _no_collection():
        handler = signal.getsignal(signal.SIGINT)
        if threading.current_thread() is not threading.main_thread() or not callable(handler):
            yield
            return
        postponed = _Postponed(handler)
        try:
            signal.signal(signal.SIGINT, postponed.hold)
            with event.install_listener("numba:run_pass", postponed):
                yield
        finally:
            signal.signal(signal.SIGINT, handler)
            postponed.on_start(None)


@contextmanager
def _no_collection() -> Iterator[None]:
    """Pause the garbage collector, which would spend a seventh of the compiler's time on its millions of objects."""
    collects = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collects:
            gc.enable()


class _Postponed(event.Listener):  # type: ignore[misc]
    def __init__(self, handler: Callable[[int, FrameType | None], object]) -> None:
        self._handler, self._held = handler, False

    def hold(self, _number: int, _frame: FrameType | None) -> None:
        self._held = True

    def on_start(self, _event: object) -> None:
        if self._held and threading.current_thread() is threading.main_thread():
            self._held = False
            self._handler(signal.SIGINT, None)

    def on_end(self, _event: object) -> None:
        pass

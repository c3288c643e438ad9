"""Guards for Numba's compiler against Ctrl-C, NUMBA_DISABLE_JIT and needless work. Importing this loads Numba."""

import gc
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import TypeVar

import numba
from numba.core import event

from asep._runtime.forking import compiler_lock

T = TypeVar("T")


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


def on_a_deep_stack(function: Callable[..., T]) -> Callable[..., T]:
    """Wrap a function so that all the frames below it fit into one block of memory.

    CPython keeps frames in small blocks, and maps or unmaps one whenever a call crosses a boundary. The compiler's
    recursions would do that 100,000 times. A frame of over half a megabyte gets a block with as much to spare.
    """

    def call(*arguments: object) -> T:
        return function(*arguments)

    call.__code__ = call.__code__.replace(co_stacksize=2**16)
    return call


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

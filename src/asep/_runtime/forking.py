"""A fork waits here while another thread imports or compiles for asep, which the child could never finish."""

import concurrent.futures.thread  # noqa: F401  It and logging take locks at a fork, and must do so after we wait.
import os
import sys
import threading
import time
import traceback

compiler_lock = threading.RLock()

# An import that takes longer than this is waiting for the thread that forks.
_PATIENCE = 30.0


def _is_importing_elsewhere() -> bool:
    for thread, top in sys._current_frames().items():
        modules = [str(frame.f_globals.get("__name__")) for frame, _ in traceback.walk_stack(top)]
        importing = [depth for depth, module in enumerate(modules) if "importlib" in module and "_bootstrap" in module]
        callers = modules[importing[0] :] if importing and thread != threading.get_ident() else []
        if any(module.partition(".")[0] == "asep" for module in callers):
            return True
    return False


def _wait() -> None:
    deadline = time.monotonic() + _PATIENCE
    compiler_lock.acquire()
    while _is_importing_elsewhere() and time.monotonic() < deadline:
        compiler_lock.release()
        time.sleep(0.01)
        compiler_lock.acquire()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_wait, after_in_parent=compiler_lock.release, after_in_child=compiler_lock.release)

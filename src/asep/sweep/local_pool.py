"""Workers on local cores. Each has a pipe to itself, so that a death is traced to its task and stops no other."""

import os
import signal
import sys
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess

from asep.core.compilation import announce_compilation, on_compilation
from asep.core.errors import AsepError
from asep.core.version import __version__
from asep.sweep.points import Point
from asep.sweep.pool import RESUME, Lost
from asep.sweep.study import Rows, Study, solve_points

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS", "NUMBA_NUM_THREADS"), "1"
)
_STARTED, _COMPILING = "started", "compiling"


@dataclass(eq=False)
class _Worker:
    process: BaseProcess
    pipe: Connection
    task: list[Point] | None = None
    has_started: bool = False


class LocalPool:
    def __init__(self, study: Study, capacity: int, count: int) -> None:
        self._study, self.capacity, self._share = study, capacity, count // capacity
        self._workers: list[_Worker] = []

    def __len__(self) -> int:
        return sum(worker.task is not None for worker in self._workers)

    def submit(self, task: list[Point]) -> None:
        idle = (worker for worker in self._workers if worker.task is None and worker.process.is_alive())
        worker = next(idle, None) or self._start()
        worker.task = task
        with suppress(OSError):  # Its death is seen when it is collected.
            worker.pipe.send((self._study, task, __version__, self._share))

    def collect(self) -> list[Rows | Lost]:
        busy = [worker for worker in self._workers if worker.task is not None]
        ready = wait([worker.pipe for worker in busy], timeout=1)
        outcomes = (self._hear(worker) for worker in busy if worker.pipe in ready)
        return [outcome for outcome in outcomes if outcome is not None]

    def close(self) -> None:
        for worker in list(self._workers):
            self._end(worker)

    def _start(self) -> _Worker:
        # Unlike the standard processes, loky's neither fork threads nor import the user's script again.
        from loky.backend import get_context

        context = get_context("loky")
        ours, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(theirs, os.getpid()), env=_ONE_THREAD, daemon=True)
        process.start()
        theirs.close()
        self._workers.append(worker := _Worker(process, ours))
        return worker

    def _hear(self, worker: _Worker) -> Rows | Lost | None:
        try:
            message = worker.pipe.recv()
        except (EOFError, OSError):
            worker.process.join(1)
            how = _how_it_ended(self._end(worker))
            if not worker.has_started:
                raise AsepError(f"a worker could not start ({how}); {RESUME}") from None
            return Lost(worker.task or [], how)
        worker.has_started = True
        if isinstance(message, Exception):
            raise message
        if message == _COMPILING:
            announce_compilation()
        if isinstance(message, str):
            return None
        worker.task = None
        return list(message)

    def _end(self, worker: _Worker) -> int:
        self._workers.remove(worker)
        if worker.process.is_alive() and worker.process.pid:
            with suppress(OSError):
                os.kill(worker.process.pid, getattr(signal, "SIGKILL", signal.SIGTERM))
        worker.process.join()
        worker.pipe.close()
        return worker.process.exitcode or 0


def _how_it_ended(status: int) -> str:
    with suppress(ValueError):
        return signal.Signals(-status).name
    return f"exit status {status}"


def _wait_for_end_of(parent: int) -> None:
    if sys.platform == "win32":  # An orphan keeps the number of its parent there.
        import psutil

        with suppress(psutil.NoSuchProcess):
            psutil.Process(parent).wait()
    else:
        while os.getppid() == parent:
            time.sleep(0.5)


def _serve(pipe: Connection, parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""

    def watch() -> None:
        _wait_for_end_of(parent)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
    with suppress(EOFError, OSError), on_compilation(lambda: pipe.send(_COMPILING)):
        pipe.send(_STARTED)
        while True:
            arguments = pipe.recv()
            try:
                pipe.send(solve_points(*arguments))
            except Exception as error:
                pipe.send(error)

"""Where points are solved: in this process, on local cores through loky, or on a Dask cluster."""

import os
import signal
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from contextlib import contextmanager
from itertools import islice
from typing import Any, NamedTuple

from asep.core.errors import AsepError, InputError, require_extra, shown
from asep.core.version import __version__
from asep.sweep.axis import PARAMETERS
from asep.sweep.results import Point, solve_points

Rows = list[tuple[int, list[str]]]

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")
_RESUME = "the finished points of a sweep with a file are kept, and the same command resumes"
_CONNECT_SECONDS = 10
# Enough waiting tasks for a large cluster, and few enough to keep memory flat.
_TASKS_ON_A_CLUSTER = 1_000
# Quick points travel together. A point of two species counts as slow.
_SITES_A_TASK = 4_000
_POINTS_A_TASK = 32
_SITES = PARAMETERS.index("n")


class _Pool(NamedTuple):
    submit: Callable[..., Future[Rows]]
    capacity: int
    connected: Callable[[], bool]
    failures: tuple[type[BaseException], ...]


def solved(points: Iterable[Point], count: int, workers: int, scheduler: str | None) -> Generator[Rows, None, None]:
    """Yield the rows of `count` points, as they are finished."""
    if scheduler is None and min(workers, count) <= 1:
        yield from (solve_points(task, __version__) for task in _tasks(points, count // 4))
        return
    with _local(min(workers, count)) if scheduler is None else _cluster(scheduler) as pool:
        tasks, running = _tasks(points, count // (4 * pool.capacity)), set[Future[Rows]]()
        try:
            while running := running | {
                pool.submit(solve_points, task, __version__) for task in islice(tasks, pool.capacity - len(running))
            }:
                done, running = wait(running, timeout=1, return_when=FIRST_COMPLETED)
                yield [row for future in done if not future.exception() for row in future.result()]
                for future in done:
                    future.result()
                if not pool.connected():
                    raise AsepError(f"the scheduler at {scheduler} has gone; {_RESUME}")
        except pool.failures as error:
            cause = " ".join([type(error).__name__, str(error)[:200]]).strip()
            raise AsepError(f"the workers failed or were lost ({cause}); {_RESUME}") from None


def _tasks(points: Iterable[Point], most: int) -> Iterator[list[Point]]:
    task: list[Point] = []
    sites = 0
    for point in points:
        task.append(point)
        sites += _SITES_A_TASK if point.values[-1] else int(point.values[_SITES])
        if sites >= _SITES_A_TASK or len(task) >= min(most, _POINTS_A_TASK):
            yield task
            task, sites = [], 0
    yield from [task] if task else []


@contextmanager
def _local(workers: int) -> Iterator[_Pool]:
    # Unlike the standard pool, loky's does not import the user's script again in each worker.
    from loky import ProcessPoolExecutor

    executor = ProcessPoolExecutor(workers, env=_ONE_THREAD, initializer=_serve, initargs=(os.getpid(),))
    try:
        yield _Pool(executor.submit, 2 * workers, lambda: True, (BrokenExecutor,))
    finally:
        executor.shutdown(kill_workers=True)


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[_Pool]:
    require_extra("distributed", "cluster", "a sweep on a scheduler")
    from distributed import Client

    # With no address Dask would start a cluster of its own.
    if not isinstance(address, str) or not address.strip():
        raise InputError(f"the scheduler is an address such as tcp://127.0.0.1:8786, not {shown(address)}")
    try:
        client: Any = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        submit = client.get_executor(pure=False).submit
        yield _Pool(submit, _TASKS_ON_A_CLUSTER, lambda: client.status == "running", (Exception, CancelledError))

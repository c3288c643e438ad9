"""Where points are solved: in this process, on local cores or on a cluster. A point that kills is found and named."""

import multiprocessing
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from itertools import chain, islice
from typing import NamedTuple

from asep._files.paths import PathLike
from asep._runtime.checks import at_most, whole_number
from asep._runtime.version import __version__
from asep._runtime.work import thread_count
from asep.errors import InputError
from asep.sweep.cluster_pool import ClusterPool
from asep.sweep.local_pool import LocalPool
from asep.sweep.points import Point
from asep.sweep.pool import Lost, Pool
from asep.sweep.study import LEAST_SHARE, Rows, Study, solve_points

WORKERS = 1_024


class Workers(NamedTuple):
    """Where a sweep runs: on so many local processes, or on the workers of a scheduler."""

    local: int
    scheduler: PathLike | None


def read_workers(workers: int | None, scheduler: PathLike | None) -> Workers:
    """Return the checked arguments `workers` and `scheduler`, of which at most one may be given."""
    if workers is None:
        return Workers(thread_count(), scheduler)
    if scheduler is not None:
        raise InputError("give local workers or a scheduler, not both")
    count = whole_number(workers, "workers", 1)
    at_most(count, WORKERS, "local workers are limited to")
    return Workers(count, None)


def solved(
    study: Study, points: Iterable[Point], count: int, where: Workers, *, resumed: bool
) -> Generator[Rows, None, None]:
    """Yield the rows of `count` points, as they are finished.

    A single worker is this process, while the points are small. In a `resumed` sweep it never is, since it may have
    been a point that ended the last run.
    """
    if not count:
        return
    workers, scheduler = min(where.local, count), where.scheduler
    tasks = _tasks(study, points, count // (4 * (workers if scheduler is None else ClusterPool.capacity)))
    is_daemon = multiprocessing.current_process().daemon  # Such a process may start no others.
    if scheduler is None and (workers == 1 or is_daemon):
        for task in tasks:
            if not is_daemon and (resumed or not all(point.missing or study.is_small(point) for point in task)):
                tasks = chain([task], tasks)
                break
            yield solve_points(study, task, __version__, count)
    pool = LocalPool(study, workers, count) if scheduler is None else ClusterPool(study, scheduler)
    with closing(pool):
        suspects: list[Point] = []
        for outcome in _outcomes(pool, tasks, pool.capacity):
            if isinstance(outcome, Lost):
                suspects += outcome.points
            else:
                yield outcome
        # Alone, a point has all the memory, and no other can be to blame.
        for outcome in _outcomes(pool, ([point] for point in suspects), 1):
            yield _killer_row(study, outcome) if isinstance(outcome, Lost) else outcome


def _outcomes(pool: Pool, tasks: Iterator[list[Point]], at_once: int) -> Iterator[Rows | Lost]:
    """Keep so many tasks under way at once, and yield the rows or the loss of each as it ends."""
    ended: list[Rows | Lost] = []
    while True:
        # The workers get their next tasks before the last ones are written down.
        for task in islice(tasks, at_once - len(pool)):
            pool.submit(task)
        finished = [row for outcome in ended if not isinstance(outcome, Lost) for row in outcome]
        if finished:
            yield finished
        yield from (outcome for outcome in ended if isinstance(outcome, Lost))
        if not len(pool):
            return
        ended = pool.collect()


def _killer_row(study: Study, lost: Lost) -> Rows:
    """Return the row of a point that killed its worker when it ran alone."""
    reason = f"this point killed its worker, also when it ran alone ({lost.how}); it may need more memory"
    return [(point.number, study.row(point, {"error": reason})) for point in lost.points]


def _tasks(study: Study, points: Iterable[Point], most: int) -> Iterator[list[Point]]:
    """Yield the points in tasks of at most `most` points, each of which is worth sending to a worker."""
    task: list[Point] = []
    share = 0.0
    for point in points:
        task.append(point)
        share += LEAST_SHARE if point.missing else study.share_of_a_task(point)
        if share >= 1 or len(task) >= most:
            yield task
            task, share = [], 0.0
    if task:
        yield task

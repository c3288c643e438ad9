"""Workers on a Dask cluster."""

import json
import os
import time
import traceback
from concurrent.futures import CancelledError, Future
from pathlib import Path

from asep._files.paths import PathLike
from asep._runtime.version import __version__
from asep.errors import AsepError, InputError, require_extra, shown
from asep.sweep.points import Point
from asep.sweep.pool import RESUME, Lost, Pool
from asep.sweep.study import Rows, Study, solve_points

_CONNECT_SECONDS = 30
# On a busy shared file system a scheduler can take minutes to import itself.
_FILE_SECONDS = 600


class ClusterPool(Pool):
    """The workers of a scheduler, which is given by its address or by its file."""

    # Enough waiting tasks for a large cluster, and few enough to keep memory flat.
    capacity = 1_000

    def __init__(self, study: Study, scheduler: PathLike) -> None:
        require_extra("distributed", "cluster", "a sweep on a scheduler")
        from distributed import Client

        super().__init__(study)
        self._address = _address_of(scheduler)
        try:
            self._client = Client(self._address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {self._address}: {error}") from None
        self._executor = self._client.get_executor(pure=False)

    def submit(self, task: list[Point]) -> None:
        try:
            self._tasks[self._executor.submit(solve_points, self._study, task, __version__, len(task))] = task
        except Exception as error:
            raise _failed(error) from None

    def collect(self) -> list[Rows | Lost]:
        if not (outcomes := super().collect()):
            self._require_scheduler()
        return outcomes

    def _outcome(self, future: Future[Rows]) -> Rows | Lost:
        from distributed import KilledWorker

        try:
            return future.result()
        except KilledWorker:
            return Lost(self._tasks[future], "Dask gave up on it")
        except (Exception, CancelledError) as error:
            if _is_race(error):
                return Lost(self._tasks[future], "Dask lost its result")
            self._require_scheduler()
            raise _failed(error) from None

    def _require_scheduler(self) -> None:
        if self._client.status != "running":
            raise AsepError(f"the scheduler at {self._address} has gone; {RESUME}")

    def close(self) -> None:
        self._client.close()


def _is_race(error: BaseException) -> bool:
    """Return whether Dask's executor tried to raise a result, as it does if its worker dies just after the fetch."""
    frames = traceback.extract_tb(error.__traceback__)
    return isinstance(error, ValueError | AttributeError) and bool(frames) and frames[-1].name == "_cascade_future"


def _failed(error: BaseException) -> AsepError:
    cause = " ".join([type(error).__name__, str(error)[:200]]).strip()
    return AsepError(f"the workers failed or were lost ({cause}); {RESUME}")


def _address_of(scheduler: PathLike) -> str:
    if isinstance(scheduler, os.PathLike) or (isinstance(scheduler, str) and scheduler.endswith(".json")):
        return _address_in(Path(scheduler))
    # With no address Dask would start a cluster of its own.
    if not isinstance(scheduler, str) or not scheduler.strip():
        raise InputError(f"the scheduler is an address such as tcp://127.0.0.1:8786, or a file, not {shown(scheduler)}")
    return scheduler


def _address_in(path: Path) -> str:
    """Return the address in a scheduler file, once it is written. Dask's own wait for the file would never end."""
    if not path.parent.is_dir():
        raise InputError(f"there can be no scheduler file {path}, since its folder does not exist")
    deadline = time.monotonic() + _FILE_SECONDS
    while True:
        try:
            return str(json.loads(path.read_bytes())["address"])
        except (KeyError, TypeError, IsADirectoryError):
            raise InputError(f"{path} is no scheduler file of Dask") from None
        except (FileNotFoundError, ValueError):  # It may be half written.
            if time.monotonic() > deadline:
                raise InputError(f"no Dask scheduler wrote {path} within {_FILE_SECONDS} s") from None
        time.sleep(0.2)

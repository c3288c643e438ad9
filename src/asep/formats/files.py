"""Files that are replaced whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from asep.core.errors import InputError

PathLike = str | os.PathLike[str]


def writable_path(path: PathLike) -> Path:
    """Check that a file can be written there, before any work is spent on its contents."""
    target = Path(path)
    if target.is_dir() or os.fspath(path).endswith(("/", os.sep)):
        raise InputError(f"cannot write {os.fspath(path)!r}: it names a folder, not a file")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {os.fspath(path)!r}: the folder {os.fspath(target.parent)!r} does not exist")
    needed = [target] if target.exists() else []
    needed += [] if is_stream(target) else [target.resolve().parent]
    if not all(os.access(place, os.W_OK) for place in needed):
        raise InputError(f"cannot write {os.fspath(path)!r}: permission denied")
    return target


def refuse_own_input(source: PathLike | None, target: Path | None) -> None:
    if source and target and os.path.isfile(source) and target.exists() and target.samefile(source):
        raise InputError(f"{os.fspath(target)} is the file that is read; write the results to another")


@contextmanager
def replacing(path: PathLike, *, binary: bool = False, draft: Path | None = None) -> Iterator[IO[Any]]:
    """Open a draft that takes the place of `path` only once it is complete and on disk."""
    target = writable_path(path)
    mode: dict[str, Any] = {"mode": "wb"} if binary else {"mode": "w", "encoding": "utf-8", "newline": ""}
    if is_stream(target):
        with target.open(**mode) as stream:
            yield stream
        return
    target = target.resolve()
    draft = draft or target.with_name(f".asep-{secrets.token_hex(6)}.part")
    try:
        with draft.open(**mode) as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from error
    finally:
        draft.unlink(missing_ok=True)


def is_stream(path: Path) -> bool:
    """Devices and pipes are written to, since renaming a file over them would destroy them."""
    return path.exists() and not path.is_file()

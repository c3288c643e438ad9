"""The cache of compiled kernels. Any fault in it costs only a compilation. Importing this loads Numba.

Numba's own files share one index, with no lock, so two processes can leave one's machine code under the other's
key. Here each signature and kind of processor has a file to itself, which is checked before it is used.
"""

import hashlib
import pickle
import re
import secrets
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba

from asep._runtime.compilation import IMPORTED_AT, announce_compilation

_DIGEST_BYTES = 32
_PACKAGES = Path(__file__).parents[2]
_IMPORT = re.compile(rb"^ *(?:from (asep[\w.]*) import (\([^)]*|.*)|import (asep[\w.]*))", re.MULTILINE)


def attach_cache(dispatcher: Any, function: Callable[..., object]) -> None:
    """Give a kernel its disk cache. It gets none if Numba's internals have changed, or no folder is writable."""
    with suppress(Exception):
        dispatcher._cache = cache = _Cache(dispatcher._cache)
        from numba.core.caching import FunctionCache

        stored = FunctionCache(function)
        if hasattr(stored, "_cache_file"):  # Else it would keep its own files, which go stale.
            stem = Path(stored.cache_path, stored._impl.filename_base)
            stored._cache_file = _Entries(stem, _sources_digest(Path(function.__code__.co_filename)))
            cache.stored = stored


class _Cache:
    """A wrapper of Numba's cache that ignores its errors, and announces a compilation on every miss."""

    def __init__(self, stored: Any) -> None:
        self.stored = stored

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stored, name)

    def load_overload(self, *arguments: object) -> object:
        with suppress(Exception):
            if (compiled := self.stored.load_overload(*arguments)) is not None:
                return compiled
        announce_compilation()
        return None

    def save_overload(self, *arguments: object) -> None:
        with suppress(Exception):
            self.stored.save_overload(*arguments)


class _Entries:
    """One kernel's cache files. A key holds the signature, the processor with its features, and a bytecode hash."""

    def __init__(self, stem: Path, sources: bytes) -> None:
        self._stem, self._sources = stem, sources

    def load(self, key: tuple[object, ...]) -> Any:
        """Return the compiled kernel, or None if its file is damaged or stale. A missing file raises `OSError`."""
        content = self._path(key).read_bytes()
        digest, entry = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
        if digest != self._digest(entry):
            return None
        stored_key, compiled = pickle.loads(entry)
        return compiled if stored_key == key else None

    def save(self, key: tuple[object, ...], compiled: object) -> None:
        from numba.core.serialize import dumps

        entry, path = dumps((key, compiled)), self._path(key)
        draft = path.with_suffix(f".{secrets.token_hex(6)}")
        try:
            draft.write_bytes(self._digest(entry) + entry)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)

    def _path(self, key: tuple[object, ...]) -> Path:
        name = hashlib.sha256(repr((numba.__version__, key[:2])).encode()).hexdigest()[:16]
        return self._stem.with_name(f"{self._stem.name}.{name}.nbc")

    def _digest(self, entry: bytes) -> bytes:
        """Return a checksum, which changes if the entry is damaged or was compiled from other sources."""
        return hashlib.sha256(self._sources + entry).digest()


def _sources_digest(source: Path) -> bytes:
    """Hash a file and all of asep that it imports, since a kernel embeds the helpers and constants that it uses."""
    texts: dict[Path, bytes] = {}
    waiting = [source]
    while waiting:
        if (path := waiting.pop()) not in texts:
            texts[path] = path.read_bytes()
            if path.is_relative_to(_PACKAGES / "asep") and _changed_at(path) > IMPORTED_AT:
                raise OSError(f"{path} has changed while this process ran")
            waiting += _imported_files(texts[path])
    return hashlib.sha256(b"".join(texts.values())).digest()


def _changed_at(path: Path) -> float:
    """Return when a file last changed. Installers may backdate st_mtime; on Windows st_ctime is the creation time."""
    status = path.stat()
    return max(status.st_ctime, status.st_mtime) if sys.platform == "win32" else status.st_ctime


def _imported_files(text: bytes) -> Iterator[Path]:
    for parent, names, module in _IMPORT.findall(text):
        folder = _PACKAGES.joinpath(*(parent or module).decode().split("."))
        inner = (folder / f"{name.decode()}.py" for name in re.findall(rb"\w+", names)) if folder.is_dir() else ()
        yield from filter(Path.is_file, (folder.with_suffix(".py"), folder / "__init__.py", *inner))

"""The cache of compiled kernels. Whatever is wrong with it costs only a compilation. Importing this loads Numba.

Numba's own files share one index, with no lock, so two processes can leave one's machine code under the other's
key. Here each signature and kind of processor has a file to itself, which is checked before it is used.
"""

import hashlib
import pickle
import secrets
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache, NullCache
from numba.core.serialize import dumps

from asep.core.work import announce_compilation

_DIGEST_BYTES = 32


class KernelCache(NullCache):  # type: ignore[misc]
    """What a Numba dispatcher asks before it compiles, and tells afterwards."""

    def __init__(self, function: Callable[..., object]) -> None:
        try:
            self._stored = stored = FunctionCache(function)
            stored._cache_file = _Entries(Path(stored.cache_path, stored._impl.filename_base))
        except (RuntimeError, OSError):  # No folder is writable.
            self._stored = NullCache()

    def load_overload(self, signature: object, context: object) -> object:
        with suppress(Exception):
            if (compiled := self._stored.load_overload(signature, context)) is not None:
                return compiled
        announce_compilation()
        return None

    def save_overload(self, signature: object, compiled: object) -> None:
        with suppress(OSError):
            self._stored.save_overload(signature, compiled)


class _Entries:
    """A key holds the signature, the processor with its features, and a hash of the function's bytecode."""

    def __init__(self, stem: Path) -> None:
        self._stem = stem

    def load(self, key: tuple[object, ...]) -> Any:
        content = self._path(key).read_bytes()
        digest, entry = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
        if digest != _digest(entry):
            return None
        stored_key, compiled = pickle.loads(entry)
        return compiled if stored_key == key else None

    def save(self, key: tuple[object, ...], compiled: object) -> None:
        entry, path = dumps((key, compiled)), self._path(key)
        draft = path.with_suffix(f".{secrets.token_hex(6)}")
        try:
            draft.write_bytes(_digest(entry) + entry)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)

    def _path(self, key: tuple[object, ...]) -> Path:
        name = hashlib.sha256(repr((numba.__version__, key[:2])).encode()).hexdigest()[:16]
        return self._stem.with_name(f"{self._stem.name}.{name}.nbc")


def _digest(entry: bytes) -> bytes:
    """It fails for an entry that is damaged, and for one that was compiled from other sources."""
    return hashlib.sha256(_sources() + entry).digest()


@cache
def _sources() -> bytes:
    """A kernel holds the code of the helpers that it calls, from whatever file."""
    package = Path(__file__).parents[1]
    sources = sorted([package / "core" / "jit.py", *package.rglob("*kernel*.py")])
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).digest()

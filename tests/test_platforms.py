"""What differs on Windows, on macOS and between versions of Python. The other systems are imitated."""

import os
import subprocess
import sys
import threading
from contextlib import closing
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace

import pytest

from asep._numerics.exact_numbers import printable_fraction
from asep._runtime import kernel_cache
from asep.sweep import local_pool

WINDOWS = SimpleNamespace(platform="win32")


def test_a_worker_on_windows_sees_its_parent_end(monkeypatch):
    with subprocess.Popen([sys.executable, "-c", "import sys; sys.stdin.read()"], stdin=subprocess.PIPE) as parent:
        monkeypatch.setattr(local_pool, "sys", WINDOWS)
        monkeypatch.setattr(os, "getppid", lambda: parent.pid)
        watcher = threading.Thread(target=local_pool._wait_for_end_of, args=[parent.pid], daemon=True)
        watcher.start()
        watcher.join(0.1)
        assert watcher.is_alive()
    watcher.join(60)
    assert not watcher.is_alive()


def test_a_source_that_is_edited_on_windows_is_not_cached(monkeypatch):
    source, stat = Path(kernel_cache.__file__), Path.stat

    def edited(path, **options):
        times = {"st_ctime": 0, "st_mtime": kernel_cache.IMPORTED_AT + 1}
        return SimpleNamespace(**times) if path == source else stat(path, **options)

    monkeypatch.setattr(kernel_cache, "sys", WINDOWS)
    monkeypatch.setattr(Path, "stat", edited)
    with pytest.raises(OSError, match="has changed"):
        kernel_cache._sources_digest(source)


def test_a_worker_is_told_to_use_one_thread_of_apples_library():
    with closing(local_pool.LocalPool(None, 1, 1)) as pool:
        pool._idle.append(worker := pool._start())
        assert worker.executor.submit(os.getenv, "VECLIB_MAXIMUM_THREADS").result() == "1"


def test_a_fraction_of_thousands_of_digits_can_be_formatted():
    third = printable_fraction(10**5000 + 1, 3 * 10**5000)
    assert f"{third}" == f"{third:>9}" == f"1{'0' * 4999}1/3{'0' * 5000}"
    assert (f"{third:.4f}", f"{third:.3g}", f"{third:.1%}") == ("0.3333", "0.333", "33.3%")
    assert f"{printable_fraction(1, 4 * 10**5000):.1e}" == "2.5e-5001"
    assert isinstance(third, Fraction)

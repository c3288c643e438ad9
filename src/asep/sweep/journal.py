"""Finished points, kept in SQLite until the sweep is complete. docs/limits.md describes the format."""

import errno
import json
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from asep.core.errors import InputError

FORMAT_VERSION = 1
_APPLICATION = int.from_bytes(b"ASEP")


class Journal:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def __len__(self) -> int:
        return int(self._connection.execute("SELECT count(*) FROM points").fetchone()[0])

    def __contains__(self, number: int) -> bool:
        return bool(self._connection.execute("SELECT 1 FROM points WHERE number = ?", (number,)).fetchone())

    def record(self, rows: Iterable[tuple[int, list[str]]]) -> None:
        """All of them or none, and on disk before this returns."""
        with self._connection:
            encoded = ((number, json.dumps(cells)) for number, cells in rows)
            self._connection.executemany("INSERT OR REPLACE INTO points VALUES (?, ?)", encoded)

    def rows(self) -> Iterator[list[str]]:
        return (json.loads(cells) for (cells,) in self._connection.execute("SELECT cells FROM points ORDER BY number"))


@contextmanager
def open_journal(path: Path | None, fingerprint: str, overwrite: bool) -> Iterator[Journal]:
    """Open or begin the journal of one sweep, and lock it. With no path it is a temporary file."""
    try:
        with closing(sqlite3.connect(path or "", timeout=0, check_same_thread=False)) as connection:
            connection.execute("PRAGMA locking_mode = EXCLUSIVE")
            with connection:
                connection.execute("BEGIN EXCLUSIVE")
                _claim(connection, path, fingerprint, overwrite)
            yield Journal(connection)
    except sqlite3.DatabaseError as error:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code == sqlite3.SQLITE_BUSY:
            raise InputError(f"another process is running a sweep into {path}") from None
        if code in (sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CORRUPT):
            raise InputError(f"{path} is damaged, or is no journal of a sweep; move it away to start afresh") from None
        advice = "; the finished points are kept, and the same command resumes" if path else ""
        raise OSError(errno.ENOSPC if code == sqlite3.SQLITE_FULL else errno.EIO, f"{error}{advice}", path) from None


def _claim(connection: sqlite3.Connection, path: Path | None, fingerprint: str, overwrite: bool) -> None:
    def value(query: str) -> object:
        return connection.execute(query).fetchone()[0]

    if value("SELECT count(*) FROM sqlite_master"):
        if value("PRAGMA application_id") != _APPLICATION:
            raise InputError(f"{path} is no journal of a sweep; move it away, or choose another file")
        if value("PRAGMA user_version") != FORMAT_VERSION:
            raise InputError(f"{path} was written by a later version of asep; use that, or move the file away")
        if value("SELECT fingerprint FROM sweep") == fingerprint:
            return
        if not overwrite:
            raise InputError(
                f"{path} holds points of another sweep; finish that, choose another file, or use --overwrite"
            )
        connection.execute("DROP TABLE sweep")
        connection.execute("DROP TABLE points")
    connection.execute(f"PRAGMA application_id = {_APPLICATION}")
    connection.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
    connection.execute("CREATE TABLE sweep (fingerprint TEXT NOT NULL)")
    connection.execute("CREATE TABLE points (number INTEGER PRIMARY KEY, cells TEXT NOT NULL)")
    connection.execute("INSERT INTO sweep VALUES (?)", (fingerprint,))

"""No output of a command may take the place of one of its inputs, or of another output."""

import os
from pathlib import Path
from typing import NamedTuple

import click

from asep._files.paths import PathLike, same_file
from asep.errors import InputError


class _Use(NamedTuple):
    flag: str
    path: PathLike
    written: bool


def claim_input(flag: str, path: str) -> None:
    """Record that the command reads a file. Raise InputError if it also writes that file."""
    _claim(_Use(flag, "/dev/stdin" if path == "-" else path, written=False))


def claim_output(flag: str, path: Path | None) -> None:
    """Record that the command writes a file. Raise InputError if it also reads it, or writes it twice.

    A path of None is standard output, which the shell may have sent to a file.
    """
    _claim(_Use(flag, path, written=True) if path else _Use("standard output", "/dev/stdout", written=True))


def _claim(use: _Use) -> None:
    uses: list[_Use] = click.get_current_context().meta.setdefault(__name__, [])
    for other in uses:
        if (use.written or other.written) and same_file(use.path, other.path):
            name = os.fspath(other.path if os.fspath(use.path).startswith("/dev/") else use.path)
            if not (use.written and other.written):
                raise InputError(f"{name} is the file that is read; write the results to another")
            raise InputError(f"{other.flag} and {use.flag} would both write {name}; give each a file of its own")
    uses.append(use)

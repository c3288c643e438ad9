"""Saving and loading descriptions and results. The code that does it is imported when it is first needed."""

import os
from typing import Any

from asep._files.paths import PathLike, replacing
from asep.errors import InputError, escaped

_ZIP_START, _PICKLE_START = b"PK", b"\x80"


def save(value: object, path: PathLike) -> None:
    """Write a description or a result to a file that `load` reads, in this version of asep and in later ones.

    Parameters
    ----------
    value
        Any description or result, a number, text, a date or a NumPy array, or lists, tuples and dicts of these.
    path
        The file, by convention ending in ``.asep``. An existing one is replaced only once the new one is complete.

    Raises
    ------
    InputError
        If the value holds something that the format has no place for, such as a function.
    """
    from asep.storage.archive import write_archive

    with replacing(path, binary=True) as stream:
        write_archive(value, stream)


def load(path: PathLike) -> Any:
    """Return the value in a file that `save` wrote, or in a pickle made with asep 0.1 to 0.3.

    No code in the file is run.

    Raises
    ------
    InputError
        With the cause, if the file is damaged, is of another kind, or is in the format of a later version.
    """
    from asep.storage.archive import read_archive
    from asep.storage.migrations import read_pickle

    name = escaped(os.fspath(path))
    try:
        with open(path, "rb") as stream:
            start = stream.peek()
            if start.startswith(_PICKLE_START):
                return read_pickle(stream)
            if start.startswith(_ZIP_START):
                return read_archive(stream)
            raise InputError("it was not written by asep.save, and is no pickle of protocol 2 or later")
    except (InputError, OSError) as error:
        raise InputError(f"cannot load {name!r}: {getattr(error, 'strerror', None) or error}") from error
    except MemoryError as error:
        raise InputError(f"cannot load {name!r}: it is damaged, or too large for the memory") from error
    except Exception as error:  # Damage can make the readers of zip, JSON, arrays and pickles raise almost anything.
        raise InputError(f"cannot load {name!r}: it is damaged ({type(error).__name__}: {error})") from error

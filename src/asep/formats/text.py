"""Users' files as text, however they were saved."""

import codecs
import io
import os
import re
import sys
from collections.abc import Iterator
from itertools import chain
from typing import IO

from asep.core import limits
from asep.core.errors import InputError, escaped, shown, warn_of_input
from asep.formats.files import PathLike

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a spreadsheet or archive",
    b"\xd0\xcf\x11\xe0": "a spreadsheet",
    b"\x1f\x8b": "compressed",
    b"\x93NUMPY": "a NumPy array",
}
# Bytes that are not UTF-8, as Python escapes them, and what they are in the Western code page of Windows.
_WINDOWS = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_ESCAPED_BYTE = re.compile("[\udc80-\udcff]")
_CHUNK = 2**16


def encoding_of(start: bytes, name: str) -> str:
    """The encoding that the first bytes of a file show: UTF-8, unless a mark or zero bytes say otherwise."""
    for signature, kind in _NOT_TEXT.items():
        if start.startswith(signature):
            raise InputError(f"{name} is {kind}, not text; save it as CSV or plain text")
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[::2].count(0), start[1::2].count(0)
    if 8 * max(even, odd) > len(start):
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8-sig"


class TextFile:
    """A file, or standard input for "-", whose lines can be read more than once.

    Bytes that are not UTF-8 are read in the Western code page of Windows, with a warning if its `words_matter`.
    """

    def __init__(self, path: PathLike, *, words_matter: bool = True) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"a file is named by its path, not by {shown(path)}")
        self.name = "standard input" if path == "-" else escaped(os.fspath(path))
        self._path, self._words_matter = path, words_matter
        self._has_warned = False
        self._piped: bytes | None = None
        try:
            if path == "-":
                self._piped = sys.stdin.buffer.read(limits.FILE_BYTES + 1)
            elif not os.path.isfile(path):
                with open(path, "rb") as stream:
                    self._piped = stream.read(limits.FILE_BYTES + 1)
            with self._open() as stream:
                self._encoding = encoding_of(stream.read(4096), self.name)
                size = stream.seek(0, os.SEEK_END)
        except OSError as error:
            raise InputError(f"cannot read {self.name}: {error.strerror}") from None
        limits.at_most(size, limits.FILE_BYTES, f"{self.name}: the bytes in a file are limited to")

    def lines(self) -> Iterator[str]:
        """The lines, each ending in a plain newline if it has an end."""
        return chain.from_iterable(self._chunks())

    def _chunks(self) -> Iterator[list[str]]:
        before, errors = 0, "surrogateescape" if self._encoding == "utf-8-sig" else "replace"
        with io.TextIOWrapper(self._open(), self._encoding, errors) as stream:
            while texts := stream.readlines(_CHUNK):
                if not (whole := "".join(texts)).isascii() and _ESCAPED_BYTE.search(whole):
                    whole = "".join(texts := self._from_windows(texts))
                if self._words_matter and "\ufffd" in whole:
                    line = before + whole.count("\n", 0, whole.index("\ufffd")) + 1
                    raise InputError(f"{self.name}, line {line}: this is not UTF-8 or UTF-16 text; save it as UTF-8")
                # Files that were joined have a byte-order mark inside, and those from DOS a mark at their end.
                marked = "\ufeff" in whole or "\x1a" in whole
                yield [text.lstrip("\ufeff").rstrip("\x1a") for text in texts] if marked else texts
                before += len(texts)

    def _from_windows(self, texts: list[str]) -> list[str]:
        if self._words_matter and not self._has_warned:
            self._has_warned = True
            warn_of_input(
                f"{self.name} is not UTF-8, and is read as Windows-1252; if letters look wrong, save it as UTF-8"
            )
        return [text.translate(_WINDOWS) for text in texts]

    def _open(self) -> IO[bytes]:
        return open(self._path, "rb") if self._piped is None else io.BytesIO(self._piped)


def read_text(path: PathLike) -> str:
    file = TextFile(path)
    if not (text := "".join(file.lines())).strip():
        raise InputError(f"{file.name} is empty")
    return text

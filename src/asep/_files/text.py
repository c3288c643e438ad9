"""Users' files as text. cramjam unpacks them, and charset-normalizer decodes them."""

import io
import math
import mmap
import os
import re
import sys
from collections.abc import Iterator
from itertools import chain

from asep._files.paths import PathLike
from asep._runtime.cached import cached
from asep._runtime.checks import at_most
from asep.errors import InputError, escaped, shown

FILE_BYTES = 2**29
_PACKINGS = {"gzip": rb"\x1f\x8b", "bzip2": rb"BZh[1-9](1AY|\x17rE)", "xz": rb"\xfd7zXZ", "zstd": rb"\x28\xb5\x2f\xfd"}
_NOT_TEXT = {
    "a spreadsheet or archive": rb"PK\x03\x04|\xd0\xcf\x11\xe0",
    "a NumPy array": rb"\x93NUMPY",
    "a tar archive": rb"(?s).{257}ustar",
    "compressed twice over": b"|".join(_PACKINGS.values()),
}
# bgzip's blocks are whole gzip streams, so only its empty last block shows that none is missing.
_BGZIP, _BGZIP_END = rb"(?s)\x1f\x8b\x08\x04.{8}BC", b"\x1b\x00\x03" + bytes(9)
_ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252", "latin_1"]


class TextFile:
    """A file, or standard input for "-". It is read once, when it is first needed."""

    def __init__(self, path: PathLike) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"a file is named by its path, not by {shown(path)}")
        self.name, self._path = "standard input" if path == "-" else escaped(os.fspath(path)), path

    @cached
    def content(self) -> bytes:
        """The bytes, unpacked."""
        try:
            if self._path == "-":
                content = sys.stdin.buffer.read(FILE_BYTES + 1)
            else:
                with open(self._path, "rb") as stream:
                    content = stream.read(FILE_BYTES + 1)
        except OSError as error:
            raise InputError(f"cannot read {self.name}: {error.strerror}") from None
        self.check_size(len(content))
        packing = next((name for name, signature in _PACKINGS.items() if re.match(signature, content)), None)
        return content if packing is None else self._unpacked(content, packing)

    @cached
    def text(self) -> str:
        """The text, with plain newlines."""
        from charset_normalizer import from_bytes

        for kind, signature in _NOT_TEXT.items():
            if re.match(signature, self.content):
                raise InputError(f"{self.name} is {kind}, not text; unpack it, or save it as CSV or plain text")
        # A table has too few words for statistics, which take one short UTF-8 table in ten for cp1252. With a sample
        # of one character, the library decides by the byte-order mark and by which encodings are valid.
        text = str(
            from_bytes(
                self.content,
                steps=1,
                chunk_size=1,
                threshold=math.inf,
                cp_isolation=_ENCODINGS,
                preemptive_behaviour=False,
            ).best()
        )
        if 8 * text.count("\0") > len(text):
            raise InputError(f"{self.name} is binary, or is UTF-16 with no byte-order mark; save it as UTF-8 text")
        # Files that were joined have a byte-order mark inside, and those from DOS have a mark at their end.
        return text.replace("\ufeff", "").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")

    def lines(self) -> Iterator[str]:
        """Return the lines with their ends."""
        return lines_of(self.text)

    def check_size(self, size: int) -> None:
        """Raise LimitError if the file is too large."""
        at_most(size, FILE_BYTES, f"{self.name}: the bytes in a file, unpacked, are limited to")

    def _unpacked(self, packed: bytes, packing: str) -> bytes:
        import cramjam

        damage = InputError(f"{self.name} is compressed, but is damaged or cut short; download it again")
        if re.match(_BGZIP, packed) and not packed.endswith(_BGZIP_END):
            raise damage
        with mmap.mmap(-1, FILE_BYTES) as buffer:  # Only the pages that are written take memory.
            try:
                return buffer[: getattr(cramjam, packing).decompress_into(packed, buffer)]
            except cramjam.DecompressionError as error:
                if "write whole buffer" in str(error):
                    self.check_size(FILE_BYTES + 1)
                raise damage from None


def lines_of(text: str) -> Iterator[str]:
    """Return the lines with their ends. StringIO copies what it is given, so it gets a piece at a time."""
    return chain.from_iterable(io.StringIO(piece[0]) for piece in re.finditer(r"(?s).{1,65536}[^\n]*\n?", text))


def read_text(path: PathLike) -> str:
    """Return the text of a file that must not be empty."""
    file = TextFile(path)
    if not file.text.strip():
        raise InputError(f"{file.name} is empty")
    return file.text

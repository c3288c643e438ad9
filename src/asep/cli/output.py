"""Where a command's results go, and how they read to a person."""

import io
import math
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import IO, Any, Self, cast

import click

from asep._files.paths import replacing, writable_path
from asep._files.records import write_csv, write_json
from asep._numerics.exact_numbers import exact_text
from asep._runtime.work import Progress
from asep.errors import InputError, escaped

_ENDINGS = {".json": "json", ".csv": "csv", ".npy": "npy", ".svg": "svg", ".tex": "tikz", ".tikz": "tikz"}
_SECONDS_BEFORE_BAR = 0.3
_SHOWN_DIGITS = 10
_WARNINGS = "asep.warnings"


class _Terminal(io.TextIOBase):
    """A stream that escapes control characters, so that a terminal shows a user's text and does not obey it."""

    def __init__(self, stream: IO[Any]) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        return self._stream.write(escaped(text))


@dataclass(frozen=True)
class Output:
    """Where a command writes its results, and in which format. A path of None is standard output."""

    path: Path | None
    format: str

    @classmethod
    def checked(cls, path: str | None, format_name: str | None, formats: Sequence[str]) -> Self:
        """Check -o and --format. The default format is that of the file's ending, or else the first of `formats`."""
        target = None if path in (None, "-") else writable_path(str(path))
        if format_name is None and target is not None:
            ending = target.suffix.lower()
            format_name = "latex" if ending == ".tex" and "latex" in formats else _ENDINGS.get(ending)
            if format_name not in (None, *formats) or ending in (".png", ".pdf", ".tsv", ".xls", ".xlsx"):
                raise InputError(f"this command does not write {ending} files; its formats are {', '.join(formats)}")
        if format_name == "npy" and target is None and sys.stdout.isatty():
            raise InputError("the npy format is binary: name a file with -o")
        return cls(target, format_name or formats[0])

    @contextmanager
    def open(self) -> Iterator[IO[Any]]:
        """Open standard output, or a draft that replaces the file once it is complete."""
        binary = self.format == "npy"
        standard = nullcontext(sys.stdout.buffer if binary else sys.stdout)
        with standard if self.path is None else replacing(self.path, binary=binary) as stream:
            yield cast(IO[str], _Terminal(stream)) if not binary and stream.isatty() else stream

    def lines(self, lines: Iterable[str]) -> None:
        with self.open() as stream:
            stream.writelines(f"{line}\n" for line in lines)

    def json(self, record: dict[str, Any]) -> None:
        with self.open() as stream:
            write_json(stream, _with_warnings(record))

    def csv(
        self, header: Sequence[str], rows: Iterable[Sequence[Any]], constants: dict[str, Any] | None = None
    ) -> None:
        with self.open() as stream:
            write_csv(stream, header, rows, constants and _with_warnings(constants))


def tell(message: str) -> None:
    """Print a message on standard error, as one line, so that it stays apart from the data."""
    print(f"asep: {escaped(' '.join(message.split()))}", file=sys.stderr)


def warn(message: str, *, is_of_input: bool) -> None:
    """Show a warning. One about the input is also kept for the command's JSON or CSV."""
    tell(f"warning: {message}")
    if is_of_input and (context := click.get_current_context(silent=True)):
        context.meta.setdefault(_WARNINGS, []).append(message)


def _with_warnings(record: dict[str, Any]) -> dict[str, Any]:
    context = click.get_current_context(silent=True)
    kept = context.meta.get(_WARNINGS) if context else None
    return record | {"warnings": [*kept, *record.get("warnings", ())]} if kept else record


def aligned(rows: Iterable[Sequence[object]]) -> list[str]:
    """Return the lines of a table, each column as wide as its longest cell. The last is not padded."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in cells]


def readable(value: Any, log_abs: Any = None) -> str:
    """Return a number as text for a person. A float beyond the range of float64 is written from its logarithm."""
    if isinstance(value, Fraction):
        return exact_text(value)
    if isinstance(value, Decimal):
        return str(value)
    if log_abs is None or not math.isfinite(log_abs) or sys.float_info.min <= abs(value) < math.inf:
        return f"{value:.{_SHOWN_DIGITS}g}"
    exponent, fraction = divmod(log_abs / math.log(10), 1)
    # The logarithm has some 15 digits, and those before its point are spent on the exponent.
    places = max(0, min(_SHOWN_DIGITS - 1, 13 - len(str(int(abs(exponent))))))
    mantissa, _, carry = f"{math.copysign(10**fraction, value):.{places}e}".partition("e")
    return f"{mantissa}e{int(exponent) + int(carry):+d}"


def site_table(n: int, names: Iterable[str], cells: Callable[[int], Sequence[str]]) -> Iterator[str]:
    """Yield the lines of a table of a few sites. `cells` gives a site's row from its index, counted from 0."""
    sites = list(range(1, n + 1)) if n <= 12 else [1, 2, n // 4, (n + 1) // 2, 3 * n // 4, n - 1, n]
    yield from aligned([["site", *(name.replace("_", " ") for name in names)], *([i, *cells(i - 1)] for i in sites)])
    if len(sites) < n:
        yield "\nEvery site: --format csv or --format json."


@contextmanager
def progress_bar(description: str, *, wanted: bool = True) -> Iterator[Progress | None]:
    """Give the callback of a bar on standard error, which appears only on a terminal and once the work is long."""
    if not (wanted and sys.stderr.isatty()):
        yield None
        return
    start, bar, stack = time.monotonic(), None, ExitStack()

    def report(fraction: float) -> None:
        nonlocal bar
        if bar is None and time.monotonic() - start > _SECONDS_BEFORE_BAR:
            from asep.cli.bar import Bar

            bar = stack.enter_context(Bar(description))
        if bar is not None:
            bar.show(fraction)

    with stack:
        try:
            yield report
        finally:
            start = math.inf  # A state may report again after its command has moved on.

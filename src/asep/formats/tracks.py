"""Reads by base in the formats of genome browsers: wiggle and bedGraph."""

import re

import numpy as np

from asep._files.tables.cells import Numbers
from asep._files.tables.source import Source
from asep._runtime.checks import at_most
from asep.errors import shown
from asep.process import process_limits

_SKIPPED = re.compile(r"#|(track|browser)\s|$")
_DECLARATION = re.compile(r"(fixed|variable)Step\s")
_INTERVAL = re.compile(r"\S+\s+(\d+)\s+(\d+)\s+\S+")


def is_track(text: str) -> bool:
    """Return whether the first lines are those of a wiggle file, or intervals in order on one sequence."""
    lines = [line for line in map(str.strip, text[:2_000].split("\n")[:8]) if not _SKIPPED.match(line)][:2]
    first, second = (_INTERVAL.fullmatch(line) for line in [*lines, "", ""][:2])
    if first and second and lines[0].split()[0] == lines[1].split()[0]:
        return int(first[1]) < int(first[2]) <= int(second[1]) < int(second[2])
    return bool(lines and _DECLARATION.match(lines[0])) or "type=bedGraph" in text[:2_000]


def read_track(source: Source, text: str) -> Numbers:
    """Return the reads on each base up to the last that is listed, with NaN for one that is not listed."""
    intervals: list[tuple[int, int, float]] = []
    sequences: dict[str, None] = {}
    settings: dict[str, str] = {}
    for line, content in enumerate(map(str.strip, text.split("\n")), 1):
        cells = content.split()
        try:
            if _SKIPPED.match(content):
                continue
            if _DECLARATION.match(content):
                settings = {name: value for name, _, value in (cell.partition("=") for cell in cells[1:])}
                sequences[settings["chrom"]], position = None, int(settings.get("start", 0))
                continue
            if settings:  # Wiggle counts from 1, and bedGraph from 0.
                start = (int(cells[0]) if len(cells) == 2 else position) - 1
                stop, position = start + int(settings.get("span", 1)), position + int(settings.get("step", 1))
            else:
                name, start_text, stop_text, _ = cells
                sequences[name], start, stop = None, int(start_text), int(stop_text)
            value = float(cells[-1])
        except (ValueError, KeyError):
            raise source.error(line, f"{shown(content)} is no line of a wiggle or bedGraph file") from None
        if len(sequences) > 1:
            raise source.error(line, f"it names the sequences {' and '.join(map(shown, sequences))}; give one gene")
        if not (intervals[-1][1] if intervals else 0) <= start < stop or not 0 <= value < np.inf:
            raise source.error(line, "the intervals must be in order and not overlap, and no count may be negative")
        at_most(stop, process_limits.SITES, f"{source.name}: the bases of a gene are limited to")
        intervals.append((start, stop, value))
    if not intervals:
        raise source.error(None, "it holds no reads")
    reads = np.full(intervals[-1][1], np.nan)
    for start, stop, value in intervals:
        reads[start:stop] = value
    return reads

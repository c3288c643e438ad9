"""What separates the cells of a table. A space stands for any run of white space."""

import re
from collections.abc import Callable
from itertools import islice

import numpy as np

from asep._files.tables import names
from asep._files.tables.cells import count_rows, is_value, number_text
from asep._files.tables.source import Source
from asep.errors import shown

_PROSE = re.compile(r"[A-Z][a-z]+:? +\w")
_DELIMITERS = "\t;|,"
_SAMPLED_LINES, _SAMPLED_CHARACTERS = 2_000, 10_000


def find_delimiter(
    source: Source, text: str, comments: list[str], is_name: Callable[[str], bool], column: object
) -> str:
    """Return the first of tab, semicolon, bar and comma that sets values apart in most lines, or else a space.

    One that sets known names apart is tried first. The text has no comments left in it.
    `column` is the one that the user has asked for.
    """
    matches = islice(re.finditer(r".*[^\s,;].*", text), _SAMPLED_LINES)
    # A quoted cell may hold any delimiter.
    lines = [re.sub(r'"([^"]*)"', _unquoted, match[0][:_SAMPLED_CHARACTERS]) for match in matches]
    above: list[str] = []
    data: list[str] = []
    for line in lines:
        is_title = not data and _PROSE.match(line) and not _PROSE.match(lines[-1])
        if not is_title and any(map(is_value, re.split(r"[\s,;|]+", line))):
            data.append(line)
        elif not data:
            above.append(line)
    in_header = [
        mark for mark in _DELIMITERS if any(mark in line and any(map(is_name, line.split(mark))) for line in above)
    ]
    if in_header and not data:
        return in_header[0]
    for delimiter in dict.fromkeys([*in_header, *_DELIMITERS]):
        rows = [cells for line in data if len(cells := line.split(delimiter)) > 1 and any(map(is_value, cells))]
        if not rows or 2 * len(rows) < len(data) or (delimiter == "\t" and _mixes_tabs_and_spaces(data)):
            continue
        words = [word for line in data for word in line.split() if "," in word]
        if delimiter != "," or 2 * sum(not number_text(word) for word in words) >= len(words):
            return delimiter
        if _commas_separate(source, data, above[-1:] or comments[-1:], is_name, column):
            return delimiter
    # The header of a single column may have several words.
    return " " if 2 * sum(not is_value(line.strip()) for line in data) > len(data) and " " in "".join(data) else "\t"


def is_lined_up(source: Source, text: str) -> bool:
    """Return whether runs of tabs only line up the columns, and enclose no empty cells.

    Then the lines have unequal numbers of tabs, yet in an editor all their cells stand under those of the first.
    """
    if "\t\t" not in text or '"' in text:
        return False
    lines = [line for line in text.split("\n") if "\t" in line and line.strip()]
    if len({line.count("\t") for line in lines}) < 2 or len({line.rstrip().count("\t") for line in lines}) < 2:
        return False
    first = lines[0].split("\t")
    has_header = not any(map(number_text, first))
    # R's rows have one cell more than its header, which has no name for the row numbers.
    if has_header and not names.names_rows(first[0]) and all(line.count("\t") == len(first) for line in lines[1:]):
        return False
    if any(all(_starts(line, size) == _starts(lines[0], size) for line in lines) for size in (8, 4)):
        return True
    if has_header and all(len(_starts(line, 8)) == len(_starts(lines[0], 8)) for line in lines):
        raise source.error(
            None, "its runs of tabs may line up columns, or enclose empty cells; use single tabs, and NA"
        )
    return False


def _starts(line: str, tab_size: int) -> list[int]:
    """Return where an editor shows the cells that are not empty."""
    return [len(line[: cell.start()].expandtabs(tab_size)) for cell in re.finditer(r"[^\t]+", line)]


def _unquoted(quoted: re.Match[str]) -> str:
    return "0.0" if number_text(quoted[1]) else re.sub(r"[\s,;|]", "_", quoted[1])


def _mixes_tabs_and_spaces(lines: list[str]) -> bool:
    spaced = [cell for line in lines for cell in line.split("\t") if " " in cell.strip()]
    has_untabbed_row = any("\t" not in line and len(line.split()) == len(lines[-1].split()) for line in lines)
    return bool(spaced) and (has_untabbed_row or all(all(map(number_text, cell.split())) for cell in spaced))


def _commas_separate(
    source: Source, data: list[str], headers: list[str], is_name: Callable[[str], bool], column: object
) -> bool:
    """Decide for commas that all stand between digits, and so may be decimal marks."""
    for header in headers:
        cells = header.split(",")
        # A comma and a space may also be those of a title, or of "rate, 1/s".
        has_names = all(map(is_name, cells)) if ", " in header else any(map(is_name, cells))
        is_header = has_names or " " not in header.strip()
        if is_header and len(cells) == data[-1].count(",") + 1 > 1:
            return True
    if re.fullmatch(r"(,|[^\W\d]\w*,)[01]", data[0]) or str(column) == "2":
        return " " not in data[-1].strip()
    before = np.array([float(match[1]) for line in data if (match := re.search(r"(\d+),\d+\s*$", line))])
    is_rising = not headers and np.all(np.diff(before) > 0)
    may_be_sites = len(set(before)) == len(data) and (count_rows(before) or is_rising)
    if may_be_sites and str(column) != "1":
        raise source.error(
            None,
            f"{shown(data[0].strip())} may be a site and its value (add --column 2), "
            "or one number with a decimal comma (add --column 1)",
        )
    return False

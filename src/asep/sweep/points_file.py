"""A user's table of points: columns named after parameters, and others that are carried along as text."""

import difflib
import re
from collections.abc import Callable, Collection, Iterator
from fractions import Fraction
from itertools import islice

from asep.algebra.notation import GREEK_NAMES
from asep.core.errors import InputError, shown
from asep.core.rates import RATE_NAMES
from asep.formats.cells import DecimalMarks, number_text
from asep.formats.files import PathLike
from asep.formats.table import Row, Table
from asep.sweep.axis import PARAMETERS, read_value

_LONGEST_HEADING = 100
_UNIT = re.compile(r"\s*[(\[](.*)[)\]]$")
# What the literature also calls these parameters.
_OTHER_NAMES = {"p": "u", "r": "second_class", "l": "n"}


def parameter_named(cell: str) -> str | None:
    """Case, Greek letters, and a unit in brackets make no difference."""
    name = re.sub(r"[ -]", "_", _UNIT.sub("", cell.strip().lower()))
    return GREEK_NAMES.get(name, name if name in PARAMETERS else None)


class PointsFile:
    """`given` are the parameters that have values from elsewhere."""

    def __init__(self, path: PathLike, given: Collection[str], note: Callable[[str], object]) -> None:
        self.path = path
        self._table = table = Table(path, is_name=parameter_named)
        self._header = header = self._find_header(note)
        names = [cell.strip() for cell in header.cells]
        while not names[-1]:
            names.pop()
        self._width, found = len(names), [parameter_named(name) for name in names]
        self.parameters = {name: place for place, name in enumerate(found) if name}
        self.carried = {place: name or f"column_{place + 1}" for place, name in enumerate(names) if not found[place]}
        for name in self.parameters:
            if found.count(name) > 1 or name in given:
                raise table.error(header.line, f"{name} is given twice; keep one column, or one option, for it")
        absent = [name for name in PARAMETERS if name not in self.parameters and name not in given]
        for name in self.carried.values():
            meant = _OTHER_NAMES.get(name.lower(), name.lower())
            if alike := difflib.get_close_matches(meant, absent, cutoff=0.7):
                cause = f"the column {shown(name)} is not {alike[0]}; rename it, or give {alike[0]} a value of its own"
                raise table.error(header.line, cause)
        units = (_UNIT.search(names[place]) for name, place in self.parameters.items() if name in RATE_NAMES)
        if len(different := sorted({unit[1].strip() for unit in units if unit} - {"", "-"})) > 1:
            raise table.error(header.line, f"the rates have different units, {' and '.join(different)}; convert them")

    def rows(self) -> Iterator[tuple[dict[str, Fraction], tuple[str, ...]]]:
        marks, last = DecimalMarks(self._table), None
        for row in self._table.rows():
            if row.line <= self._header.line:
                continue
            if row.comment:
                if 0 in self.carried and self._is_point(row):
                    cause = "this may be a comment, or a point whose first cell starts like one"
                    raise self._table.error(row.line, f"{cause}; quote that cell, or delete the line")
                continue
            cells, last = self._complete(row), row
            values = {name: self._value(row.line, cells[place], name) for name, place in self.parameters.items()}
            for name in self.parameters.keys() & set(RATE_NAMES):
                marks.see(row.line, cells[self.parameters[name]].strip())
            yield values, tuple(cells[place] for place in self.carried)
        marks.check()
        if last is not None:
            self._table.refuse_summary(last.line, last.cells[0])

    def _find_header(self, note: Callable[[str], object]) -> Row:
        """The last line that names a parameter before the numbers begin."""
        above: list[Row] = []
        header = None
        for row in islice(self._table.rows(), _LONGEST_HEADING):
            numbers = sum(bool(number_text(cell)) for cell in row.cells)
            if header and numbers and not row.comment and not self._better(row, header):
                break
            if self._better(row, header):
                header = row
            above.append(row)
        if header is None:
            raise InputError(f"{self._table.name} needs a header that names its columns: {', '.join(PARAMETERS)}")
        for row in above:
            if row.line < header.line and not row.comment:
                if all(number_text(cell) for cell in row.cells if cell.strip()):
                    raise self._table.error(row.line, "these numbers stand above the header")
                note(f"{self._table.name}, line {row.line}: {shown(' '.join(row.cells).strip())} is taken as a title")
        return header

    @staticmethod
    def _better(row: Row, header: Row | None) -> bool:
        """Whether a row is a likelier header: it names as many parameters, and is not the first point."""
        count = sum(bool(parameter_named(cell)) for cell in row.cells)
        if header is None or not count:
            return bool(count)
        if any(map(number_text, row.cells)) or (row.comment and not header.comment):
            return count > sum(bool(parameter_named(cell)) for cell in header.cells)
        return True

    def _is_point(self, row: Row) -> bool:
        return len(row.cells) == self._width and all(number_text(row.cells[i]) for i in self.parameters.values())

    def _complete(self, row: Row) -> list[str]:
        # Only a delimiter that marks empty cells shows that it is the last ones that are missing.
        short = len(row.cells) < self._width and self._table.delimiter == " "
        if short or "".join(row.cells[self._width :]).strip():
            raise self._table.error(row.line, f"it has {len(row.cells)} cells, but the header has {self._width}")
        return row.cells + [""] * (self._width - len(row.cells))

    def _value(self, line: int, cell: str, name: str) -> Fraction:
        try:
            if (text := number_text(cell)) is None:
                raise InputError(f"{name} = {shown(cell)} is not a number" if cell.strip() else f"{name} is missing")
            if name not in RATE_NAMES and re.fullmatch(r"\d{1,3}[.,]\d{3}", cell.strip()):
                raise InputError(f"the mark in {name} = {shown(cell)} may separate thousands; write it without one")
            return read_value(text, name)
        except InputError as error:
            raise self._table.error(line, str(error)) from None

"""A user's table of points: columns named after parameters, and others that are carried along as text."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from fractions import Fraction
from typing import Any

from asep._files.records import unguarded
from asep._files.tables import names
from asep._files.tables.cells import NO_VALUE, THOUSANDS, number_text
from asep._files.tables.frame_table import FrameTable, is_frame
from asep._files.tables.table import Note, Table
from asep._files.text import TextFile
from asep.errors import InputError, shown
from asep.process.parameters import COUNTS, OF_A_MODEL
from asep.process.updates import UPDATES
from asep.sweep.axis import read_value
from asep.sweep.point_columns import fault_of_carrying, fault_of_unit, parameter_named, plain

_NAME = re.compile(r"(^|[ _.])(names?|ids?|symbols?|accessions?|locus)$", re.IGNORECASE)
_RUN_SETTINGS = "time", "burn_in", "replicas", "seed"


class PointsFile:
    """A checked table of points, from a file or a DataFrame.

    `given` are the parameters that have values from elsewhere, and `own` those of a particle system.
    `columns` name the columns of some parameters, or of the gene.
    """

    def __init__(
        self,
        source: Any,
        given: Collection[str],
        note: Note | None,
        with_genes: bool,
        own: Collection[str] = (),
        columns: Mapping[str, str] | None = None,
        sheet: str | int | None = None,
    ) -> None:
        self._own, renamed = own, {plain(str(column)): name for name, column in (columns or {}).items()}

        def is_name(cell: str) -> bool:
            return bool(parameter_named(cell, own)) or (with_genes and names.names_genes(cell))

        if strangers := [name for name in columns or () if not is_name(name)]:
            raise InputError(f"this sweep has no parameter {shown(strangers[0])} for a column to hold")
        self.path = None if is_frame(source) else source
        if self.path is None:
            table: Table = FrameTable(source, "the DataFrame of points")
        else:
            table = Table(
                TextFile(source), lambda cell: is_name(cell) or plain(cell) in renamed, sheet=sheet, keeps_text=True
            )
        self._table, self.name, headers = table, table.name, [column.name for column in table.columns]
        if absent := [column for column in (columns or {}).values() if plain(str(column)) not in map(plain, headers)]:
            raise self._error(f"there is no column {shown(absent[0])}; it has {', '.join(map(shown, headers))}")
        # A column that has the name of a parameter gives way to the one that is told to hold it.
        meanings = [
            renamed.get(plain(name), "" if parameter_named(name, own) in renamed.values() else name) for name in headers
        ]
        if not any(map(is_name, meanings)):
            raise InputError(f"{table.name} needs a header that names its columns: {', '.join(own or OF_A_MODEL)}")
        found = [parameter_named(name, own) for name in meanings]
        self.parameters = {name: place for place, name in enumerate(found) if name}
        if twice := [name for name in self.parameters if found.count(name) > 1 or name in given]:
            raise self._error(f"{twice[0]} is given twice; keep one column, or one option, for it")
        self._gene = min(
            (
                place
                for place, name in enumerate(meanings)
                if with_genes and names.names_genes(name) and not found[place]
            ),
            key=lambda place: (plain(headers[place]) not in renamed, "locus" in plain(headers[place])),
            default=None,
        )
        self.carried = {
            place: name or f"column_{place + 1}"
            for place, name in enumerate(headers)
            if not found[place] and place != self._gene
        }
        self._check_names({*given, *self.parameters})
        self._check_rows()
        table.report(note)
        for name in self.carried.values():
            if note is not None and plain(name) in _RUN_SETTINGS:
                note(table.about(None, f"the column {shown(name)} is carried along; a run's settings are options"))

    @property
    def names_genes(self) -> bool:
        """Whether each row says which gene it is for."""
        return self._gene is not None

    def find_genes(self, is_gene: Callable[[str], bool], genes: int) -> None:
        """If no header says which column has the genes, take one that mostly names genes, or names most of them."""
        if self.names_genes or not self.carried:
            return
        named = {
            place: [cell for cell in self._table.columns[place] if is_gene(unguarded(cell)) and not number_text(cell)]
            for place in self.carried
        }
        place = max(named, key=lambda place: len(named[place]))
        if named[place] and (2 * len(named[place]) >= len(self._table.lines) or 2 * len(set(named[place])) >= genes):
            self._gene = place
            del self.carried[place]
        elif suspect := self.carried[place] if named[place] else next(filter(_NAME.search, self.carried.values()), ""):
            raise self._error(
                f"the column {shown(suspect)} names {'only some' if named[place] else 'none'} of the genes; "
                f"add --points-column {shown(f'gene={suspect}')} (columns=) if each row is for one gene, "
                "or give the column other labels and the name 'label' to run every gene at every point"
            )

    def require_unit(self, unit: str | None) -> None:
        """Refuse a rate whose unit of time is not that of the codon rates."""
        for name, place in self.parameters.items():
            header = self._table.columns[place].name
            if unit and name not in COUNTS and (own := names.unit_of_time(header)) not in (None, unit):
                cause = f"{shown(header)} is in {own}, but the codon rates are in {unit}"
                raise self._error(f"{cause}; convert one of them, as with --scale")

    def require_update(self, update: str) -> None:
        """Refuse a column that names another update than the sweep's, since it would label the results wrongly."""
        for place in (place for place, name in self.carried.items() if plain(name) in ("update", "input_update")):
            for row, named in enumerate(map(str.lower, self._table.columns[place])):
                if named in UPDATES and named != update:
                    cause = f"this point has the update {named}, but the sweep's is {update}, and it has only one"
                    raise self._table.error_in_row(row, f"{cause}; give --update {named}, or delete the column")

    def rows(self) -> Iterator[tuple[dict[str, Fraction], str, tuple[str, ...]]]:
        """Yield the values of each point, the name of its gene if it has one, and its carried cells."""
        for row, cells in enumerate(zip(*(column.written() for column in self._table.columns), strict=True)):
            values = {
                name: self._value(row, cells[place].strip(), name)
                for name, place in self.parameters.items()
                if not NO_VALUE.fullmatch(cells[place].strip())
            }
            gene = "" if self._gene is None else unguarded(cells[self._gene].strip())
            yield values, gene, tuple(cells[place] for place in self.carried)

    def _check_names(self, given: Collection[str]) -> None:
        headers = {name: self._table.columns[place].name for name, place in self.parameters.items()}
        numeric = [self._table.columns[place] for place in self.carried if self._table.columns[place].is_numeric]
        for fault in (
            *(fault_of_unit(header, name, is_rate=not self._own) for name, header in headers.items()),
            *(fault_of_carrying(column.name, given, self._own) for column in numeric),
        ):
            if fault:
                raise self._error(fault)
        # A system's parameters need not be rates, so only units of frequency are compared.
        units = {names.unit_of_time(header) for header in headers.values() if names.is_per_time(header)}
        if len(different := sorted(filter(None, units))) > 1:
            raise self._error(f"the rates have different units, {' and '.join(different)}; convert them")

    def _check_rows(self) -> None:
        table, places = self._table, self.parameters.values()
        table.refuse_summary(table.columns[0])
        table.check_decimal_marks(
            *(table.columns[place] for name, place in self.parameters.items() if name not in COUNTS)
        )
        for row in table.comments if 0 not in places else ():
            is_point = len(row.cells) == len(table.columns) and all(number_text(row.cells[place]) for place in places)
            if is_point and row.line > (table.header_line or 0):
                cause = "this may be a comment, or a point whose first cell starts like one"
                raise table.error(row.line, f"{cause}; quote that cell, or delete the line")

    def _error(self, cause: str) -> InputError:
        return self._table.error(self._table.header_line, cause)

    def _value(self, row: int, cell: str, name: str) -> Fraction:
        try:
            if (text := number_text(cell)) is None:
                raise InputError(f"{name} = {shown(cell)} is not a number")
            if name in COUNTS and re.fullmatch(THOUSANDS, cell):
                raise InputError(f"the mark in {name} = {shown(cell)} may separate thousands; write it without one")
            return read_value(text, name, signed=bool(self._own))
        except InputError as error:
            raise self._table.error_in_row(row, str(error)) from None

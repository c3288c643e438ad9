"""Whether the rows of a table are the sites of one lattice, and in which order."""

from collections.abc import Collection
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from asep._files.tables import names
from asep._files.tables.choice import counts_rows
from asep._files.tables.column import Column
from asep._files.tables.table import Table
from asep._runtime.checks import at_most
from asep.errors import shown
from asep.process import process_limits

Rows = NDArray[np.intp]

_SETTING = r"(alpha|α|init[a-z_ ]*|entry|length|size)[:=]?"


def numbering_column(table: Table, chosen: Collection[Column]) -> Column | None:
    """Return the column that is likeliest to number the rows, or None if none does."""
    numeric = [column for column in table.columns if column.is_numeric and column not in chosen]
    for pattern in names.CODON_NUMBERS, names.SITE_NUMBERS:
        for column in numeric:
            if names.matches(pattern, column.name):
                return column
    index = [column for column in numeric if not column.name and not column.place and table.columns[-1].name]
    for place, column in enumerate(column for column in numeric if column not in index):
        # The first column may have any name, such as one in another language.
        is_first = not place and column.place == len(index) and not names.is_known(column.name)
        may_number = is_first or names.matches(names.UNNAMED, column.name) or names.names_rows(column.name)
        if may_number and (counts_rows(column) or (is_first and _rises(column))):
            return column
    return index[0] if index else None


def _rises(column: Column) -> bool:
    """Return whether three or more whole numbers rise all the way, as those of some chosen sites do."""
    numbers = column.numbers
    return len(numbers) > 2 and not np.any(numbers % 1) and bool(np.all(np.diff(numbers) > 0))


def site_order(table: Table, column: Column, rows: Rows, advice: str, *, may_start_anywhere: bool = False) -> Rows:
    """Return the rows in the order of their numbers, which must leave no gap. `advice` says how to fill one."""
    numbers = column.numbers[rows]
    if numbers[0] in (0, 1) and np.all(np.diff(numbers) == 1):
        return rows
    if len(broken := np.flatnonzero(numbers != np.round(numbers))):
        raise table.error_in_row(rows[broken[0]], f"{column} has no whole number for this site")
    is_index = not names.matches(names.SITE_NUMBERS, column.name) and bool(table.columns[-1].name)
    order = np.argsort(numbers, kind="stable")
    steps, first = np.diff(numbers[order]), numbers[order[0]]
    has_codons = any(other.holds_codons for other in table.columns)
    # A row for each codon may be numbered by its first base.
    step = 3 if (has_codons or names.matches(names.BASE_NUMBERS, column.name)) and np.all(steps == 3) else 1
    renumber = "if the rows are all the sites in their order, delete that column"
    if len(faults := np.flatnonzero(steps != step)):
        fault = int(steps.argmin() if steps.min() == 0 else faults[0])
        before, after = numbers[order[fault : fault + 2]]
        cause = f"site {after:.0f} follows site {before:.0f} in {column}, so sites are missing; {advice}; {renumber}"
        if before == after:
            cause = f"site {after:.0f} is repeated in {column}; give one gene or lattice, with each site once"
        raise table.error_in_row(rows[order[fault + 1]], cause)
    is_sorted = bool(np.all(np.diff(numbers) > 0))
    if is_index and not is_sorted:
        raise table.error(None, f"the rows are not in the order of {column}; name it 'site' to sort them; {renumber}")
    # Positions in a genome may start anywhere, but a negative one lies before the start codon.
    if not (0 <= first <= step or (is_sorted and (may_start_anywhere or (first > 0 and (is_index or has_codons))))):
        cause = f"{column} starts at {first:.0f}, so sites are missing or are outside the lattice"
        raise table.error_in_row(rows[order[0]], f"{cause}; {advice}; {renumber}")
    return rows[order]


def check_labels(table: Table, numbering: Column | None, *, is_chosen: bool) -> None:
    """Refuse labels that show several genes, or a row that is no site."""
    at_most(len(table.lines), process_limits.SITES, f"{table.name}: the number of sites is limited to")
    is_numbered = numbering is not None and names.matches(names.SITE_NUMBERS, numbering.name)
    for column in table.columns:
        if names.names_genes(column.name) and len(genes := [name for name in dict.fromkeys(column) if name]) > 1:
            cause = f"{column} names {len(genes):,} genes, {shown(genes[0])} and {shown(genes[1])} first"
            raise table.error(None, f"{cause}; give the rows of one")
    first = next((column for column in table.columns if any(column.sample)), table.columns[0])
    has_other_labels = np.isnan(first.numbers).any() if first.is_numeric else not first.holds_codons
    if has_other_labels:
        table.refuse_summary(first)
    if is_numbered:
        return
    for column in table.columns:
        if column.holds_codons and "anti" not in column.name.lower():
            _check_codons(table, column)
    if first.is_numeric or first.holds_codons:
        return
    if (row := first.find(_SETTING)) is not None:
        raise table.error_in_row(row, f"{shown(first.cell(row))} looks like a setting; start the line with #")
    if len(table.lines) > 2 and first.find("") == len(table.lines) - 1:
        raise table.error_in_row(-1, "the last row has no label, as a row of totals has none; label it, or delete it")
    runs = [(label, len(list(rows))) for label, rows in groupby(first.sample)]
    if not is_chosen and len(dict(runs)) == len(runs) > 1 and all(label and size > 2 for label, size in runs):
        cause = f"{first} changes from {shown(runs[0][0])} to {shown(runs[1][0])}, as if a second gene began"
        raise table.error_in_row(runs[0][1], f"{cause}; give the rows of one, or add --column if they are one")


def _check_codons(table: Table, column: Column) -> None:
    if (row := column.find(r"(?![ACGTUN]{3}[ \xa0]*\r)[^\r]*")) is not None:
        table.refuse_summary(column)
        cause = f"{shown(column.cell(row))} is no codon, so its row may be no site"
        raise table.error_in_row(row, f"{cause}; start the line with #, or number the rows in a column 'site'")
    if (row := column.find(r"[TU](AA|AG|GA) *\r[AGTU][TU]G")) is not None:
        cause = "a start codon follows a stop codon, as if a second gene began"
        raise table.error_in_row(row + 1, f"{cause}; give the rows of one, or number them in a column 'site'")

"""Rates that stand along one row, below their labels or site numbers if there are any."""

import re
from itertools import islice

import numpy as np

from asep.core.errors import shown
from asep.formats.genes import codon_of
from asep.formats.tables.cells import number_text, numbers_in
from asep.formats.tables.heading import filled, has_number, is_name
from asep.formats.tables.table import Row, Table


def turned(table: Table, rows: list[Row], comments: list[Row]) -> list[Row] | None:
    """A row for each site, or None if the table is an ordinary one."""
    line, last, _ = rows[-1]
    while len(last) > 1 and not last[-1]:
        last = last[:-1]
    numeric = len(list(islice(filter(has_number, rows), 3)))
    if numeric > 2 or len(last) < 3 - bool(number_text(last[0])) or np.isnan(numbers_in(last[1:])).any():
        return None
    if any(len(row.cells) == len(last) and any(map(is_name, row.cells)) for row in comments[-1:]):
        return None
    parts = [last]
    for row in reversed(rows[:-1]):
        cells = [""] * (len(row.cells) == len(last) - 1) + row.cells[: len(last)]
        if len(cells) == len(last) and _labels_sites(cells):
            parts.insert(0, cells)
        elif len(row.cells) == len(last) and len(filled(row)) > 1:
            return None  # The header of a table with one site.
    if numeric > sum(any(map(number_text, part)) for part in parts):
        return None
    if len(parts) == 1 and len(last) == 2 and last[0].isdecimal():
        is_site, readings = last[0] in ("0", "1"), ("two rates", "one site and its rate")
        table.warn(line, f"{shown(' '.join(last))} is taken as {readings[is_site]}, and not as {readings[not is_site]}")
        if is_site:
            return None
    return [Row(line, list(cells)) for cells in zip(*parts, strict=True)]


def _labels_sites(cells: list[str]) -> bool:
    """Site numbers, codons, or names such as V1, V2, … The first cell may be the name of the row."""
    labels = cells[1:]
    if len(labels) < 2 or not all(labels):
        return False
    numbers = numbers_in(labels)
    if numbers[0] in (0, 1, 2) and np.all(np.diff(numbers) == 1):
        return True
    stems = {re.sub(r"\d+$", "", label) for label in labels}
    numbered = len(stems) == 1 and len(set(labels)) == len(labels) and np.isnan(numbers).all()
    return bool(numbered) or all(map(codon_of, labels))

"""Values that stand along one row, below their labels or site numbers if there are any."""

import re

from asep._files.tables.cells import number_text
from asep._files.tables.grid import Row
from asep.ribosomes.genes.genetic_codes import codon_of


def turned(rows: list[Row]) -> list[Row] | None:
    """Return a row for each site, or None if the table is an ordinary one. `rows` may include comments."""
    last = rows[-1].cells[: rows[-1].extent]
    least = 2 if number_text(last[0]) and not last[0].isdecimal() else 3
    if len(last) < least or not all(map(number_text, last[1:])):
        return None
    parts = [last]
    for row in reversed(rows[:-1]):
        cells = row.cells[: row.extent]
        if len(cells) == len(last) - 1:
            cells.insert(0, "")
        if len(cells) == len(last) and _labels_sites(cells[1:]) and len(parts) < 3:
            parts.insert(0, cells)
        elif row.extent == len(last) or (not row.comment and any(map(number_text, row.cells))):
            return None
    if any(all(map(number_text, part)) for part in parts[:-1]) and len(last) < 4:
        return None  # Two short rows of numbers are two sites.
    return [Row(rows[-1].line, list(cells)) for cells in zip(*parts, strict=True)]


def _labels_sites(labels: list[str]) -> bool:
    """Return whether these are codons, or count up as 1, 2, 3, … and V1, V2, V3, … do."""
    first = re.fullmatch(r"(\D*)([012])", labels[0])
    counting = [f"{first[1]}{int(first[2]) + step}" for step in range(len(labels))] if first else None
    return len(labels) > 1 and (labels == counting or all(map(codon_of, labels)))

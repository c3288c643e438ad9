"""A sheet of an .xlsx workbook as tab-separated text, which is then read like any other table."""

import csv
import io
import re
import warnings
from typing import Any

from asep._files.text import TextFile
from asep.errors import AsepError, InputError, require_extra, shown

_WORKBOOK = "xl/workbook.xml"


def is_workbook(file: TextFile) -> bool:
    """Return whether the file is a zip archive with the parts of a workbook."""
    return file.content.startswith(b"PK\x03\x04") and b"xl/" in file.content


def read_sheet(file: TextFile, wanted: str | int | None) -> tuple[str, str]:
    """Return the title and the text of a sheet. Each row is one line, and each cell is quoted."""
    require_extra("openpyxl", "xlsx", f"{file.name} is a workbook, and reading that")
    import zipfile

    from openpyxl import load_workbook

    try:
        with zipfile.ZipFile(stream := io.BytesIO(file.content)) as archive, warnings.catch_warnings(action="ignore"):
            file.check_size(sum(part.file_size for part in archive.infolist()))
            sheet = _chosen(load_workbook(stream, data_only=True), file.name, wanted)
            # openpyxl reports this flag as set where the file leaves it out.
            is_stale = bool(re.search(rb'fullCalcOnLoad="(1|true)"', archive.read(_WORKBOOK)))
            _check_formulas(sheet, load_workbook(stream, read_only=True)[sheet.title], is_stale, file.name)
    except AsepError:
        raise
    except Exception as error:  # Its parsers raise whatever they meet.
        raise InputError(f"{file.name} is no .xlsx workbook, or is damaged or cut short: {error}") from None
    file.check_size(8 * sheet.max_row * sheet.max_column)
    rows = [["" if value is None else " ".join(str(value).split()) for value in row] for row in sheet.values]
    while rows and not any(rows[-1]):
        rows.pop()
    for merged in sheet.merged_cells.ranges:
        # A label holds for every row that it spans. A number may stand for one row or for each.
        first = merged.start_cell
        if first.value is None:
            continue
        for row in range(merged.min_row, merged.max_row):
            if row == len(rows):
                rows.append([""] * sheet.max_column)
            rows[row][first.column - 1] = first.value if first.data_type == "s" else f"merged with {first.coordinate}"
    used = [place for place, cells in enumerate(zip(*rows, strict=True)) if any(cells)]
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n", quoting=csv.QUOTE_ALL)
    writer.writerows(row[used[0] : used[-1] + 1] for row in rows)
    return sheet.title, text.getvalue()


def _chosen(book: Any, name: str, wanted: str | int | None) -> Any:
    """Return the sheet with this title, or this number among the visible tabs, or the only visible one with numbers."""
    tabs = [book[title] for title in book.sheetnames if book[title].sheet_state == "visible"]
    if wanted is None:
        sheets = [sheet for sheet in book.worksheets if sheet in tabs]
        sheets = [sheet for sheet in sheets if len(sheets) == 1 or _has_numbers(sheet)]
    else:
        sheets = [sheet for sheet in book.worksheets if sheet.title.strip().lower() == str(wanted).strip().lower()]
        sheets = sheets or [tab for number, tab in enumerate(tabs, 1) if str(number) == str(wanted)]
    if len(sheets) != 1 or sheets[0] not in book.worksheets:
        cause = "choose one with --sheet (sheet=)" if wanted is None else f"no table is {shown(wanted)}"
        raise InputError(f"{name} has the sheets {', '.join(shown(tab.title) for tab in tabs[:20])}; {cause}")
    return sheets[0]


def _has_numbers(sheet: Any) -> bool:
    return any(re.fullmatch(r"[\d.,eE+-]+", str(value)) for row in sheet.values for value in row)


def _check_formulas(sheet: Any, with_formulas: Any, is_stale: bool, name: str) -> None:
    """Refuse a formula that was never calculated. Programs store no value for it, or 0 in a file marked as stale."""
    with_formulas.reset_dimensions()  # Some programs state them wrongly.
    for formula in (cell for row in with_formulas.iter_rows() for cell in row if cell.data_type == "f"):
        saved = sheet[formula.coordinate]
        if (saved.value is None and saved.data_type != "str") or (is_stale and saved.value == 0):
            cause = f"the formula in {formula.coordinate} was never calculated"
            raise InputError(f"{name}: {cause}; recalculate and save the file in a spreadsheet, or clear that cell")

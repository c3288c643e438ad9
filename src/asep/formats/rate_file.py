"""Files with a rate for each site of one lattice."""

import re

import numpy as np
from numpy.typing import NDArray

from asep._files.paths import PathLike
from asep._files.tables.choice import name_test, rate_column
from asep._files.tables.site_rates import SiteRates, rates_of_column
from asep._files.tables.table import Note, Table
from asep._files.text import TextFile
from asep._numerics.exact_numbers import NumberLike
from asep.errors import InputError


def read_rates(
    path: PathLike,
    *,
    column: str | int | None = None,
    dwell_times: bool = False,
    header: bool | None = None,
    sheet: str | int | None = None,
    scale: NumberLike | None = None,
    note: Note | None = None,
) -> NDArray[np.float64]:
    """Read a rate for each site, as `asep.Lattice.from_hop_rates` takes them.

    Parameters
    ----------
    path
        A text file or an .xlsx workbook with a row for each site, or with all the rates along one row.
    column
        The name of the column of rates, or its number from 1. It is needed unless one header says "rate" or the like,
        or there is no header and one column of numbers.
    dwell_times
        The file holds the mean time at each site, or an occupancy, whose inverse is the rate.
    header
        Whether the table has a header. By default that is told from how it looks.
    sheet
        The name of a workbook's sheet, or its number from 1.
    scale
        A factor for the rates, which turns tAI or another unit into the one that is wanted.
    note
        Called with a message that says what was read, and with one for each line that is taken as a title.

    Raises
    ------
    InputError
        With the line and the cause, if the rows are not the sites of one lattice, a cell is no rate, or the table
        can be read in more than one way.
    """
    rates = read_site_rates(
        path, column=column, dwell_times=dwell_times, header=header, sheet=sheet, scale=scale, note=note
    )
    if column is None and (name := next(iter(rates.exchange), None)):
        advice = f"read each with column=, and give that one to the lattice as {name}="
        raise InputError(f"{path} has the column {name!r} beside its hop rates; {advice}")
    return rates.hops


def read_site_rates(
    path: PathLike,
    *,
    column: str | int | None = None,
    dwell_times: bool = False,
    header: bool | None = None,
    sheet: str | int | None = None,
    scale: NumberLike | None = None,
    note: Note | None = None,
) -> SiteRates:
    """Do as `read_rates` does, and keep the rates of attachment and detachment too."""
    file = TextFile(path)
    if re.match(rb"\s*>.*\s+[A-Za-z]{6}", file.content):
        raise InputError(f"{file.name} is a FASTA sequence and holds no rates; give it as --gene, with --codon-rates")
    if re.match(rb"\s*[\[{(]\s*[\d.]+\s*,", file.content):
        raise InputError(f"{file.name} is a list in brackets; remove them, or give one rate to a line")
    table = Table(file, name_test(column), column=column, header=header, sheet=sheet)
    if header is None and table.header_line is None and [each.sample[0] for each in table.columns] == ["0"]:
        raise table.error_in_row(
            0, "'0' may be a header as pandas writes it (add --header), or a rate (add --no-header)"
        )
    chosen = rate_column(table, column, dwell_times, scale)
    rates = rates_of_column(chosen, is_chosen=column is not None)
    count, texts = len(rates.hops), [f"{rate:.6g}" for rate in (*rates.hops[:4], rates.hops[-1])]
    listed = ", ".join(texts[:-1] if count <= 4 else [*texts[:2], "…", texts[-1]])
    what = f"the rates of {count:,} sites" if count > 1 else "the rate of 1 site"
    table.report(note, f"read {what} from {chosen}: {listed}" + "".join(f"; and {name}" for name in rates.exchange))
    return rates

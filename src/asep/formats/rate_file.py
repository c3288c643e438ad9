"""Tables with a rate for each site of one lattice, in a file or a DataFrame."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from asep.core.errors import InputError
from asep.core.numbers import NumberLike
from asep.formats.files import PathLike
from asep.formats.genetic_codes import codon_of
from asep.formats.tables import names, sites
from asep.formats.tables.arrays import check_series_name, is_series, rate_array
from asep.formats.tables.cells import Numbers
from asep.formats.tables.choice import RateColumn, name_test, option_for, rate_column
from asep.formats.tables.column import Column
from asep.formats.tables.frame_table import FrameTable, is_frame
from asep.formats.tables.table import Note, Table
from asep.formats.text import TextFile

_EXCHANGE = "attach", "detach"
_OTHER_MOVES = re.compile(
    r"^(q|beta)$|\b(drop ?off|[ad][te]tach|(un)?binding|(ad|de)sorption|left|back|reverse|k ?o(n|ff)\b)"
)
_EVERY_SITE = "give a rate for every site, or single slow sites with --bond-rate"
# Of random genes, one in thirty has no codon twice among its first 20.
_CODONS_OF_A_TABLE = 20


@dataclass(frozen=True, eq=False)
class SiteRates:
    """The hop rates of a table, and its columns "attach" and "detach" if it has them."""

    hops: Numbers
    exchange: dict[str, Numbers]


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
    found = read_site_rates(
        path, column=column, dwell_times=dwell_times, header=header, sheet=sheet, scale=scale, note=note
    )
    if column is None and (name := next(iter(found.exchange), None)):
        advice = f"read each with column=, and give that one to the lattice as {name}="
        raise InputError(f"{path} has the column {name!r} beside its hop rates; {advice}")
    return found.hops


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
    if header is None and table.header_line is None and [own.sample[0] for own in table.columns] == ["0"]:
        raise table.error_in_row(
            0, "'0' may be a header as pandas writes it (add --header), or a rate (add --no-header)"
        )
    chosen = rate_column(table, column, dwell_times, scale)
    found = _site_rates(chosen, is_chosen=column is not None)
    count, texts = len(found.hops), [f"{rate:.6g}" for rate in (*found.hops[:4], found.hops[-1])]
    listed = ", ".join(texts[:-1] if count <= 4 else [*texts[:2], "…", texts[-1]])
    what = f"the rates of {count:,} sites" if count > 1 else "the rate of 1 site"
    table.report(note, f"read {what} from {chosen}: {listed}" + "".join(f"; and {name}" for name in found.exchange))
    return found


def site_rates(values: Any, name: str) -> SiteRates:
    """Return the rates in a sequence, a Series or a DataFrame. The last two are read as their CSV files would be."""
    if isinstance(values, SiteRates):
        return values
    column = name if is_frame(values) and name in values.columns else None
    if is_series(values):
        check_series_name(values, name)
        values, column = values.to_frame("rate"), "rate"
    if not is_frame(values):
        return SiteRates(rate_array(values, name), {})
    try:
        chosen = rate_column(FrameTable(values, name, numbers_only=True), column, False, None)
        return _site_rates(chosen, is_chosen=column is not None)
    except InputError as error:
        advice = "pass one column as it stands with frame['rate'].to_numpy(), or times as 1 / frame['time'].to_numpy()"
        raise InputError(f"{error}. From Python, {advice}") from None


def _site_rates(chosen: RateColumn, *, is_chosen: bool) -> SiteRates:
    table, column = chosen.table, chosen.column
    numbering = sites.numbering_column(table, [column])
    sites.check_labels(table, numbering, is_chosen=is_chosen)
    values = table.values(column, "the dwell time" if chosen.dwell_times else "the rate")
    if chosen.dwell_times and not values.all():
        raise table.error_in_row(int(values.argmin()), "a dwell time of 0 would be an infinite rate")
    rows = np.arange(len(values))
    if numbering is not None:
        rows = sites.site_order(table, numbering, rows, _EVERY_SITE)
    exchange: dict[str, Numbers] = {}
    for other in (own for own in table.columns if own is not column):
        name = names.words(names.split_unit(other.name)[0])
        if other.holds_codons and not is_chosen and not (numbering and numbering.name):
            _refuse_codon_table(table, other)
        if not (other.is_numeric and _OTHER_MOVES.search(name) and np.any(other.numbers > 0)):
            continue
        if name in _EXCHANGE and name not in exchange:
            _check_unit(chosen, other)
            exchange[name] = table.values(other, f"the rate {name}")[rows]
        elif not is_chosen:
            advice = (
                f"name it 'attach' or 'detach' if it is one of these, or add {option_for(table, column)} to ignore it"
            )
            raise table.error(None, f"{other} seems to hold the rates of another move, and would not act; {advice}")
    return SiteRates(chosen.converted(values)[rows], exchange)


def _check_unit(chosen: RateColumn, other: Column) -> None:
    """The rates of attachment and detachment act as they stand, so they must be in the unit of the hop rates."""
    unit, own = names.scaled_unit(chosen.column.name, chosen.scale or 1), names.unit_of_time(other.name)
    is_frequency = not names.split_unit(other.name)[1] or names.is_per_time(other.name)
    if not is_frequency or (own and unit and own != unit):
        raise chosen.table.error(None, f"{other} is no rate in the unit of {chosen}; convert it")


def _refuse_codon_table(table: Table, column: Column) -> None:
    codons = list(filter(None, map(codon_of, column.sample)))
    if len(set(codons)) == len(codons) >= (5 if codons == sorted(codons) else _CODONS_OF_A_TABLE):
        raise table.error(
            None,
            f"it looks like a table of codons, since none of its {len(codons)} codons occurs twice; "
            "give it as --codon-rates (read_codon_rates) with a gene, or add --column if it is a gene",
        )

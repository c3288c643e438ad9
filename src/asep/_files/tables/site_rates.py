"""A table with a rate for each site of one lattice, whether it comes from a file or from pandas."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from asep._files.tables import names, sites
from asep._files.tables.cells import Numbers
from asep._files.tables.choice import RateColumn, option_for, rate_column
from asep._files.tables.column import Column
from asep._files.tables.frame_table import FrameTable, is_frame
from asep._files.tables.table import Table
from asep._numerics.rate_arrays import rate_array
from asep.errors import InputError, shown
from asep.ribosomes.genes.genetic_codes import codon_of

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
        return rates_of_column(chosen, is_chosen=column is not None)
    except InputError as error:
        advice = "pass one column as it stands with frame['rate'].to_numpy(), or times as 1 / frame['time'].to_numpy()"
        raise InputError(f"{error}. From Python, {advice}") from None


def rates_of_column(chosen: RateColumn, *, is_chosen: bool) -> SiteRates:
    """Return the rates of a column in the order of the sites. `is_chosen` says that the user named the column."""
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
    for other in (other for other in table.columns if other is not column):
        name = names.words(names.split_unit(other.name)[0])
        if other.holds_codons and not is_chosen and not (numbering and numbering.name):
            _refuse_codon_table(table, other)
        if not (other.is_numeric and _OTHER_MOVES.search(name) and np.any(other.numbers > 0)):
            continue
        if name == "beta" and np.all(other.numbers == values[rows[-1]]):
            continue  # It repeats the exit rate, as in our own CSV.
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
    """Raise InputError unless a column of attachment or detachment holds rates in the unit of the hop rates."""
    unit, other_unit = names.scaled_unit(chosen.column.name, chosen.scale or 1), names.unit_of_time(other.name)
    is_frequency = not names.split_unit(other.name)[1] or names.is_per_time(other.name)
    if not is_frequency or (other_unit and unit and other_unit != unit):
        raise chosen.table.error(None, f"{other} is no rate in the unit of {chosen}; convert it")


def _refuse_codon_table(table: Table, column: Column) -> None:
    codons = list(filter(None, map(codon_of, column.sample)))
    if len(set(codons)) == len(codons) >= (5 if codons == sorted(codons) else _CODONS_OF_A_TABLE):
        raise table.error(
            None,
            f"it looks like a table of codons, since none of its {len(codons)} codons occurs twice; "
            "give it as --codon-rates (read_codon_rates) with a gene, or add --column if it is a gene",
        )


def without_pandas(rates: Any, name: str) -> Any:
    """Return a DataFrame or a Series of rates as a checked array, and anything else as it is."""
    return site_rates(rates, name).hops if is_frame(rates) or is_series(rates) else rates


def is_series(value: object) -> bool:
    """Return whether this is a pandas Series."""
    return hasattr(value, "to_frame") and hasattr(value, "iloc")


def check_series_name(series: Any, name: str) -> None:
    """Refuse a Series of rates whose name says that it holds times or logarithms. Accept anything else."""
    if is_series(series) and (names.says_time(str(series.name)) or names.says_logarithm(str(series.name))):
        raise InputError(
            f"{name} is a Series called {shown(series.name)}, which is no rate; "
            "pass series.rename('rate') if it holds rates, or (1 / series).rename('rate') if it holds times"
        )

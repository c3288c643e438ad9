"""The one rule that picks a column, and the checks that its numbers are rates."""

import re
from collections.abc import Callable
from typing import NamedTuple

from asep._files.tables import names
from asep._files.tables.cells import SEPARATOR, Numbers, count_rows, numbers_in
from asep._files.tables.column import Column
from asep._files.tables.table import Table
from asep._numerics.exact_numbers import NumberLike, to_float_rate
from asep._runtime.checks import whole_number
from asep.errors import InputError, shown

_LISTED_COLUMNS = 12


def name_test(*wanted: object) -> Callable[[str], bool]:
    """Return what recognises a cell of the header: a name on one of the lists, or one that the user has asked for."""
    asked = {names.words(name) for name in wanted if isinstance(name, str) and not name.strip().isdecimal()}
    return lambda cell: names.is_known(cell) or names.words(cell) in asked


def named_column(table: Table, wanted: str | int) -> Column:
    """Return the column with this name, or with this number from 1."""
    if isinstance(wanted, str):
        text = wanted.strip()
        matches = [column for column in table.columns if column.name == text] or [
            column
            for column in table.columns
            if names.words(text) in map(names.words, (column.name, names.split_unit(column.name)[0]))
        ]
        number = int(text) if text.isdecimal() and len(text) < 10 else 0
    else:
        matches, number = [], whole_number(wanted, "the column", 1)
    if 1 <= number <= len(table.columns):
        if matches and matches[0].place != number - 1:
            advice = f"rename it, or give column={number} in Python"
            raise table.error(None, f"{wanted} is the number of one column, and the name of {matches[0]}; {advice}")
        return table.columns[number - 1]
    if len(matches) != 1:
        cause = "several columns are" if matches else "no column is"
        raise table.error(None, f"{cause} called {shown(wanted)}; it has {listed(table.columns)}")
    return matches[0]


def counts_rows(column: Column) -> bool:
    """Return whether the column's first cells run like site numbers."""
    return column.is_numeric and count_rows(numbers_in(SEPARATOR.join(column.sample)))


def value_columns(table: Table) -> list[Column]:
    """Return the columns of numbers, but for those that number the rows."""
    numeric = [column for column in table.columns if column.is_numeric and not names.names_rows(column.name)]
    if numeric and not numeric[0].name and not numeric[0].place and table.columns[-1].name:
        del numeric[0]  # The index of a data frame.
    has_sites = any(column.is_numeric and names.matches(names.SITE_NUMBERS, column.name) for column in table.columns)
    may_number = numeric
    if len(numeric) == 1:
        may_number = [column for column in numeric if not column.place and len(table.columns) > 1]
    unnamed = [column for column in may_number if names.matches(names.UNNAMED, column.name)]
    numbering = None if has_sites else next(filter(counts_rows, unnamed), None)
    return [column for column in numeric if column is not numbering]


def only_column(table: Table, on_the_list: re.Pattern[str]) -> Column | None:
    """Return the only column whose name is on the list, or else the only column of numbers if it has no name."""
    named = [column for column in table.columns if names.matches(on_the_list, column.name)]
    candidates = value_columns(table)
    if not named and len(candidates) == 1 and names.matches(names.UNNAMED, candidates[0].name):
        return candidates[0]
    # A title of two words, such as "Rates yeast", puts a listed name above the site numbers.
    is_misplaced = len(named) == 1 and len(candidates) > 1 and not named[0].place and counts_rows(named[0])
    return named[0] if len(named) == 1 and not is_misplaced else None


def listed(columns: list[Column]) -> str:
    """Return the columns with their first cells, for a message."""
    texts = [f"{column} ({shown(column.sample[0])}, …)" for column in columns[:_LISTED_COLUMNS]]
    return ", ".join(texts) + (f" and {len(columns) - len(texts):,} more" if len(columns) > len(texts) else "")


def option_for(table: Table, column: Column) -> str:
    """Return the option that chooses this column."""
    is_unique = [other.name for other in table.columns].count(column.name) == 1
    is_plain = is_unique and re.fullmatch(r"[^\W\d][\w.]*", column.name)
    return f"--column {column.name if is_plain else column.place + 1}"


class RateColumn(NamedTuple):
    """The column that holds rates or times, and how they are converted."""

    table: Table
    column: Column
    dwell_times: bool
    scale: float | None

    def converted(self, values: Numbers) -> Numbers:
        """Return the rates that some of its numbers stand for."""
        rates = 1 / values if self.dwell_times else values
        return rates if self.scale is None else rates * self.scale

    def __str__(self) -> str:
        scaled = "" if self.scale is None else f", times {self.scale:g}"
        return f"the inverses of the times in {self.column}{scaled}" if self.dwell_times else f"{self.column}{scaled}"


def rate_column(table: Table, wanted: str | int | None, dwell_times: bool, scale: NumberLike | None) -> RateColumn:
    """Choose the column of rates. The arguments are those of `read_rates`."""
    factor = None if scale is None else to_float_rate(scale, "the scale")
    if factor == 0:
        raise InputError("the scale must be positive")
    listed_names = names.TIMES if dwell_times else names.RATES
    column = only_column(table, listed_names) if wanted is None else named_column(table, wanted)
    if column is None:
        kind = "times" if dwell_times else "rates"
        meanings = [_meanings(table, other) for other in value_columns(table)[:_LISTED_COLUMNS]]
        advice = "; ".join(meanings) or "no column holds numbers other than site numbers (--column overrules that)"
        if table.header_line and not any(names.is_known(other.name) for other in table.columns):
            advice += f"; if {table.unit} {table.header_line} is a title, delete it"
        raise table.error(
            None, f"it is not clear which column holds the {kind}. It has {listed(table.columns)}: {advice}"
        )
    chosen = RateColumn(table, column, dwell_times, factor)
    _check_meaning(chosen, None, column.name)
    for units in (other for other in table.columns if names.matches(names.UNITS, other.name)):
        if len(stated := list(filter(None, dict.fromkeys(units)))) > 1:
            raise table.error(None, f"{units} has {shown(stated[0])} and {shown(stated[1])}; convert to one unit")
        for unit in stated:
            _check_meaning(chosen, None, f"{column.name} ({unit})")
    if wanted is None:
        is_unnamed = names.matches(names.UNNAMED, column.name)
        for title in table.titles:
            if is_unnamed or (names.is_per_time(title.text) and not names.unit_of_time(column.name)):
                _check_meaning(chosen, title.line, title.text)
    return chosen


def _check_meaning(chosen: RateColumn, line: int | None, label: str) -> None:
    """Refuse numbers that are not what the options say. `label` is their header, or the title in this line."""
    table, is_title = chosen.table, line is not None
    overrule = (
        f"add {option_for(table, chosen.column)} if it is not about these numbers" if is_title else "rename the column"
    )
    if names.says_logarithm(label):
        cause = "says that these are logarithms; convert them"
    elif not chosen.dwell_times and (names.says_time(label) or (is_title and names.says_counts(label))):
        cause = "says that these are times or occupancies, not rates; add --dwell-times (dwell_times=True)"
    elif chosen.dwell_times and not is_title and names.says_rate(label) and not names.says_time(label):
        cause = "says that these are rates, not times; leave out --dwell-times"
    elif chosen.scale is None and names.is_per_base(label) and (not is_title or names.is_per_time(label)):
        cause = "counts bases; add --scale 1/3 if a site is a codon, or --scale 1 if it is a base"
    elif chosen.scale is None and not is_title and names.says_factor(label):
        cause = "has another unit; give the factor that converts it with --scale"
    else:
        return
    raise table.error(line, f"{shown(label)} {cause}, or {overrule}")


def _meanings(table: Table, column: Column) -> str:
    option = option_for(table, column)
    if names.says_factor(column.name) or names.is_per_base(column.name):
        option += " --scale FACTOR"
    if names.says_logarithm(column.name):
        return f"{column} holds logarithms, which must be converted first"
    if names.says_time(column.name):
        return f"{option} --dwell-times reads it as times or occupancies"
    if names.says_rate(column.name):
        return f"{option} reads it as the rates of hops"
    return f"{option} reads it as rates, and {option} --dwell-times as times or occupancies"

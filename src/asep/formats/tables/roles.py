"""The role of each column, from its name and its first cells, and the choice of the one that holds the rates."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from asep.core import limits
from asep.core.errors import shown
from asep.formats.tables import names
from asep.formats.tables.names import Role
from asep.formats.tables.source import Source

SAMPLED_ROWS = 2_000
_LISTED_COLUMNS = 12
_EXIT_RATES = "exit rate", "exit rates"
_OTHER_RATES = "q", "attach", "detach"
_CHOOSE = "choose one with --column (column= in Python)"


@dataclass(eq=False)
class Column:
    """`cells` are the first ones, and `numbers` their values, with NaN for text. A header may leave `name` empty."""

    place: int
    name: str | None
    cells: Sequence[str]
    numbers: NDArray[np.float64]
    role: Role = field(init=False)
    guessed: bool = False
    """Whether it is taken for site numbers by its values alone."""

    def __post_init__(self) -> None:
        named, found = names.role_of_name(self.name or ""), np.isfinite(self.numbers)
        if not (found[0] or 2 * found.sum() >= max(sum(map(bool, self.cells)), 1)):
            # A column of rates whose cells are all damaged must be refused, and not passed over.
            damaged = names.is_plain_rate(self.name or "") and not any(map(str.isupper, self.cells))
            self.role = Role.RATE if damaged else Role.LABEL
        elif self.name == "" and self.place == 0 and self.whole:
            self.role = Role.INDEX
        elif named is Role.LABEL or (named in (Role.SITE, Role.INDEX) and not self.whole):
            self.role = Role.LABEL if names.names_genes(self.name or "") and self.whole else Role.UNKNOWN
        else:
            self.role = named

    def __str__(self) -> str:
        return f"column {self.place + 1}" + (f" {shown(self.name)}" if self.name else "")

    @property
    def whole(self) -> bool:
        return not np.any(self.numbers[np.isfinite(self.numbers)] % 1)

    @property
    def distinct(self) -> bool:
        return len(np.unique(self.numbers)) == len(self.numbers)

    @property
    def counts_rows(self) -> bool:
        """Whether it runs like 1, 2, 3, … or, in bases, like 1, 4, 7, … A short run must start at the beginning."""
        numbers = self.numbers
        telling = len(numbers) > (2 if numbers[0] in (0, 1) else 3)
        return telling and self.whole and set(np.diff(numbers)) in ({1}, {3})

    @property
    def mostly_counts(self) -> bool:
        """Whether it does so but for gaps, or new starts, or the order of the rows."""
        numbers = self.numbers
        if not self.whole or len(numbers) < 2 or (len(numbers) < 4 and numbers.min() > 1):
            return False
        return bool(np.mean(np.diff(numbers) == 1) >= 0.5 or np.all(np.diff(np.sort(numbers)) == 1))


def choose_column(source: Source, columns: list[Column], wanted: str | int | None, dwell_times: bool) -> Column:
    """The column that is `wanted`, or else the only candidate. Site numbers with no name get their role here."""
    role, opposite = (Role.TIME, Role.RATE) if dwell_times else (Role.RATE, Role.TIME)
    chosen = None if wanted is None else _find(source, columns, wanted)
    filled = [column for column in columns if any(column.cells) or column.role is Role.RATE]
    _settle_site_numbers(filled, chosen)
    if chosen is None:
        chosen = _only_candidate(source, filled, role, opposite)
        _check_candidate(source, filled, chosen, len(columns))
    elif chosen.role is Role.TIME and not dwell_times:
        raise source.error(None, _other_kind(chosen))
    elif chosen.role in (opposite, Role.SITE, Role.INDEX) or (chosen.counts_rows and chosen.place == 0):
        kind = "rates" if chosen.role is opposite else "site numbers"
        source.warn(None, f"{chosen} is read as {role.name.lower()}s, but seems to hold {kind}")
    return chosen


def _find(source: Source, columns: list[Column], wanted: str | int) -> Column:
    if isinstance(wanted, str):
        text = wanted.strip()
        found = [column for column in columns if column.name == text] or [
            column
            for column in columns
            if column.name and names.words(text) in map(names.words, (column.name, names.without_unit(column.name)))
        ]
        number = int(text) if text.isdecimal() and len(text) < 10 else 0
    else:
        found, number = [], limits.whole_number(wanted, "the column", 1)
    if 1 <= number <= len(columns):
        if found and found[0].place != number - 1:
            source.warn(None, f"{wanted} is taken as the number of a column, and not as the name of {found[0]}")
        return columns[number - 1]
    if len(found) != 1:
        cause = "several columns are" if found else "no column is"
        raise source.error(None, f"{cause} called {shown(wanted)}; it has {_listed(columns)}")
    return found[0]


def _settle_site_numbers(columns: list[Column], chosen: Column | None) -> None:
    numeric = [column for column in columns if column.role is not Role.LABEL]
    if len(numeric) == 1 and numeric[0].role in (Role.SITE, Role.INDEX) and not numeric[0].distinct:
        numeric[0].role = Role.UNKNOWN  # A title that happens to read like a name.
    usable = [column for column in numeric if column.role in (Role.RATE, Role.TIME, Role.UNKNOWN)]
    if len({*usable, chosen} - {None}) < 2 or any(column.role is Role.SITE for column in columns):
        return
    for column in sorted(usable, key=lambda column: not column.mostly_counts):
        leads = column is columns[0] and column.whole and column.distinct
        leads = leads and (len(column.numbers) > 1 or column.numbers[0] in (0, 1))
        if column.role is Role.UNKNOWN and column is not chosen and (column.mostly_counts or leads):
            column.role, column.guessed = Role.SITE, True
            return


def _only_candidate(source: Source, columns: list[Column], role: Role, opposite: Role) -> Column:
    named, unknown, others = ([c for c in columns if c.role is kind] for kind in (role, Role.UNKNOWN, opposite))
    candidates = named or (unknown and unknown + others)
    if len(candidates) > 1 and role is Role.RATE:
        bare = [column for column in named if names.words(names.without_unit(column.name or "")) in ("rate", "rates")]
        rates = bare or [column for column in named if names.says_rate(column.name or "")]
        if len(rates) == 1 and names.is_plain_rate(rates[0].name or ""):
            rivals = [column for column in named if column is not rates[0]]
            source.warn(None, f"{rates[0]} is read, but {_listed(rivals)} may be meant; {_CHOOSE}")
            return rates[0]
    if len(candidates) > 1:
        raise source.error(None, f"the {role.name.lower()}s may be in {_listed(candidates)}; {_CHOOSE}")
    if candidates:
        return candidates[0]
    if others:
        raise source.error(None, _other_kind(others[0]))
    exits = [column for column in columns if names.words(names.without_unit(column.name or "")) in _EXIT_RATES]
    if role is Role.RATE and len(exits) == 1 and exits[0].role is Role.OTHER:
        source.warn(None, f"{exits[0]} is read as the rate of the hop from each site, but may be that of detachment")
        return exits[0]
    raise source.error(None, f"no column seems to hold {role.name.lower()}s; it has {_listed(columns)}; {_CHOOSE}")


def _check_candidate(source: Source, columns: list[Column], chosen: Column, width: int) -> None:
    name = chosen.name or ""
    unused = [c for c in columns if c.name in _OTHER_RATES and np.any(c.numbers > 0)]
    if unused:
        source.warn(None, f"only {chosen} is read, and the rates in {_listed(unused)} are not used")
    rivals = [column for column in columns if column.role is Role.UNKNOWN and column is not chosen]
    if chosen.counts_rows and (rivals or chosen.role is Role.UNKNOWN):
        if chosen is columns[0] and len(columns) > 1:
            raise source.error(None, f"{chosen} seems to hold site numbers; it has {_listed(columns)}; {_CHOOSE}")
        if width > 1 or len(chosen.numbers) >= 10:
            source.warn(None, f"{chosen} is read, but it counts the rows, as site numbers do")
    elif chosen.role is Role.UNKNOWN and chosen is columns[0] and width > 1 and chosen.mostly_counts:
        source.warn(None, f"{chosen} is read, but may hold site numbers")
    elif rivals and names.says_rate(name) and not names.is_plain_rate(name):
        source.warn(None, f"{chosen} is read, but {_listed(rivals)} may be meant; {_CHOOSE}")
    elif chosen.role is Role.UNKNOWN and names.is_unlikely_rate(name):
        source.warn(None, f"{chosen} is read, but its name does not say that it holds rates")


def _other_kind(column: Column) -> str:
    if column.role is Role.TIME:
        return f"{column} seems to hold times and not rates; add --dwell-times (dwell_times=True), or rename it 'rate'"
    return f"{column} seems to hold rates and not times; leave out --dwell-times, or name it with --column"


def _listed(columns: list[Column]) -> str:
    texts = [f"{column} ({shown(column.cells[0])}, …)" for column in columns[:_LISTED_COLUMNS]]
    return ", ".join(texts) + f" and {len(columns) - len(texts):,} more" * (len(columns) > len(texts))

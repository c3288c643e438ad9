"""Tables with a rate for each codon."""

import re

import numpy as np

from asep._files.paths import PathLike
from asep._files.tables import names
from asep._files.tables.choice import name_test, rate_column
from asep._files.tables.column import Column
from asep._files.tables.table import Note, Table
from asep._files.text import TextFile
from asep._numerics.exact_numbers import NumberLike
from asep.errors import InputError, shown, warn_of_input
from asep.ribosomes.genes.genetic_codes import STOP_CODONS, codon_of

_LISTED = 5
_KAZUSA = re.compile(rb"\b[ACGTU]{3}\s+(\S\s+[\d.]+\s+)?[\d.]+\s*\(\s*\d+\)\s+[ACGTU]{3}\b")
_COMPLEMENT = str.maketrans("ACGT", "TGCA")


class CodonRates(dict[str, float]):
    """The rate of each codon, by its three bases."""

    unit: str | None = None
    """The unit of time, if the table names one."""


def read_codon_rates(
    path: PathLike,
    *,
    column: str | int | None = None,
    dwell_times: bool = False,
    header: bool | None = None,
    sheet: str | int | None = None,
    scale: NumberLike | None = None,
    note: Note | None = None,
) -> dict[str, float]:
    """Read a table with a row for each codon, as `asep.Lattice.from_gene` takes it. Codons come out with T for U.

    The arguments are those of `read_rates`. A row that is no codon, or that has no value, is left out with an
    `InputWarning`; a gene that needs it is then refused. So is a table in which a sense codon has the value 0.
    """
    if _KAZUSA.search((file := TextFile(path)).content):
        raise InputError(
            f"{file.name} is codon usage in Kazusa's layout, which says how common codons are, not how fast"
        )
    table = Table(file, name_test(column), column=column, header=header, sheet=sheet)
    labels, chosen = _codon_column(table), rate_column(table, column, dwell_times, scale)
    rates = CodonRates()
    rates.unit = names.scaled_unit(chosen.column.name, chosen.scale or 1)
    values = table.values(chosen.column, "the value", may_be_missing=True)
    first: dict[str, int] = {}
    left_out = []
    for line, label, value in zip(table.lines.tolist(), labels, values, strict=True):
        codon = _codon_in(label)
        # No ribosome is seen to dwell on a stop codon, and tables say so with a 0.
        if codon is None or np.isnan(value) or (codon in STOP_CODONS and not value):
            left_out.append(f"{shown(label)} in line {line} ({'no value' if codon else 'no codon'})")
            continue
        if not value:
            raise table.error(line, f"{codon} has the value 0, which no sense codon can have; give one, or write NA")
        rate = float(chosen.converted(value))
        if rates.setdefault(codon, rate) != rate:
            raise table.error(line, f"{codon} has another value in line {first[codon]}; give each codon once")
        first.setdefault(codon, line)
    if not rates:
        raise table.error(None, f"{chosen.column} has no value for any codon")
    ends = [f"{codon} {rates[codon]:.6g}" for codon in (next(iter(rates)), next(reversed(rates)))]
    table.report(note, f"read the rates of {len(rates)} codons from {chosen}: {', …, '.join(ends)}")
    if left_out:
        more = f" and {len(left_out) - _LISTED:,} more" if len(left_out) > _LISTED else ""
        warn_of_input(table.about(None, f"left out: {', '.join(left_out[:_LISTED])}{more}"))
    return rates


def _codon_in(label: str) -> str | None:
    return codon_of(label.strip(" \"'"))


def _codon_column(table: Table) -> Column:
    triplets = [column for column in table.columns if _is_mostly_codons(column.sample)]
    if not triplets:
        raise table.error(None, "it has no column of codons; each row needs a codon, such as AUG, and its rate")
    codons = [column for column in triplets if not re.search(r"anti|\bt ?rnas?\b", names.words(column.name))]
    if not codons:
        raise table.error(None, f"{triplets[0]} seems to hold anticodons; add a column of the codons that they read")
    first, *others = sorted(codons, key=lambda column: not _is_named_codon(column))
    for other in others:
        pairs = [pair for pair in zip(map(_codon_in, first), map(_codon_in, other), strict=True) if all(pair)]
        # Wobble changes one base of an anticodon.
        are_anticodons = all(str(codon)[:2] == str(anti).translate(_COMPLEMENT)[:0:-1] for codon, anti in pairs)
        if not (are_anticodons and _is_named_codon(first)) and any(codon != another for codon, another in pairs):
            advice = "name only one of them 'codon', or put blocks that stand side by side one under the other"
            raise table.error(None, f"{first} and {other} both hold codons; {advice}")
    return first


def _is_mostly_codons(cells: list[str]) -> bool:
    return 2 * sum(map(bool, map(_codon_in, cells))) > len(cells)


def _is_named_codon(column: Column) -> bool:
    return names.words(column.name) in ("codon", "codons")

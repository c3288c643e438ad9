"""Genes in FASTA files, and tables with a rate for each codon."""

import re
from collections.abc import Iterator

from asep.core.errors import shown
from asep.formats.files import PathLike
from asep.formats.genes import STOP_CODONS, codon_of
from asep.formats.tables import names
from asep.formats.tables.cells import NO_VALUE, number_text
from asep.formats.tables.rate_table import Note, RateTable
from asep.formats.tables.roles import Column
from asep.formats.tables.source import Source
from asep.formats.text import TextFile

_BARE_NAME = "sequence"
_LISTED = 5


class GeneFile:
    """A FASTA file, or a bare sequence, whose genes can be gone through again and again in little memory."""

    def __init__(self, path: PathLike) -> None:
        self.path, self._file = path, TextFile(path)
        self._source = Source(self._file.name)

    def __iter__(self) -> Iterator[tuple[str, str]]:
        """The name and the sequence of each gene."""
        seen: dict[str, int] = {}
        for line, title, sequence in self._records():
            words = title.split()
            name = words[0] if words and words[0] not in seen else " ".join(words)
            if not name:
                name = _BARE_NAME if not seen else f"{_BARE_NAME}_{len(seen) + 1}"
            if name in seen:
                raise self._source.error(line, f"line {seen[name]} has a gene {shown(name)} too; rename one of them")
            seen[name] = line
            yield name, sequence
        if not seen:
            raise self._source.error(None, "it holds no sequence")

    def _records(self) -> Iterator[tuple[int, str, str]]:
        start, title, pieces = 0, None, list[str]()
        for line, whole in enumerate(self._file.lines(), 1):
            text = whole.strip()
            if text.startswith(">"):
                if title is None and pieces:
                    raise self._source.error(start, "this stands before the first header; give it one, or delete it")
                if title is not None:
                    yield start, title, "".join(pieces)
                start, title, pieces = line, text[1:], []
            elif text and not text.startswith((";", "#")):
                if title is None and re.search(r"\d[.,]\d|[,;]", text):
                    raise self._source.error(line, f"{shown(text)} is no sequence; a gene is FASTA, or bases alone")
                # GenBank starts each line with the number of its first base.
                pieces.append("".join(re.sub(r"^\d+\s+", "", text).split()))
                start = start or line
        if start:
            yield start, title or "", "".join(pieces)


def read_genes(path: PathLike) -> dict[str, str]:
    """Read the sequences of a FASTA file by name, in their order.

    A name is the first word of a header, or the whole header if that word is taken. A file with no header holds one
    gene, called "sequence". The bases are checked when a gene is used, so that one bad gene does not stop the rest.

    Raises
    ------
    InputError
        If the file holds no sequence, or two genes have one header.
    """
    return dict(iter(GeneFile(path)))


def read_codon_rates(
    path: PathLike,
    *,
    column: str | int | None = None,
    dwell_times: bool = False,
    header: bool | None = None,
    note: Note | None = None,
) -> dict[str, float]:
    """Read a table with a row for each codon, as `asep.Lattice.from_gene` takes it. Codons come out with T for U.

    The arguments are those of `read_rates`. A row that is no codon, or that has no value, is left out with an
    `InputWarning`.
    """
    table = RateTable(path, column, dwell_times, header)
    source, labels = table.table, _codon_column(table)
    rates: dict[str, float] = {}
    first: dict[str, int] = {}
    left_out = []
    for lines, cells in table.blocks():
        for line, label, cell in zip(lines, cells[labels.place], cells[table.chosen.place], strict=True):
            codon, number = _codon_in(label), number_text(cell)
            # No ribosome is seen to dwell on a stop codon, and tables say so with a 0.
            placeholder = codon in STOP_CODONS and number is not None and not float(number.partition("/")[0])
            if codon is None or placeholder or NO_VALUE.fullmatch(cell.strip()):
                left_out.append(f"{shown(label.strip())} in line {line} ({'no value' if codon else 'no codon'})")
                continue
            rate = float(table.rates([line], [cell])[0])
            if rates.setdefault(codon, rate) != rate:
                raise source.error(line, f"{codon} has another value in line {first[codon]}; give each codon once")
            first.setdefault(codon, line)
    if not rates:
        raise source.error(None, f"{table.chosen} has no value for any codon")
    if left_out:
        more = f" and {len(left_out) - _LISTED:,} more" * (len(left_out) > _LISTED)
        source.warn(None, f"left out: {', '.join(left_out[:_LISTED])}{more}")
    ends = [f"{codon} {rates[codon]:.6g}" for codon in (next(iter(rates)), next(reversed(rates)))]
    table.finish(note, f"the rates of {len(rates)} codons", ", …, ".join(ends))
    return rates


def _codon_in(label: str) -> str | None:
    return codon_of(label.strip(" \"'"))


def _codon_column(table: RateTable) -> Column:
    found = [column for column in table.columns if 2 * sum(map(bool, map(_codon_in, column.cells))) > len(column.cells)]
    found = [column for column in found if "anti" not in names.words(column.name or "")]
    if len({tuple(map(_codon_in, column.cells)) for column in found}) > 1:
        found = [column for column in found if names.words(column.name or "") in ("codon", "codons")] or found
        if len(found) > 1:
            raise table.table.error(None, f"{found[0]} and {found[1]} both hold codons; name only one of them 'codon'")
    if not found:
        raise table.table.error(None, "it has no column of codons; each row needs a codon, such as AUG, and its rate")
    return found[0]

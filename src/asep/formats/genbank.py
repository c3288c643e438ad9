"""The coding sequences of a GenBank file, through Biopython."""

import io
import re
import warnings
from collections.abc import Iterator
from typing import Any

from asep._files.text import TextFile
from asep.errors import InputError, require_extra
from asep.ribosomes.genes.coding import Coding, fault_of, translation_exceptions

_NAMES = "gene", "locus_tag", "protein_id", "label", "gene_synonym", "product"


def genbank_genes(file: TextFile) -> Iterator[Coding]:
    """Yield a gene for each CDS, with its names as its header."""
    require_extra("Bio", "genes", f"{file.name} is in GenBank's format, and reading that", package="biopython")
    lines: list[str] = []
    for line in file.lines():
        if lines or line.startswith("LOCUS"):
            lines.append(line)
        if line.startswith("//") and lines:
            yield from _genes_of(_record(lines, file))
            lines = []
    if lines:
        raise InputError(f"{file.name} is cut short: its last record does not end in //")


def _record(lines: list[str], file: TextFile) -> Any:
    from Bio import BiopythonParserWarning, SeqIO

    with warnings.catch_warnings(action="ignore", category=BiopythonParserWarning):
        # Programs write the first line in many ways, and Biopython takes few of them.
        name, *rest = lines[0].split()[1:] or ["record"]
        length = next((word for word in rest if word.isdecimal()), "0")
        shape = "circular" if "circular" in rest else "linear"
        first = f"LOCUS       {'record':<16} {length:>11} bp    DNA     {shape:<8} UNK 01-JAN-1980\n"
        try:
            record = SeqIO.read(io.StringIO("".join([first, *lines[1:]])), "genbank")
        except (ValueError, AssertionError, IndexError) as error:
            raise InputError(f"{file.name} is damaged as a GenBank file: {str(error).partition(chr(10))[0]}") from None
    if not record.seq.defined:
        raise InputError(f"{file.name} has no bases for {name}; download the full record, with its sequence")
    record.name = name
    return record


def _genes_of(record: Any) -> Iterator[Coding]:
    """Yield a gene for each CDS feature. One that cannot be used has no sequence, and its reason as `fault`."""
    for number, feature in enumerate((feature for feature in record.features if feature.type == "CDS"), 1):
        given, location = feature.qualifiers, feature.location
        names = [name for key in _NAMES for text in given.get(key, ()) for name in map(str.strip, text.split(";"))]
        words = ["_".join(name.split()) for key in _NAMES[:4] for name in given.get(key, ())]
        words.append(f"{record.name}_{number}")
        facts: dict[str, Any] = {"header": " ".join(words), "aliases": (*names, words[-1]), "is_cut": True}
        if location is None or any(part.ref or part.end > len(record) for part in location.parts):
            yield Coding.of("", fault="lies partly outside its record", **facts)
            continue
        if fault := fault_of([*given, "partial"] if re.search("[<>]", str(location)) else given):
            yield Coding.of("", fault=fault, **facts)
            continue
        skipped, code = (given.get(key, ["1"])[0] for key in ("codon_start", "transl_table"))
        if not (skipped in ("1", "2", "3") and code.isdecimal()):
            yield Coding.of("", fault="has a damaged codon_start or transl_table", **facts)
            continue
        exceptions = translation_exceptions(" ".join(given.get("transl_except", ())))
        places = {base + 1: place for place, base in enumerate(location, 1 - int(skipped))} if exceptions else {}
        recoded = tuple(places[first] // 3 for first, acid in exceptions if acid != "TERM" and first in places)
        facts |= {"code": int(code) if "transl_table" in given else None, "recoded": recoded}
        bases = str(feature.extract(record.seq))[int(skipped) - 1 :]
        yield Coding.of(bases, has_tail=any(acid == "TERM" for _, acid in exceptions), **facts)

"""How the `asep tableau` commands are given a tableau."""

import functools
import re
from typing import Any

import click

from asep._files.text import read_text
from asep.cli import options
from asep.cli.clashes import claim_input
from asep.tableaux import InversionTable, RhombicTableau, StaircaseTableau, TypeBTableau


def text_options(command: options.Command) -> options.Command:
    """Add the argument TEXT with its alternative --file, and pass what either holds as `text`."""

    @click.argument("text", required=False)
    @options.input_option("--file", "Read TEXT from FILE, or for - from standard input.")
    @options.symmetry_option
    @functools.wraps(command)
    def gathered(text: str | None, file: str | None, **others: Any) -> None:
        if (text is None) == (file is None):
            raise click.UsageError("Give either TEXT or --file.")
        if text == "-":
            claim_input("TEXT", text)
        command(text=text if text not in (None, "-") else read_text(file or "-"), **others)

    return gathered


def read_inversion_table(text: str, symmetry: str | None) -> StaircaseTableau | TypeBTableau:
    """Return the tableau of an inversion table's text. It is of type B if a symmetry is given."""
    kind = TypeBTableau if symmetry else StaircaseTableau
    return kind.from_inversion_table(InversionTable(text, symmetry=symmetry))


def read_tableau(text: str, symmetry: str | None) -> StaircaseTableau | TypeBTableau | RhombicTableau:
    """Read a tableau: of type B if a symmetry is given, and else a rhombic one if the text has a 2."""
    if symmetry:
        return TypeBTableau.from_text(text, symmetry=symmetry)
    return RhombicTableau.from_text(text) if "2" in re.sub("#.*", "", text) else StaircaseTableau.from_text(text)

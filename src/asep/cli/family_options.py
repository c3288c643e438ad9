"""The options that name a family of tableaux, and how it is written beside its results."""

import functools
from typing import Any

import click
from click.core import ParameterSource

from asep._runtime.version import __version__
from asep.cli import options
from asep.errors import InputError
from asep.process.lattice_words import read_word
from asep.tableaux import RhombicTableaux, StaircaseTableaux, TypeBTableaux
from asep.tableaux.families import Family


def family_options(command: options.Command) -> options.Command:
    """Add the options that name a family of tableaux, and pass it as `family`."""

    @click.option("-n", type=options.WHOLE, metavar="N", help="Size.  [default: the length of the state]")
    @click.option("--state", metavar="WORD", help="Only tableaux of this state; * is any letter.")
    @click.option("--symbols", default="abgd", metavar="LETTERS", help="Only these letters, as in ab.")
    @options.symmetry_option
    @click.option(
        "--second-class", type=options.WHOLE, default=0, metavar="R", help="Number of second-class particles."
    )
    @functools.wraps(command)
    def gathered(n: int | None, state: str | None, symbols: str, symmetry: str | None, **given: Any) -> None:
        r = given.pop("second_class")
        if state is not None:
            state = read_word(state, second_class=None, wildcards=True)
            n = len(state) if n is None else n
            if click.get_current_context().get_parameter_source("second_class") is ParameterSource.DEFAULT:
                r = state.count("2")
        if n is None:
            raise click.UsageError("Missing option '-n'.")
        if symmetry and r:
            raise InputError("type B tableaux have no second-class particles")
        if symmetry:
            command(family=TypeBTableaux(n, symmetry, state=state, symbols=symbols), **given)
        elif r:
            command(family=RhombicTableaux(n, r, state=state, symbols=symbols), **given)
        else:
            command(family=StaircaseTableaux(n, state=state, symbols=symbols), **given)

    return gathered


def family_record(family: Family[Any]) -> dict[str, Any]:
    """Return what identifies a family in JSON and CSV."""
    names = "second_class", "symmetry", "state", "symbols"
    return {"n": family.size, **{name: getattr(family, name) for name in names}, "version": __version__}

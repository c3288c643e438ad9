"""`asep tableau`: the commands on one tableau. The others are in `tableau_family` and `tableau_convert`."""

import functools
import re
from collections.abc import Callable
from typing import Any

import click

from asep._runtime.version import __version__
from asep.algebra import size_limits
from asep.cli import options
from asep.cli.output import Output, aligned
from asep.cli.tableau_convert import convert
from asep.cli.tableau_family import count, list_command, random, tableau_record
from asep.cli.tableau_text import read_inversion_table, read_tableau, text_options
from asep.errors import InputError
from asep.tableaux import Picture, RhombicTableau
from asep.tableaux.steps import StepLike
from asep.tableaux.tableau import Tableau

_FORMATS = "text", "json", "csv", "svg", "tikz"
_filling_option = click.option("--filling", is_flag=True, help="Show the q's and u's.")


@click.group(commands=[convert, count, list_command, random])
def tableau() -> None:
    """Staircase, type B and rhombic tableaux.

    A tableau is written row by row from the top, with / or a new line between rows, the letters a b g d or
    α β γ δ, and a dot for an empty cell. A 2 on the diagonal makes it rhombic.

    \b
    Example:
      asep tableau show b.a/.g/d --filling
    """


@tableau.command()
@text_options
@_filling_option
@click.option("--special", is_flag=True, help="Mark the special cells.")
@options.output_options(*_FORMATS)
def show(text: str, symmetry: str | None, filling: bool, special: bool, output: Output) -> None:
    """Draw a tableau, with its state and weight.

    \b
    Example:
      asep tableau show b.a/.g/d --filling -o tableau.svg
    """
    given = read_tableau(text, symmetry)
    _write(output, given, functools.partial(given.picture, filling=filling, special=special), {})


@tableau.command()
@text_options
@click.option("--step", required=True, metavar="STEP", help="A letter, or x,y,i as in alpha,beta,2.")
@click.option("--lights-before", type=options.WHOLE, default=0, metavar="L", help="Rhombic: 2s left of the new site.")
@_filling_option
@options.output_options(*_FORMATS)
def insert(text: str, symmetry: str | None, step: str, lights_before: int, filling: bool, output: Output) -> None:
    """Insert into a tableau, and draw it before and after.

    \b
    Example:
      asep tableau insert b.a/.g/d --step alpha,beta,2
    """
    before = read_tableau(text, symmetry)
    if lights_before and not isinstance(before, RhombicTableau):
        raise InputError("--lights-before is for rhombic tableaux, which have a 2 on the diagonal")
    parts: list[Any] = [int(part) if re.fullmatch(r"\d{1,9}", part) else part for part in re.findall(r"-?\w+", step)]
    arguments: list[Any] = [tuple(parts) if len(parts) > 1 else step]
    if lights_before:
        arguments.append(lights_before)
    _write(output, before.insert(*arguments), lambda: before.insertion_picture(*arguments, filling=filling), {})


@tableau.command()
@text_options
@_filling_option
@options.output_options(*_FORMATS)
def uninsert(text: str, symmetry: str | None, filling: bool, output: Output) -> None:
    """Find the tableau and the insertion that give this one.

    \b
    Example:
      asep tableau uninsert b..a/.ga/.b/d
    """
    after = read_tableau(text, symmetry)
    if isinstance(after, RhombicTableau):
        rhombic, step, passed = after.uninsert()
        facts = {"step": _step_text(step), "lights_before": passed}
        _write(output, rhombic, lambda: rhombic.insertion_picture(step, passed, filling=filling), facts)
    else:
        before, step = after.uninsert()
        _write(output, before, lambda: before.insertion_picture(step, filling=filling), {"step": _step_text(step)})


@tableau.command()
@text_options
@click.option("--inverse", is_flag=True, help="TEXT is a table, such as '1d 0g 1ab': build its tableau.")
@options.output_options("text", "json", "csv")
def table(text: str, symmetry: str | None, inverse: bool, output: Output) -> None:
    """The coloured inversion table of a tableau, or the reverse.

    \b
    Example:
      asep tableau table b.a/.g/d
      asep tableau table --inverse '1d 0g 1ab'
    """
    given = read_inversion_table(text, symmetry) if inverse else read_tableau(text, symmetry)
    if isinstance(given, RhombicTableau):
        raise InputError("rhombic tableaux have no inversion table; `asep tableau show` gives their insertions")
    if output.format == "text":
        output.lines([given.to_text() if inverse else given.inversion_table().to_text()])
    else:
        _write(output, given, given.picture, {"inversion_table": given.inversion_table().to_text()})


def _step_text(step: StepLike) -> str:
    return step if isinstance(step, str) else ",".join(map(str, step))


def _write(output: Output, result: Tableau, draw: Callable[[], Picture], facts: dict[str, Any]) -> None:
    if output.format in ("svg", "tikz"):
        output.lines([draw().to_svg() if output.format == "svg" else draw().to_tikz()])
        return
    record = facts | tableau_record(result) | {"history": " ".join(map(_step_text, result.history()))}
    whole = record | {"size": result.size, "symmetry": getattr(result, "symmetry", None), "version": __version__}
    if output.format == "json":
        output.json(whole)
    elif output.format == "csv":
        output.csv(list(whole), [list(whole.values())])
    else:
        picture = [str(draw()), ""] if result.size < size_limits.PICTURE_SIZE else []
        output.lines([*picture, *aligned((name.replace("_", " "), value) for name, value in record.items())])

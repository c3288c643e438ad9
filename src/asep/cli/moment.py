"""`asep moment`: Askey–Wilson and Koornwinder moments, symbolically."""

from collections.abc import Callable

import click

from asep._runtime.version import __version__
from asep._runtime.work import Progress
from asep.algebra.moments import askey_wilson_moment, koornwinder_moment
from asep.cli import options
from asep.cli.formulas import evaluated, factor_option, formula_outputs, write_formula
from asep.cli.output import Output, progress_bar
from asep.tableaux import RationalFunction


@click.group()
def moment() -> None:
    """Askey–Wilson and Koornwinder moments, symbolically.

    \b
    Example:
      asep moment koornwinder 2,1 -y 1
    """


def _variable_options(*names: str) -> options.Decorator:
    return options.stacked(
        *(click.option(options.flag_of(name), metavar="VALUE", help=f"Substitute for {name}.") for name in names)
    )


@moment.command("askey-wilson")
@click.argument("order", type=options.WHOLE)
@_variable_options(*"abcdq")
@factor_option
@formula_outputs
def askey_wilson(order: int, factor: bool, output: Output, **values: str | None) -> None:
    """The moment of x = cos θ under the Askey–Wilson law.

    A variable stays symbolic unless it is given a number or a formula.

    \b
    Example:
      asep moment askey-wilson 2 -c 0 -d 0
    """
    _write(lambda progress: askey_wilson_moment(order, progress=progress), {"order": order}, values, factor, output)


@moment.command()
@click.argument("partition", nargs=-1, required=True)
@_variable_options("alpha", "beta", "gamma", "delta", "q", "y")
@factor_option
@formula_outputs
def koornwinder(partition: tuple[str, ...], factor: bool, output: Output, **values: str | None) -> None:
    """The Koornwinder moment of a partition, at q = t.

    PARTITION is written like 2,1,0. Its zeros count. The variable y is Corteel and Williams' ξ.

    \b
    Example:
      asep moment koornwinder 2,1,0 -q 1 -y 1 --factor
    """
    texts = " ".join(partition).strip("()[]").replace(",", " ").split()
    parts = [options.WHOLE.convert(text, None, None) for text in texts]
    _write(lambda progress: koornwinder_moment(parts, progress=progress), {"partition": parts}, values, factor, output)


def _write(
    compute: Callable[[Progress | None], RationalFunction],
    source: dict[str, object],
    values: dict[str, str | None],
    factor: bool,
    output: Output,
) -> None:
    given = {name: value for name, value in values.items() if value is not None}
    formulas = {name: RationalFunction(value) for name, value in given.items()}
    with progress_bar("Summing") as progress:
        result = evaluated(compute(progress), formulas, factor)
    write_formula(output, result, source | {"values": given, "version": __version__}, "moment")

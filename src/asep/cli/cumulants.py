"""`asep cumulants`: the mean, the variance and the higher cumulants of the current."""

from typing import Any

import click

from asep.cli import options
from asep.cli.lattice_options import lattice_heading, lattice_options, lattice_record, rate_columns
from asep.cli.output import Output, aligned, progress_bar, readable, tell
from asep.fluctuations.arithmetic import Number
from asep.fluctuations.counted import counted_current
from asep.fluctuations.cumulants import cumulants_of
from asep.formats.records import plain
from asep.lattice import Lattice

_LEAST_FLOAT = 2.0**-1022


@click.command()
@lattice_options
@click.option("--order", type=options.WHOLE, default=4, metavar="K", help="The highest cumulant.  [default: 4]")
@options.arithmetic_options
@options.output_options("text", "json", "csv")
def cumulants(lattice: Lattice, order: int, exact: bool, digits: int | None, output: Output) -> None:
    """The cumulants of the current, per unit time: its mean, its variance, and so on.

    \b
    Example:
      asep cumulants -n 1000 --alpha 0.7 --beta 0.4 -q 0.3 --order 4
    """
    with progress_bar("Expanding") as progress:
        values, method, raw = cumulants_of(lattice, order, exact, digits, progress)
    record = {"counted": counted_current(lattice), **lattice_record(lattice, method)}
    if not exact and digits is None and any(_is_lost(*pair) for pair in zip(values, raw, strict=True)):
        tell("some cumulants are too small for floats, and read 0 or have few digits; ask for them with --digits")
    if output.format == "json":
        output.json({"cumulants": values, **record, **rate_columns(lattice)})
    elif output.format == "csv":
        output.csv(["order", "cumulant"], enumerate(plain(values), 1), record)
    else:
        facts = aligned([("counted", record["counted"]), ("method", method)])
        table = aligned([("order", "cumulant"), *enumerate(map(readable, values), 1)])
        output.lines([lattice_heading(lattice), "", *facts, "", *table])


def _is_lost(value: Any, number: Number) -> bool:
    return bool(abs(value) < _LEAST_FLOAT and abs(number) > 0)

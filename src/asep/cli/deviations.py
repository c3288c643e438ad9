"""`asep deviations`: the scaled cumulant generating function of the current, and its rate function."""

from fractions import Fraction
from pathlib import Path

import click

from asep._numerics.exact_numbers import to_rational
from asep._runtime.checks import at_most
from asep.cli import options
from asep.cli.lattice_options import lattice_options
from asep.cli.output import Output, aligned, progress_bar, readable
from asep.cli.report import Report
from asep.errors import InputError, shown
from asep.methods.fluctuations import fluctuation_limits
from asep.methods.fluctuations.counted import counted_current
from asep.methods.request import Question
from asep.plots.canvas import save_figure
from asep.plots.deviations import table_figure
from asep.questions.deviation_table import tabulate
from asep.questions.exact import Questions
from asep.sweep.axis import Range


def _read_values(_context: click.Context, option: click.Parameter, text: str | None) -> list[Fraction] | None:
    if text is None:
        return None
    flag, values = option.opts[-1], list[Fraction]()
    for item in text.split(","):
        numbers = [to_rational(part, flag) for part in item.split(":", 2)]
        start, stop, count = numbers if len(numbers) == 3 else (numbers[0], numbers[-1], Fraction(1))
        if len(numbers) == 2 or count.denominator != 1 or count < (1 if start == stop else 2):
            raise InputError(f"{flag} = {shown(item)} is not a range; write start:stop:count, with a count, not a step")
        at_most(len(values) + int(count), fluctuation_limits.POINTS, f"the number of values of {flag} is limited to")
        values += Range(start, stop, int(count)).values(whole=False)
    return values


@click.command(short_help="Large deviations of the current.")
@lattice_options
@click.option("--mu", metavar="VALUES", callback=_read_values, help="Where to give E(μ).")
@click.option("-j", "--current", metavar="VALUES", callback=_read_values, help="Where to give the rate function.")
@options.bond_option
@options.method_option(Question.DEVIATIONS)
@options.figure_option("--plot", "Draw both, beside their Gaussian approximations")
@options.output_options("text", "json", "csv")
def deviations(
    lattice: Questions,
    mu: list[Fraction] | None,
    current: list[Fraction] | None,
    bond: int | None,
    method: str,
    plot: Path | None,
    output: Output,
) -> None:
    """Large deviations of the current: E(μ) = lim log⟨exp(μQ)⟩/t, and the rate function I(j).

    VALUES is a list such as -0.5,0.8 or a range start:stop:count. With neither option, or with --plot, a missing
    --mu is -2:2:41, and missing currents span the slopes of E.

    \b
    Example:
      asep deviations -n 50 --alpha 0.7 --beta 0.4 -q 0.3 --mu -2:2:41 --plot deviations.pdf
    """
    with progress_bar("Following E(μ)") as progress:
        request = lattice._request(method, progress, bond=bond)
        table = tabulate(request, mu, current, both=plot is not None or not (mu or current))
    if plot is not None:
        save_figure(table_figure(lattice, table), plot)

    pairs = {"mu": table.mu, "scgf": table.scgf}, {"j": table.j, "rate_function": table.rate_function}
    parts = [{name: values.tolist() for name, values in pair.items()} for pair in pairs if any(map(len, pair.values()))]
    columns = {name: values for part in parts for name, values in part.items()}
    counted = counted_current(lattice._process, bond)
    moments = {"mean": table.mean, "variance": table.variance}
    facts = [(name, readable(value)) for name, value in moments.items()]
    facts += [("counted", counted), ("method", table.method)]
    tables = map(_text_table, parts)
    Report(lattice, table.method, moments | {"counted": counted}, columns, lambda: columns, facts, tables).write(output)


def _text_table(columns: dict[str, list[float]]) -> list[str]:
    rows = zip(*(map(readable, values) for values in columns.values()), strict=True)
    return aligned([[name.replace("_", " ") for name in columns], *rows])

"""`asep gap`: the spectral gap, and the relaxation time."""

import click

from asep.cli import options
from asep.cli.lattice_options import lattice_heading, lattice_options, lattice_record, rate_columns
from asep.cli.output import Output, aligned, progress_bar, readable
from asep.fluctuations.gap import gap_of
from asep.lattice import Lattice


@click.command()
@lattice_options
@options.output_options("text", "json", "csv")
def gap(lattice: Lattice, output: Output) -> None:
    """The spectral gap of the generator, and the relaxation time, which is its inverse.

    \b
    Example:
      asep gap -n 50 --alpha 0.7 --beta 0.4 -q 0.3
    """
    with progress_bar("Following the gap") as progress:
        value, method = gap_of(lattice, progress)
    results, record = {"spectral_gap": value, "relaxation_time": 1 / value}, lattice_record(lattice, method)
    if output.format == "json":
        output.json(results | record | rate_columns(lattice))
    elif output.format == "csv":
        output.csv(list(results), [list(results.values())], record)
    else:
        facts = [(name.replace("_", " "), readable(number)) for name, number in results.items()]
        output.lines([lattice_heading(lattice), "", *aligned([*facts, ("method", method)])])

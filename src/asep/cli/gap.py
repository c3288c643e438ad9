"""`asep gap`: the spectral gap, and the relaxation time."""

import click

from asep.cli import options
from asep.cli.lattice_options import lattice_options
from asep.cli.output import Output, progress_bar, readable
from asep.cli.report import Report
from asep.methods.request import Question
from asep.questions.exact import Questions
from asep.questions.gap import gap_of


@click.command(short_help="The spectral gap, and the relaxation time.")
@lattice_options
@options.method_option(Question.GAP)
@options.output_options("text", "json", "csv")
def gap(lattice: Questions, method: str, output: Output) -> None:
    """The spectral gap of the generator, and the relaxation time, which is its inverse.

    \b
    Example:
      asep gap -n 50 --alpha 0.7 --beta 0.4 -q 0.3
    """
    with progress_bar("Following the gap") as progress:
        value, method = gap_of(lattice._request(method, progress))
    results = {"spectral_gap": value, "relaxation_time": 1 / value}
    facts = [(name.replace("_", " "), readable(number)) for name, number in results.items()]
    columns = {name: [number] for name, number in results.items()}
    Report(lattice, method, {}, results, lambda: columns, [*facts, ("method", method)]).write(output)

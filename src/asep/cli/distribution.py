"""`asep distribution`: the probability of every state, or of every number of particles."""

from collections.abc import Callable, Iterator
from typing import Any

import click
import numpy as np
from numpy.typing import NDArray

from asep.cli import options
from asep.cli.output import Output, aligned, heading, progress_bar, provenance, readable
from asep.core.errors import InputError
from asep.core.rates import rate_texts
from asep.formats.records import entries
from asep.stationary.problem import read_problem
from asep.stationary.solver import Solver

_SHOWN = 16
_CHUNK = 2**20


@click.command()
@options.sites_option()
@options.rate_options()
@options.second_class_option
@options.arithmetic_options
@options.method_option
@click.option("--particle-number", is_flag=True, help="Give the law of the number of particles.")
@options.output_options("text", "json", "csv", "npy")
def distribution(n: int, rates: dict[str, str], particle_number: bool, output: Output, **choices: Any) -> None:
    """The probability of every state.

    In JSON and npy a state's index is its word read in binary.

    \b
    Example:
      asep distribution -n 12 --alpha 0.7 --beta 0.4 -q 0.3 -o law.csv
    """
    model = options.model_of(rates)
    if output.format == "npy" and (choices["exact"] or choices["digits"] is not None):
        raise InputError("npy holds floats; use json or csv for exact rationals and guaranteed digits")
    with progress_bar("Solving") as progress:
        solver = Solver(read_problem(model, n, **choices), progress)
        law, method = solver.particle_number() if particle_number else solver.distribution()

    key, column = ("particle_number", "particles") if particle_number else ("distribution", "word")
    label = str if particle_number else f"{{:0{n}b}}".format
    source = provenance(rate_texts(model), n, 0, method)
    if output.format == "json":
        output.json(source | {key: law})
    elif output.format == "csv":
        output.csv([column, "probability"], zip(map(label, range(len(law))), entries(law), strict=True))
    elif output.format == "npy":
        with output.open() as stream:
            np.save(stream, law)
    else:
        output.lines([heading(rate_texts(model), n, 0), "", *_likeliest(law, column, label)])


def _likeliest(law: NDArray[Any], column: str, label: Callable[[int], str]) -> Iterator[str]:
    shown = list(range(len(law))) if len(law) <= _SHOWN else []
    for start in range(0, len(law) if not shown else 0, _CHUNK):
        chunk = law[start : start + _CHUNK]
        shown += (start + np.argpartition(chunk, -_SHOWN)[-_SHOWN:]).tolist()
        shown = sorted(shown, key=lambda index: (-law[index], index))[:_SHOWN]
    yield from aligned([(column, "probability"), *((label(index), readable(law[index])) for index in shown)])
    if len(shown) < len(law):
        yield f"\nThese are the {_SHOWN} likeliest of {len(law):,}. All of them: --format csv, json or npy."

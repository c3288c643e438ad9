"""`asep distribution`: the probability of every state, or of every number of particles."""

from collections.abc import Callable, Iterator
from typing import Any

import click
import numpy as np
from numpy.typing import NDArray

from asep._files.records import entries, inert
from asep.cli import options
from asep.cli.lattice_options import lattice_options
from asep.cli.output import Output, aligned, progress_bar, readable
from asep.cli.report import provenance
from asep.errors import InputError
from asep.methods.request import Question
from asep.methods.solution import Solution
from asep.questions.exact import Questions

_SHOWN = 16
_CHUNK = 2**20


@click.command()
@lattice_options
@options.arithmetic_options
@options.method_option(Question.STATIONARY)
@click.option("--particle-number", is_flag=True, help="Give the law of the number of particles.")
@options.output_options("text", "json", "csv", "npy")
def distribution(lattice: Questions, particle_number: bool, output: Output, **choices: Any) -> None:
    """The probability of every state.

    The states stand in dictionary order, so with one species on an open lattice a state's index is its word in binary.
    For any other lattice, JSON lists the states too.

    \b
    Example:
      asep distribution -n 12 --alpha 0.7 --beta 0.4 -q 0.3 -o law.csv
    """
    if output.format == "npy" and (choices["exact"] or choices["digits"] is not None):
        raise InputError("npy holds floats; use json or csv for exact rationals and guaranteed digits")
    with progress_bar("Solving") as progress:
        solution = Solution(lattice._request(progress=progress, **choices))
        probabilities, method = solution.ask(
            lambda law: (law.particle_number(logarithm=False) if particle_number else law.distribution(), law.method())
        )
    key, column = ("particle_number", "particles") if particle_number else ("distribution", "word")
    label: Callable[[int], str] = str if particle_number else f"{{:0{lattice.n}b}}".format
    is_binary = (lattice.letters, lattice.lanes, len(probabilities).bit_length()) == ("01", 1, lattice.n + 1)
    words = [] if particle_number or is_binary or output.format == "npy" else lattice.states()
    if words:
        label = [inert(word) if output.format == "csv" else word for word in words].__getitem__
    if output.format == "json":
        states = {"states": words} if words else {}
        output.json(provenance(lattice, method) | lattice._rest_of_record() | states | {key: probabilities})
    elif output.format == "csv":
        labels = map(label, range(len(probabilities)))
        output.csv([column, "probability"], zip(labels, entries(probabilities), strict=True))
    elif output.format == "npy":
        with output.open() as stream:
            np.save(stream, probabilities)
    else:
        output.lines([lattice._heading(), "", *_likeliest(probabilities, column, label)])


def _likeliest(law: NDArray[Any], column: str, label: Callable[[int], str]) -> Iterator[str]:
    shown: list[int] = []
    if len(law) <= _SHOWN:
        shown += range(len(law))
    else:
        for start in range(0, len(law), _CHUNK):
            shown += (start + np.argpartition(law[start : start + _CHUNK], -_SHOWN)[-_SHOWN:]).tolist()
            shown = sorted(shown, key=lambda index: (-law[index], index))[:_SHOWN]
    yield from aligned([(column, "probability"), *((label(index), readable(law[index])) for index in shown)])
    if len(shown) < len(law):
        yield f"\nThese are the {_SHOWN} likeliest of {len(law):,}. All of them: --format csv, json or npy."

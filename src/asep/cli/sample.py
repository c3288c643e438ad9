"""`asep sample`: exact, independent states, streamed."""

import sys
from collections.abc import Iterable
from itertools import chain, islice
from typing import IO, Any

import click
import numpy as np
from numpy.typing import NDArray

from asep.cli import options
from asep.cli.output import Output, progress_bar, provenance
from asep.core.limits import at_most
from asep.core.randomness import generator_of
from asep.core.rates import rate_texts
from asep.stationary.limits import SAMPLED_SITES
from asep.stationary.problem import read_problem
from asep.stationary.solver import Solver


@click.command()
@options.sites_option()
@options.rate_options()
@options.second_class_option
@options.count_option("samples")
@options.seed_option
@options.method_option
@options.output_options("text", "json", "csv", "npy")
def sample(
    n: int, rates: dict[str, str], second_class: int, count: int, seed: int, method: str, output: Output
) -> None:
    """Exact, independent samples of the stationary state.

    Text has a word on each line, CSV a column for each site, and npy an array of shape (count, n).

    \b
    Example:
      asep sample -n 200 --alpha 0.7 --beta 0.4 -q 0.3 --count 1000 --seed 1 -o samples.npy
    """
    model = options.model_of(rates)
    with progress_bar("Sampling", wanted=output.path is not None or not sys.stdout.isatty() or count < 100) as progress:
        problem = read_problem(model, n, second_class, method=method)
        at_most(count * n, SAMPLED_SITES, "no machine could finish: --count times n is limited to")
        solver = Solver(problem, progress)
        batches = solver.words(count, generator_of(seed))
        batches = chain(list(islice(batches, 1)), batches)  # A refusal must come before any output.
        if output.format == "json":
            words = (word for batch in batches for word in _lines(batch, "").split())
            output.json(
                provenance(rate_texts(model), n, second_class, solver.sampler.method, seed) | {"samples": words}
            )
            return
        with output.open() as stream:
            _write(stream, output.format, batches, (count, n))
    options.report_fresh_seed(seed)


def _write(stream: IO[Any], format_name: str, batches: Iterable[NDArray[np.uint8]], shape: tuple[int, int]) -> None:
    if format_name == "npy":
        np.lib.format.write_array_header_1_0(stream, {"descr": "|i1", "fortran_order": False, "shape": shape})
    elif format_name == "csv":
        stream.write(",".join(f"site_{site}" for site in range(1, shape[1] + 1)) + "\n")
    for batch in batches:
        stream.write(batch.data if format_name == "npy" else _lines(batch, "," if format_name == "csv" else ""))


def _lines(batch: NDArray[np.uint8], separator: str) -> str:
    step = 1 + len(separator)
    text = np.full((len(batch), (batch.shape[1] - 1) * step + 2), ord(separator or " "), dtype=np.uint8)
    text[:, :-1:step], text[:, -1] = batch + ord("0"), ord("\n")
    return text.tobytes().decode()

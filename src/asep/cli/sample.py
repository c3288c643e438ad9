"""`asep sample`: exact, independent states, streamed."""

import sys
from collections.abc import Iterable
from typing import IO, Any

import click
import numpy as np

from asep._files.records import inert
from asep._numerics.seeds import generator_of
from asep._runtime.checks import at_most
from asep.cli import options
from asep.cli.lattice_options import lattice_options
from asep.cli.output import Output, progress_bar
from asep.cli.report import provenance
from asep.methods.ansatz.engine_limits import SAMPLED_SITES
from asep.methods.request import Question
from asep.methods.solution import Solution
from asep.process.process import Process
from asep.process.starts import Words
from asep.process.words import by_lane, words_of
from asep.questions.exact import Questions


@click.command()
@lattice_options
@options.count_option("samples")
@options.seed_option
@options.method_option(Question.STATIONARY)
@options.output_options("text", "json", "csv", "npy")
def sample(lattice: Questions, count: int, seed: int, method: str, output: Output) -> None:
    """Exact, independent samples of the stationary state.

    Text has a word on each line, CSV a column for each site, and npy an array of shape (count, n) that indexes the
    letters.

    \b
    Example:
      asep sample -n 200 --alpha 0.7 --beta 0.4 -q 0.3 --count 1000 --seed 1 -o samples.npy
    """
    process, generator = lattice._process, generator_of(seed)
    at_most(count * process.cells, SAMPLED_SITES, "no machine could finish: --count times n is limited to")
    with progress_bar("Sampling", wanted=output.path is not None or not sys.stdout.isatty() or count < 100) as progress:
        solution = Solution(lattice._request(method, progress))
        batches, method = solution.ask(lambda law: law.batches(count, generator))
        if output.format == "json":
            words = (word for batch in batches for word in words_of(batch, process.letters, process.lanes))
            output.json(provenance(lattice, method, seed) | lattice._rest_of_record() | {"samples": words})
            return
        with output.open() as stream:
            _write(stream, output.format, batches, count, process)
    options.report_fresh_seed(seed)


def _write(stream: IO[Any], format_name: str, batches: Iterable[Words], count: int, process: Process) -> None:
    n, lanes = process.n, process.lanes
    if format_name == "npy":
        shape = (count, n) if lanes == 1 else (count, lanes, n)
        np.lib.format.write_array_header_1_0(stream, {"descr": "|i1", "fortran_order": False, "shape": shape})
        stream.writelines(np.ascontiguousarray(by_lane(batch, lanes)).data for batch in batches)
    elif format_name == "csv":
        prefixes = [""] if lanes == 1 else [f"lane_{lane}_" for lane in range(1, lanes + 1)]
        stream.write(",".join(f"{prefix}site_{site}" for prefix in prefixes for site in range(1, n + 1)) + "\n")
        cells = [{",": '","', '"': '""""'}.get(letter, inert(letter)) for letter in process.letters]
        stream.writelines(_csv_lines(by_lane(batch, lanes).reshape(len(batch), -1), cells) for batch in batches)
    else:
        stream.writelines("\n".join(words_of(batch, process.letters, lanes)) + "\n" for batch in batches)


def _csv_lines(batch: Words, cells: list[str]) -> str:
    """Return a line for each sample, in which `cells` are the texts of the letters."""
    codes = np.full((len(batch), 2 * batch.shape[1]), len(cells), dtype=np.uint8)
    codes[:, ::2], codes[:, -1] = batch, len(cells) + 1
    return codes.tobytes().decode("latin-1").translate(dict(enumerate([*cells, ",", "\n"])))

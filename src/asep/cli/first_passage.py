"""`asep first-passage`: the time until so many particles have crossed a bond, or are left."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click
import numpy as np

from asep.cli import options
from asep.cli.lattice_options import lattice_options
from asep.cli.observables import with_error
from asep.cli.output import Output, progress_bar
from asep.cli.report import Report
from asep.cli.run_options import start_in_json, start_options
from asep.plots.canvas import save_figure
from asep.questions.exact import Questions
from asep.questions.first_passage import first_passage as record
from asep.results.passages import FirstPassages


@click.command(short_help="The time until so many particles have crossed a bond, or are left.")
@lattice_options
@start_options
@click.option("--bond", type=options.WHOLE, metavar="I", help="Count the crossings of this bond.")
@click.option("--crossings", type=options.WHOLE, metavar="K", help="So many, net, to the right.  [default: 1]")
@click.option("--particles", type=options.WHOLE, metavar="K", help="Or wait for this number of particles.")
@click.option("--time", metavar="T", help="The longest that a replica runs.")
@click.option("--replicas", type=options.WHOLE, default=1, metavar="K", help="Independent runs, on all cores.")
@options.seed_option
@options.figure_option("--plot", "Draw the distribution of the times")
@options.output_options("text", "json", "csv")
def first_passage(lattice: Questions, seed: int, plot: Path | None, output: Output, **choices: Any) -> None:
    """The time at which each replica first reaches so many crossings of a bond, or a number of particles.

    A replica that does not get there has an empty time in CSV, and null in JSON.

    \b
    Example:
      asep first-passage -n 200 --alpha 0 --beta 0 --initial step --bond 100 --crossings 20 --replicas 10000
      asep first-passage -n 100 --alpha 0 --beta 1 --before alpha=0.1 --particles 0 --replicas 1000 --plot run-off.png
    """
    with progress_bar("Simulating") as progress:
        passages = record(lattice, rng=seed, progress=progress, **choices)
    scalars = {name: getattr(passages, name) for name in ("bond", "crossings", "time", "replicas")}
    scalars["wanted_particles"] = passages.particles  # A ring's record has its own `particles`.
    arrays = start_in_json(passages.start) | {"hops": passages.hops, "times": passages.times}
    Report(lattice, passages.method, scalars, arrays, passages._columns, _facts(passages), (), passages.seed).write(
        output
    )
    if plot is not None:
        save_figure(passages.plot(), plot)


def _facts(passages: FirstPassages) -> Iterator[tuple[str, str]]:
    times = passages.times[np.isfinite(passages.times)]
    yield "target", passages._target
    yield "replicas that got there", f"{len(times):,} of {passages.replicas:,}"
    if len(times) > 1:
        spread = times.std(ddof=1)
        yield "their mean time", with_error(times.mean(), spread / np.sqrt(len(times)))
        yield "standard deviation", f"{spread:.4g}"
    elif len(times):
        yield "its time", f"{times[0]:.6g}"
    yield "seed", str(passages.seed)

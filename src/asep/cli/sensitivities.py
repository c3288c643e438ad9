"""`asep sensitivities`: which rates limit the current."""

from pathlib import Path
from typing import Any

import click
import numpy as np

from asep.cli import options
from asep.cli.lattice_options import lattice_options
from asep.cli.observables import with_error
from asep.cli.output import Output, aligned, progress_bar
from asep.cli.report import Report
from asep.plots.canvas import save_figure
from asep.ribosomes import sensitivity

_SHOWN = 10


@click.command(short_help="Which codons limit the output.")
@lattice_options
@click.option("--replicas", type=options.WHOLE, default=32, metavar="K", help="Independent runs.  [default: 32]")
@options.seed_option
@options.figure_option("--plot", "Draw them, over the mean waits")
@options.output_options("text", "json", "csv")
def sensitivities(lattice: Any, replicas: int, seed: int, plot: Path | None, output: Output) -> None:
    """Which codons limit the output: ∂ ln J / ∂ ln rate, for initiation and for each site.

    \b
    Example:
      asep sensitivities -n 100 --alpha 0.1 --beta 1 --bond-rate 40=0.12 --particle-size 10 --plot limits.png
    """
    with progress_bar("Simulating") as progress:
        found = sensitivity.sensitivities(lattice, replicas=replicas, rng=seed, progress=progress)
    columns, largest = found._columns(), np.argsort(-found.values, kind="stable")[:_SHOWN]
    rows = (
        (
            f"site {bond}" if bond else "alpha",
            f"{columns['rate'][bond]:.6g}",
            with_error(found.values[bond], found.values_error[bond]),
        )
        for bond in largest
    )
    table = aligned([("the largest", "rate", "sensitivity"), *rows])
    scalars = {"replicas": replicas, "warnings": found.warnings}
    arrays = {"values": found.values, "values_error": found.values_error}
    Report(lattice, found.method, scalars, arrays, found._columns, [("seed", str(seed))], [table], seed).write(output)
    if plot is not None:
        save_figure(found.plot(), plot)

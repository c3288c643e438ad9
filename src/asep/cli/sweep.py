"""`asep sweep`: the stationary state at many points."""

import shutil
import tempfile
from pathlib import Path
from typing import Any

import click

from asep.cli import options
from asep.cli.output import Output, progress_bar, tell
from asep.formats.files import is_stream
from asep.plots import sweep_figure
from asep.plots.canvas import save_figure
from asep.plots.sweeps import check_plottable
from asep.sweep import Sweep, read_results


@click.command()
@click.option("-n", metavar="VALUES", help="Number of sites.")
@options.rate_options("VALUES")
@click.option("--second-class", metavar="VALUES", help="Number of second-class particles.")
@click.option("--points", metavar="FILE", help="A table of points, whose header names these parameters.")
@click.option("--workers", type=options.WHOLE, metavar="K", help="Local processes.  [default: one for each core]")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler instead.")
@click.option("--overwrite", is_flag=True, help="Replace the results of another sweep.")
@options.figure_option("--plot", "Draw curves, or a phase diagram")
@options.output_options("csv")
def sweep(rates: dict[str, str], points: str | None, plot: Path | None, output: Output, **choices: Any) -> None:
    """Current, density and phase at many points.

    Every combination of the VALUES is solved. Each is a number, a list such as 0.1,0.2, a range start:stop:count,
    or start:stop:count:log. With -o, finished points are saved as they come, and the same command resumes an
    interrupted sweep.

    \b
    Example:
      asep sweep -n 200 --alpha 0.05:1:20 --beta 0.05:1:20 -q 0.3 -o phases.csv --plot phases.pdf
    """
    sizes = {name: value for name in ("n", "second_class") if (value := choices.pop(name)) is not None}
    planned = Sweep(points, note=tell, **rates | sizes)
    if plot is not None:
        check_plottable(planned.varied, len(planned))
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "sweep.csv") if output.path is None or is_stream(output.path) else output.path
        with progress_bar("Sweeping") as progress:
            planned.save(path, progress=progress, **choices)
        if path != output.path:
            with path.open(encoding="utf-8", newline="") as rows, output.open() as stream:
                shutil.copyfileobj(rows, stream)
        if failed := sum(bool(row["error"]) for row in read_results(path)):
            tell(f"{failed:,} of {len(planned):,} points have no answer; the column 'error' says why")
        if plot is not None:
            save_figure(sweep_figure(read_results(path)), plot)

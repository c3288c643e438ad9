"""`asep evolve`: density profiles in time."""

from collections.abc import Iterator
from itertools import chain, repeat
from pathlib import Path

import click
import numpy as np

from asep.cli import options
from asep.cli.lattice_options import lattice_heading, lattice_options, lattice_record, rate_columns
from asep.cli.output import Output, aligned, progress_bar, readable, site_table
from asep.cli.profiles import initial_option, profile_names, steady_state_to_draw, with_error
from asep.core.limits import at_most
from asep.dynamics import evolution
from asep.dynamics.starts import default_start
from asep.formats.records import entries
from asep.lattice import Lattice
from asep.plots import evolution_figure
from asep.plots.canvas import save_figure
from asep.process import limits
from asep.sweep.axis import read_axis

_SHOWN_TIMES = 6


@click.command()
@lattice_options
@click.option("--times", required=True, metavar="VALUES", help="Like 10,50,100, or 0:100:11 for 11 even steps.")
@initial_option
@click.option(
    "--replicas", type=options.WHOLE, metavar="K", help="Average K simulated runs.  [default: exact, if it is small]"
)
@options.seed_option
@options.figure_option("--plot", "Draw a curve for each time, and the steady state if it is known")
@options.output_options("text", "json", "csv")
def evolve(
    lattice: Lattice,
    times: str,
    initial: str | None,
    replicas: int | None,
    seed: int,
    plot: Path | None,
    output: Output,
) -> None:
    """The density profile at given times after a given start.

    \b
    Example:
      asep evolve -n 10 --alpha 0.7 --beta 0.4 --times 1,5,20
      asep evolve -n 400 --ring 200 --initial step --times 10,50,100 --replicas 1000 --plot fan.png
    """
    values = read_axis(times, "--times")
    at_most(values.count, limits.SNAPSHOTS, "the number of times is limited to")
    initial = default_start(lattice, steady=False) if initial is None else initial
    with progress_bar("Evolving") as progress:
        path = evolution.evolve(lattice, list(values), initial=initial, replicas=replicas, rng=seed, progress=progress)
    names, n = profile_names(lattice), lattice.n
    profiles = {key: getattr(path, key) for name in names for key in (name, f"{name}_error")}
    scalars = {"replicas": replicas} | lattice_record(lattice, path.method, None if replicas is None else seed)
    if output.format == "json":
        output.json(scalars | {"initial": initial, "times": path.times} | profiles | rate_columns(lattice))
    elif output.format == "csv":
        rows = chain.from_iterable(
            zip(repeat(time), range(1, n + 1), *(entries(values[index]) for values in profiles.values()), strict=False)
            for index, time in enumerate(entries(path.times))
        )
        output.csv(["time", "site", *profiles], rows, scalars)
    else:
        output.lines(_summary(path, seed))
    if plot is not None:
        save_figure(evolution_figure(path, steady_state_to_draw(lattice)), plot)


def _summary(path: evolution.Evolution, seed: int) -> Iterator[str]:
    facts = [("method", path.method)]
    facts += [] if path.replicas is None else [("replicas", f"{path.replicas:,}"), ("seed", str(seed))]
    shown = np.linspace(0, len(path.times) - 1, min(len(path.times), _SHOWN_TIMES)).round().astype(int)
    facts += [("times", f"{len(shown)} of {len(path.times):,} are shown")] * (len(shown) < len(path.times))
    yield lattice_heading(path.lattice)
    yield ""
    yield from aligned(facts)
    for name in profile_names(path.lattice):
        yield f"\n{name.replace('_', ' ')}"
        yield from _table(path, name, shown.tolist())


def _table(path: evolution.Evolution, name: str, shown: list[int]) -> Iterator[str]:
    means, errors = getattr(path, name), getattr(path, f"{name}_error")

    def cells(site: int) -> list[str]:
        if path.replicas is None:
            return [readable(means[index, site]) for index in shown]
        return [with_error(means[index, site], errors[index, site]) for index in shown]

    return site_table(path.lattice.n, [f"t = {path.times[index]:g}" for index in shown], cells)

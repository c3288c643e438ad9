"""`asep trajectories`: single histories."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import click
import numpy as np

from asep._runtime.checks import at_most
from asep.cli import options
from asep.cli.lattice_options import lattice_options
from asep.cli.observables import with_error
from asep.cli.output import Output, aligned, progress_bar
from asep.cli.report import Report
from asep.cli.run_options import start_in_json, start_options, times_option
from asep.errors import InputError
from asep.plots import trajectories_figure
from asep.plots.canvas import save_figure
from asep.process.description import Description
from asep.questions.exact import Questions
from asep.questions.trajectories import trajectories as record
from asep.results.trajectories import Trajectories
from asep.sweep.axis import read_axis

_SHOWN = 6
_ARRAYS = "times", "bonds", "sites", "tagged", "crossings", "states", "positions", "particles", "mean_density"


@click.command(short_help="Single histories: crossings, letters, tagged particles.")
@lattice_options
@times_option
@start_options
@click.option("--replicas", type=options.WHOLE, default=1, metavar="K", help="Independent runs, on all cores.")
@click.option("--bond", multiple=True, metavar="VALUES", help="Count the crossings of these bonds, or of all.")
@click.option(
    "--site", multiple=True, metavar="VALUES", help="Keep the letters of these sites, or of all, for CSV or JSON."
)
@click.option("--tag", multiple=True, metavar="[LANE/]VALUES", help="Follow the particles that begin on these sites.")
@click.option(
    "--weights", metavar="VALUES", help="Add the signal, the sum of these times the charges. One for each site."
)
@options.seed_option
@options.figure_option("--plot", "Draw paths, and the histogram at the last time")
@options.output_options("text", "json", "csv")
def trajectories(
    lattice: Questions,
    bond: tuple[str, ...],
    site: tuple[str, ...],
    tag: tuple[str, ...],
    weights: str | None,
    seed: int,
    plot: Path | None,
    output: Output,
    **choices: Any,
) -> None:
    """Crossings, letters, tagged particles and the particle number, for each replica and time.

    VALUES are like 200, 10,20,30 or 10:30:3, and each of those options may be repeated. The text has means and
    standard deviations. CSV has a row for each replica and time.

    \b
    Example:
      asep trajectories -n 400 --alpha 0 --beta 0 --initial step --times 100 --replicas 10000 --bond 200 -o heights.csv
      asep trajectories -n 100 --ring 30 --times 0:200:41 --replicas 500 --tag 1 --plot tagged.png
    """
    if site and output.format == "text":
        raise InputError("the letters of --site are written only as CSV or JSON")
    asked = {"bonds": _numbers(bond, "--bond", lattice), "sites": _numbers(site, "--site", lattice)}
    if weights is not None:
        if (axis := read_axis(weights, "--weights", signed=True)).count != lattice.n:
            raise InputError(f"--weights has {axis.count:,} values; give one for each of {lattice.n:,} sites")
        asked["weights"] = list(map(float, axis))
    with progress_bar("Simulating") as progress:
        paths = record(lattice, **asked, tagged=list(_tags(tag, lattice)), rng=seed, progress=progress, **choices)
    facts = [("replicas", f"{paths.replicas:,}"), ("hops", f"{paths.hops:,}"), ("seed", str(paths.seed))]
    arrays = start_in_json(paths.start) | {"hops": paths.hops} | {name: getattr(paths, name) for name in _ARRAYS}
    arrays |= {} if weights is None else {"weights": paths.weights, "signal": paths.signal}
    tables = (_table(paths, name, values) for name, values in islice(paths._series().items(), _SHOWN))
    if len(paths.times) > _SHOWN or len(paths.bonds) + len(paths.tagged) >= _SHOWN:
        facts.append(("shown", f"at most {_SHOWN} times and quantities; CSV and JSON have all"))
    scalars = {"replicas": paths.replicas}
    Report(lattice, paths.method, scalars, arrays, paths._columns, facts, tables, paths.seed).write(output)
    if plot is not None:
        save_figure(trajectories_figure(paths), plot)


def _numbers(texts: tuple[str, ...], flag: str, lattice: Description) -> Any:
    if "all" in texts:
        return "all"
    axes = [read_axis(text, flag) for text in texts]
    at_most(sum(axis.count for axis in axes), lattice.n + 1, f"the values of {flag} are limited to")
    return [value for axis in axes for value in axis]


def _tags(texts: tuple[str, ...], lattice: Description) -> Iterator[Any]:
    for text in texts:
        lane, slash, sites = text.partition("/")
        if bool(slash) != (lattice.lanes > 1) or "all" in text:
            form = "a lane and sites, as in 2/100" if lattice.lanes > 1 else "sites, as in 100 or 10,20"
            raise InputError(f"--tag takes {form}")
        numbers = _numbers((sites or lane,), "--tag", lattice)
        for number in numbers:
            yield (options.WHOLE.convert(lane, None, None), number) if slash else number


def _table(paths: Trajectories, name: str, values: Any) -> list[str]:
    rows = [("time", name.replace("_", " "), "standard deviation", "replicas that have it")]
    for index in np.unique(np.linspace(0, len(paths.times) - 1, _SHOWN).round().astype(int)):
        sample = values[:, index][np.isfinite(values[:, index])]
        if len(sample) > 1:
            spread = sample.std(ddof=1)
            cells = with_error(sample.mean(), spread / np.sqrt(len(sample))), f"{spread:.4g}"
        else:
            cells = f"{sample[0]:.15g}" if len(sample) else "", ""
        rows.append((f"{paths.times[index]:g}", *cells, f"{len(sample):,}"))
    # Only a tagged particle can be missing from a replica.
    return aligned(rows if name.startswith("positions") else (row[:-1] for row in rows))

"""`asep simulate`: the dynamics, with error bars."""

import math
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from asep.cli import options
from asep.cli.output import Output, aligned, heading, progress_bar, provenance, site_table, tell
from asep.core.errors import InputError, LimitError, MixingWarning, NoUniqueStateError
from asep.dynamics import simulation
from asep.formats import read_rates
from asep.formats.files import refuse_own_input
from asep.formats.records import entries
from asep.formats.text import read_text
from asep.model import Model
from asep.plots import simulation_figure, space_time_figure
from asep.plots.canvas import save_figure
from asep.stationary.state import StationaryState

_DIAGRAM_ROWS = 400
_SCALARS = "current", "current_error", "mean_density", "mean_density_error", "hops", "warnings"
_SETTINGS = "time", "burn_in", "replicas", "particle_size"


@click.command()
@options.sites_option(required=False)
@options.rate_options()
@options.second_class_option
@click.option("--hop-rates", metavar="FILE", help="A rate for each site, in place of -n, -u and --beta.")
@click.option("--particle-size", type=options.WHOLE, default=1, metavar="L", help="Sites that a particle covers.")
@click.option("--time", required=True, metavar="T", help="Time over which to average.")
@click.option("--burn-in", default="0", metavar="T", help="Time to run before that.  [default: 0]")
@click.option(
    "--initial", default="empty", metavar="WORD", help="Or empty (the default), full, stationary, or - to read it."
)
@click.option("--replicas", type=options.WHOLE, default=1, metavar="K", help="Independent runs, on all cores.")
@click.option(
    "--snapshots", type=options.WHOLE, default=0, metavar="K", help="Record K states, for JSON and --space-time."
)
@options.seed_option
@options.figure_option("--plot", "Draw the profile, over the exact one if there is one")
@options.figure_option("--space-time", "Draw a space-time diagram")
@options.output_options("text", "json", "csv")
def simulate(
    n: int | None,
    rates: dict[str, str],
    hop_rates: str | None,
    initial: str,
    seed: int,
    plot: Path | None,
    space_time: Path | None,
    output: Output,
    **choices: Any,
) -> None:
    """Simulate the dynamics: density and current with error bars.

    \b
    Example:
      asep simulate -n 100 --alpha 0.7 --beta 0.4 -q 0.3 --time 1e5 --burn-in 1e4 --seed 1
      asep simulate --hop-rates gene.dat --alpha 0.15 --particle-size 9 --time 1e5 --format json
    """
    if hop_rates is None and n is None:
        raise click.UsageError("Missing option '-n' or '--hop-rates'.")
    if hop_rates is not None and ("beta" in rates or "u" in rates):
        raise InputError("--hop-rates takes the place of -u and --beta, its last rate being the exit rate")
    if choices["snapshots"] and not space_time and output.format != "json":
        raise InputError("snapshots are written only with --format json, or drawn with --space-time")
    if space_time and choices["snapshots"] == 1:
        raise InputError("a space-time diagram needs at least 2 snapshots")
    refuse_own_input(hop_rates, output.path)
    model = options.model_of(rates if hop_rates is None else rates | {"beta": "1"})
    recorded = bool(choices["snapshots"])
    choices["snapshots"] = choices["snapshots"] or (_DIAGRAM_ROWS if space_time else 0)
    choices["hop_rates"] = None if hop_rates is None else read_rates(hop_rates, note=tell)
    initial = read_text("-") if initial == "-" else initial
    with progress_bar("Simulating") as progress, warnings.catch_warnings(action="ignore", category=MixingWarning):
        run = simulation.simulate(model, n, initial=initial, rng=seed, progress=progress, **choices)
    for warning in run.warnings:
        tell(f"warning: {warning}")
    _write(output, run, seed, initial, recorded)
    if plot is not None:
        save_figure(simulation_figure(run, _exact_state(model, run)), plot)
    if space_time is not None:
        save_figure(space_time_figure(run), space_time)


def _write(output: Output, run: simulation.Simulation, seed: int, initial: str, with_snapshots: bool) -> None:
    names = ["density", *["second_class_density"] * bool(run.second_class)]
    by_site = {key: getattr(run, key) for name in names for key in (name, f"{name}_error")}
    scalars = {name: getattr(run, name) for name in _SCALARS + _SETTINGS}
    scalars |= provenance(run.model, run.n, run.second_class, "simulation", seed)
    if run.hop_rates is not None:
        by_site["hop_rates"] = run.hop_rates
        scalars["rates"] = {name: rate for name, rate in scalars["rates"].items() if name not in ("beta", "u")}
    if output.format == "json":
        words = ([(word + ord("0")).tobytes().decode() for word in replica] for replica in run.snapshots)
        snapshots = {"snapshot_times": run.snapshot_times, "snapshots": words} if with_snapshots else {}
        output.json(scalars | {"initial": initial} | by_site | snapshots)
    elif output.format == "csv":
        output.csv(["site", *by_site], zip(range(1, run.n + 1), *map(entries, by_site.values()), strict=True), scalars)
    else:
        output.lines(_summary(run, scalars, names))


def _exact_state(model: Model, run: simulation.Simulation) -> StationaryState | None:
    if run.hop_rates is not None or run.particle_size > 1:
        return None
    try:
        with progress_bar("Solving") as progress:
            state = model.stationary(run.n, second_class=run.second_class, progress=progress)
            return state if state.method else None  # Asking for the method solves it.
    except (LimitError, NoUniqueStateError) as error:
        tell(f"the plot has no exact profile: {error}")
        return None


def _with_error(value: float, error: float) -> str:
    """Two digits of the error, and the value to the same place."""
    places = 1 - math.floor(math.log10(error)) if error else 0
    return f"{value:.{places}f} ± {error:.{places}f}" if 0 < places < 13 else f"{value:.6g} ± {error:.2g}"


def _summary(run: simulation.Simulation, scalars: dict[str, Any], names: list[str]) -> Iterator[str]:
    extras = ", rates by site" * (run.hop_rates is not None) + f", size {run.particle_size}" * (run.particle_size > 1)
    yield heading(scalars["rates"], run.n, run.second_class) + extras
    yield ""
    yield from aligned(
        [
            ("current", _with_error(run.current, run.current_error)),
            ("mean density", _with_error(run.mean_density, run.mean_density_error)),
            (
                "time",
                f"{run.time:g} after a burn-in of {run.burn_in:g}"
                + f", {run.replicas:,} replicas" * (run.replicas > 1),
            ),
            ("hops", f"{run.hops:,}"),
            ("seed", scalars["seed"]),
        ]
    )
    yield ""
    columns = [(getattr(run, name), getattr(run, f"{name}_error")) for name in names]
    yield from site_table(
        run.n, names, lambda index: [_with_error(means[index], errors[index]) for means, errors in columns]
    )

"""`asep simulate`: the dynamics, with error bars."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from asep.cli import options
from asep.cli.lattice_options import lattice_heading, lattice_options, lattice_record, rate_columns
from asep.cli.output import Output, aligned, progress_bar, site_table, tell
from asep.cli.profiles import initial_option, profile_names, steady_state_to_draw, with_error, write_by_site
from asep.core.errors import InputError, MixingWarning
from asep.dynamics import simulation
from asep.dynamics.starts import default_start
from asep.lattice import Lattice
from asep.plots import simulation_figure, space_time_figure
from asep.plots.canvas import save_figure

_DIAGRAM_ROWS = 400
_SCALARS = "current", "current_error", "mean_density", "mean_density_error", "hops", "warnings"
_SETTINGS = "time", "burn_in", "replicas", "particle_size"


@click.command()
@lattice_options
@click.option("--time", required=True, metavar="T", help="Time over which to average.")
@click.option("--burn-in", default="0", metavar="T", help="Time to run before that.  [default: 0]")
@initial_option
@click.option("--replicas", type=options.WHOLE, default=1, metavar="K", help="Independent runs, on all cores.")
@click.option(
    "--snapshots", type=options.WHOLE, default=0, metavar="K", help="Record K states, for JSON and --space-time."
)
@options.seed_option
@options.figure_option("--plot", "Draw the profile, over the exact one if there is one")
@options.figure_option("--space-time", "Draw a space-time diagram")
@options.output_options("text", "json", "csv")
def simulate(
    lattice: Lattice,
    initial: str | None,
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
      asep simulate -n 200 --alpha 0.2 --beta 0.3 --attach 0.0015 --detach 0.0015 --bond-rate 100=0.2 --time 1e5
      asep simulate --hop-rates gene.dat --alpha 0.15 --particle-size 9 --time 1e5 --format json
    """
    if choices["snapshots"] and not space_time and output.format != "json":
        raise InputError("snapshots are written only with --format json, or drawn with --space-time")
    if space_time and choices["snapshots"] == 1:
        raise InputError("a space-time diagram needs at least 2 snapshots")
    recorded = bool(choices["snapshots"])
    choices["snapshots"] = choices["snapshots"] or (_DIAGRAM_ROWS if space_time else 0)
    initial = default_start(lattice, steady=True) if initial is None else initial
    with progress_bar("Simulating") as progress, warnings.catch_warnings(action="ignore", category=MixingWarning):
        run = simulation.simulate(lattice, initial=initial, rng=seed, progress=progress, **choices)
    for warning in run.warnings:
        tell(f"warning: {warning}")
    _write(output, run, seed, initial, recorded)
    if plot is not None:
        save_figure(simulation_figure(run, steady_state_to_draw(lattice)), plot)
    if space_time is not None:
        save_figure(space_time_figure(run), space_time)


def _write(output: Output, run: simulation.Simulation, seed: int, initial: str, with_snapshots: bool) -> None:
    lattice, names = run.lattice, profile_names(run.lattice)
    if output.format == "text":
        output.lines(_summary(run, seed, names))
        return
    by_site = {key: getattr(run, key) for name in names for key in (name, f"{name}_error")} | rate_columns(lattice)
    scalars = {name: getattr(run, name) for name in _SCALARS + _SETTINGS} | lattice_record(lattice, "simulation", seed)
    if output.format == "json":
        words = ([(word + ord("0")).tobytes().decode() for word in replica] for replica in run.snapshots)
        scalars["initial"] = initial
        scalars |= {"snapshot_times": run.snapshot_times, "snapshots": words} if with_snapshots else {}
    by_bond = {"bond_currents": run.bond_currents, "bond_currents_error": run.bond_currents_error}
    write_by_site(output, lattice, by_site, scalars, by_bond)


def _summary(run: simulation.Simulation, seed: int, names: list[str]) -> Iterator[str]:
    facts = [("current", with_error(run.current, run.current_error))]
    if run.lattice.has_langmuir_kinetics and not run.lattice.is_ring:
        for name, bond in ("entry current", 0), ("exit current", run.n):
            facts.append((name, with_error(run.bond_currents[bond], run.bond_currents_error[bond])))
    replicas = f", {run.replicas:,} replicas" * (run.replicas > 1)
    facts += [
        ("mean density", with_error(run.mean_density, run.mean_density_error)),
        ("time", f"{run.time:g} after a burn-in of {run.burn_in:g}{replicas}"),
        ("hops", f"{run.hops:,}"),
        ("seed", str(seed)),
    ]
    yield lattice_heading(run.lattice)
    yield ""
    yield from aligned(facts)
    yield ""
    columns = [(getattr(run, name), getattr(run, f"{name}_error")) for name in names]
    yield from site_table(
        run.n, names, lambda index: [with_error(means[index], errors[index]) for means, errors in columns]
    )

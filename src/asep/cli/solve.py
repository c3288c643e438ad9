"""`asep solve`: the current and the density profile."""

import math
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from asep.cli import options
from asep.cli.lattice_options import lattice_heading, lattice_options, lattice_record, rate_columns
from asep.cli.output import Output, aligned, progress_bar, provenance, readable, site_table
from asep.cli.profiles import profile_names, write_by_site
from asep.core.errors import InputError, NoUniqueStateError
from asep.core.rates import rate_texts
from asep.dynamics.lattice_state import LatticeState
from asep.formats.records import entries
from asep.lattice import Lattice
from asep.model import Model
from asep.process.lattice_rules import LatticeRules, model_rates
from asep.stationary.phase import Phase
from asep.stationary.state import StationaryState
from asep.stationary.weak_asymmetry import is_weakly_asymmetric


@click.command()
@lattice_options
@options.arithmetic_options
@options.method_option
@click.option("--covariance", is_flag=True, help="Add the covariance matrix.")
@click.option(
    "--covariance-site", type=options.WHOLE, metavar="I", help="Add the covariances of site I with every site."
)
@options.figure_option("--plot", "Draw the profile")
@options.output_options("text", "json", "csv")
def solve(
    lattice: Lattice, covariance: bool, covariance_site: int | None, plot: Path | None, output: Output, **choices: Any
) -> None:
    """The exact current and density profile.

    A rate is written like 0.7, 1e-3 or 1/3. A lattice that is neither a model's nor a ring with equal rates is solved
    from its master equation, in floats, and may have 2^22 states.

    \b
    Example:
      asep solve -n 1000 --alpha 0.7 --beta 0.4 --gamma 0.1 --delta 0.2 -q 0.3 --plot profile.pdf
      asep solve -n 12 --alpha 1 --beta 1 --bond-rate 6=0.2
    """
    if covariance and covariance_site is not None:
        raise InputError("ask for --covariance or for --covariance-site, not both")
    if (rates := model_rates(lattice)) is not None:
        _solve_model(Model(**rate_texts(rates)), lattice, covariance, covariance_site, plot, output, choices)
        return
    asked = choices | {"covariance": covariance, "covariance-site": covariance_site}
    asked["method"] = choices["method"] != "auto"
    if flags := [f"--{name}" for name, value in asked.items() if value is not None and value is not False]:
        raise InputError(f"{flags[0]} needs a model's lattice: open, with the same rates in the bulk and nothing more")
    with progress_bar("Solving") as progress:
        state = lattice.stationary(progress=progress)
    _draw(state, plot)
    _write_lattice(state, output)


def _draw(state: LatticeState | StationaryState, plot: Path | None) -> None:
    if plot is not None:
        from asep.plots import profile_figure
        from asep.plots.canvas import save_figure

        save_figure(profile_figure(state), plot)


def _write_lattice(state: LatticeState, output: Output) -> None:
    lattice = state.lattice
    by_site = {name: getattr(state, name) for name in profile_names(lattice)}
    scalars = {"current": state.current, "mean_density": state.mean_density} | lattice_record(lattice, state.method)
    if output.format != "text":
        write_by_site(output, lattice, by_site | rate_columns(lattice), scalars, {"bond_currents": state.bond_currents})
        return
    facts = [("current", readable(state.current)), ("mean density", readable(state.mean_density))]
    output.lines(_summary(lattice, [*facts, ("method", state.method)], by_site))


def _solve_model(
    model: Model,
    lattice: Lattice,
    covariance: bool,
    site: int | None,
    plot: Path | None,
    output: Output,
    choices: dict[str, Any],
) -> None:
    n = lattice.n
    with progress_bar("Solving") as progress:
        state = model.stationary(n, second_class=lattice.second_class, progress=progress, **choices)
        matrix = state.covariance() if covariance else None
        row = None if site is None else state.covariance(site=site)
        by_site = {"density": state.density}
    if state.second_class:
        by_site["second_class_density"] = state.second_class_density
    if row is not None:
        by_site["covariance"] = row
    phase = None if state.second_class else _phase(model)
    _draw(state, plot)

    out_of_range = isinstance(state.partition_function, float) and not 1e-307 < state.partition_function < math.inf
    scalars = {
        "current": state.current,
        "log_abs_current": state.log_abs_current,
        "partition_function": None if out_of_range else state.partition_function,
        "log_partition_function": state.log_partition_function,
        "phase": phase and asdict(phase),
        **provenance(model, n, state.second_class, state.method),
        **({} if site is None else {"covariance_site": site}),
        **({"weakly_asymmetric": True} if is_weakly_asymmetric(model, n) else {}),
    }
    if output.format == "json":
        output.json(scalars | by_site | ({} if matrix is None else {"covariance": matrix}))
    elif output.format == "csv":
        by_site |= {} if matrix is None else {f"covariance_{i}": values for i, values in enumerate(matrix, 1)}
        output.csv(["site", *by_site], zip(range(1, n + 1), *map(entries, by_site.values()), strict=True), scalars)
    else:
        by_site |= {} if matrix is None else {"variance": matrix.diagonal(), "covariance_with_site_1": matrix[0]}
        output.lines(_summary(lattice, _facts(state, phase), by_site))


def _phase(model: Model) -> Phase | None:
    try:
        return model.phase()
    except NoUniqueStateError:  # One or two sites can have a state where a long lattice has none.
        return None


def _facts(state: StationaryState, phase: Phase | None) -> list[tuple[str, str]]:
    facts = [
        ("current", readable(state.current, state.log_abs_current)),
        ("partition function", readable(state.partition_function, state.log_partition_function)),
        ("method", state.method),
    ]
    if phase is not None and is_weakly_asymmetric(state.model, state.n):
        facts.append(("phase", "not given: the lattice is weakly asymmetric, so the limit at fixed q does not apply"))
    elif phase is not None:
        facts.append(("phase", f"{phase.name} (as n → ∞: density {phase.density:.6g}, current {phase.current:.6g})"))
    return facts


def _summary(lattice: LatticeRules, facts: list[tuple[str, str]], by_site: dict[str, Any]) -> Iterator[str]:
    yield lattice_heading(lattice)
    yield ""
    yield from aligned(facts)
    yield ""
    yield from site_table(lattice.n, by_site, lambda index: [readable(values[index]) for values in by_site.values()])

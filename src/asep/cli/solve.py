"""`asep solve`: the current and the density profile."""

import math
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from asep.cli import options
from asep.cli.output import Output, aligned, heading, progress_bar, provenance, readable, site_table
from asep.core.errors import NoUniqueStateError
from asep.core.rates import rate_texts
from asep.formats.records import entries
from asep.model import Model
from asep.plots import profile_figure
from asep.plots.canvas import save_figure
from asep.stationary.phase import Phase
from asep.stationary.state import StationaryState


@click.command()
@options.sites_option()
@options.rate_options()
@options.second_class_option
@options.arithmetic_options
@options.method_option
@click.option("--covariance", is_flag=True, help="Add the covariance matrix.")
@options.figure_option("--plot", "Draw the profile")
@options.output_options("text", "json", "csv")
def solve(n: int, rates: dict[str, str], covariance: bool, plot: Path | None, output: Output, **choices: Any) -> None:
    """The exact current and density profile.

    A rate is written like 0.7, 1e-3 or 1/3.

    \b
    Example:
      asep solve -n 1000 --alpha 0.7 --beta 0.4 --gamma 0.1 --delta 0.2 -q 0.3 --plot profile.pdf
    """
    model = options.model_of(rates)
    with progress_bar("Solving") as progress:
        state = model.stationary(n, progress=progress, **choices)
        matrix = state.covariance() if covariance else None
        by_site = {"density": state.density}
    if state.second_class:
        by_site["second_class_density"] = state.second_class_density
    phase = None if state.second_class else _phase(model)
    if plot is not None:
        save_figure(profile_figure(state), plot)

    out_of_range = isinstance(state.partition_function, float) and not 1e-307 < state.partition_function < math.inf
    scalars = {
        "current": state.current,
        "log_abs_current": state.log_abs_current,
        "partition_function": None if out_of_range else state.partition_function,
        "log_partition_function": state.log_partition_function,
        "phase": phase and asdict(phase),
        **provenance(model, n, state.second_class, state.method),
    }
    if output.format == "json":
        output.json(scalars | by_site | ({} if matrix is None else {"covariance": matrix}))
    elif output.format == "csv":
        by_site |= {} if matrix is None else {f"covariance_{site}": row for site, row in enumerate(matrix, 1)}
        output.csv(["site", *by_site], zip(range(1, n + 1), *map(entries, by_site.values()), strict=True), scalars)
    else:
        by_site |= {} if matrix is None else {"variance": matrix.diagonal(), "covariance_with_site_1": matrix[0]}
        output.lines(_summary(state, phase, by_site))


def _phase(model: Model) -> Phase | None:
    try:
        return model.phase()
    except NoUniqueStateError:  # One or two sites can have a state where a long lattice has none.
        return None


def _summary(state: StationaryState, phase: Phase | None, by_site: dict[str, Any]) -> Iterator[str]:
    facts = [
        ("current", readable(state.current, state.log_abs_current)),
        ("partition function", readable(state.partition_function, state.log_partition_function)),
        ("method", state.method),
    ]
    if phase is not None:
        facts.append(("phase", f"{phase.name} (as n → ∞: density {phase.density:.6g}, current {phase.current:.6g})"))
    yield heading(rate_texts(state.model), state.n, state.second_class)
    yield ""
    yield from aligned(facts)
    yield ""
    yield from site_table(state.n, by_site, lambda index: [readable(values[index]) for values in by_site.values()])

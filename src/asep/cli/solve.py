"""`asep solve`: the current and the density profile."""

import math
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from asep.cli import options
from asep.cli.lattice_options import lattice_options
from asep.cli.output import Output, aligned, progress_bar, readable, site_table
from asep.cli.profiles import shown_profiles, steady_report
from asep.core.errors import InputError, NoUniqueStateError, warn_of_input
from asep.core.rates import Rates
from asep.dynamics.lattice_state import LatticeState
from asep.dynamics.laws.choice import has_formula
from asep.dynamics.master.states import has_few_states
from asep.lattice import Lattice
from asep.model import Model
from asep.process import limits
from asep.process.blockage import blockage_message
from asep.process.lattice_rules import LatticeRules, creates_charge, model_rates, step_chances
from asep.process.moves import Process
from asep.questions import Questions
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
    lattice: Questions, covariance: bool, covariance_site: int | None, plot: Path | None, output: Output, **choices: Any
) -> None:
    """The exact current and density profile.

    A rate is written like 0.7, 1e-3 or 1/3. An open lattice with equal rates in the bulk, or a ring with equal rates,
    may be long. Anything else is solved from its master equation, which may have 2^22 states.

    \b
    Example:
      asep solve -n 1000 --alpha 0.7 --beta 0.4 --gamma 0.1 --delta 0.2 -q 0.3 --plot profile.pdf
      asep solve -n 12 --alpha 1 --beta 1 --bond-rate 6=0.2
      asep solve -n 1000 --alpha 0.5 --beta 0.4 -u 0.75 --update parallel
    """
    if covariance and covariance_site is not None:
        raise InputError("ask for --covariance or for --covariance-site, not both")
    if lattice.lanes > 1 and (covariance or covariance_site is not None):
        raise InputError("the covariances of several lanes are no table by site; ask the library's state.covariance()")
    method, rates = choices.pop("method"), model_rates(lattice)
    if method != "auto" and rates is None:
        raise InputError(
            "--method needs an open lattice in continuous time, with the same rates in the bulk and nothing more"
        )
    with progress_bar("Solving") as progress:
        state: LatticeState[Process] | StationaryState
        if isinstance(rates, Model) and isinstance(lattice, LatticeRules):
            state = rates.stationary(
                lattice.n, second_class=lattice.second_class, method=method, progress=progress, **choices
            )
        else:
            state = lattice.stationary(progress=progress, **choices)
        matrix = state.covariance() if covariance else None
        row = {} if covariance_site is None else {"covariance": state.covariance(site=covariance_site)}
        profiles = shown_profiles(state) | row
        # With digits, the residence time of a formula would take a second solution.
        names = () if choices["digits"] and has_formula(lattice) else ("exit_current", "residence_time")
        flows = {name: getattr(state, name) for name in names}
    if plot is not None:
        from asep.plots.canvas import save_figure

        save_figure(state.plot(), plot)
    scalars, facts = _of_a_model(state) if isinstance(state, StationaryState) else _of_a_lattice(state)
    if flows and not lattice.is_ring:
        shown = list(flows)[not creates_charge(lattice) :]
        facts[1:1] = [(name.replace("_", " "), readable(flows[name])) for name in shown]
    if isinstance(state, StationaryState) and state.current == 0 and state.mean_density == 1:
        # Unlike the state of a lattice, that of a model does not look for a blockage.
        warn_of_input(blockage_message(state.n))
        scalars["blocked_at"] = state.n
        facts.append(("BLOCKED at site", str(state.n)))
    last: dict[str, Any] = {} if covariance_site is None else {"covariance_site": covariance_site}
    if isinstance(state, StationaryState) and is_weakly_asymmetric(state.model, state.n):
        last["weakly_asymmetric"] = True
    arrays, by_site = row, row
    if matrix is not None:
        arrays, by_site = {"covariance": matrix}, {f"covariance_{i}": values for i, values in enumerate(matrix, 1)}
        profiles |= {"variance": matrix.diagonal(), "covariance_with_site_1": matrix[0]}
    tables = [site_table(lattice.n, profiles, lambda index: [readable(values[index]) for values in profiles.values()])]
    if firings := scalars.get("firings"):
        tables.insert(
            0, iter(aligned([("rule", "firings"), *zip(firings, map(readable, firings.values()), strict=True)]))
        )
    by_bond = {"bond_currents": state.bond_currents} if isinstance(state, LatticeState) else {}
    report = steady_report(
        state, scalars, by_bond, arrays=arrays, by_site=by_site, facts=facts, tables=tables, last=last, flows=flows
    )
    report.write(output)


def _of_a_lattice(state: LatticeState[Process]) -> tuple[dict[str, Any], list[tuple[str, str]]]:
    scalars = {"current": state.current, "mean_density": state.mean_density}
    facts = [(name.replace("_", " "), readable(value)) for name, value in scalars.items()]
    if state.blocked_at is not None:
        scalars["blocked_at"] = state.blocked_at
        facts.append(("BLOCKED at site", str(state.blocked_at)))
    if (chances := step_chances(state.lattice)) and isinstance(state.lattice, Lattice) and not state.second_class:
        phase = _phase(state.lattice)
        scalars["phase"] = phase and asdict(phase)
        if is_weakly_asymmetric(chances, state.n):
            scalars["weakly_asymmetric"] = True
        facts += _phase_facts(phase, chances, state.n)
    # A long ring of many species has none.
    if (state.method == "master-equation" or has_few_states(state.lattice, limits.RATIONAL_STATES)) and state.firings:
        scalars["firings"] = state.firings
    return scalars, [*facts, ("method", state.method)]


def _of_a_model(state: StationaryState) -> tuple[dict[str, Any], list[tuple[str, str]]]:
    phase = None if state.second_class else _phase(state.model)
    out_of_range = isinstance(state.partition_function, float) and not 1e-307 < state.partition_function < math.inf
    scalars = {
        "current": state.current,
        "log_abs_current": state.log_abs_current,
        "partition_function": None if out_of_range else state.partition_function,
        "log_partition_function": state.log_partition_function,
        "phase": phase and asdict(phase),
    }
    return scalars, _facts(state, phase)


def _phase(model: Model | Lattice) -> Phase | None:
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
    return facts + _phase_facts(phase, state.model, state.n)


def _phase_facts(phase: Phase | None, rates: Rates, n: int) -> list[tuple[str, str]]:
    if phase is None:
        return []
    if is_weakly_asymmetric(rates, n):
        return [("phase", "not given: the lattice is weakly asymmetric, so the limit at fixed q does not apply")]
    return [("phase", f"{phase.name} (as n → ∞: density {phase.density:.6g}, current {phase.current:.6g})")]

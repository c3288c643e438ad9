"""What `solve`, `simulate` and `evolve` share: the start, and how a lattice's profiles are written."""

import math
from typing import Any

import click

from asep.cli.output import Output, progress_bar, tell
from asep.core.errors import LimitError, NoUniqueStateError
from asep.dynamics.lattice_state import LatticeState, flat_ring
from asep.dynamics.master.states import state_count
from asep.formats.records import entries
from asep.formats.text import read_text
from asep.lattice import Lattice
from asep.numerics.wide import Floats
from asep.process.lattice_rules import LatticeRules, model_rates

# A figure is not worth a long wait for the master equation.
_DRAWN_STATES = 2**16


def _read_initial(_context: click.Context, _option: click.Parameter, initial: str | None) -> str | None:
    return read_text("-") if initial == "-" else initial


initial_option = click.option(
    "--initial",
    metavar="WORD",
    callback=_read_initial,
    help="Or empty (the default, but on a ring), full, step, flat, stationary, or - to read it.",
)


def profile_names(lattice: LatticeRules) -> list[str]:
    return ["density", *["second_class_density"] * bool(lattice.second_class)]


def write_by_site(
    output: Output,
    lattice: LatticeRules,
    by_site: dict[str, Floats],
    scalars: dict[str, Any],
    by_bond: dict[str, Floats],
) -> None:
    """As JSON, or as CSV with a row for each site. There a site has the bond on its right, and bond 0 is a constant."""
    if output.format == "json":
        output.json(scalars | by_site | by_bond)
        return
    # Without Langmuir kinetics all bonds carry one steady current, and the table needs no column for it.
    if lattice.has_langmuir_kinetics:
        by_site = by_site | {name: values[-lattice.n :] for name, values in by_bond.items()}
        entry = {name.replace("bond_currents", "entry_current"): values[0] for name, values in by_bond.items()}
        scalars = scalars if lattice.is_ring else scalars | entry
    output.csv(["site", *by_site], zip(range(1, lattice.n + 1), *map(entries, by_site.values()), strict=True), scalars)


def steady_state_to_draw(lattice: Lattice) -> LatticeState | None:
    try:
        if not (model_rates(lattice) or flat_ring(lattice) or state_count(lattice) <= _DRAWN_STATES):
            return None
        with progress_bar("Solving") as progress:
            return lattice.stationary(progress=progress)
    except (LimitError, NoUniqueStateError) as error:
        tell(f"the plot has no exact steady state: {error}")
        return None


def with_error(value: float, error: float) -> str:
    """Two digits of the error, and the value to the same place."""
    if not error > 0:
        return f"{value:.6g} ± {error:.2g}"
    places = 1 - math.floor(math.log10(error))
    if 0 < places < 13:
        return f"{value:.{places}f} ± {error:.{places}f}"
    digits = math.floor(math.log10(max(abs(value), error))) + places + 1
    return f"{value:.{min(digits, 16)}g} ± {error:.2g}"

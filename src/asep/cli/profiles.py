"""What `solve`, `simulate` and `evolve` share: how a lattice's profiles are written."""

import math
from typing import Any

import numpy as np

from asep.cli.output import progress_bar, tell
from asep.cli.report import Report, rate_columns
from asep.core.errors import LimitError, NoUniqueStateError
from asep.dynamics.lattice_state import LatticeState
from asep.dynamics.laws.choice import has_formula
from asep.dynamics.master.states import has_few_states
from asep.process.lattice_rules import creates_charge
from asep.process.moves import Process
from asep.process.result import profile_names
from asep.questions import Questions

# A figure is not worth a long wait for the master equation.
_DRAWN_STATES = 2**16


def profile_arrays(result: Any, *, with_errors: bool) -> dict[str, Any]:
    """For JSON, under the names of the attributes."""
    return {name: getattr(result, name) for name in profile_names(result.lattice, with_errors=with_errors)}


def shown_profiles(result: Any, suffix: str = "") -> dict[str, Any]:
    """For a person, by the heading of a column. Each has one lane."""
    lattice, arrays = result.lattice, profile_arrays(result, with_errors=bool(suffix))
    letters = {
        f"of {letter}": values for letter, values in arrays.get(f"densities{suffix}", {}).items() if letter != "0"
    }
    found: dict[str, Any] = {
        name: arrays[name + suffix] for name in ("density", "second_class_density") if name in arrays
    }
    found |= letters if len(letters) > 1 else {}
    if lattice.lanes == 1:
        return found
    lanes = range(lattice.lanes)
    return {f"{name} in lane {lane + 1}": values[..., lane, :] for name, values in found.items() for lane in lanes}


def steady_report(result: Any, scalars: dict[str, Any], by_bond: dict[str, Any], **parts: Any) -> Report:
    """In CSV a site has the bond on its right, and bond 0 is a constant.

    Unless particles attach or detach all bonds carry one steady current, and the table needs no column for it.
    """
    lattice, more = result.lattice, parts.pop("by_site", {})

    def columns() -> dict[str, Any]:
        table: dict[str, Any] = (
            result._columns() | {name: values.ravel() for name, values in more.items()} | rate_columns(lattice)
        )
        for name, values in by_bond.items() if creates_charge(lattice) else ():
            table[name] = np.tile(values[-lattice.n :], lattice.lanes)
        return table

    arrays = profile_arrays(result, with_errors=len(by_bond) > 1) | by_bond | parts.pop("arrays")
    last, flows = parts.pop("last", {}), parts.pop("flows", {})
    arrays |= last | flows
    if creates_charge(lattice) and not lattice.is_ring:
        entering = {name.replace("bond_currents", "entry_current"): values[0] for name, values in by_bond.items()}
        last |= entering
    last |= flows
    return Report(lattice, result.method, scalars, arrays, columns, last=last, **parts)


def steady_state_to_draw(lattice: Questions) -> LatticeState[Process] | None:
    try:
        if not (has_formula(lattice) or has_few_states(lattice, _DRAWN_STATES)):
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

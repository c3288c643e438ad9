"""Options of the commands that run the dynamics: the start, the times and the length."""

import functools
from typing import Any

import click
import numpy as np

from asep._files.text import read_text
from asep._numerics.exact_numbers import to_rational
from asep._runtime.checks import at_most
from asep.cli import options
from asep.cli.lattice_options import settings_in
from asep.errors import InputError
from asep.process import process_limits
from asep.process.parameters import COUNTS
from asep.sweep.axis import read_axis


def _read_initial(_context: click.Context, _option: click.Parameter, initial: str | None) -> str | None:
    return read_text("-") if initial == "-" else initial


initial_option = click.option(
    "--initial",
    metavar="WORD",
    callback=_read_initial,
    help="Or empty (the default, but on a ring or a system), full, step, flat, stationary, or - to read it.",
)


length_options = options.stacked(
    click.option("--time", metavar="T", help="Time over which to average. With --precision, the longest."),
    click.option(
        "--precision",
        metavar="E",
        help="Run until the current and the mean density have this relative error.  [default without --time: 0.01]",
    ),
    click.option(
        "--burn-in",
        metavar="T",
        help="Time to run before that. With --precision, the least.  [default: chosen; 0 with --initial and --time]",
    ),
)


def start_options(command: options.Command) -> options.Command:
    """Add the ways to give a start, and pass it as `initial`. Put this decorator below `lattice_options`."""

    @initial_option
    @click.option(
        "--initial-density", metavar="VALUES", help="Or independent sites: one density, or one for each site."
    )
    @click.option(
        "--before",
        multiple=True,
        metavar="NAME=VALUE",
        help="Or the steady state with another value of a parameter, for a quench. May be repeated.",
    )
    @functools.wraps(command)
    def gathered(
        lattice: Any, initial: Any, initial_density: str | None, before: tuple[str, ...], **given: Any
    ) -> None:
        if (initial is not None) + (initial_density is not None) + bool(before) > 1:
            raise InputError("give one start: --initial, --initial-density or --before")
        if initial_density is not None:
            axis = read_axis(initial_density, "--initial-density")
            if axis.count not in (1, lattice.n):
                raise InputError(
                    f"--initial-density has {axis.count:,} values; give 1, or one for each of {lattice.n:,} sites"
                )
            values = np.broadcast_to(np.array(list(axis), float), (lattice.lanes, lattice.n))
            profile = values[0] if lattice.lanes == 1 else values
            initial = {"1": profile} if lattice._process.second_class else profile
        if before:
            changes = settings_in(before, "--before").items()
            initial = lattice.replace(
                **{name: to_rational(text, name) if name in COUNTS else text for name, text in changes}
            )
        command(lattice=lattice, initial=initial, **given)

    return gathered


def start_in_json(start: object) -> dict[str, Any]:
    """Return the start for JSON: --initial-density or --before if one was given, or else its name or word."""
    given = click.get_current_context().params
    others = {name: given[name] for name in ("initial_density", "before") if given[name]}
    return others or {"initial": start}


times_option = click.option(
    "--times",
    required=True,
    metavar="VALUES",
    help="Like 10,50,100, or 0:100:11 for 11 even steps.",
    callback=lambda _context, _option, text: _read_times(text),
)


def _read_times(text: str) -> list[Any]:
    values = read_axis(text, "--times")
    at_most(values.count, process_limits.SNAPSHOTS, "the number of times is limited to")
    return list(values)

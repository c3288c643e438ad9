"""The parameters of a lattice. This one list drives `replace`, the options, sweeps and captions."""

import re
from collections.abc import Iterable
from typing import NamedTuple


class Parameter(NamedTuple):
    name: str
    symbol: str
    """The symbol in LaTeX."""
    help: str
    default: int | None = 0
    least: int | None = None
    """The least value of a whole number, or None for a rate."""
    place: str | None = None
    """For a rate that may differ along the lattice: "bond" or "site"."""
    flag_by_place: str | None = None
    """The option that sets it at one place."""


PARAMETERS = {
    parameter.name: parameter
    for parameter in (
        Parameter("alpha", r"\alpha", "Entry at site 1.", None),
        Parameter("beta", r"\beta", "Exit at site n.", None),
        Parameter("gamma", r"\gamma", "Exit at site 1."),
        Parameter("delta", r"\delta", "Entry at site n."),
        Parameter("q", "q", "Hop to the left.", place="bond", flag_by_place="left_bond_rate"),
        Parameter("u", "u", "Hop to the right.", 1, place="bond", flag_by_place="bond_rate"),
        Parameter("n", "n", "Number of sites.", None, least=1),
        Parameter("second_class", "r", "Number of second-class particles.", least=0),
        Parameter("attach", r"\omega_A", "Attachment to an empty site.", place="site", flag_by_place="attach"),
        Parameter("detach", r"\omega_D", "Detachment from a site.", place="site", flag_by_place="detach"),
        Parameter("particle_size", r"\ell", "Sites that a particle covers.", 1, least=1),
        Parameter("ring", "N", "Join site n to site 1, with so many particles.", None, least=0),
    )
}
"""They stand in the order of a sweep's columns, which decides the order of its points. A new one goes last."""
DEFAULTS = {name: entry.default for name, entry in PARAMETERS.items() if entry.default is not None}

OF_A_MODEL = tuple(PARAMETERS)[: tuple(PARAMETERS).index("second_class") + 1]
END_NAMES = tuple(name for name, entry in PARAMETERS.items() if entry.least is None and not entry.place)
LOCAL_NAMES = tuple(name for name, entry in PARAMETERS.items() if entry.place)
COUNTS = {name: entry.least for name, entry in PARAMETERS.items() if entry.least is not None}
"""The parameters that are whole numbers, each with its least value."""

_ONE_PLACE = re.compile(rf"({'|'.join(LOCAL_NAMES)})_([1-9]\d{{0,17}})", re.ASCII)


def place_of(name: str) -> tuple[str, int] | None:
    """Return ("u", 100) for "u_100", and None for a parameter of the whole lattice."""
    return (match[1], int(match[2])) if (match := _ONE_PLACE.fullmatch(name)) else None


def is_parameter(name: str) -> bool:
    """Return whether a name is a parameter of a lattice, or one at a single place such as "u_100"."""
    return name in PARAMETERS or place_of(name) is not None


def in_order(names: Iterable[str]) -> list[str]:
    """Sort names as the columns of a sweep: a system's own names, then `PARAMETERS`, then single bonds and sites."""
    ranks = {name: rank for rank, name in enumerate(PARAMETERS)}
    return sorted(
        set(names),
        key=lambda name: (len(ranks), *place) if (place := place_of(name)) else (ranks.get(name, -1), name, 0),
    )


def symbol_of(name: str, *, of_lattice: bool = True) -> str:
    """Return the symbol of a parameter in LaTeX. Of a system's own names, only the Greek ones have symbols."""
    if of_lattice and (place := place_of(name)):
        return f"{symbol_of(place[0])}({place[1]})"
    if name in (PARAMETERS if of_lattice else END_NAMES):
        return PARAMETERS[name].symbol
    return name if len(name) == 1 and name.isalpha() else r"\mathrm{" + name.replace("_", r"\_") + "}"

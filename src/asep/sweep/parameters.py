"""What a sweep can vary. The names are those of its arguments, of its columns, and of a file of points."""

import re
from collections.abc import Iterable
from fractions import Fraction

from asep.core.errors import InputError, shown
from asep.core.numbers import to_rate, to_rational
from asep.core.rates import RATE_NAMES

PARAMETERS = (*RATE_NAMES, "n", "second_class")
# Only a simulated sweep has these, and the rates of single bonds and sites, such as u_100.
LATTICE_PARAMETERS = ("attach", "detach", "particle_size", "ring")
COUNTS = {"n": 1, "second_class": 0, "particle_size": 1, "ring": 0}
"""The parameters that are whole numbers, each with its least value."""
DEFAULTS = {name: Fraction(name == "u") for name in ("gamma", "delta", "q", "u", "second_class")}

_ONE_PLACE = re.compile(r"(u|q|attach|detach)_([1-9]\d{0,17})", re.ASCII)


def place_of(name: str) -> tuple[str, int] | None:
    """("u", 100) for "u_100", and None for a parameter of the whole lattice."""
    return (match[1], int(match[2])) if (match := _ONE_PLACE.fullmatch(name)) else None


def is_parameter(name: str, simulated: bool = True) -> bool:
    return name in PARAMETERS or (simulated and (name in LATTICE_PARAMETERS or place_of(name) is not None))


def in_order(names: Iterable[str]) -> list[str]:
    """As the columns stand. The last changes fastest."""
    whole = (*PARAMETERS, *LATTICE_PARAMETERS)
    return sorted(set(names), key=lambda name: (whole.index(name) if name in whole else len(whole), place_of(name)))


def read_value(value: object, name: str) -> Fraction:
    if name not in COUNTS:
        return to_rate(value, name)
    number, least = to_rational(value, name), COUNTS[name]
    if number.denominator != 1 or not least <= number < 2**63:
        raise InputError(f"{name} must be a whole number, at least {least}, not {shown(value)}")
    return number

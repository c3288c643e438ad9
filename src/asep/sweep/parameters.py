"""The values of a sweep's parameters."""

from fractions import Fraction

from asep.core.errors import InputError, shown
from asep.core.numbers import to_rate, to_rational
from asep.process.parameters import COUNTS, OF_A_MODEL, PARAMETERS

# A sweep's fingerprint and seeds hash its defaults, so a new parameter must stay out of these.
DEFAULTS = {name: Fraction(value) for name in OF_A_MODEL if (value := PARAMETERS[name].default) is not None}
LATTICE_DEFAULTS = DEFAULTS | {
    name: Fraction(PARAMETERS[name].default or 0) for name in ("attach", "detach", "particle_size")
}


def read_value(value: object, name: str, *, signed: bool = False) -> Fraction:
    """A particle system's parameters are `signed`."""
    if name not in COUNTS:
        return (to_rational if signed else to_rate)(value, name)
    number, least = to_rational(value, name), COUNTS[name]
    if number.denominator != 1 or not least <= number < 2**63:
        raise InputError(f"{name} must be a whole number, at least {least}, not {shown(value)}")
    return number

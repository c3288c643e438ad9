"""A particle system as a TOML file."""

from typing import Any

from asep._files.paths import PathLike
from asep._numerics.exact_numbers import NumberLike
from asep.errors import InputError
from asep.formats.toml_file import changed, check_keys, read_toml
from asep.process.expressions import names_in
from asep.system import ParticleSystem

_SETTINGS = "n", "ring", "lanes", "start", "reset"
_TABLES = "parameters", "charges", "rules"


def read_system(path: PathLike, /, **changes: NumberLike) -> ParticleSystem:
    """Return the `asep.ParticleSystem` of a TOML file.

    The file has ``n``, and may have ``ring``, ``lanes``, ``start`` and ``reset``. Then come the tables
    ``[parameters]``, ``[charges]`` and ``[rules]``. `changes` give another n, start or reset, or other values of its
    parameters.
    """

    def build(settings: dict[str, Any]) -> ParticleSystem:
        _check(settings)
        if "n" not in changed(settings, changes, ("n", "start", "reset")):
            raise InputError("it does not give n, the number of sites")
        system = ParticleSystem(**settings)
        system._require_used(changes)
        return system

    return read_toml(path, build)


def _check(settings: dict[str, Any]) -> None:
    check_keys(settings, _SETTINGS, _TABLES, "a parameter stands under [parameters], a rule under [rules]")
    # Under [charges], n may be a letter of the system. A parameter may be called reset, if some rate uses it.
    is_used = "reset" in names_in(str([settings.get("rules"), settings.get("reset")]))
    for table, key in ((table, key) for table in _TABLES for key in _SETTINGS if key in settings.get(table, {})):
        if (table, key) != ("charges", "n") and not (is_used and (table, key) == ("parameters", "reset")):
            raise InputError(f"{key} stands under [{table}]; move it above the first table")
    if not settings.get("rules"):
        raise InputError("it has no table [rules]")

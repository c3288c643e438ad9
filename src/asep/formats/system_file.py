"""A particle system as a TOML file."""

import re
import tomllib
from typing import Any

from asep._files.paths import PathLike
from asep._files.text import TextFile
from asep._numerics.exact_numbers import NumberLike, to_rational
from asep._runtime.keywords import advice_on
from asep.errors import InputError, LimitError, shown
from asep.system import ParticleSystem

_SETTINGS = "n", "ring", "lanes", "start"
_TABLES = "parameters", "charges", "rules"
_KEYS = _SETTINGS + _TABLES
# What word processors and web pages put in place of a space or a straight quote.
_TYPOGRAPHY = str.maketrans("\u00a0“”„‘’", ' """\'\'', "\ufeff\u200b\x1a")


def read_system(path: PathLike, /, **changes: NumberLike) -> ParticleSystem:
    """Return the `asep.ParticleSystem` of a TOML file.

    The file has ``n``, and may have ``ring``, ``lanes`` and ``start``. Then come the tables ``[parameters]``,
    ``[charges]`` and ``[rules]``. `changes` give another n or start, or other values of its parameters.
    """
    file = TextFile(path)
    text = "\n".join(line.rstrip("\r\n") for line in file.lines()).translate(_TYPOGRAPHY)
    try:
        system = ParticleSystem(**_changed(_settings(text), changes))
        system._require_used(changes)
    except (InputError, LimitError) as error:
        raise type(error)(f"{file.name}: {error}") from None
    return system


def _settings(text: str) -> dict[str, Any]:
    """Return the arguments of `ParticleSystem` that a system file gives. Faulty TOML raises `InputError`."""
    try:
        # Decimals are kept as they are written, with however many digits.
        settings = tomllib.loads(text, parse_float=lambda number: to_rational(number.replace("_", ""), "a number"))
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        line = re.search(r"at line (\d+)", str(error))
        written = text.split("\n")[int(line[1]) - 1 if line else -1].strip()
        hint = '; rules, words and expressions stand in quotes, as in "10 -> 01" = "2*u"'
        is_repeat = "overwrite" in str(error) or "twice" in str(error)
        cause = f"{shown(written)} is given twice" if is_repeat else f"{shown(written)} is not TOML{hint}"
        raise InputError(f"{cause}: {error}") from None
    for key in settings:
        if key not in _KEYS:
            advice = advice_on(key, _KEYS, "a parameter stands under [parameters], a rule under [rules]")
            raise InputError(f"there is no setting {shown(key)}; {advice}")
    for table in _TABLES:
        if not isinstance(entries := settings.get(table, {}), dict):
            raise InputError(f"{table} must be a table, headed [{table}]")
        # Under [charges], n may be a letter of the system.
        if lost := [key for key in _SETTINGS if key in entries and (table, key) != ("charges", "n")]:
            raise InputError(f"{lost[0]} stands under [{table}]; move it above the first table")
    if not settings.get("rules"):
        raise InputError("it has no table [rules]")
    return settings


def _changed(settings: dict[str, Any], changes: dict[str, NumberLike]) -> dict[str, Any]:
    parameters = settings.setdefault("parameters", {})
    for name, value in changes.items():
        if name not in ("n", "start") and name not in parameters:
            advice = advice_on(name, parameters, f"it has {', '.join(parameters) or 'none'}")
            raise InputError(f"there is no parameter {shown(name)}; {advice}")
        (parameters if name in parameters else settings)[name] = to_rational(value, name) if name == "n" else value
    if "n" not in settings:
        raise InputError("it does not give n, the number of sites")
    return settings

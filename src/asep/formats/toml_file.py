"""What the TOML files of particle systems and of networks share."""

import re
import tomllib
from collections.abc import Callable, Collection, Mapping
from typing import Any

from asep._files.paths import PathLike
from asep._files.text import TextFile
from asep._numerics.exact_numbers import to_rational
from asep._runtime.keywords import advice_on
from asep.errors import InputError, LimitError, shown
from asep.process.description import DescriptionT

# What word processors and web pages put in place of a space or a straight quote.
_TYPOGRAPHY = str.maketrans("\u00a0“”„‘’", ' """\'\'', "\ufeff\u200b\x1a")


def read_toml(path: PathLike, build: Callable[[dict[str, Any]], DescriptionT]) -> DescriptionT:
    """Return what `build` makes of a file's settings. The message of any error begins with the file's name."""
    file = TextFile(path)
    text = "\n".join(line.rstrip("\r\n") for line in file.lines()).translate(_TYPOGRAPHY)
    try:
        return build(_parsed(text))
    except (InputError, LimitError) as error:
        raise type(error)(f"{file.name}: {error}") from None


def _parsed(text: str) -> dict[str, Any]:
    try:
        # Decimals are kept as they are written, with however many digits.
        return tomllib.loads(text, parse_float=lambda number: to_rational(number.replace("_", ""), "a number"))
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        line = re.search(r"at line (\d+)", str(error))
        written = text.split("\n")[int(line[1]) - 1 if line else -1].strip()
        hint = '; rules, words and expressions stand in quotes, as in "10 -> 01" = "2*u"'
        is_repeat = "overwrite" in str(error) or "twice" in str(error)
        cause = f"{shown(written)} is given twice" if is_repeat else f"{shown(written)} is not TOML{hint}"
        raise InputError(f"{cause}: {error}") from None


def check_keys(settings: Mapping[str, Any], plain: Collection[str], tables: Collection[str], otherwise: str) -> None:
    """Refuse a key that is neither a `plain` setting nor one of the `tables`, and a table that is none."""
    for key in settings:
        if key not in (keys := (*plain, *tables)):
            raise InputError(f"there is no setting {shown(key)}; {advice_on(key, keys, otherwise)}")
    for table in tables:
        if not isinstance(settings.get(table, {}), dict):
            raise InputError(f"{table} must be a table, headed [{table}]")


def changed(settings: dict[str, Any], changes: Mapping[str, Any], plain: Collection[str]) -> dict[str, Any]:
    """Return the settings with other values of some parameters, or of those settings that are `plain`."""
    parameters = settings.setdefault("parameters", {})
    for name, value in changes.items():
        if name not in plain and name not in parameters:
            advice = advice_on(name, parameters, f"it has {', '.join(parameters) or 'none'}")
            raise InputError(f"there is no parameter {shown(name)}; {advice}")
        is_count = name in ("n", "particles") and name not in parameters
        (parameters if name in parameters else settings)[name] = to_rational(value, name) if is_count else value
    return settings

"""The errors and the warning that the library raises."""

from importlib.util import find_spec


class AsepError(Exception):
    """Base of every error that the library raises on purpose."""


class InputError(AsepError, ValueError):
    """An argument or a file is not what the operation accepts."""


class NoUniqueStateError(AsepError):
    """The rates leave more than one stationary state."""


class LimitError(AsepError):
    """The request is past a documented limit, or its result could not be vouched for."""


class MixingWarning(UserWarning):
    """A simulation is too short for its error bars to be trusted as those of the steady state."""


def shown(value: object) -> str:
    """Quote a user's value on one short line."""
    try:
        text = repr(value)
    except ValueError:  # Python refuses to print integers past 4,300 digits.
        return "a number of thousands of digits"
    text = " ".join(text.splitlines())
    return text if len(text) <= 50 else f"{text[:40]}…{text[-6:]}"


def require_extra(module: str, extra: str, purpose: str) -> None:
    """Refuse early when an optional dependency is not installed."""
    if find_spec(module) is None:
        raise AsepError(f"{purpose} needs {module}: run pip install '.[{extra}]' in the asep checkout")

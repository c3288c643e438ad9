"""Other programs' and the literature's names for our parameters, and helpful errors for unknown keywords."""

import functools
import inspect
from collections.abc import Callable, Collection
from difflib import get_close_matches
from typing import ParamSpec, TypeVar

from asep.errors import InputError

P = ParamSpec("P")
T = TypeVar("T")

OTHER_NAMES = {
    "n": ("l", "length", "sites", "size"),
    "u": ("p",),
    "alpha": ("a", "α"),
    "beta": ("b", "β"),
    "gamma": ("g", "γ"),
    "delta": ("d", "δ"),
    "second_class": ("r",),
    "time": ("t",),
    "rng": ("seed",),
}


class ArgumentError(InputError, TypeError):
    """A call does not fit its signature."""


def meant_name(name: str, offered: Collection[str]) -> str | None:
    """Return the offered parameter for which `name` is a synonym or a misspelling, or None."""
    if name == "N" and "particles" in offered:
        return "particles"
    known = (parameter for parameter, others in OTHER_NAMES.items() if parameter in offered and name.lower() in others)
    return next(known, None) or next(iter(get_close_matches(name.lower(), offered, cutoff=0.7)), None)


def advice_on(name: str, offered: Collection[str], otherwise: str) -> str:
    """Return "did you mean …?" if `name` resembles an offered parameter, and `otherwise` if not."""
    return f"did you mean {meant!r}?" if (meant := meant_name(name, offered)) else otherwise


def explains_keywords(function: Callable[P, T]) -> Callable[P, T]:
    """Wrap a function so that a call that does not fit its signature raises `ArgumentError` with advice.

    Python's own error would name the base class that defines a method, and suggest nothing.
    """

    @functools.wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> T:
        try:
            return function(*args, **kwargs)
        except TypeError as error:
            if error.__traceback__ is None or error.__traceback__.tb_next is not None:
                raise
            offered, name = list(inspect.signature(function).parameters), function.__name__
            if offered[0] in ("self", "cls") and args:
                owner = args[0] if isinstance(args[0], type) else type(args[0])
                offered, name = offered[1:], f"{owner.__name__}.{name}".removesuffix(".__init__")
            for keyword in (keyword for keyword in kwargs if keyword not in offered):
                advice = advice_on(keyword, offered, f"it takes {', '.join(offered)}")
                raise ArgumentError(f"{name}() has no parameter {keyword!r}; {advice}") from None
            raise ArgumentError(str(error).replace(function.__qualname__, name)) from None

    return call

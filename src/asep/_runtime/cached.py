"""A cached property with no lock."""

from collections.abc import Callable
from typing import Generic, TypeVar, cast

Owner = TypeVar("Owner")
T = TypeVar("T")


class cached(Generic[Owner, T]):
    """A replacement for `functools.cached_property`, whose one shared lock in Python 3.11 a fork can leave held.

    Two threads may both compute the value. They then get the same object.
    """

    def __init__(self, compute: Callable[[Owner], T]) -> None:
        self._compute, self.__doc__ = compute, compute.__doc__

    def __get__(self, owner: Owner | None, _kind: object = None) -> T:
        if owner is None:
            return cast(T, self)
        return cast(T, vars(owner).setdefault(self._compute.__name__, self._compute(owner)))

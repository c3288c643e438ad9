"""The mappings that descriptions and results hold: by letter, by rule, or by parameter."""

from collections.abc import Iterator, Mapping
from typing import TypeVar

from asep.errors import UnknownName, shown

T = TypeVar("T")
_NO_NAMES = (
    "there are no names here. A lattice has no named rules, so ask lattice.particle_system() for firings; and a run "
    "has only the patterns that are named in simulate(patterns=[…])"
)


class Named(Mapping[str, T]):
    """A mapping that cannot be changed. Spaces and the form of an arrow make no difference to a key."""

    def __init__(self, items: Mapping[str, T]) -> None:
        self._items = dict(items)
        self._keys = {plain_name(key): key for key in items}

    def __getitem__(self, key: str) -> T:
        if isinstance(key, str):
            if key in self._items:
                return self._items[key]
            if (plain := plain_name(key)) in self._keys:
                return self._items[self._keys[plain]]
        known = f"the names are {list(self)[:20]}" if self else _NO_NAMES
        raise UnknownName(f"there is no {shown(key)}; {known}")

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __hash__(self) -> int:
        return hash(frozenset(self._items.items()))

    def __repr__(self) -> str:
        return repr(self._items)


def plain_name(name: str) -> str:
    """Return a name without its spaces, and with each arrow written as ->."""
    return "".join(name.split()).replace("→", "->")

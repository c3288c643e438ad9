"""A network as a TOML file."""

from typing import Any

from asep._files.paths import PathLike
from asep._numerics.exact_numbers import NumberLike
from asep.errors import InputError, shown
from asep.formats.toml_file import changed, check_keys, read_toml
from asep.network import Network, with_edge_tables

_SETTINGS = "particles", "u", "q", "reset"
_TABLES = "enter", "leave", "parameters"
_OF_AN_EDGE = "from", "to", "length", "weight", "u", "q"


def read_network(path: PathLike, /, **changes: NumberLike) -> Network:
    """Return the `asep.Network` of a TOML file. The names of its nodes are text.

    The file has ``edges``, each as a list [from, to, length] or as a table with these keys and any of ``weight``,
    ``u`` and ``q``. It may have ``particles``, ``u``, ``q`` and ``reset``. Then come the tables ``[enter]``,
    ``[leave]`` and ``[parameters]``. `changes` give other values of those four settings, or of its parameters.
    """

    def build(settings: dict[str, Any]) -> Network:
        check_keys(settings, ("edges", *_SETTINGS), _TABLES, "a parameter stands under [parameters]")
        if not isinstance(edges := settings.pop("edges", None), list):
            raise InputError('it needs a list such as edges = [["a", "b", 100]], above the first table')
        if tables := [name for name in _SETTINGS if isinstance(settings.get(name), dict)]:
            raise InputError(f"{tables[0]} is one value; an edge's own rate stands in that edge's table")
        network = Network(**with_edge_tables(map(_edge, edges), changed(settings, changes, _SETTINGS)))
        network._require_used(changes)
        return network

    return read_toml(path, build)


def _edge(edge: object) -> tuple[str, str, dict[str, Any]]:
    table = dict(zip(_OF_AN_EDGE, edge, strict=False)) if isinstance(edge, list) and len(edge) in (3, 4) else edge
    if not isinstance(table, dict) or not set(_OF_AN_EDGE[:3]) <= table.keys():
        raise InputError(f"an edge is [from, to, length], or a table with these keys, not {shown(edge)}")
    check_keys(table, _OF_AN_EDGE, (), f"an edge has {', '.join(_OF_AN_EDGE)}")
    if not all(type(table[end]) in (str, int) for end in ("from", "to")):
        raise InputError(f"a node is named by text or a whole number, unlike those of {shown(edge)}")
    return str(table["from"]), str(table["to"]), table

"""The values of a network's result, by node and by edge."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from typing import Any

from numpy.typing import NDArray

from asep.errors import UnknownName, shown
from asep.methods.law import Undefined
from asep.process.graph import Graph
from asep.process.process import Process

_SHOWN = 12


class ByPlace(Mapping[Any, Any]):
    """A mapping whose values are picked out of a result's arrays when they are asked for."""

    def __init__(self, what: str, numbers: Mapping[Any, int], pick: Callable[[int], Any]) -> None:
        self._what, self._numbers, self._pick = what, numbers, pick

    def __getitem__(self, key: Hashable) -> Any:
        if key not in self._numbers:
            raise UnknownName(f"the network has no {self._what} {shown(key)}; one is {shown(next(iter(self)))}")
        value = self._pick(self._numbers[key])
        return value.item() if getattr(value, "ndim", None) == 0 else value

    def __iter__(self) -> Iterator[Any]:
        return iter(self._numbers)

    def __len__(self) -> int:
        return len(self._numbers)

    def __repr__(self) -> str:
        return repr(dict(self)) if len(self) <= _SHOWN else f"<values of {len(self):,} {self._what}s>"


def _graph_of(process: Process) -> Graph:
    if process.graph is None:
        raise Undefined("only the results of a network have nodes and edges")
    return process.graph


def by_node(process: Process, profile: Callable[[], NDArray[Any]]) -> ByPlace:
    """Return the value of a profile on each node. Its last axis is the sites."""
    graph = _graph_of(process)
    return ByPlace("node", graph.node_numbers, lambda node: profile()[..., graph.node_sites[node]])


def by_edge(process: Process, profile: Callable[[], NDArray[Any]]) -> ByPlace:
    """Return the part of a profile between the two nodes of each edge."""
    graph = _graph_of(process)
    return ByPlace("edge", graph.edge_numbers, lambda edge: profile()[..., graph.sites_of(edge)])


def by_first_bond(process: Process, by_bond: Callable[[], NDArray[Any]]) -> ByPlace:
    """Return the value of the first bond of each edge."""
    graph = _graph_of(process)
    return ByPlace("edge", graph.edge_numbers, lambda edge: by_bond()[graph.first_bonds[edge]])

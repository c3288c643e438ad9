"""A network: segments of sites that are joined at nodes."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Self

from asep._numerics.exact_numbers import NumberLike, decimal_text
from asep._runtime.checks import whole_number
from asep._runtime.keywords import ArgumentError, advice_on, explains_keywords
from asep.errors import InputError, shown, warn_of_input
from asep.process.graph import EdgeKey, Graph, edge_label
from asep.process.network_rules import Edges, compile_network, read_edges
from asep.process.parameters import symbol_of
from asep.process.process import Process
from asep.process.written_rates import as_expression, read_mapping, read_parameters
from asep.questions.exact import Questions

_RATES = "enter", "leave", "u", "q"
_SETTINGS = "edges", *_RATES, "particles", "reset", "parameters"


@dataclass(frozen=True, init=False, repr=False)
class Network(Questions):
    """An exclusion process on a directed graph. Each node is a site, and each edge has so many sites between its two.

    Parameters
    ----------
    edges
        Each as (from, to, length), or with a fourth entry, its weight. The length 0 is a plain bond. Results name an
        edge by (from, to), and further edges between the same nodes by (from, to, 1), (from, to, 2) and so on.
    enter, leave
        The rates at which a particle enters and leaves, by node.
    particles
        The number of particles of a closed network, which has neither.
    u, q
        The rates of a hop along an edge and against it: one for all, or a mapping by edge, whose gaps get 1 and 0. The
        edges that lead out of a node share u by their weights, and those that lead into it share q likewise.
    reset
        The rate at which the network returns to its default start: empty, or if it is closed, evenly spread.
    parameters
        The values of the names in the rates. A rate may be an expression in them, in the number of sites n, the time t
        and the number of particles N.

    Warns
    -----
    InputWarning
        For a part that traps particles, or that nothing reaches.

    Examples
    --------
    >>> merge = Network([("a", "c", 2), ("b", "c", 2), ("c", "d", 2)], enter={"a": 0.1, "b": 0.2}, leave={"d": 0.8})
    >>> state = merge.stationary()
    >>> round(state.nodes["c"], 4), state.edges["a", "c"].shape, round(state.edge_currents["c", "d"], 4)
    (0.4065, (2,), 0.2437)
    """

    n: int
    parameters: Mapping[str, Fraction]
    particles: int | None
    _process: Process
    _settings: dict[str, Any] = field(compare=False)

    @explains_keywords
    def __init__(
        self,
        edges: Iterable[tuple[Any, ...]],
        *,
        enter: Mapping[Any, NumberLike] | None = None,
        leave: Mapping[Any, NumberLike] | None = None,
        particles: int | None = None,
        u: NumberLike | Mapping[Any, NumberLike] = 1,
        q: NumberLike | Mapping[Any, NumberLike] = 0,
        reset: NumberLike = 0,
        parameters: Mapping[str, NumberLike] | None = None,
    ) -> None:
        self._read(dict(zip(_SETTINGS, (edges, enter, leave, u, q, particles, reset, parameters), strict=True)))
        self._warn_of_unused()
        for remark in self._process.remarks:
            warn_of_input(remark)

    @classmethod
    def from_networkx(cls, graph: Any, **arguments: Any) -> Self:
        """Return the network of a directed NetworkX graph, with the other arguments of `Network`.

        An edge may have the attributes ``length`` (by default 0), ``weight``, ``u`` and ``q``.
        """
        if not callable(getattr(graph, "is_directed", None)):
            raise InputError(f"from_networkx takes a graph of NetworkX, not {shown(graph)}")
        if not graph.is_directed():
            raise InputError("the graph has no directions; give graph.to_directed() for an edge each way")
        if lonely := [node for node, degree in graph.degree if not degree]:
            raise InputError(f"the node {shown(lonely[0])} has no edge; remove it from the graph")
        return cls(**with_edge_tables(graph.edges(data=True), arguments))

    @classmethod
    def _quietly(cls, settings: Mapping[str, Any]) -> Self:
        """Return a network of which the user has been warned."""
        network = cls.__new__(cls)
        network._read(settings)
        return network

    def _read(self, given: Mapping[str, Any]) -> None:
        edges, rates = read_edges(given["edges"]), {name: _read_rate(given[name], name) for name in _RATES}
        particles = None if given["particles"] is None else whole_number(given["particles"], "the number of particles")
        if (particles is None) != bool(rates["enter"] or rates["leave"]):
            raise InputError(
                "an open network takes enter and leave, and a closed one its number of particles; give one"
            )
        parameters, reset = (
            read_parameters(given["parameters"], {"n", *_SETTINGS}),
            as_expression(given["reset"], "reset"),
        )
        process = compile_network(edges, rates, particles, reset, parameters)
        settings = {"edges": edges, **rates, "particles": particles, "reset": reset, "parameters": parameters}
        vars(self).update(n=process.n, parameters=parameters, particles=particles, _process=process, _settings=settings)

    def __reduce__(self) -> tuple[Any, tuple[dict[str, Any]]]:
        return type(self)._quietly, (self._settings,)

    @property
    def _graph(self) -> Graph:
        assert self._process.graph is not None
        return self._process.graph

    @property
    def nodes(self) -> Mapping[Hashable, int]:
        """The site of each node, counted from 1, as words and profiles have it."""
        return dict(zip(self._graph.nodes, (self._graph.node_sites + 1).tolist(), strict=True))

    @property
    def edges(self) -> Mapping[EdgeKey, range]:
        """The sites between the two nodes of each edge, counted from 1."""
        sites = {key: self._graph.sites_of(number) for key, number in self._graph.edge_numbers.items()}
        return {key: range(own.start + 1, own.stop + 1) for key, own in sites.items()}

    def replace(self, /, **changes: Any) -> Self:
        """Return this network with other values of some of its parameters, or of the arguments that made it."""
        for name in changes:
            if name not in (offered := [*self.parameters, *_SETTINGS]):
                advice = advice_on(name, offered, f"it has {', '.join(offered)}")
                raise ArgumentError(f"this network has no parameter {name!r}; {advice}")
        network = type(self)(**self._changed(changes))
        network._require_used(changes)
        return network

    def _identity(self) -> list[object]:
        """Return what a sweep hashes of it."""
        return [self._edge_list(), *(self._settings[name] for name in (*_RATES, "particles", "reset"))]

    def _with_values(self, values: Mapping[str, Fraction]) -> Self:
        """Return the network with other values of its particles, its rate of resets, or its parameters."""
        return self._quietly(self._changed(values))

    def _changed(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        settings = self._settings | {name: value for name, value in changes.items() if name in _SETTINGS}
        own = {name: value for name, value in changes.items() if name not in _SETTINGS}
        return settings | {"parameters": {**(settings["parameters"] or {}), **own}}

    def _texts(self) -> set[str]:
        rates = (self._settings[name] for name in (*_RATES, "reset"))
        return {text for rate in rates for text in ([rate] if isinstance(rate, str) else rate.values())}

    def _edge_list(self) -> list[tuple[Any, ...]]:
        """Return the edges as the constructor takes them."""
        edges: Edges = self._settings["edges"]
        rows = enumerate(zip(edges.ends.tolist(), edges.lengths.tolist(), strict=True))
        return [(edges.nodes[a], edges.nodes[b], length, edges.weights.exact(edge)) for edge, ((a, b), length) in rows]

    def _heading(self) -> str:
        closed = "" if self.particles is None else f", {self.particles:,} particles"
        values = "".join(f", {name} = {decimal_text(value)}" for name, value in self._named_values())
        sizes = f"{len(self._graph.nodes):,} nodes, {len(self._graph.ends):,} edges"
        return f"network of {self.n:,} sites:  {sizes}{closed}{values}"

    def _symbols(self) -> list[tuple[str, int | Fraction | str]]:
        sizes = [("n", self.n)] if self.particles is None else [("n", self.n), ("N", self.particles)]
        return [*sizes, *((symbol_of(name, of_lattice=False), value) for name, value in self._named_values())]

    def _constants(self) -> dict[str, Any]:
        closed = {} if self.particles is None else {"particles": self.particles}
        return {
            "n": self.n,
            **closed,
            "parameters": {name: decimal_text(value) for name, value in self.parameters.items()},
        }

    def _rest_of_record(self) -> dict[str, Any]:
        rates = {name: self._settings[name] for name in _RATES}
        for name in (name for name, rate in rates.items() if isinstance(rate, Mapping)):
            label = str if name in ("enter", "leave") else edge_label
            rates[name] = {label(key): text for key, text in rates[name].items()}
        edges = [
            [str(first), str(last), length, decimal_text(weight)] for first, last, length, weight in self._edge_list()
        ]
        return {"network": {"edges": edges, **rates, **self._reset_in_record()}}

    def __repr__(self) -> str:
        return f"<{self._heading().replace('network', type(self).__name__, 1).replace(':  ', ': ')}>"


def with_edge_tables(
    edges: Iterable[tuple[Any, Any, Mapping[str, Any]]], arguments: Mapping[str, Any]
) -> dict[str, Any]:
    """Return the arguments of `Network`, given edges whose tables may have a length, a weight, u and q."""
    listed, seen, by_edge = [], dict[EdgeKey, int](), dict[EdgeKey, Mapping[str, Any]]()
    for first, last, table in edges:
        listed.append((first, last, table.get("length", 0), table.get("weight", 1)))
        earlier = seen[first, last] = seen.get((first, last), -1) + 1
        by_edge[(first, last, earlier) if earlier else (first, last)] = table
    settings = {**arguments, "edges": listed}
    for name, default in ("u", 1), ("q", 0):
        if own := {key: table[name] for key, table in by_edge.items() if name in table}:
            given = arguments.get(name, default)
            settings[name] = own | dict(given) if isinstance(given, Mapping) else dict.fromkeys(by_edge, given) | own
    return settings


def _read_rate(rate: object, name: str) -> str | dict[Any, str]:
    if name in ("u", "q") and not isinstance(rate, Mapping):
        return as_expression(rate, name)
    by_key = read_mapping({} if rate is None else rate, name, "{'a': 0.1}")
    return {key: as_expression(value, f"{name} at {shown(key)}") for key, value in by_key.items()}

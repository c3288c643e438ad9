"""A network's edges and rates, checked and compiled to its process."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from asep._numerics.exact_numbers import to_rate
from asep._runtime.checks import at_most, whole_number
from asep.errors import InputError, shown
from asep.process import process_limits
from asep.process.exclusion import Exclusion
from asep.process.formulas import Formula
from asep.process.graph import Graph, Numbers
from asep.process.local_rates import LocalRates, read_sequence
from asep.process.moves import Cell, Rule
from asep.process.process import Process
from asep.process.traps import with_traps
from asep.process.written_rates import Reader

# Of a bond, cell 0 is the site behind it and cell 1 the site ahead. Each rule has its cells and the way that it goes.
_MOVES = {
    "enter": ((Cell(1, 0, 0, 1),), 1),
    "u": ((Cell(0, 0, 1, 0), Cell(1, 0, 0, 1)), 1),
    "q": ((Cell(0, 0, 0, 1), Cell(1, 0, 1, 0)), -1),
    "leave": ((Cell(0, 0, 1, 0),), 1),
}
_EDGE = "an edge is (from, to, length) or (from, to, length, weight)"


class Edges(NamedTuple):
    """The checked edges of a network. `nodes` and `ends` are as in `Graph`."""

    nodes: tuple[Hashable, ...]
    ends: Numbers
    lengths: Numbers
    weights: LocalRates


def read_edges(given: object) -> Edges:
    """Return the edges of a list of (from, to, length), each with or without a weight."""
    if isinstance(given, Edges):
        return given
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable) or hasattr(given, "adj"):
        raise InputError(f"the edges must be a list, in which {_EDGE}; for NetworkX use Network.from_networkx")
    numbers, ends, lengths, weights = dict[Hashable, int](), list[int](), list[int](), list[object]()
    for edge in given:
        try:
            first, last, length, *weight = [] if isinstance(edge, str) else list(edge)
            ends += numbers.setdefault(first, len(numbers)), numbers.setdefault(last, len(numbers))
            (own,) = weight or [1]
        except (TypeError, ValueError):
            raise InputError(f"{_EDGE}, not {shown(edge)}") from None
        lengths.append(
            length if type(length) is int and length >= 0 else whole_number(length, f"the length of {shown(edge)}")
        )
        weights.append(own if type(own) is int and own > 0 else _read_weight(own, edge))
        if ends[-1] == ends[-2] and not lengths[-1]:
            raise InputError(f"the edge {shown(edge)} leads from a site to itself; a loop needs a length of at least 1")
    if not lengths:
        raise InputError("a network needs at least one edge")
    at_most(len(numbers) + sum(lengths), process_limits.SITES, "the sites of a network are limited to")
    at_most(len(lengths) + sum(lengths), process_limits.BONDS, "the bonds of a network are limited to")
    nodes = tuple(node.item() if isinstance(node, np.generic) else node for node in numbers)
    return Edges(nodes, np.array(ends).reshape(-1, 2), np.array(lengths), read_sequence(weights, "the weights"))


def _read_weight(weight: object, edge: object) -> Fraction:
    if not (value := to_rate(weight, f"the weight of {shown(edge)}")):
        raise InputError(f"the weight of {shown(edge)} must be positive; to close an edge, give it the rate 0")
    return value


def compile_network(
    edges: Edges, rates: Mapping[str, Any], particles: int | None, reset: str, parameters: Mapping[str, Fraction]
) -> Process:
    """Return the process. `rates` has "enter" and "leave" by node, and "u" and "q" as one text or by edge."""
    numbers = {node: number for number, node in enumerate(edges.nodes)}
    at_nodes = (
        np.array([_number_of(node, numbers, name) for node in rates[name]], np.int64) for name in ("enter", "leave")
    )
    graph = Graph(edges.nodes, edges.ends, edges.lengths, *at_nodes)
    if particles is not None and particles > graph.n:
        raise InputError(f"{particles:,} particles do not fit on the {graph.n:,} sites of this network")
    rules: list[Rule] = []
    for name, (cells, way) in _MOVES.items():
        first = {"enter": 0, "leave": graph.inner_bonds.stop}.get(name, graph.inner_bonds.start)
        for formula, own in _by_formula(name, rates[name], graph, parameters):
            by_bond = own if name in ("enter", "leave") else _along_edges(own, graph, edges.weights, way)
            rules += [Rule(name, cells, first, by_bond, ((1, way),), (), None, formula)] if by_bond else []
    process = Process(graph.n, 1, False, "01", (0, 1), written_rules=tuple(rules), names=tuple(_MOVES), graph=graph)
    lattice = _along_the_numbers(process, graph, particles)
    return with_traps(replace(process, lattice=lattice, reset=Reader("reset", parameters, graph.n).constant(reset)))


def _number_of(key: object, numbers: Mapping[Any, int], name: str) -> int:
    if key not in numbers:
        what = "a node of any edge" if name in ("enter", "leave") else "an edge, which is written as (from, to)"
        raise InputError(f"{name} names {shown(key)}, which is not {what}")
    return numbers[key]


def _by_formula(
    name: str, rate: str | Mapping[Any, str], graph: Graph, parameters: Mapping[str, Fraction]
) -> Iterator[tuple[Formula | None, LocalRates]]:
    """Yield the fixed rates by node or by edge, and then those of each formula in t or N."""
    reader, whole, count = Reader(name, parameters, graph.n), "1" if name == "u" else "0", len(graph.ends)
    if isinstance(rate, str):
        whole, others = rate, {}
    elif name in ("enter", "leave"):
        others, count = dict(enumerate(rate.values(), 1)), len(rate)
    else:
        others = {_number_of(key, graph.edge_numbers, name) + 1: text for key, text in rate.items()}
    for text in {whole, *others.values()}:
        if isinstance(value := reader.value(text), Formula) and "i" in value.variables:
            raise InputError(f"{name}: the rates of a network are by edge and by node, so they cannot depend on i")
    yield from ((formula, rates) for rates, formula in reader.parts(whole, others, range(count), "edge"))


def _along_edges(by_edge: LocalRates, graph: Graph, weights: LocalRates, way: int) -> LocalRates:
    """Return the rates of the inner bonds in one direction. The edges that lead on from a node share it by weight."""
    nodes = graph.ends[:, 0 if way > 0 else 1]
    bonds: Numbers = graph.first_bonds - graph.inner_bonds.start + (0 if way > 0 else graph.lengths)
    floats, exact = graph.by_bond(by_edge.floats), {}
    floats[bonds] *= weights.floats / np.bincount(nodes, weights.floats)[nodes]
    if len(floats) <= process_limits.RATIONAL_STATES:  # A larger network cannot be solved in rationals.
        totals: NDArray[Any] = np.zeros(len(graph.nodes), object)
        np.add.at(totals, nodes, own := np.array([weights.exact(edge) for edge in range(len(nodes))]))
        rates = graph.by_bond(np.array([by_edge.exact(edge) for edge in range(len(nodes))]))
        rates[bonds] *= own / totals[nodes]
        floats, exact = rates.astype(float), dict(enumerate(rates))
    return LocalRates.of(floats, exact)


def _along_the_numbers(process: Process, graph: Graph, particles: int | None) -> Exclusion:
    """Return the lattice that has the network's words, and those of its bonds that join consecutive sites."""
    count, rates = graph.n - (particles is None), {"u": np.zeros(graph.n), "q": np.zeros(graph.n)}
    inner = slice(graph.inner_bonds.start, graph.inner_bonds.stop)
    is_next = graph.heads[inner] == graph.tails[inner] + 1
    for rule in (rule for rule in process.rules if rule.name in rates):
        rates[rule.name][graph.tails[inner][is_next]] += rule.rates.floats[is_next]
    ends = {"alpha": 0, "beta": 0} if particles is None else {"ring": particles}
    return Exclusion.read(
        {"n": graph.n, **ends, **{name: LocalRates.of(own[:count], {}) for name, own in rates.items()}}
    )

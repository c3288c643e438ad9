"""The geometry of a network: its nodes and edges, and how their sites and bonds are numbered.

The sites follow the edges in their order: an edge's first node if it is new, the sites between its nodes, and its last
node if that is new. The bonds are those by which particles enter, those of each edge in turn, and those by which they
leave. Sites and bonds count from 0 here.
"""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from asep._runtime.cached import cached
from asep.errors import shown

Numbers = NDArray[np.int64]
EdgeKey = tuple[Any, ...]
"""The two nodes of an edge. The second edge between them has a further 1, the third a 2, and so on."""
RESERVOIR = -1


class Graph:
    """`nodes` stand in the order in which the edges name them. `ends` has the numbers of each edge's two nodes."""

    def __init__(
        self, nodes: Sequence[Hashable], ends: Numbers, lengths: Numbers, entries: Numbers, exits: Numbers
    ) -> None:
        self.nodes, self.ends, self.lengths, self.entries, self.exits = nodes, ends, lengths, entries, exits
        # By edge, how many sites its first node, its inside and its last node add.
        is_new = np.diff(np.maximum.accumulate(ends.ravel()), prepend=-1).reshape(-1, 2)
        added = np.column_stack([is_new[:, 0], lengths, is_new[:, 1]])
        firsts = added.cumsum().reshape(-1, 3) - added
        self.n, self.first_sites, self.node_sites = int(added.sum()), firsts[:, 1], firsts[:, ::2][is_new > 0]
        self.first_bonds: Numbers = len(entries) + np.cumsum(lengths + 1) - (lengths + 1)
        self.inner_bonds = range(len(entries), int(self.first_bonds[-1] + lengths[-1] + 1))
        heads = np.arange(self.inner_bonds.start, self.inner_bonds.stop) + self.by_bond(
            self.first_sites - self.first_bonds
        )
        outside = np.full(len(entries), RESERVOIR), np.full(len(exits), RESERVOIR)
        self.tails = np.concatenate([outside[0], heads - 1, self.node_sites[exits]], dtype=np.int32)
        self.heads = np.concatenate([self.node_sites[entries], heads, outside[1]], dtype=np.int32)
        self.tails[self.first_bonds], self.heads[self.first_bonds + lengths] = self.node_sites[ends.T]

    def by_bond(self, by_edge: NDArray[Any]) -> NDArray[Any]:
        """Return a value for each inner bond, which is that of its edge."""
        return np.repeat(by_edge, self.lengths + 1)

    @cached
    def node_numbers(self) -> dict[Hashable, int]:
        return {node: number for number, node in enumerate(self.nodes)}

    @cached
    def edge_numbers(self) -> dict[EdgeKey, int]:
        return {key: number for number, key in enumerate(self._edge_keys())}

    def _edge_keys(self) -> Iterator[EdgeKey]:
        seen = Counter[tuple[int, int]]()
        for first, last in self.ends.tolist():
            pair, earlier = (self.nodes[first], self.nodes[last]), seen[first, last]
            seen[first, last] += 1
            yield (*pair, earlier) if earlier else pair

    def sites_of(self, edge: int) -> slice:
        """Return the sites between the two nodes of an edge."""
        return slice(first := int(self.first_sites[edge]), first + int(self.lengths[edge]))

    def place_of(self, site: int) -> str:
        """Return how a message names the node or the edge that a site belongs to."""
        if len(nodes := np.flatnonzero(self.node_sites == site)):
            return f"the node {shown(self.nodes[nodes[0]])}"
        first, last = self.ends[np.searchsorted(self.first_sites + self.lengths, site, side="right")]
        return f"the edge from {shown(self.nodes[first])} to {shown(self.nodes[last])}"

    def site_labels(self) -> dict[str, NDArray[Any]]:
        """Return by site the name of its node, or else that of its edge and its position there, counted from 1."""
        nodes, edges, positions = np.full(self.n, "", object), np.full(self.n, "", object), np.zeros(self.n, int)
        nodes[self.node_sites] = list(map(str, self.nodes))
        is_inside = np.isin(np.arange(self.n), self.node_sites, invert=True)
        edges[is_inside] = np.repeat(np.array(list(map(edge_label, self.edge_numbers)), object), self.lengths)
        positions[is_inside] = np.flatnonzero(is_inside) + 1 - np.repeat(self.first_sites, self.lengths)
        return {"node": nodes, "edge": edges, "position": positions}

    def has_sites_of(self, other: "Graph") -> bool:
        """Return whether each site is the same place in both networks."""
        is_alike = np.array_equal(self.ends, other.ends) and np.array_equal(self.lengths, other.lengths)
        return is_alike and list(self.nodes) == list(other.nodes)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Graph) or not self.has_sites_of(other):
            return False
        return np.array_equal(self.entries, other.entries) and np.array_equal(self.exits, other.exits)

    def __hash__(self) -> int:
        return hash((self.n, len(self.ends)))


def edge_label(key: EdgeKey) -> str:
    """Return the name of an edge in a table: "a->b", or "a->b#1" for the second edge between those nodes."""
    return f"{key[0]}->{key[1]}" + "".join(f"#{number}" for number in key[2:])

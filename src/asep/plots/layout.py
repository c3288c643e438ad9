"""Where to draw the nodes and the edges of a network."""

from numbers import Real

import numpy as np

from asep._numerics.wide import Floats
from asep.process.graph import Graph

_BENDS = 7
# Up to so many points, their distances on the page are fitted to those along the edges.
_FITTED, _ROUNDS, _PIVOTS = 800, 300, 30


def courses_of(graph: Graph) -> Floats:
    """Return each edge as a line of points, by edge, point and coordinate.

    Nodes that are pairs of numbers stand there. Otherwise edges get their lengths, and a loop opens into a circle.
    """
    nodes, edges = len(graph.nodes), len(graph.ends)
    if all(
        isinstance(node, tuple) and len(node) == 2 and all(isinstance(x, Real) for x in node) for node in graph.nodes
    ):
        return np.asarray(np.array(graph.nodes, float)[graph.ends])
    bends = _BENDS if nodes + _BENDS * edges <= _FITTED else 0
    inner = nodes + np.arange(edges * bends).reshape(edges, bends)
    points = np.column_stack([graph.ends[:, 0], inner, graph.ends[:, 1]])
    # A very short edge is drawn longer, so that its two nodes stay apart.
    lengths = np.maximum(graph.lengths + 1, (graph.lengths.max() + 1) / 5)
    return np.asarray(_placed(points, np.repeat(lengths, bends + 1))[points])


def _placed(points: np.typing.NDArray[np.int64], steps: Floats) -> Floats:
    """Return coordinates by multidimensional scaling from a few pivots, improved by stress majorisation."""
    from scipy import sparse
    from scipy.sparse.csgraph import dijkstra
    from scipy.spatial.distance import cdist

    count = int(points.max()) + 1
    ends = np.array([points[:, :-1].ravel(), points[:, 1:].ravel()], np.int32)  # SciPy 1.13 takes no wider indices.
    links = sparse.csr_array((steps, tuple(ends)), shape=(count, count))
    pivots = np.arange(count) if count <= _FITTED else np.linspace(0, count - 1, _PIVOTS).astype(int)
    distances = dijkstra(links, directed=False, indices=pivots)
    distances[np.isinf(distances)] = distances[np.isfinite(distances)].max()
    squares = distances**2 - (distances**2).mean(axis=0)
    _, sizes, axes = np.linalg.svd(squares - squares.mean(axis=1, keepdims=True), full_matrices=False)
    # A little noise parts the edges that the distances alone cannot tell apart.
    places = axes[:2].T * np.sqrt(sizes[:2] / 2) + np.random.default_rng(0).normal(0, steps.min() / 10, (count, 2))
    if count <= _FITTED:
        weights = np.divide(1, distances**2, out=np.zeros(distances.shape), where=distances > 0)
        inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights, hermitian=True)
        for _ in range(_ROUNDS):
            pulls = weights * distances / np.maximum(cdist(places, places), 1e-12)
            places = inverse @ (pulls.sum(axis=1, keepdims=True) * places - pulls @ places)
    # The flow goes from left to right, along the longer axis.
    places = (places - places.mean(axis=0)) @ np.linalg.svd(places - places.mean(axis=0), full_matrices=False)[2].T
    return np.asarray(places * [-1 if (places[points[:, -1], 0] - places[points[:, 0], 0]).sum() < 0 else 1, 1])

"""The parts of a network that particles cannot leave, or cannot reach. They depend only on which rates are 0."""

from dataclasses import replace

import numpy as np

from asep.process.process import Process


def with_traps(process: Process) -> Process:
    """Return a network's process with its `remarks` and `non_unique`. The reservoir counts as one more site."""
    from scipy import sparse
    from scipy.sparse.csgraph import breadth_first_order, connected_components

    graph, n = process.graph, process.n
    assert graph is not None and process.lattice is not None
    pairs = [np.zeros((2, 0), np.int32)]
    for rule in process.rules:
        bonds = rule.first + np.flatnonzero(rule.rates.floats)
        pairs.append(np.array([graph.tails[bonds], graph.heads[bonds]][:: rule.net]) % (n + 1))
    sources, targets = np.hstack(pairs)
    links = sparse.csr_array((np.ones(len(sources), bool), (sources, targets)), shape=(n + 1, n + 1))
    links.sum_duplicates()  # With parallel edges, SciPy 1.13 would search for ever.
    count, parts = connected_components(links, connection="strong")
    is_closed = process.lattice.is_ring
    if count == 1 + is_closed:
        return process
    crosses = parts[sources] != parts[targets]
    is_sink, is_source = (~np.isin(parts, parts[ends[crosses]]) for ends in (sources, targets))
    is_apart, is_node = parts != parts[n], np.isin(np.arange(n + 1), graph.node_sites)

    def name(sites: np.typing.NDArray[np.bool]) -> str:
        return graph.place_of(int((sites & is_node if (sites & is_node).any() else sites).argmax()))

    remarks, non_unique, is_trap = [], None, is_sink & is_apart
    if is_trap.any() and not process.reset:
        way_out = "no edge leads from there to the rest" if is_closed else "no path leads from there to an exit"
        remarks.append(f"particles are trapped at {name(is_trap)}, since {way_out}")
        is_trap[breadth_first_order(links, n, return_predecessors=False)] = False
        if is_trap.any() and not (is_closed or process.has_pool):
            non_unique = f"{name(is_trap)} keeps the particles that it starts with, and gets no others"
    if is_closed and not (process.reset or process.has_pool) and 0 < (process.lattice.particles or 0) < n:
        pieces = connected_components(links, connection="weak")[1]
        if (is_cut_off := (pieces != pieces[0]) & is_apart).any():
            non_unique = f"no edge joins {name(is_cut_off)} to the rest, so each part keeps its own particles"
    if (is_source & is_apart).any():
        remarks.append(f"nothing reaches {name(is_source & is_apart)} from {'the rest' if is_closed else 'an entry'}")
    return replace(process, remarks=tuple(remarks), non_unique=non_unique)

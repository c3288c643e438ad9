"""Networks: their known laws, their results by node and edge, their files and their refusals."""

import csv
import json
import math
from fractions import Fraction
from pathlib import Path

import networkx
import numpy as np
import pytest
from numpy.testing import assert_allclose

import asep
from asep.formats import read_network
from asep.sweep import Sweep

MERGE = asep.Network([("a", "c", 2), ("b", "c", 1), ("c", "d", 2)], enter={"a": 0.1, "b": 0.2}, leave={"d": 0.8})
FILE = """
edges = [["a", "c", 2], ["b", "c", 1], { from = "c", to = "d", length = 2 }]
[enter]
a = "k"
b = 0.2
[leave]
d = 0.8
[parameters]
k = 0.1
"""


def torus(side, particles):
    graph = networkx.DiGraph()
    for x, y in np.ndindex(side, side):
        graph.add_edges_from([((x, y), ((x + 1) % side, y)), ((x, y), (x, (y + 1) % side))])
    return asep.Network.from_networkx(graph, particles=particles)


def test_a_closed_balanced_network_has_the_uniform_law():
    assert set(torus(3, 4).stationary(exact=True).distribution()) == {Fraction(1, math.comb(9, 4))}
    run = asep.simulate(torus(12, 40), rng=0)
    assert abs(run.current - 40 * 104 / (144 * 143) / 2) < 4 * run.current_error
    assert np.all(abs(run.density - 40 / 144) < 5 * run.density_error)


def test_one_edge_is_a_lattice():
    line = asep.Network([("a", "b", 28)], enter={"a": 0.7}, leave={"b": 0.4}, q=0.3)
    run, state = asep.simulate(line, rng=0), asep.Model(alpha=0.7, beta=0.4, q=0.3).stationary(30)
    assert abs(run.edge_currents["a", "b"] - state.current) < 4 * run.edge_currents_error["a", "b"]
    assert np.all(abs(run.edges["a", "b"] - state.density[1:-1]) < 5 * run.edges_error["a", "b"])


def test_results_by_node_and_edge():
    state = MERGE.stationary(exact=True)
    assert state.edge_currents["a", "c"] == Fraction(1, 10) * (1 - state.nodes["a"])
    assert state.edge_currents["a", "c"] + state.edge_currents["b", "c"] == state.exit_current
    assert state.edges["c", "d"].tolist() == [state.density[site - 1] for site in MERGE.edges["c", "d"]]
    assert asep.evolve(MERGE, [0, 500]).nodes["c"] == pytest.approx([0, float(state.nodes["c"])])
    with pytest.raises(KeyError, match="no edge"):
        state.edges["c", "a"]


def test_traps_and_unreached_parts_are_named():
    with pytest.warns(asep.InputWarning, match="trapped at the node 'c'"):
        asep.Network([("a", "b", 3), ("a", "c", 3)], enter={"a": 1}, leave={"b": 1})
    with pytest.warns(asep.InputWarning, match="nothing reaches the node 'x'"):
        asep.Network([("a", "b", 3), ("x", "b", 3)], enter={"a": 1}, leave={"b": 1})


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda: asep.Network([("a", "b", 3)], enter={"z": 1}, leave={"b": 1}), "'z', which is not a node"),
        (lambda: asep.Network([("a", "b", 3)]), "give one"),
        (lambda: asep.Network([("a", "a", 3)], particles=5), "5"),
        (lambda: asep.Network([("a", "a", 10**7)], particles=5), "10,000,000"),
        (lambda: asep.Network.from_networkx(networkx.path_graph(3), particles=1), "no directions"),
        (lambda: asep.trajectories(MERGE, [1]), "network"),
        (lambda: asep.first_passage(MERGE, particles=1), "network"),
        (lambda: asep.simulate(MERGE, patterns=["11"]), "network"),
        (lambda: MERGE.current_cumulants(2), "network"),
    ],
)
def test_refusals(ask, cause):
    with pytest.raises(asep.AsepError, match=cause):
        ask()


def test_a_file_and_its_commands(cli):
    Path("merge.toml").write_text(FILE)
    state = MERGE.stationary()
    assert_allclose(read_network("merge.toml").stationary().density, state.density)
    solved = json.loads(cli("solve --network merge.toml --format json").out)
    assert solved["edge_currents"]["c->d"] == pytest.approx(state.exit_current)
    first, second = csv.DictReader(cli("sweep --network merge.toml --set k=0.1,0.2 --workers 1").out.splitlines())
    assert float(first["edge_current[c->d]"]) == pytest.approx(state.exit_current)
    assert float(second["edge_current[a->c]"]) > state.edge_currents["a", "c"]
    assert "does not go with --network" in cli("solve --network merge.toml --alpha 1").err


def test_a_sweep_has_the_edge_currents_of_its_states():
    line = asep.Network([("a", "b", 5)], enter={"a": 1}, leave={"b": 1}, reset=0.3)
    (row,), state = Sweep(lattice=line, reset=0.3).run(workers=1), line.stationary()
    assert row["edge_current[a->b]"] == pytest.approx(state.edge_currents["a", "b"])
    assert row["middle_density[a->b]"] == pytest.approx(state.edges["a", "b"][2])


@pytest.mark.filterwarnings("ignore::asep.InputWarning")
def test_two_closed_parts_have_no_unique_state():
    with pytest.raises(asep.NoUniqueStateError, match="no edge joins the node 'b'"):
        asep.simulate(asep.Network([("a", "a", 30), ("b", "b", 30)], particles=20))


def test_the_figure_colours_the_nodes_by_density():
    state = MERGE.stationary()
    assert_allclose(state.plot().axes[0].collections[-1].get_array(), list(state.nodes.values()))

from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from _compcheck.errors import InputError
from generators.graph_files import from_networkx


@given(
    st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5), st.integers(-3, 3))),
    st.sampled_from(["weight", None]),
)
def test_the_fast_path_agrees_with_the_general_one(listed, weight):
    graph = nx.Graph()
    graph.add_edges_from((i, j, {weight: w} if weight else {}) for i, j, w in listed)
    fast, general = from_networkx(graph), from_networkx(nx.MultiGraph(graph))
    assert fast.labels == general.labels == tuple(graph)
    assert (fast.neighbours, fast.notes) == (general.neighbours, general.notes)


@pytest.mark.parametrize(
    ("kind", "back", "total"),
    [(nx.DiGraph, 2, 2), (nx.DiGraph, 3, 5), (nx.MultiDiGraph, 2, 2), (nx.MultiGraph, 2, 4)],
)
def test_repeats_follow_the_rule_of_files(kind, back, total):
    graph = kind()
    graph.add_weighted_edges_from([("a", "b", 2), ("b", "a", back), ("a", "a", 9)])
    assert list(from_networkx(graph).edges()) == [(0, 1, total)]


def test_weights_are_read_as_they_print():
    graph = nx.Graph([(0, 1, {"km": 0.1}), (1, 2, {"km": np.int64(2**62)}), (2, 3)])
    found = from_networkx(graph, "km")
    assert [(w, type(w)) for _, _, w in found.edges()] == [
        (Fraction(1, 10), Fraction),
        (2**62, int),
        (1, int),
    ]
    assert "Gave the weight 1 to 1 edge without one." in found.notes
    assert "Ignored the attribute 'km'." in from_networkx(graph).notes


def test_a_view_keeps_its_own_nodes():
    view = nx.karate_club_graph().subgraph([33, 8, 0, 2])
    found = from_networkx(view)
    assert found.edge_count == view.number_of_edges()
    assert all(view[found.labels[i]][found.labels[j]]["weight"] == w for i, j, w in found.edges())


@pytest.mark.parametrize("weight", [float("nan"), None, True, "heavy"])
def test_a_bad_weight_names_its_edge(weight):
    with pytest.raises(InputError, match=r"the edge \('a', 'b'\): its weight"):
        from_networkx(nx.Graph([("a", "b", {"weight": weight})]))


def test_a_misspelt_attribute_is_refused():
    with pytest.raises(InputError, match="Did you mean 'cost'"):
        from_networkx(nx.Graph([(0, 1, {"cost": 2})]), "cots")


def test_only_networkx_graphs_are_taken():
    with pytest.raises(InputError, match="expected a networkx graph"):
        from_networkx([(0, 1)])

from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import compcheck as cc

FORMS = {
    "networkx": lambda g: g,
    "array": nx.to_numpy_array,
    "float32": lambda g: nx.to_numpy_array(g, dtype=np.float32),
    "nested lists": lambda g: nx.to_numpy_array(g).tolist(),
    "sparse": nx.to_scipy_sparse_array,
    "sparse triangle": lambda g: sparse.triu(nx.to_scipy_sparse_array(g)),
    "frame": nx.to_pandas_adjacency,
    "frame with shuffled rows": lambda g: nx.to_pandas_adjacency(g).iloc[::-1],
    "frame of edges": nx.to_pandas_edgelist,
    "frame in another order": lambda g: nx.to_pandas_edgelist(g).iloc[:, ::-1],
    "frame without names": lambda g: pd.DataFrame(list(g.edges(data="weight"))),
    "triples": lambda g: list(g.edges(data="weight")),
    "iterator": lambda g: iter(g.edges(data="weight")),
    "array of edges": lambda g: np.array(list(g.edges(data="weight"))),
    "attributes": lambda g: g.edges(data=True),
    "edge view": lambda g: g.edges,
    "multigraph's edge view": lambda g: nx.MultiGraph(g).edges,
    "weights by pair": lambda g: nx.get_edge_attributes(g, "weight"),
    "Series by pair": lambda g: pd.Series(nx.get_edge_attributes(g, "weight")),
    "Series of edges": lambda g: pd.Series(list(g.edges(data="weight"))),
    "dict of dicts": nx.to_dict_of_dicts,
}


def weights(graph):
    return {(graph.labels[i], graph.labels[j]): weight for i, j, weight in graph.edges()}


@pytest.mark.parametrize("n", [2, 3, 4, 5])
@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_every_form_gives_the_same_graph(form, n):
    expected = {(i, j): Fraction(10 * i + j, 10) for i in range(n) for j in range(i + 1, n)}
    graph = nx.Graph((i, j, {"weight": float(weight)}) for (i, j), weight in expected.items())
    assert weights(cc.reduce_graph(form(graph)).source) == expected
    assert weights(cc.to_graph(form(graph), weight="none")) == dict.fromkeys(expected, 1)


@pytest.mark.parametrize(
    "path",
    [
        [(0, 1), (1, 2)],
        [[0, 1], [1, 2]],
        {frozenset({0, 1}), frozenset({1, 2})},
        {0: [1], 1: [0, 2], 2: [1]},
        np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]], dtype=bool),
    ],
)
def test_an_edge_without_a_weight_weighs_1(path):
    assert weights(cc.to_graph(path)) == {(0, 1): 1, (1, 2): 1}


def test_names_stay_and_long_weights_are_not_rounded():
    frame = pd.DataFrame({"km": [0.5], "to": ["b"], "from": ["a"], "cost": [2**62 + 1]})
    assert weights(cc.to_graph(frame)) == {("a", "b"): 2**62 + 1}
    assert weights(cc.to_graph(frame, weight="km")) == {("a", "b"): Fraction(1, 2)}
    assert weights(cc.to_graph(pd.DataFrame({"a": [0, 3], "b": [3, 0]}))) == {("a", "b"): 3}
    assert weights(cc.to_graph([((0, 0), (0, 1)), ((0, 1), (1, 1))]))[(0, 1), (1, 1)] == 1


def test_a_small_table_that_could_be_either_needs_its_format():
    table = [[0, 1, 2], [0, 0, 3], [0, 0, 0]]
    with pytest.raises(cc.InputError, match="format='matrix'"):
        cc.to_graph(table)
    assert weights(cc.to_graph(table, format="matrix")) == {(0, 1): 1, (0, 2): 2, (1, 2): 3}
    assert weights(cc.to_graph(table, format="edges")) == {(0, 1): 2}


@pytest.mark.parametrize("qubo", [np.triu(np.ones((4, 4))), {(0, 0): -1, (0, 1): 2}])
def test_a_diagonal_may_be_a_qubo(qubo):
    assert any("QUBO" in note for note in cc.to_graph(qubo).notes)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (np.ones((2, 5)), "two sets of vertices"),
        (sparse.csr_array(np.ones((4, 3))), "square"),
        (np.full((4, 4), np.nan), r"entry \[0, 0\]"),
        (np.array([[0.5, 1], [1, 2], [2, 3]]), "in place of a vertex"),
        (pd.DataFrame({"source": ["a", None], "target": ["b", "c"]}), "in place of a vertex"),
        (pd.DataFrame(np.ones((2, 4)), columns=list("pqrs")), "which two of the columns"),
        ([(0, 1, 2, 3)], "an edge is"),
        (["ab", "bc"], "each row"),
        ({"a": 1}, "pairs of vertices"),
        (7, "a graph must be"),
    ],
)
def test_what_is_no_graph_is_refused(source, cause):
    with pytest.raises(cc.InputError, match=cause):
        cc.to_graph(source)


def test_a_family_takes_numpys_seeds():
    assert weights(cc.random_graph(9, seed=np.int64(3))) == weights(cc.random_graph(9, seed=3))

import itertools
import unicodedata
from fractions import Fraction

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from _compcheck.errors import InputError
from generators.graph import Graph
from generators.graph_files import WRITTEN_FORMATS, graph_text

AWKWARD = ["source", "target", "weight", "graph [", "=1+1", "'=1", "#a", "a # b", "{", "-", "1:"]
NAMES = st.one_of(
    st.integers(0, 6).map(str),
    st.sampled_from([*AWKWARD, "p edge 1 1", "<graphml>", "*Vertices 1", "(0, 1)", "&amp;"]),
    st.text("ab é,;\"'#%<>&|=-\\", min_size=1, max_size=4).map(lambda x: x.strip() or "a"),
).map(lambda name: unicodedata.normalize("NFC", name))
WEIGHTS = st.one_of(st.integers(-3, 3), st.fractions(max_denominator=16), st.just(10**30))


@st.composite
def graphs(draw):
    names = draw(st.lists(NAMES, min_size=1, max_size=5, unique=True))
    pairs = itertools.combinations(range(len(names)), 2)
    return Graph.from_edges(names, [(i, j, draw(WEIGHTS)) for i, j in pairs if draw(st.booleans())])


def named_edges(graph, names):
    return {frozenset((names[i], names[j])): weight for i, j, weight in graph.edges()}


@pytest.mark.parametrize("format", WRITTEN_FORMATS)
@settings(max_examples=100)
@given(graph=graphs())
def test_a_written_graph_reads_back(read, format, graph):
    found = read(graph_text(graph, format))
    numbered = format in ("rudy", "dimacs")
    names = [str(i + 1) for i in range(graph.n)] if numbered else graph.labels
    assert sorted(found.labels) == sorted(names)
    assert named_edges(found, found.labels) == named_edges(graph, names)


@pytest.mark.parametrize(
    ("format", "parse"), [("gml", nx.parse_gml), ("graphml", nx.parse_graphml)]
)
def test_networkx_reads_what_is_written(format, parse):
    graph = Graph.from_edges(["a", 'é"<', "alone"], [(0, 1, Fraction(-1, 8))])
    parsed = parse(graph_text(graph, format))
    assert tuple(parsed) == graph.labels
    assert list(parsed.edges(data="weight")) == [("a", 'é"<', -0.125)]


def test_no_name_becomes_a_formula():
    text = graph_text(Graph.from_edges(["=1+1", "-2"], [(0, 1, 1)]), "csv")
    assert text.splitlines()[1] == '"\'=1+1",-2,1'


@pytest.mark.parametrize("labels", [[1, "1"], ["a", ""], ["a", "b\nc"], ["a", " b"]])
def test_names_that_would_not_read_back_are_refused(labels):
    with pytest.raises(InputError, match="would not read back"):
        graph_text(Graph.from_edges(labels, []), "graphml")


def test_a_format_that_is_only_read_is_refused():
    with pytest.raises(InputError, match="The choices are: rudy"):
        graph_text(Graph.from_edges("a", []), "g6")

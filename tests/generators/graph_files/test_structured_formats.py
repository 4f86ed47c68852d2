"""GML, GraphML, graph6 and sparse6."""

import networkx as nx
import pytest

from _compcheck.errors import LimitError
from generators.graph_files import read_graphs

NODES = 'node [ id 0 label "a" ] node [ id 1 label "b" ] node [ id 2 label "c" ]\n'
KEY = '<key id="w" for="edge" attr.name="weight"/>'


def gml(body):
    return f"graph [\n{NODES}{body}\n]\n"


def graphml(body, keys=KEY):
    return f'<graphml>{keys}<graph><node id="a"/><node id="b"/>\n{body}</graph></graphml>'


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (gml("edge [ source 0 target 1 value 0.1 ]"), "a-b:1/10"),
        (gml("edge [ source 0 target 1 value 1 weight 2 ]"), "a-b:2"),
        (gml("edge [ source 0 target 1 weight 2 ] edge [ source 0 target 1 ]"), "a-b:3"),
        (gml('edge [ id 9 label "7" source 0 target 1 graphics [ width 4 ] ]'), "a-b:1"),
        (gml('# note ]\nedge [ source 0 target 1 note "a ] # b" weight "1/3" ]'), "a-b:1/3"),
        (gml('node [ id 3 label "a" ] edge [ source 0 target 3 ]'), "0-3:1"),
        (gml('node [ id 3 label "R&D &#233;&quot;" ] edge [ source 0 target 3 ]'), 'R&D é"-a:1'),
        ('Creator "me"\nVersion 2\n' + gml("edge [ source 0 target 1 ]"), "a-b:1"),
        (graphml('<edge source="a" target="b"><data key="w"> 0.1 </data></edge>'), "a-b:1/10"),
        (graphml('<edge source="a" target="b" weight="4"/>', keys=""), "a-b:4"),
        (
            graphml(
                '<edge source="a" target="b"/>',
                keys='<key id="d" for="edge" attr.name="weight"><default>7</default></key>'
                '<key id="n" for="node" attr.name="weight"><default>9</default></key>',
            ),
            "a-b:7",
        ),
        (
            '<g:graphml xmlns:g="urn:g" xmlns:y="urn:y"><g:graph><g:node id="a"/><g:node id="b"/>'
            '<g:edge source="a" target="b"><g:data key="d"><y:Label>5</y:Label></g:data></g:edge>'
            "</g:graph></g:graphml>",
            "a-b:1",
        ),
        (
            '<graphml><key id="k" attr.name="name"/><graph><edge source="n0" target="n1"/>'
            '<node id="n0"><data key="k">Al</data></node><node id="n1"><data key="k">Bo</data>'
            "</node></graph></graphml>",
            "Al-Bo:1",
        ),
    ],
)
def test_attributes_and_names_are_read(edges, text, expected):
    assert edges(text) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (gml("edge [ source 0 target 5 ]"), "line 3: an edge ends at '5'"),
        (gml("edge [ source 0 ]"), "line 3: this edge has no target"),
        (gml("node [ id 0 ]"), "line 3: a second node has the id '0'"),
        (gml("edge [ source 0 target 1 weight 1 weight 2 ]"), "line 3: this edge has two values"),
        (gml("edge [ source 0 target 1\nedge [ source 1 target 2 ] ]"), "line 4: this edge is out"),
        (gml("edge [ source 0 target 1 km 1 hours 2 ]"), "--weight"),
        (gml("") + "]", "line 5: expected a GML key"),
        (graphml('<edge source="a" target="z"/>'), "line 2: an edge ends at 'z'"),
        (graphml('<edge source="a"/>'), "line 2: this <edge> has no target"),
        (graphml("<hyperedge/>"), "line 2: hyperedges"),
        (graphml('<node id="c"><graph/></node>'), "line 2: a <graph> nested"),
        ('<!DOCTYPE graphml [<!ENTITY a "aaa">]>' + graphml(""), "entities such as 'a'"),
        ("<graphml/>", "no <graph>"),
        ("Bw\nD?\nBw\n", "line 2: graph6 needs 2 characters"),
        ("D?\nBw\n", "line 1: graph6 needs 2 characters"),
        ("Bw\nB w\nBw\n", "line 2: 'B w' is not graph6"),
        ("&DI?AO?\n", "digraph6"),
    ],
)
def test_a_damaged_file_is_refused(refusal, text, cause):
    assert cause in refusal(text)


@pytest.mark.parametrize(
    ("declared", "actual"), [("ISO-8859-1", "latin-1"), ("utf-16", "utf-8"), ("UTF-16", "utf-16")]
)
def test_graphml_is_decoded_as_it_declares(read, declared, actual):
    text = f'<?xml version="1.0" encoding="{declared}"?>' + graphml('<node id="é"/>')
    assert read(text.encode(actual)).labels == ("a", "b", "é")


@pytest.mark.parametrize("generate", [nx.generate_gml, nx.generate_graphml])
def test_what_networkx_writes_is_read(read, edges, generate):
    graph = nx.MultiDiGraph([("a", "é<", {"weight": 0.1}), ("a", "é<", {"weight": 10**18})])
    graph.add_node("alone")
    text = "\n".join(generate(graph))
    assert edges(text) == f"a-é<:{10**19 + 1}/10"
    assert read(text).labels == ("a", "é<", "alone")
    assert "Ignored the edges' direction." in read(text).notes


def test_a_file_may_hold_several_graphs(saved):
    text = gml("edge [ source 0 target 1 ]") + "graph [ node [ id 0 ] ]"
    assert [(graph.n, graph.edge_count) for graph in read_graphs(saved(text))] == [(3, 1), (1, 0)]


@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("encode", [nx.to_graph6_bytes, nx.to_sparse6_bytes])
def test_graph6_agrees_with_networkx(saved, encode, header):
    sizes = [*range(1, 18), 28, 32, 60, 62, 63, 64, 70]
    graphs = [nx.gnp_random_graph(n, p, seed=n) for n in sizes for p in (0.1, 0.6)]
    codes = [encode(graph, header=header) for graph in graphs]
    together = read_graphs(saved(b"".join(codes)))
    for graph, code, found in zip(graphs, codes, together, strict=True):
        assert found.n == len(graph)
        assert sorted(found.edges()) == sorted((i, j, 1) for i, j in graph.edges)
        assert read_graphs(saved(code))[0].neighbours == found.neighbours


def test_sparse6_cannot_claim_all_memory(refusal):
    assert "vertices" in refusal(":~~~~~~~~\n", LimitError)
    assert "vertices in all" in refusal(":~}~~\n" * 10, LimitError)

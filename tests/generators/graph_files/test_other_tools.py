"""Files that other tools write, and that look like a plain list of edges."""

import io
import re

import networkx as nx
import numpy as np
import pytest


def written(write, graph):
    write(graph, stream := io.BytesIO())
    # The command and the time would get into a test's name, on which pytest's workers must agree.
    heading = b"#write.py\n# GMT Thu Jan  1 00:00:00 2026"
    return re.sub(rb"\A#.*\n# GMT .*", heading, stream.getvalue())


def has_note(graph, words):
    return any(words in note for note in graph.notes)


def test_konect_numbers_two_sets(edges):
    text = "% bip unweighted\n% 4 2 3\n1 1\n1 2\n2 1\n2 3\n"
    assert edges(text) == "L1-R1:1 L1-R2:1 L2-R1:1 L2-R3:1"


def test_columns_of_two_kinds_get_a_note(read):
    assert has_note(read("user,film,rating\n1,2,5\n2,3,4\n"), "not one of each kind")


@pytest.mark.parametrize("rows", ["1,2,5\n2,3,7\n3,1,4\n", "0,1,5\n1,2,7\n2,0,4\n"])
def test_the_header_of_pandas_is_no_edge(rows, refusal, read):
    assert "pandas" in refusal("0,1,2\n" + rows)
    assert read("0,1,2\n" + rows, format="edges").total_weight == 18


def test_an_edge_that_looks_like_that_header_gets_a_note(read):
    graph = read("0,1,2\n0,2,5\n1,2,7\n2,3,1\n")
    assert graph.total_weight == 15
    assert has_note(graph, "not as pandas' header")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('"X","from","to"\n1,"a","b"\n2,"b","c"\n', "a-b:1 b-c:1"),
        ("to,from,X\nb,a,1.0\nc,b,2.0\n", "a-b:1 b-c:1"),
        ("km,from,to\n1,a,b\n2,b,c\n", "a-b:1 b-c:2"),
        ("rownum,from,to\n0,a,b\n1,b,c\n", "a-b:1 b-c:1"),
        ('"X","V1","V2"\n1,5,6\n2,6,7\n', "5-6:1 6-7:1"),
        ("X,Y,Z\n1,2,4\n2,3,5\n", "1-2:4 2-3:5"),
        ("weight,from,to\n1,a,b\n2,b,c\n", "a-b:1 b-c:2"),
        ('"from" "to" "weight"\n"1" "a" "b" 1\n"2" "b" "c" 2\n', "a-b:1 b-c:2"),
        ('"V1" "V2"\n"4" 7 8\n"9" 8 5\n', "5-8:1 7-8:1"),
        ("from\tto\tweight\n1\ta\tb\t3\n2\tb\tc\t2\n", "a-b:3 b-c:2"),
    ],
)
def test_row_numbers_are_no_part_of_an_edge(edges, text, expected):
    assert edges(text) == expected


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("# a\nb 2\nc 7\n# b\nc 3\n", "LGL"),
        ("# a\nb\nc\n# b\nc\n", "LGL"),
        ("# 0\n1 2\n2 7\n# 3\n4 1\n", "LGL"),
        ("# hub\nb 2\nc 7\n", "LGL"),
        (written(nx.write_multiline_adjlist, nx.path_graph(3)), "multi-line adjacency list"),
        ("\n".join(nx.generate_multiline_adjlist(nx.path_graph(3))), "multi-line adjacency list"),
        (written(nx.write_adjlist, nx.cycle_graph(3, nx.DiGraph)), "adjacency list"),
        ("0 1 2\n1 2\n2\n", "adjacency list"),
        ("\n".join(nx.generate_adjlist(nx.complete_graph(7))), "adjacency list"),
        ("c made by hand\np qubo 0 3 3 2\n0 0 1\n1 1 2\n2 2 3\n0 1 4\n1 2 5\n", "QUBO"),
        ("p qubo unconstrained 2 1 1\n0 0 1\n0 1 4\n", "QUBO"),
        ("# vartype=BINARY\n0 0 1\n0 1 4\n1 1 -2\n1 2 -5\n", "QUBO"),
        ("2\n2 2\n1 1 3\n1 2 -1\n2 1\n1 2 4\n", "OR-Library"),
    ],
)
def test_other_things_are_refused_by_name(refusal, text, name):
    assert name in refusal(text)


def test_headings_alone_do_not_make_lgl(edges):
    assert edges("# first\n1 2\n2 3\n# second\n3 1\n") == "1-2:1 1-3:1 2-3:1"


def test_diagonal_entries_may_be_a_qubo(read):
    assert has_note(read("3 3\n1 1 1\n1 2 1\n2 3 1\n"), "QUBO")
    assert not has_note(read("a a\na b\n"), "QUBO")
    assert not has_note(read("a b 2\nc c 0\n"), "QUBO")


def test_times_as_weights_get_a_note(read):
    graph = read("1 2 1300000000\n2 3 1300000100\n3 1 1300000200\n")
    assert graph.total_weight == 3900000300
    assert has_note(graph, "--weight none")
    assert not has_note(read("1 2 1300000000\n2 3 5\n"), "--weight none")


@pytest.mark.parametrize(("name", "code_page"), [("café", "cp1252"), ("crème", "mac-roman")])
def test_a_code_page_that_changes_only_names_is_guessed(read, name, code_page):
    graph = read(f"source,target,weight\r\n{name},b,1\r\nb,c,2\r\n".encode(code_page))
    assert (graph.labels, graph.total_weight) == ((name, "b", "c"), 3)
    assert has_note(graph, f"code page {code_page}")


@pytest.mark.parametrize(
    "data", [b"caf\xe9,b,1\ncaf\xc3\xa9,c,2\n", b"a\xa0b c 1\n", "ポ|b|1\n".encode("shift-jis")]
)
def test_a_code_page_that_could_change_the_graph_is_not(refusal, data):
    assert "--encoding" in refusal(data)


def test_numpys_numbers_are_read_from_gml(read):
    graph = nx.Graph([(0, 1, {"weight": np.float64(2)}), (1, 2, {"weight": np.float64(1e-5)})])
    assert read(written(nx.write_gml, graph)).total_weight * 10**5 == 200001

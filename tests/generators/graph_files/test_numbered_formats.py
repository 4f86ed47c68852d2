"""Rudy, DIMACS, Matrix Market and METIS, and telling them from edge lists."""

import io

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from _compcheck.errors import LimitError

MTX = "%%MatrixMarket matrix "


@pytest.mark.parametrize(
    ("text", "n", "expected"),
    [
        ("5 2\n1 2 0.1\n2 3 -7\n", 5, "1-2:1/10 2-3:-7"),
        ("3 2\n0 1 4\n1 2 5\n", 3, "0-1:4 1-2:5"),
        ("3;2;\n1;2;0,5\n2;3;1\n", 3, "1-2:1/2 2-3:1"),
        ("3 2\n1\t2\t0,5\n2 3 1 # last\n", 3, "1-2:1/2 2-3:1"),
        ("n m\n3 1\n1 2 4\n", 3, "1-2:4"),
        ("3 1\n1 2 4\n2 1 4\n", 3, "1-2:4"),
        ("3 0\n", 3, ""),
        ("4 6\n1 2\n1 3\n1 4\n2 3\n2 4\n3 4\n", 4, "1-2:1 1-3:1 1-4:1 2-3:1 2-4:1 3-4:1"),
        ("4 3\n1 2\n2 3\n3 4\n", 4, "1-2:1 2-3:1 3-4:1"),
        ("1 2\n2 3\n3 1\n", 3, "1-2:1 1-3:1 2-3:1"),
        ("4 1\n1 2\n2 3\n", 4, "1-2:1 1-4:1 2-3:1"),
        ("1 2\n", 2, "1-2:1"),
        ("# FromNodeId\tToNodeId\n3\t2\n1\t2\n", 3, "1-2:1 2-3:1"),
        ("source target\n3 2\n1 2\n1 3\n", 3, "1-2:1 1-3:1 2-3:1"),
        ("p col 4 1\nn 1 9\nE 1 2\ns 2\n", 4, "1-2:1"),
        ("p sp 2 2\na 1 2 7\na 2 1 7\n", 2, "1-2:7"),
        ("p tw 3 1\n1 3\n", 3, "1-3:1"),
        (b"c Erd\xf5s\np edge 2 1\ne 1 2\n", 2, "1-2:1"),
        ("c long preamble\n" * 5000 + "c\np edge 2 1\ne 1 2\n", 2, "1-2:1"),
        (MTX + "coordinate pattern general\n3 3 2\n1 2\n2 1\n", 3, "1-2:1"),
        (MTX + "coordinate real general\n2 2 2\n1 2 1\n2 1 2\n", 2, "1-2:3"),
        ("%MatrixMarket matrix coordinate pattern symmetric\n3 3 1\n2 1\n", 3, "1-2:1"),
        ("3 2\n2\n1 3\n2\n", 3, "1-2:1 2-3:1"),
        ("% gap\n4 1\n3\n\n1\n", 4, "1-3:1"),
        ("2 1 011 2\n8 9 2 5\n8 9 1 5\n", 2, "1-2:5"),
        ("4 6\n2 3 4\n1 3 4\n1 2 4\n1 2 3\n", 4, "1-2:1 1-3:1 1-4:1 2-3:1 2-4:1 3-4:1"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_a_numbered_file_is_read(read, edges, text, n, expected):
    assert (read(text).n, edges(text)) == (n, expected)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("3 2\n1 2 1\n", "line 2: the file ends after 1 edge, but its header promises 2"),
        ("3 1\n1 2 1\n2 3 1\n", "line 3: the file ends after 2 edges, but its header promises 1"),
        ("3 2\n1 2 1\n2 4 1\n", "line 3: '4' is not a vertex"),
        ("3 2\n0 2 1\n2 3 1\n", "line 2: '0' is not a vertex"),
        ("3 2\nx 2 1\n2 3 1\n", "line 2: 'x' is not a vertex"),
        ("3 2\n1 2 1\n2 3 1 1\n", "line 3: expected 3 numbers"),
        ("-3 1\n1 2 1\n", "line 1: the number of vertices"),
        ("60 885\n1 2\n1 3\n", "truncated"),
        ("60 885\n", "truncated"),
        ("4 6\n1 2\n1 3\n1 4\n2 3\n2 4\n3 9\n", "line 1: '4 6' is ambiguous"),
        ("3 3 2\n1 2 1\n2 3 1\n", "--format mtx"),
        ("3 5 1\n1 2 1\n2 3 1\n1 3 1\n1 2 1\n2 3 1\n", "a header with a third number"),
        ("e 1 2\ne 2 3\n", "line 1: a DIMACS edge comes before"),
        ("p edge 2 1\ne 1 2\np edge 2 1\n", "line 3: expected an edge"),
        ("p edge 2 1\ne", "line 2: expected 3 numbers, but found 0"),
        ("p cnf 2 1\n1 2 0\n", "CNF"),
        (MTX + "coordinate real skew-symmetric\n2 2 1\n2 1 1\n", "line 1: a 'skew-symmetric'"),
        (MTX + "coordinate complex general\n2 2 1\n2 1 1 0\n", "line 1: a 'complex'"),
        (MTX + "coordinate real general\n2 3 1\n2 1 1\n", "line 2: a graph's matrix is square"),
        (MTX + "coordinate real general\n2 2 1\n2 1\n", "line 3: expected 3 numbers"),
        (MTX + "array real general\n2 2\n0\n1\n1\n", "truncated"),
        (MTX + "array real symmetric\n2 2\n0\n1\n1\n0\n", "line 6: there are more entries"),
        ("3 2 1\n2 5\n1 5 3 7\n", "METIS"),
        ("3 2 1\n2 5\n1 6 3 7\n2 7\n", "line 3: vertex 2 lists '1'"),
    ],
)
def test_a_damaged_file_is_refused(refusal, text, cause):
    assert cause in refusal(text)


@pytest.mark.parametrize(
    ("text", "readings"),
    [
        ("3 2\n1 2\n1 3\n", {"rudy": "1-2:1 1-3:1", "edges": "1-2:1 1-3:1 2-3:1"}),
        (
            "4 4\n2 4\n1 3\n2 4\n1 3\n",
            {"rudy": "1-3:2 2-4:2", "metis": "1-2:1 1-4:1 2-3:1 3-4:1"},
        ),
        ("0 1 2\n1 0 0\n2 0 0\n", {"matrix": "1-2:1 1-3:2", "edges": "0-1:2 0-2:0"}),
    ],
)
def test_a_file_with_two_readings_needs_its_format(refusal, edges, text, readings):
    for format, expected in readings.items():
        assert f"--format {format}" in refusal(text)
        assert edges(text, format=format) == expected


@pytest.mark.parametrize(
    "text",
    [
        "1000000000000 1\n1 2 1\n",
        "5 1000000000000\n1 2 1\n",
        "p edge 1000000000000 1\ne 1 2\n",
        MTX + "coordinate real general\n1000000000000 1000000000000 1\n1 2 1\n",
        MTX + "array real general\n1000000000000 1000000000000\n1\n",
    ],
)
def test_a_huge_header_is_refused_at_once(refusal, text):
    assert "1,000,000,000,000" in refusal(text, LimitError)


def test_notes_say_what_was_ignored(read):
    assert read("Lyon\np edge 2 2\ne 1 2\ne 2 2\ns 2\n").notes == (
        "Read as DIMACS.",
        "Skipped line 1 as a title: 'Lyon'.",
        "Ignored 1 's' line.",
        "No weights are read, so every edge weighs 1.",
        "Dropped 1 self-loop.",
    )


@pytest.mark.parametrize("layout", [np.asarray, scipy.sparse.coo_array])
@pytest.mark.parametrize("symmetry", ["general", "symmetric"])
def test_what_scipy_writes_is_read(edges, layout, symmetry):
    buffer = io.BytesIO()
    matrix = np.array([[0, 0.1, 0], [0.1, 7, -3], [0, -3, 0]])
    scipy.io.mmwrite(buffer, layout(matrix), symmetry=symmetry)
    assert edges(buffer.getvalue()) == "1-2:1/10 2-3:-3"

"""What holds for every format."""

import gzip
import io
import sys
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from _compcheck.errors import InputError, LimitError
from generators.graph_files import FORMATS, read_graph, read_graphs

PATH = "1-2:5 2-3:1 3-4:27"
SAMPLES = {
    "rudy": "4 3\n1 2 5\n2 3 1\n3 4 27\n",
    "dimacs": "c a path\np edge 4 3\ne 1 2 5\ne 2 3 1\ne 3 4 27\n",
    "mtx": "%%MatrixMarket matrix coordinate real symmetric\n4 4 3\n2 1 5\n3 2 1\n4 3 27\n",
    "edges": "1 2 5\n2 3 1\n3 4 27\n",
    "csv": "source,target,weight\n1,2,5\n2,3,1\n3,4,27\n",
    "gml": "graph [\n"
    + "".join(f" node [ id {i} ]\n" for i in "1234")
    + " edge [ source 1 target 2 weight 5 ]\n edge [ source 2 target 3 weight 1 ]\n"
    + " edge [ source 3 target 4 weight 27 ]\n]\n",
    "graphml": '<?xml version="1.0"?>\n<graphml>\n<key id="w" for="edge" attr.name="weight"/>\n'
    + "<graph>\n"
    + "".join(f'<node id="{i}"/>\n' for i in "1234")
    + "".join(
        f'<edge source="{i}" target="{i + 1}"><data key="w">{weight}</data></edge>\n'
        for i, weight in enumerate([5, 1, 27], 1)
    )
    + "</graph>\n</graphml>\n",
    "g6": "Ch\n",
    "metis": "4 3 1\n2 5\n1 5 3 1\n2 1 4 27\n3 27\n",
    "matrix": "0 5 0 0\n5 0 1 0\n0 1 0 27\n0 0 27 0\n",
}
SAVINGS = {
    "as it is": lambda text: text,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "blank lines": lambda text: "\n" + text.replace("\n", "\n  \n"),
    "padding": lambda text: " " + text.replace("\n", " \n "),
    "no last line end": str.rstrip,
    "comment": lambda text: "# 3 2, from a friend\n" + text,
    "comment in a code page": lambda text: b"# Erd\xf5s\n" + text.encode(),
    "code fence": lambda text: f"```text\n{text}```\n",
    "one-word title": lambda text: "Lyon\n" + text,
    "two-word title": lambda text: "Graph 1\n" + text,
    "three-word title": lambda text: "My small path\n" + text,
    "long title": lambda text: "A 4 node path, from Ann to Bob; weighted\n======\n\n" + text,
}


def expected(name):
    return "0-1:1 1-2:1 2-3:1" if name == "g6" else PATH


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("name", FORMATS)
def test_how_a_file_was_saved_changes_nothing(edges, name, saving):
    content = SAVINGS[saving](SAMPLES[name])
    assert edges(content) == edges(content, format=name) == expected(name)


@pytest.mark.parametrize("name", FORMATS)
def test_weight_none_makes_every_weight_one(read, name):
    assert read(SAMPLES[name], weight="none").total_weight == 3


@pytest.mark.parametrize("name", FORMATS)
def test_a_weight_name_that_the_file_lacks_is_refused(refusal, name):
    assert "'price'" in refusal(SAMPLES[name], weight="price")


@pytest.mark.parametrize("name", sorted(set(FORMATS) - {"g6"}))
@pytest.mark.parametrize(
    ("weight", "kind"),
    [("NaN", InputError), ("-inf", InputError), ("1e999999999", LimitError), ("2x", InputError)],
)
def test_a_bad_weight_is_refused_with_its_line(refusal, name, weight, kind):
    text = SAMPLES[name].replace("27", weight)
    line = text[: text.index(weight)].count("\n") + 1
    message = refusal(text, kind)
    assert message.startswith(f"line {line}: a weight")
    assert weight in message


@pytest.mark.parametrize("name", ["rudy", "dimacs", "mtx", "gml", "graphml", "g6", "metis"])
def test_no_truncated_file_passes_for_a_graph(read, name):
    text = SAMPLES[name].rstrip()
    accepted = []
    # A part of the first line may be a whole edge list.
    for end in range(text.find("\n") + 2, len(text)):
        try:
            accepted.append((end, read(text[:end]).notes))
        except InputError:
            continue
    if name in ("rudy", "dimacs", "mtx"):
        # Nothing but the missing line end shows that the last weight lost a digit.
        [(end, notes)] = accepted
        assert end == len(text) - 1
        assert "The last line has no line end: check that it is whole." in notes
    else:
        assert not accepted


@settings(max_examples=600)
@given(
    st.sampled_from(sorted(SAMPLES.values())),
    st.lists(
        st.tuples(
            st.integers(0, 400),
            st.integers(0, 12),
            st.sampled_from([*"\n\t ,;\"'#%[]{}<>&:~|.-0²٣é", "", "sep=;\n", "9" * 30, "9" * 5000]),
        ),
        max_size=4,
    ),
    st.sampled_from([None] * 10 + list(FORMATS)),
)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(saved, text, edits, format):
    for place, length, replacement in edits:
        start = place % (len(text) + 1)
        text = text[:start] + replacement + text[start + length :]
    try:
        graphs = read_graphs(saved(text), format=format)
    except InputError as error:
        graphs, message = [], str(error)
    assert graphs or (message.isprintable() and len(message) < 500)
    for graph in graphs:
        assert len(set(graph.labels)) == graph.n
        assert all(graph.neighbours[j][i] == weight for i, j, weight in graph.edges())


def zipped(name):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(zipfile.ZipInfo(name), "1 2\n")
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        (" \n\n", "empty"),
        ("# nothing\n", "only comments"),
        ('*Vertices 2\n1 "a"\n2 "b"\n*Edges\n1 2\n', "line 1: this is a Pajek file"),
        ('{"nodes": [], "links": []}', "JSON"),
        ('{\n "a": 1\n}\n', "JSON"),
        ("[[1, 2], [2, 3]]", "JSON"),
        ("graph G {\n a -- b\n}\n", "DOT"),
        ('<?xml version="1.0"?>\n<gexf/>', "GEXF"),
        ("<!DOCTYPE html>\n<html></html>", "web page"),
        ('<?xml version="1.0"?>\n<svg/>', "not GraphML"),
        ("NAME: a\nTYPE: TSP\nDIMENSION: 3\n", "TSPLIB"),
        ("version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 3\n", "Git LFS"),
        (zipped("xl/workbook.xml"), "xlsx"),
        (zipped("graph.txt"), "zip archive"),
        (b"\x80\x04\x95\x00", "pickle"),
        (b"\x00\x01\x02\x03\x04\x05\x06\x07\x08", "binary"),
        (gzip.compress(b"1 2\n", mtime=0)[:-3], "truncated"),
    ],
)
def test_other_files_are_refused_by_name(refusal, content, cause):
    assert cause in refusal(content)


def test_standard_input_is_read(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(SAMPLES["rudy"].encode())))
    assert read_graph("-").total_weight == 33


def test_a_code_page_may_be_named(edges):
    assert edges("a,b\nb,Юг\n".encode("cp1251"), encoding="cp1251") == "a-b:1 b-Юг:1"


def test_a_format_may_go_by_another_name(edges, read):
    assert edges(SAMPLES["mtx"], format="Matrix-Market") == PATH
    with pytest.raises(InputError, match="Did you mean 'rudy'"):
        read(SAMPLES["rudy"], format="ruddy")


def test_read_graph_refuses_several_graphs(refusal):
    assert "holds 2 graphs" in refusal("Bw\nBg\n")


@pytest.mark.parametrize(
    ("text", "merged", "note"),
    [
        ("a b 2\nb a 2\nb c 3\nc b 3\nc c 9\n", "a-b:2 b-c:3", "once each way"),
        ("a b 2\nb a 2\nb c 3\n", "a-b:4 b-c:3", "Merged 1 repeated edge"),
        ("a b 2\nb a 3\n", "a-b:5", "Merged 1 repeated edge"),
        ("a b 2\na b 2\n", "a-b:4", "Merged 1 repeated edge"),
        ("a b 2\nb a 2\nb a 2\nb c 1\n", "a-b:6 b-c:1", "Merged 2 repeated edges"),
        ("a b 2\na b -2\n", "a-b:0", "Merged 1 repeated edge"),
        ("a b 2\nc c 1\n", "a-b:2", "Dropped 1 self-loop"),
    ],
)
def test_repeats_and_loops_follow_one_rule(read, edges, text, merged, note):
    assert edges(text) == merged
    assert note in " ".join(read(text).notes)


def test_whole_weights_are_ints(read):
    graph = read("a b 0.5\na b 0.5\nb c 2.0\nc d 1e3\nd e 6/3\n")
    assert [type(weight) for _, _, weight in graph.edges()] == [int] * 4

import csv
from fractions import Fraction
from pathlib import Path

import pytest

from generators.graph_files import read_cut, read_graph, read_graphs
from generators.graph_files.formats import DESCRIPTIONS

FOLDER = Path(__file__).resolve().parents[4] / "shared" / "graphs"
if not FOLDER.is_dir():
    pytest.skip("the public graph files are not here", allow_module_level=True)

EXPECTED = list(csv.DictReader((FOLDER / "expected.tsv").read_text().splitlines(), delimiter="\t"))


@pytest.mark.parametrize("row", EXPECTED, ids=lambda row: row["file"])
def test_a_public_file_gives_its_figures(row):
    graph = read_graphs(FOLDER / row["file"])[0]
    assert graph.notes[0] == f"Read as {DESCRIPTIONS[row['format']]}."
    assert (graph.n, graph.edge_count) == (int(row["vertices"]), int(row["edges"]))
    assert graph.total_weight == Fraction(row["total_weight"])


def test_each_strongly_regular_graph_is_read():
    graphs = read_graphs(FOLDER / "sr251256.g6")
    assert len(graphs) == 15
    assert {len(row) for graph in graphs for row in graph.neighbours} == {12}


def test_the_published_cut_of_g14_has_its_weight():
    graph = read_graph(FOLDER / "G14.txt")
    side = read_cut(FOLDER / "G14.cut", graph)
    assert sum(weight for i, j, weight in graph.edges() if (i in side) != (j in side)) == 3064

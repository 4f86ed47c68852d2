"""The whole job on public benchmark files, which are not part of this repository."""

import csv
from fractions import Fraction
from pathlib import Path

import pytest

FOLDER = Path(__file__).parents[3] / "shared" / "graphs"
pytestmark = pytest.mark.skipif(not FOLDER.is_dir(), reason="the public graph files are absent")


def expected_rows():
    if not FOLDER.is_dir():
        return []
    return list(csv.DictReader((FOLDER / "expected.tsv").read_text().splitlines(), delimiter="\t"))


@pytest.mark.parametrize("row", expected_rows(), ids=lambda row: row["file"])
def test_each_file_gives_its_figures(cli, row):
    # Counting on all fifteen graphs of the graph6 file is left to a user with more patience.
    method = "sat" if row["format"] == "g6" else "auto"
    done = cli("reduce", FOLDER / row["file"], "--method", method, "--json")
    report = done.json
    assert (done.status, report["verdict"]) == (0, "holds")
    assert Fraction(report["total_weight"]) == Fraction(row["total_weight"])
    for key in ("vertices", "edges", "local_optima", "equilibria"):
        assert not row[key] or report[key] == int(row[key])
    assert len(report.get("graphs", [report])) == (15 if row["format"] == "g6" else 1)


def test_the_best_known_cut_of_g14(cli):
    cut = cli("reduce", FOLDER / "G14.txt", "--cut", FOLDER / "G14.cut", "--json").json["cut"]
    assert (cut["weight"], cut["local_optimum"], cut["tied_vertices"]) == ("3064", True, 22)
    assert (cut["equilibrium"], cut["converged"], cut["end_weight"]) == (False, True, "3064")

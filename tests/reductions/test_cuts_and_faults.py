import resource
import shutil
import subprocess
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import compcheck as cc
from reductions.checkers.paper import ties

HOUSE = Path(__file__).parents[2] / "examples" / "house.txt"


@pytest.mark.parametrize(
    "cut",
    [
        {0, 2},
        np.array([2, 0]),
        [True, False, True, False],
        np.array([True, False, True, False]),
        [1, -1, 1, -1],
        {0: 1, 1: -1, 2: 1, 3: -1},
        {3: False, 2: True, 1: False, 0: True},
        pd.Series([0, 1, 0, 1], index=[3, 2, 1, 0]),
        pd.Series([0, 2]),
        ({0, 2}, {1, 3}),
        (4, ({0, 2}, {1, 3})),
    ],
    ids=repr,
)
@pytest.mark.parametrize("break_ties", [False, True])
def test_the_forms_of_a_cut(cut, break_ties):
    reduction = cc.reduce_graph(nx.cycle_graph(4), break_ties=break_ties)
    assert reduction.coalition(cut) == {0, 2, reduction.anchor}
    assert cc.check_reduction(reduction, cut=cut).cut.weight == 4


@pytest.mark.parametrize(
    ("cut", "words"),
    [
        ([1, 0, 1, 0], "ambiguous"),
        ([True, False], "2 truth values for 4"),
        ({0: 1, 1: 2}, "a mapping must give"),
        ({0: 1, 1: 0}, "2 on neither side"),
        (({0, 1}, {1, 2, 3}), "1 on both sides"),
        (({0}, {1}), "2 on neither side"),
        ([[0, 1]], "no vertex named"),
        (3, "a cut must be"),
    ],
)
def test_an_unclear_cut_is_refused(cut, words):
    with pytest.raises(cc.InputError, match=words):
        cc.check_reduction(nx.cycle_graph(4), cut=cut)


def test_labels_that_look_like_other_forms():
    grid = cc.reduce_graph(nx.grid_2d_graph(2, 2))
    assert grid.cut(grid.coalition([(0, 0), (1, 1)])) == {(0, 0), (1, 1)}
    assert cc.reduce_graph(nx.cycle_graph("abcd")).coalition([1, 0, 1, 0]) == {0, 2, 4}


def test_a_proof_that_the_solver_could_not_log_is_refused(cli_process, tmp_path):
    """The limit stops the solver's own file, as a full temporary folder does."""

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))

    done = cli_process("reduce", HOUSE, "--proof", tmp_path / "proofs", preexec_fn=limit)
    assert (done.status, "temporary folder" in done.err) == (2, True)
    assert list(tmp_path.glob("proofs/*")) == []


PIGEONS = """
import itertools, resource
from _compcheck.solvers.sat import Formula, SatSolver

formula = Formula()
sits = [[formula.new_variable() for _ in range(6)] for _ in range(7)]
for row in sits:
    formula.add(row)
for first, second in itertools.combinations(sits, 2):
    for x, y in zip(first, second):
        formula.add([-x, -y])
with SatSolver(formula, proof=True) as solver:
    resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000))
    assert solver.solve() is None
    print(solver.proof())
"""


def test_a_log_that_is_cut_off_is_no_proof():
    done = subprocess.run([sys.executable, "-c", PIGEONS], capture_output=True, text=True)
    assert (done.stdout, "InputError: the SAT solver cannot write" in done.stderr) == ("", True)


def test_the_game_does_not_replace_the_graph_on_standard_input(cli_process, tmp_path):
    graph = shutil.copy(HOUSE, tmp_path / "h.txt")
    with graph.open() as stream:
        done = cli_process("reduce", "-", "--save-game", graph, stdin=stream)
    assert (done.status, graph.read_text()) == (2, HOUSE.read_text())


def test_the_optional_search_for_a_tie_costs_no_verdict(monkeypatch):
    def out_of_memory(*_):
        calls.append(1)
        raise MemoryError

    calls = []
    monkeypatch.setattr(ties, "tie_by_sat", out_of_memory)
    monkeypatch.setattr(ties, "_RESTARTS", 0)
    dense = cc.check_reduction(cc.random_graph(60, weights=(1, 100)))
    assert (dense.verdict, dense.coincide, calls) == ("holds", None, [])
    sparse = cc.check_reduction(nx.cycle_graph(60))
    assert (sparse.verdict, sparse.coincide, calls) == ("holds", None, [1])

import bz2
import lzma
from fractions import Fraction

import networkx as nx
import pytest
from pysat.formula import CNF, WCNF, CNFPlus, WCNFPlus

import compcheck as cc
from reductions.problems.literals import literal_text, read_literal
from reductions.problems.lookup import BUILT_IN

CLAUSES = (((1, -2), 3), ((2,), 10**18 + 1))


def read(tmp_path, text, name="formula.txt"):
    (tmp_path / name).write_bytes(text.encode())
    return cc.read_formula(tmp_path / name)


@pytest.mark.parametrize(
    ("text", "n", "clauses"),
    [
        ("p cnf 3 2\n1 -2 0\n2 0\n", 3, (((1, -2), 1), ((2,), 1))),
        (
            "\ufeffc x\r\np  cnf 2 2 \r\n 1\r\n-2 0 2 2 0\r\n%\r\n0\r\n",
            2,
            (((1, -2), 1), ((2,), 1)),
        ),
        ("p wcnf 4 2\n3 1 -2 0\n1000000000000000001 2 0\n", 4, CLAUSES),
        ("c new\n3 1 -2 0\n1000000000000000001 2 0", 2, CLAUSES),
        ("p wcnf 2 2 99\n3 1 -2 0\n99 2 0\n", 2, (((1, -2), 3), ((2,), 4))),
        (
            "0.1 1 0\n0 -1 0\nh 1 -1 0",
            1,
            (((1,), Fraction(1, 10)), ((-1,), 0), ((1, -1), Fraction(11, 10))),
        ),
        ("p cnf 2 0\n", 2, ()),
        ("-1 1 0\n1 2 0\nh -1 2 0\n", 2, (((1,), -1), ((2,), 1), ((-1, 2), 3))),
        ("p wcnf 2 2 c two\n3 1 2 0   c either\n2 -1 0 % 1 0\n", 2, (((1, 2), 3), ((-1,), 2))),
        ("3 1 0 2 -1 0\n5 0\n", 1, (((1,), 3), ((-1,), 2), ((), 5))),
    ],
)
def test_the_three_dialects(tmp_path, text, n, clauses):
    formula = read(tmp_path, text)
    assert (formula.n, formula.clauses) == (n, clauses)
    again = read(tmp_path, formula.to_wcnf())
    assert (again.n, again.clauses) == (n, clauses)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "holds no formula"),
        ("p cnf 3 1\n1 2 3 0\n", "line 2: MAX-2SAT allows two literals"),
        ("p cnf 2 1\n1 3 0\n", "line 2: the literal 3"),
        ("p cnf 2 2\n1 2 0\n", "promises 2 clauses"),
        ("p cnf 2 2\n1 2 0\n1 -2", "line 3: the clause does not end in 0"),
        ("p cnf 2 1\n1 x 0\n", "line 2: a literal"),
        ("p edge 2 1\ne 1 2\n", "line 1: expected a header"),
        ("p cnf 99999999999 0\n", "at most 1,000,000 variables"),
        ("1 2 0\n-1 2 0\n", "line 2: .* header"),
        ("3 0 2 0\n5 1 2 0\n4 -1 -2 0\n", "line 1: .* numbered from 1"),
        ("5 1 2 0\n3 1 0 0\n4 1 0\n", "line 2: .* numbered from 1"),
        ("p cnf 2 2\n0 1 0\n", "line 2: .* numbered from 1"),
        ("p wcnf 9 11000000\n", "at most 5,000,000 clauses"),
    ],
)
def test_damaged_formulas_are_refused(tmp_path, text, words):
    with pytest.raises(cc.InputError, match=words):
        read(tmp_path, text)


def test_python_sat_s_files_and_objects(tmp_path):
    weighted, plain = WCNF(), CNF(from_clauses=[[1, -3], [2]])
    weighted.append([1, 3])
    weighted.extend([[1, -2], [2]], weights=[3, 5])
    for formula in (weighted, plain):
        formula.to_file(tmp_path / "saved")
        given = BUILT_IN["max2sat"].landscape(formula).formula
        assert sorted(cc.read_formula(tmp_path / "saved").clauses) == sorted(given.clauses)


@pytest.mark.parametrize(("suffix", "pack"), [("xz", lzma.compress), ("bz2", bz2.compress)])
def test_a_compressed_formula(tmp_path, suffix, pack):
    path = tmp_path / f"negative.wcnf.{suffix}"
    path.write_bytes(packed := pack(b"-1 1 0\n1 2 0\n"))
    assert cc.read_formula(path).clauses == (((1,), -1), ((2,), 1))
    path.write_bytes(packed[:-9])
    with pytest.raises(cc.InputError, match="truncated or damaged"):
        cc.read_formula(path)


@pytest.mark.parametrize("text", ["1 x 0\n1 2 0\n1 2 0\n", "1 1\t0\n1 2\t0\n1 2\t0\n"])
def test_clauses_are_counted_without_a_header_too(tmp_path, monkeypatch, text):
    monkeypatch.setattr("reductions.problems.two_cnf.MAX_CLAUSES", 2)
    with pytest.raises(cc.InputError, match="at most 2 clauses"):
        read(tmp_path, text)


@pytest.mark.parametrize("kind", [CNFPlus, WCNFPlus])
def test_an_at_most_constraint_is_not_dropped(kind):
    formula = kind()
    formula.append([1, 2])
    assert len(BUILT_IN["max2sat"].landscape(formula).formula.clauses) == 1
    formula.append([[1, 2], 1], is_atmost=True)
    with pytest.raises(cc.InputError, match="at-most constraint"):
        BUILT_IN["max2sat"].landscape(formula)


def test_literals_read_back():
    value = {(1,): [set(), frozenset({2}), -(10**30), Fraction(-1, 3), 0.1, "é\n", None, True]}
    assert read_literal(literal_text(value)) == value
    graph = nx.DiGraph([("a", "b", {"weight": 2})])
    assert nx.utils.graphs_equal(read_literal(literal_text(graph)), graph)
    for text in ("print(1)", "[1, 2", "{[1]: 2}", "1/0", ""):
        with pytest.raises(cc.InputError, match="neither JSON nor"):
            read_literal(text)

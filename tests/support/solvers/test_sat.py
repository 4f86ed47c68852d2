from itertools import combinations, product

import pytest

from _compcheck.deadlines import Deadline, OutOfTime
from _compcheck.solvers.sat import FALSE, TRUE, Formula, SatSolver


def test_gates_match_their_truth_tables_on_constants_and_repeats():
    formula = Formula()
    x, y = formula.new_variable(), formula.new_variable()
    triples = list(product([TRUE, FALSE, x, -x, y, -y], repeat=3))
    gates = [(formula.choose(*t), formula.all_of(t), formula.differ(*t[:2])) for t in triples]
    with SatSolver(formula) as solver:
        for fixed in product([x, -x], [y, -y]):
            model = solver.solve(fixed)
            for triple, outputs in zip(triples, gates, strict=True):
                a, b, c = (literal in model for literal in triple)
                assert [out in model for out in outputs] == [b if a else c, a and b and c, a != b]


def test_the_time_limit_stops_a_hopeless_search():
    formula = Formula()
    pigeons = [[formula.new_variable() for _ in range(16)] for _ in range(17)]
    for holes in pigeons:
        formula.add(holes)
    for first, second in combinations(pigeons, 2):
        for one, other in zip(first, second, strict=True):
            formula.add([-one, -other])
    with pytest.raises(OutOfTime), SatSolver(formula, Deadline(0.2)) as solver:
        solver.solve()

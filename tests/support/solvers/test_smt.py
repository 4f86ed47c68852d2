from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from itertools import combinations

import pytest
import z3

from _compcheck.deadlines import Deadline, OutOfTime
from _compcheck.solvers.smt import Irrational, SmtSolver, Undecided, one_thread_at_a_time

x, y = z3.Reals("x y")


def pigeons(count=14):
    places = z3.Reals([f"p{i}" for i in range(count)])
    apart = [z3.Or(a - b >= 1, b - a >= 1) for a, b in combinations(places, 2)]
    return apart + [z3.And(place >= 0, place < count - 1) for place in places]


def test_an_irrational_model_is_moved_to_a_rational_one():
    found = SmtSolver(nonlinear=True).model([x * x == 2 * y, y > 0], {"x": x, "y": y})
    assert found["x"] ** 2 == 2 * found["y"] > 0


def test_a_query_with_only_irrational_models_is_undecided():
    with pytest.raises(Irrational, match="irrational"):
        SmtSolver(nonlinear=True).model([x * x == 2], {"x": x})


def test_a_simple_model_has_small_numbers():
    query = [1000 * x > 331, 1000 * x < 337]
    assert SmtSolver().model(query, {"x": x}, simple=True) == {"x": Fraction(1, 3)}


def test_a_hard_query_is_undecided_and_the_solver_goes_on():
    solver = SmtSolver([x > 0], seconds=0.2)
    with pytest.raises(Undecided):
        solver.is_satisfiable(pigeons())
    assert solver.is_satisfiable([x < 1])
    assert not solver.is_satisfiable([x < 0])


def test_the_deadline_stops_a_query():
    query = pigeons()
    with pytest.raises(OutOfTime):
        SmtSolver([], Deadline(0.2)).is_satisfiable(query)


def test_threads_take_turns_and_a_waiting_one_keeps_its_deadline():
    def solve(number, deadline=None):
        with one_thread_at_a_time(Deadline(deadline)):
            return SmtSolver([x > 0], nonlinear=True).model([x * x == number**2], {"x": x})["x"]

    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(solve, range(1, 40))) == list(range(1, 40))
        with one_thread_at_a_time(), pytest.raises(OutOfTime):
            threads.submit(solve, 1, 0.05).result()

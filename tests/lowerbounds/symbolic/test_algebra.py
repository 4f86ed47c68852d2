"""Symbols, conditions and the domain, each against plain fractions."""

import contextlib
import itertools
import math
import operator
from fractions import Fraction as F
from random import Random

import pytest
import z3

import compcheck as cc
from _compcheck.solvers.smt import Irrational, SmtSolver, Undecided
from lowerbounds.symbolic.algebra import numbers
from lowerbounds.symbolic.algebra.branching import Unsupported
from lowerbounds.symbolic.algebra.domain import Domain, PossibleCounterexample, SymbolicValuation
from lowerbounds.symbolic.algebra.numbers import (
    BUDGET,
    compare,
    parts,
    quotient,
    renamed,
    symbols_in_fractions,
    value_at,
    variable,
)
from lowerbounds.symbolic.algebra.polynomials import all_of, any_of, unknown
from lowerbounds.symbolic.tracing import paths
from lowerbounds.symbolic.tracing.paths import explore
from oracles.classes import ValuationClass, class_violation
from oracles.coalitions import all_coalitions

RELATIONS = {
    "<": operator.lt,
    "<=": operator.le,
    "==": operator.eq,
    "!=": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}
UNKNOWNS = variable("x"), variable("y"), variable(BUDGET)
GRID = [F(-2), F(-1, 3), F(0), F(1, 2), F(1), F(3)]
POINTS = [
    {"x": x, "y": y, BUDGET: F(1 + k % 3, 2)}
    for k, (x, y) in enumerate(itertools.product(GRID, GRID))
]


def formula(rng, depth, divide):
    """A function of x, y and the budget."""
    if not depth:
        place, constant = rng.randrange(5), rng.choice([0, 1, 2, F(-2, 3)])
        return lambda *given: (*given, given[0], F(constant))[place]
    left, right = formula(rng, depth - 1, divide), formula(rng, rng.randrange(depth), divide)
    operation = rng.choice(
        [*(operator.add, operator.sub, operator.mul, divide), lambda a, b: -(a**2) * +b]
    )
    return lambda *given: operation(left(*given), right(*given))


def is_true_at(constraint, point):
    values = [(unknown(name), z3.RealVal(str(x))) for name, x in point.items()]
    return z3.is_true(z3.simplify(z3.substitute(constraint, *values)))


def test_formulas_and_their_signs_agree_with_fractions():
    X, Y, B = UNKNOWNS
    rng, checked = Random(1), 0
    for _ in range(150):
        function, relation = formula(rng, 3, quotient), rng.choice(list(RELATIONS))
        with contextlib.suppress(ZeroDivisionError):
            term = function(X, Y, B)
            condition, swap = compare(term, relation, 0), {"x": "y", "y": "x"}
            for point in rng.sample(POINTS, 4):
                value, swapped = (
                    function(*point.values()),
                    point | {"x": point["y"], "y": point["x"]},
                )
                holds = RELATIONS[relation](value, 0)
                assert value_at(term, point) == value_at(renamed(term, swap), swapped) == value
                assert condition.holds_at(point) is holds is not condition.negated().holds_at(point)
                assert condition.renamed(swap).holds_at(swapped) is holds
                assert is_true_at(condition.constraint(), point) is holds
                checked += 1
    assert checked > 300


def test_quotients_cancel_and_signs_of_factors_stay_linear():
    X, Y, B = UNKNOWNS
    assert parts(quotient(6 * X * X * Y - 4 * X * X, (2 - 3 * Y) * X**2)) == (-2, {})
    assert compare(quotient(X * B, X + Y), ">", B / 2).is_linear()
    assert not compare(X * Y, ">", 1).is_linear()
    assert compare(quotient(B, X * X), ">", 0).factors == frozenset()
    either = any_of([compare(X, ">", 0), all_of([compare(Y, ">", 0), unknown("x") == 0])])
    assert [is_true_at(either, p) for p in POINTS] == [(p["x"], p["y"]) > (0, 0) for p in POINTS]


def test_a_formula_has_limits(monkeypatch):
    X, Y, _ = UNKNOWNS
    assert value_at(X**32 * X**32, {"x": F(2)}) == value_at(X**64, {"x": F(2)}) == 2**64
    monkeypatch.setattr(numbers, "MAX_TERMS", 6)
    assert parts((X + Y) ** 3 + 1)
    for too_large in (
        lambda: X**64 * X,
        lambda: X**65,
        lambda: X ** F(1, 2),
        lambda: (X + Y) ** 4 + 1,
    ):
        with pytest.raises(Unsupported, match=r"^it (raises|takes|builds) .*; (use|keep) "):
            too_large()
    for wrong in (lambda: X + "1", lambda: X > Y):
        with pytest.raises(Unsupported, match=r"no int or Fraction .*; convert|outside"):
            wrong()
    assert repr(X) == "<a symbolic number>"


def plane():
    domain = Domain(1, ValuationClass.ADDITIVE)
    return domain, domain.number("x"), domain.number("y")


def branching(x, y, budget):
    limits = [-math.inf, math.inf, math.nan, 0.5, 1]
    signs = [test(x, limit) for test in RELATIONS.values() for limit in limits]
    return signs, x == None, bool(y), abs(y) - F(x) + 2 / F(y, budget) + (x - 3) ** -1  # noqa: E711


def test_paths_divide_the_domain_and_agree_with_fractions():
    domain, x, y = plane()
    with symbols_in_fractions():
        traces = list(explore(lambda _: branching(x, y, domain.budget), domain))
        assert (F(), F("1/2"), F(2, 4)) == (0, 0.5, 0.5)
    with pytest.raises(TypeError):
        F(x)
    for point in POINTS:
        (trace,) = [t for t in traces if all(one.holds_at(point) for one in t.conditions)]
        assert all(one.holds_at(trace.point) for one in trace.conditions)
        if point["y"] == 0 or point["x"] == 3:
            assert (trace.result, type(trace.error)) == (None, ZeroDivisionError)
        else:
            *truths, number = trace.result
            assert (*truths, value_at(number, point)) == branching(*point.values())
            assert trace.error is None


def test_a_function_that_does_not_repeat_itself_is_refused():
    domain, x, y = plane()
    for later in (lambda: y > 0, lambda: None):
        steps = iter([lambda: x > 0, later])
        with pytest.raises(Unsupported, match="does not repeat itself"):
            list(explore(lambda _, steps=steps: next(steps)(), domain))


@pytest.mark.parametrize(("limit", "most"), [("MAX_PATHS", 4), ("MAX_BRANCHES", 2)])
def test_paths_have_limits(monkeypatch, limit, most):
    domain, x, y = plane()
    monkeypatch.setattr(paths, limit, most)
    assert len(list(explore(lambda _: (x > 0, x > 0, y > 0), domain))) == 4
    monkeypatch.setattr(paths, limit, most - 1)
    with pytest.raises(Unsupported, match=rf"more than {most - 1} .*test_algebra.py, line.*; \w"):
        list(explore(lambda _: (x > 0, y > 0), domain))


def test_no_function_can_swallow_the_end_of_its_run():
    def stubborn(_):
        for step in (lambda: x * x == 2, lambda: hash(x), lambda: x > 0):
            with contextlib.suppress(BaseException):
                steps.append(step())

    (domain, x, _), steps = plane(), []
    with pytest.raises(Irrational, match=r"irrational numbers .* \(test_algebra.py, line"):
        list(explore(stubborn, domain))
    assert not steps
    with pytest.raises(PossibleCounterexample):
        list(explore(lambda _: domain.refute([], ""), domain))


@pytest.mark.parametrize("kind", ValuationClass)
def test_the_conditions_describe_the_class(kind):
    rng, v, inside = Random(2), SymbolicValuation(3, kind), 0
    conditions = list(v.conditions())
    for _ in range(120):
        weights = [[rng.randrange(3) for _ in range(3)] for _ in range(2)]
        values = [max(sum(w[i] for i in S) for w in weights) for S in all_coalitions(3)]
        values[rng.randrange(1, 8)] += rng.choice([-1, 0, 1])
        point = {name: F(values[sum(1 << i for i in S)]) for name, S in v.unknowns.items()}
        numbers_at = [value_at(v.value(S), point) for S in all_coalitions(3)]
        is_in = min(numbers_at) >= 0 and not class_violation(table := v.at_point(point), kind)
        assert all(one.holds_at(point) for one in conditions) == is_in
        if is_in:
            inside += 1
            assert v.point_of(table) == point
            S = frozenset(rng.sample(range(3), rng.randrange(4)))
            found = {i: value_at(x, point) for i, x in v.shapley_values(S).items()}
            assert found == table.shapley_values(S)
    assert 15 < inside < 118


def test_a_search_finds_a_point_exactly_where_there_is_one():
    scripts = []
    domain = Domain(1, ValuationClass.ADDITIVE, log=scripts.append)
    assert domain.point([compare(domain.budget, "<", 1)]) is not None
    x, y, never = domain.number("x"), domain.number("y"), compare(1, "<", 0)
    assert domain.point([compare(x, "<", 0)])["x"] < 0
    domain.assume([compare(x, ">=", 1), compare(x * y, "==", 2)])
    assert domain.point([compare(x, "<", 0)], "below") is domain.point([compare(y, ">", 2)]) is None
    assert (
        domain.search([unknown(BUDGET) <= 0]) is domain.search([never.constraint()], "no") is None
    )
    assert [script.split("\n")[0] for script in scripts] == ["; below"]
    assert "(set-info :status unsat)" in scripts[0]
    domain.rule_out([never], [compare(x, ">", 0)], "")
    domain.rule_out(
        [compare(y, "<", 1)], [never, compare(x, "<=", 2), compare(x * x, "<", 3 * y)], "none"
    )
    assert [script.split("\n")[0] for script in scripts[1:]] == ["; none"] * 2
    for case in (compare(0, "<", 1), compare(x, ">", 2), compare(x * x, ">", 7 * y)):
        given = [compare(0, "<", 1), compare(y, "<", 1)]
        with pytest.raises(PossibleCounterexample) as found:
            domain.rule_out(given, [compare(x, "<", 0), compare(x * x, "<", y), case], "")
        assert all(one.holds_at(found.value.point()) for one in (*given, case))


def test_a_counterexample_has_small_numbers_and_is_rational():
    domain, x, _ = plane()
    with pytest.raises(PossibleCounterexample) as found:
        domain.refute([compare(1000 * x, ">", 331), compare(1000 * x, "<", 337)], "")
    assert found.value.point()["x"] == F(1, 3)
    with pytest.raises(Irrational, match=r"only counterexample .* is irrational"):
        domain.refute([compare(x * x, "==", 2)], "")


def test_a_solver_that_errs_or_gives_up_proves_nothing(monkeypatch):
    def give_up(solver, *_, **__):
        turns.append(solver._seconds)
        raise Undecided

    (domain, x, y), turns = plane(), []
    monkeypatch.setattr(SmtSolver, "model", lambda *_, **__: {"x": F(0)})
    with pytest.raises(Undecided, match="does not meet its query"):
        domain.point([compare(x, ">", 0)])
    monkeypatch.setattr(SmtSolver, "model", give_up)
    with pytest.raises(Undecided, match="no proof in 7 s"):
        domain.refute([compare(x * y, ">", 1)], "", seconds=7)
    assert turns == [0.5, 0.5, 2, 2, 1, 1]


def test_samples_are_games_of_the_class():
    domain = Domain(3, ValuationClass.SUBMODULAR)
    points = list(domain.samples([compare(domain.budget, ">", 1)]))
    assert {point[BUDGET] for point in points} == {F(7, 3)}
    for point in points:
        assert isinstance(table := domain.valuation_at(point), cc.Table)
        assert domain.v.point_of(table).items() <= point.items()
        assert not class_violation(table, "submodular")


def test_a_branch_that_is_never_taken_is_a_step_of_the_proof():
    scripts = []
    domain = Domain(1, ValuationClass.ADDITIVE, log=scripts.append)
    assert len(list(explore(lambda _: domain.v({0}) < 0, domain, "a dead branch"))) == 1
    assert [script.split("\n")[0] for script in scripts] == ["; a dead branch"]

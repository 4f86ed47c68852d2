"""Valuations, games and rules take what users of NumPy, SciPy and pandas hold."""

import functools
import json
import random
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import compcheck as cc

VECTORS = {
    "mapping": lambda xs: dict(reversed(list(enumerate(xs)))),
    "mapping from JSON": lambda xs: {str(i): x for i, x in enumerate(xs)},
    "array": np.array,
    "column": lambda xs: np.array(xs).reshape(-1, 1),
    "sparse row": lambda xs: sparse.csr_array([xs]),
    "shuffled Series": lambda xs: pd.Series(xs).iloc[::-1],
    "iterator": iter,
}


@pytest.mark.parametrize("form", VECTORS.values(), ids=VECTORS)
def test_every_vector_is_read_by_position(form):
    values = [0, 5, 7, 8]
    for make in (cc.Additive, cc.Symmetric, cc.Quadratic):
        assert list(make(form(values)).values) == values
    assert cc.Table(form(values)).scaled == values
    assert cc.XOS([form(values)]).clauses == (tuple(values),)
    v = cc.Additive(values)
    assert list(cc.Game(v, form(values)).costs) == values
    assert cc.Instance(v, owners=form([1, 1, 0, 2])).owners == (1, 1, 0, 2)


@pytest.mark.parametrize(
    "values", [{1: 3, 2: 2}, {"a": 1, "b": 2}, {3, 2}, "32", 3, [True, False], None]
)
def test_what_is_no_vector_is_refused(values):
    for make in (cc.Additive, cc.Symmetric, cc.Table, cc.Quadratic, lambda xs: cc.XOS([xs])):
        with pytest.raises(cc.InputError):
            make(values)


def test_costs_follow_the_names_of_the_values():
    v = cc.Additive(pd.Series({"north": 3, "south": 1}))
    game = cc.Game(v, pd.Series({"south": 0.5, "north": 0.25}))
    assert game.costs == (Fraction(1, 4), Fraction(1, 2))
    assert "{north}" in repr(cc.solve(game))
    with pytest.raises(cc.InputError, match="the costs are for"):
        cc.Game(v, pd.Series({"south": 0.5, "west": 0.25}))


@pytest.mark.parametrize("cost", [0.25, "1/4", np.float32(0.25)])
def test_one_number_is_everybodys_cost(cost):
    assert cc.Game(cc.Additive([1, 2, 3]), cost).costs == (Fraction(1, 4),) * 3


def test_mappings_from_sets_give_items_and_tables():
    assert cc.Coverage(3, {(0, 1): 4}).table().scaled == [0, 4, 4, 4, 0, 4, 4, 4]
    assert cc.Table({(1, 0): 4, frozenset({1}): 2, (0,): 3}).scaled == [0, 3, 2, 4]
    with pytest.raises(cc.InputError, match=r"has no \{1\}"):
        cc.Table({(0,): 3, (0, 1): 4})
    with pytest.raises(cc.InputError, match="twice"):
        cc.Table({(0,): 3, (1,): 3, (0, 1): 4, (1, 0): 5})


@pytest.mark.parametrize("v", [cc.Additive([1, 2, 4]), cc.Additive([1, 2, 4]).table()])
def test_a_mask_is_the_set_that_it_marks(v):
    marks = [True, False, True]
    for mask in (marks, np.array(marks), pd.Series(marks), dict(enumerate(marks))):
        assert v(mask) == 5
        assert v.marginals(mask) == v.shapley_values(mask) == {0: 1, 2: 4}
    for other in (1, np.array([1, 0, 1]), {0: 1, 1: 0, 2: 1}, [True, False], {True}, {3}, "01"):
        with pytest.raises(cc.InputError):
            v(other)


def test_seeds_may_be_numpys_numbers_or_generators():
    game = cc.Game(cc.Additive(range(1, 9)), "1/5")

    def moves(seed):
        return cc.solve(game, pivot="random", seed=seed).dynamics.moves

    assert moves(np.int64(3)) == moves(3) != moves(4)
    assert moves(np.random.default_rng(1)) == moves(np.random.default_rng(1))
    assert cc.no_regret_play(game, rounds=5, seed=random.Random(1)).rounds == 5


def summed(values):
    return cc.FunctionValuation(len(values), lambda S: sum(values[i] for i in sorted(S)))


@pytest.mark.parametrize(
    "v",
    [summed([0.1, 0.2, 0.3]), cc.Table([0, 0.1, 0.2, 0.1 + 0.2, 0.3, 0.4, 0.5, 0.1 + 0.2 + 0.3])],
)
def test_a_tie_among_rounded_values_is_inconclusive(v):
    costs = ["1/6", "1/3", "1/2"]
    assert cc.solve(cc.Game(cc.Additive([0.1, 0.2, 0.3]), costs)).holds
    solution = cc.solve(cc.Game(v, costs))
    assert solution.verdict == "inconclusive"
    assert "rounding" in solution.notes[-1]
    assert "not submodular" not in repr(solution)
    for name in ("additive", "submodular", "xos", "subadditive"):
        assert "inconclusive" in cc.class_violation(v, name)


def test_rounded_values_do_not_break_a_rules_contract():
    found = cc.worst_case("marginal", summed([0.1, 0.2, 0.3]))
    assert not found.exact
    assert ["rounding" in note for note in found.notes] == [True]


def test_floats_far_from_a_tie_are_believed():
    costs = ["1/7", "1/9", "3/5"]
    solution = cc.solve(cc.Game(summed([0.1, 0.2, 0.3]), costs))
    assert solution.holds
    assert solution.equilibria == cc.solve(cc.Game(cc.Additive([1, 2, 3]), costs)).equilibria


@pytest.mark.parametrize("name", ["additive", "submodular", "xos", "subadditive"])
def test_rounding_does_not_hide_a_real_violation(name):
    v = cc.FunctionValuation(4, lambda S: summed([0.1, 0.2, 0.3, 0]).function(S) + (len(S) == 4))
    assert cc.class_violation(v, name).lower().startswith(f"not {name}")


def test_a_rule_that_compares_rounded_values_is_a_close_call():
    alone = [0.3, 0.1 + 0.2]
    v = cc.FunctionValuation(2, lambda S: max((alone[i] for i in S), default=0))
    assert cc.solve(cc.Game(v, "1/2", cc.singleton_prize)).verdict == "inconclusive"


@pytest.mark.parametrize("form", [list, tuple, np.array, lambda xs: pd.Series(xs).iloc[::-1]])
def test_a_rule_may_return_a_vector(form):
    def vector(v, S, budget):
        paid = cc.marginal(v, S, budget)
        return form([paid.get(i, 0) for i in range(v.n)])

    game = cc.Game(cc.Additive([1, 2, 5]), "1/5", vector)
    assert game.payments({0, 2}) == {0: Fraction(1, 6), 1: 0, 2: Fraction(5, 6)}
    assert cc.pure_equilibria(game) == cc.pure_equilibria(game.with_rule(cc.marginal))


def test_a_vector_over_the_members_alone_is_refused():
    game = cc.Game(cc.Additive([1, 2, 5]), 0, lambda v, S, budget: [0 for _ in S])
    with pytest.raises(cc.InputError, match="2 payments for 3 agents"):
        game.payments({0, 2})


def mix(v, S, budget, a):
    return dict.fromkeys(S, a * budget / v.n)


@pytest.mark.parametrize(
    "rule", [mix, lambda v, S, budget, *, a: {}, lambda v, S, budget, owners, a: {}]
)
def test_a_parameter_without_a_value_is_asked_for(rule):
    with pytest.raises(cc.InputError, match=r"\(a=1/10\)"):
        cc.solve(cc.Game(cc.Additive([1]), 0), rule)


def test_a_parameter_is_no_ground_for_a_refutation(cli, tmp_path):
    (rules := tmp_path / "rules.py").write_text("def mix(v, S, budget, a):\n    return {0: a}\n")
    done = cli("attack", f"{rules}:mix")
    assert done.status == 2
    assert "mix(a=1/10)" in done.err
    assert cc.solve(cc.Game(cc.Additive([1]), 0), functools.partial(mix, a=1)).holds


@pytest.mark.parametrize("constant", [float("nan"), float("-inf")])
def test_a_number_that_is_not_finite_is_placed(tmp_path, constant):
    game = {"format": 1, "budget": 1, "valuation": {"kind": "additive", "values": [1, constant]}}
    (path := tmp_path / "game.json").write_text(json.dumps(game))
    with pytest.raises(cc.InputError, match=r"values\[1\] must be a finite number"):
        cc.read_game(path)


def test_a_solution_shows_as_its_report(cli):
    path = "examples/shapley_cycle.json"
    solution = cc.solve(path, "shapley")
    assert repr(solution) == cli("solve", path, "--rule", "shapley").out.rstrip("\n")
    assert "instance" not in solution.to_json()


def test_the_owners_may_go_by_any_name_that_works():
    def rule(v, S, budget, firm):
        return {firm[action]: budget / v.n for action in S}

    assert cc.attack(rule, agents=2, trials=0).settings.combinatorial

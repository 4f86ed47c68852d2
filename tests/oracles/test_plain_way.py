"""Users' subclasses, and tables without a common denominator, against the plain definitions."""

import random
from fractions import Fraction

import pytest

import compcheck as cc
from oracles import valuation
from oracles.classes import ValuationClass
from oracles.coalitions import all_coalitions

BUILT_IN = {
    cc.Additive: [[3, 3, 3]],
    cc.Symmetric: [[0, 3, 6, 9]],
    cc.Coverage: [3, {(0,): 3, (1,): 3, (2,): 3}],
    cc.XOS: [[[3, 3, 3]]],
    cc.Quadratic: [[3, 3, 3]],
    cc.Table: [[0, 3, 3, 6, 3, 6, 6, 9]],
    cc.FunctionValuation: [3, lambda S: 3 * len(S)],
}
ANY_ONE = cc.Symmetric([0, 3, 3, 3])


def subclassed(kind):
    class Capped(kind):
        def value(self, coalition):
            return min(super().value(coalition), 3)

    return Capped(*BUILT_IN[kind])


def patched(kind):
    v = kind(*BUILT_IN[kind])
    v.value = ANY_ONE.value
    return v


@pytest.mark.parametrize("change", [subclassed, patched])
@pytest.mark.parametrize("kind", BUILT_IN)
def test_a_changed_value_is_followed_everywhere(kind, change, tmp_path):
    v = change(kind)
    cc.write_game(cc.Instance(v), tmp_path / "game.json")
    written = cc.read_game(tmp_path / "game.json").valuation
    for S in all_coalitions(3):
        assert v(S) == v.table()(S) == written(S) == ANY_ONE(S)
        assert v.marginals(S) == ANY_ONE.marginals(S)
        assert v.shapley_values(S) == ANY_ONE.shapley_values(S)
    assert len(cc.CountingOracle(v).demand(1)) == 1
    assert "not additive" in cc.class_violation(v, "additive")
    assert cc.class_violation(v, "submodular") is None
    solution = cc.solve(cc.Game(v, "1/4"))
    assert (solution.equilibria, solution.optimum) == (({0}, {1}, {2}), 3)


@pytest.mark.parametrize("kind", BUILT_IN)
def test_a_subclass_is_in_no_class_by_its_structure(kind):
    class Squared(kind):
        def value(self, coalition):
            return super().value(coalition) ** 2

    assert all(cc.class_violation(Squared(*BUILT_IN[kind]), name) for name in ValuationClass)


@pytest.mark.parametrize("kind", BUILT_IN)
def test_a_call_that_disagrees_with_value_is_refused(kind):
    class Capped(kind):
        def __call__(self, agents):
            return min(super().__call__(agents), 3)

    with pytest.raises(cc.InputError, match="defines `value`"):
        cc.solve(cc.Game(Capped(*BUILT_IN[kind]), "1/4"))


def test_unrelated_fractions_get_no_common_denominator():
    rng = random.Random(0)
    values = [Fraction(1, rng.randrange(1, 10**6)) for _ in range(2**12)]
    table = cc.Table(values)
    assert (table.scaled, table.denominator) == (values, 1)
    assert cc.Table([Fraction(mask, 1 + mask % 20) for mask in range(2**12)]).is_whole


@pytest.mark.parametrize("seed", range(12))
def test_a_table_of_fractions_gives_what_its_whole_form_gives(seed, monkeypatch):
    rng = random.Random(seed)
    weights = [rng.randint(1, 9) for _ in range(3)]
    sums = [sum(weights[i] for i in S) for S in all_coalitions(3)]
    values = [Fraction(w, w + 7) if seed % 2 else Fraction(w, 7) for w in sums]
    # Far too small a change for the screen of the class checks to see.
    values[rng.randrange(1, 8)] += Fraction(rng.choice([-1, 1]), 10**30)
    if seed % 3 == 0:
        values[7] = values[6] - Fraction(1, 10**30)
    whole = cc.Table(values)
    monkeypatch.setattr(valuation, "_share_a_denominator", lambda _: False)

    def answers(v):
        game = cc.Game(v, ["1/4", "1/3", 0])
        yield [cc.class_violation(v, name) for name in ValuationClass]
        yield cc.solve(game, cce=True), cc.solve(game, cc.shapley, ties="principal")
        if seed < 2:
            yield cc.worst_case(cc.marginal, v).ratio, cc.best_rule(v).ratio

    assert list(answers(cc.Table(values))) == list(answers(whole))

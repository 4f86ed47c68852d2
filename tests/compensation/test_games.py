import random
import sys
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from _compcheck.errors import InputError, LimitError
from compensation import rules
from compensation.enumeration import marginal_scan
from compensation.equilibria import pure_equilibria
from compensation.game import Game, PricedInstance, Ties
from compensation.optimum import optimum
from compensation.rules.payments import RuleError
from oracles.coalitions import all_coalitions
from oracles.structured import Additive, Coverage, Symmetric
from oracles.valuation import Table
from tests.instances import games, opaque, quadratics


def by_definition(game, ties):
    def switches(agent, S):
        gain = game.utility(agent, S ^ {agent}) - game.utility(agent, S)
        raises_value = game.valuation(S ^ {agent}) > game.valuation(S)
        return gain > 0 or (gain == 0 and ties is Ties.PRINCIPAL and raises_value)

    return [S for S in all_coalitions(game.n) if not any(switches(i, S) for i in range(game.n))]


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        (rules.marginal, ["3", "3/2"]),
        (rules.shapley, ["15/4", "9/4"]),
        (rules.equal_split, ["3", "3"]),
        (rules.pro_rata, ["18/5", "12/5"]),
        (rules.positive_part, ["4", "2"]),
        (rules.singleton_prize, ["6", "0"]),
    ],
)
def test_built_in_payments(rule, expected):
    game = Game(Table([0, 3, 2, 4]), [0, 0], rule, budget=6)
    assert [str(game.utility(agent, {0, 1})) for agent in (0, 1)] == expected
    assert game.payments(()) == {}


@settings(max_examples=300)
@given(
    games(rules=st.sampled_from(rules.PLAIN_RULES + (rules.marginal,) * 4)), st.sampled_from(Ties)
)
def test_equilibria_match_the_definition(game, ties):
    expected = by_definition(game, ties)
    assert pure_equilibria(game, ties) == expected
    assert [S for S in all_coalitions(game.n) if game.is_equilibrium(S, ties)] == expected


@settings(max_examples=300)
@given(games(st.integers(0, 7).flatmap(quadratics)), st.sampled_from(Ties))
def test_the_quadratic_scan_matches_asking_the_rule(game, ties):
    asked = Game(game.valuation, game.costs, lambda *a: rules.marginal(*a), budget=game.budget)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(marginal_scan, "_BLOCK_STATES", 16)
        assert pure_equilibria(game, ties) == pure_equilibria(asked, ties)


def test_an_indifferent_agent_joins_only_under_principal_ties():
    game = Game(Additive([1]), [1])
    assert pure_equilibria(game) == [set(), {0}]
    assert pure_equilibria(game, "principal") == [{0}]
    assert not game.is_strict_equilibrium({0})


def test_the_potential():
    game = Game(Additive([2, 1]), [1, 2], budget=4)
    assert game.potential({0, 1}) == (Fraction(9, 8), -3)


@settings(max_examples=200)
@given(games())
def test_the_optimum_matches_enumeration(game):
    affordable = [S for S in all_coalitions(game.n) if game.cost(S) <= game.budget]
    best = optimum(game)
    assert best.value == max(map(game.valuation, affordable)) == game.valuation(best.coalition)
    assert best.coalition in affordable


@pytest.mark.parametrize("seed", range(30))
def test_the_knapsack_matches_enumeration(seed):
    rng = random.Random(seed)
    costs = [rng.randint(0, 30) for _ in range(11)]
    v = Additive([cost + rng.randint(-3, 8) for cost in costs])
    assert (
        optimum(PricedInstance(v, costs, 70)).value
        == optimum(PricedInstance(opaque(v), costs, 70)).value
    )


def test_the_knapsack_with_hundreds_of_agents():
    rng = random.Random(1)
    values, costs = ([rng.randint(1, 60) for _ in range(400)] for _ in range(2))
    best = [0] * 1501
    for value, cost in zip(values, costs, strict=True):
        best = best[:cost] + [max(a, b + value) for a, b in zip(best[cost:], best, strict=False)]
    priced = PricedInstance(Additive(values), [Fraction(cost, 1500) for cost in costs])
    assert optimum(priced).value == best[-1]


def test_a_symmetric_optimum_with_hundreds_of_agents():
    v = Symmetric([size * (40 - size) for size in range(501)])
    assert optimum(PricedInstance(v, range(500, 0, -1), 55)).coalition == set(range(490, 500))
    assert optimum(PricedInstance(v, [0] * 500)).value == 400


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        (lambda v, S, B: {0: 1 / v(())}, "ZeroDivisionError.*test_games.py, line"),
        (lambda v, S, B: sys.exit(3), "SystemExit"),
        (lambda v, S, B: 1, "not a mapping"),
        (lambda v, S, B: {0: float("nan")}, "finite number"),
        (lambda v, S, B: {7: 1}, "no agent 7"),
        (lambda v, S, B: {0: "1"}, "the text"),
    ],
)
def test_a_failing_rule_is_named_with_its_input(rule, cause):
    with pytest.raises(RuleError, match=r"S = \{0\}.*" + cause):
        Game(Additive([1]), [0], rule).payments({0})


@pytest.mark.parametrize(
    ("costs", "budget", "cause"),
    [([1, 1], 1, "number of costs"), ([-1], 1, "negative"), ([1], 0, "positive")],
)
def test_malformed_games_are_refused(costs, budget, cause):
    with pytest.raises(InputError, match=cause):
        Game(Additive([1]), costs, budget=budget)


def test_too_many_agents_are_refused():
    with pytest.raises(LimitError, match="at most 22 agents, not 60"):
        pure_equilibria(Game(Coverage(60, []), [0] * 60))

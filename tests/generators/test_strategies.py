from fractions import Fraction

import pytest
from hypothesis import Phase, find, given, settings
from hypothesis import strategies as st

from _compcheck.errors import InputError
from compensation.rules import shapley
from generators import strategies
from oracles.classes import ValuationClass, class_violation


@pytest.mark.parametrize("valuation_class", ValuationClass)
@settings(max_examples=25)
@given(data=st.data())
def test_valuations_stay_in_their_class(valuation_class, data):
    v = data.draw(strategies.valuations(valuation_class, min_agents=0, max_agents=4))
    assert v.n <= 4
    assert class_violation(v.table(), valuation_class) is None


def test_a_counterexample_shrinks_to_small_integers():
    quick = settings(phases=[Phase.generate, Phase.shrink])
    v = find(strategies.valuations(max_agents=3), lambda v: v({v.n - 1}) > v({0}), settings=quick)
    assert (v.n, max(v.table().scaled)) == (2, 1)


@settings(max_examples=25)
@given(strategies.games("shapley", "additive", min_agents=2, max_cost="1/3", budget=6))
def test_games_keep_to_their_options(game):
    assert (game.rule, game.budget) == (shapley, 6)
    assert game.n >= 2
    assert game.max_cost <= Fraction(1, 3)


def test_costs_reach_their_bound():
    assert find(strategies.costs(2, budget=4), lambda costs: costs[1] >= 2) == (0, 2)


@given(strategies.graphs(min_vertices=2, max_vertices=4, min_weight=-3, max_weight=2))
def test_graphs_keep_to_their_options(graph):
    assert 2 <= graph.n <= 4
    assert all(-3 <= weight <= 2 for _, _, weight in graph.edges())


def test_an_empty_range_is_refused():
    with pytest.raises(InputError, match="min_agents = 4 and max_agents = 2"):
        strategies.valuations(min_agents=4, max_agents=2)

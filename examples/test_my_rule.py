"""A rule under test in your own suite. Run it with `pytest examples/test_my_rule.py`."""

import pytest
from hypothesis import given

from compcheck import pure_equilibria
from compcheck.testing import assert_survives
from generators.strategies import games


def by_contribution(v, S, budget):
    return {i: budget * (v(S) - v(S - {i})) / v(S) for i in S} if v(S) else {}


def test_the_rule_survives_an_attack():
    assert_survives(by_contribution, max_ratio=3, require_equilibrium=True, trials=100)


def test_an_equal_split_does_not():
    with pytest.raises(AssertionError, match="found a ratio above 3"):
        assert_survives(
            lambda v, S, budget: {i: budget / len(S) for i in S}, max_ratio=3, trials=20
        )


@given(games(by_contribution, max_cost="1/2"))
def test_every_equilibrium_is_affordable(game):
    equilibria = pure_equilibria(game)
    assert equilibria
    assert all(game.cost(S) <= game.budget for S in equilibria)

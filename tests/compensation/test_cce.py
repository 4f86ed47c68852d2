import random
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from _compcheck.errors import InputError
from _compcheck.solvers import simplex
from compensation.cce import cce_bounds, cce_epsilon, expected_value
from compensation.equilibria import pure_equilibria
from compensation.game import Game
from compensation.rules import marginal, shapley
from generators.paper_instances import shapley_game, stability_game
from oracles.coalitions import all_coalitions
from oracles.structured import Coverage
from tests.instances import games


def test_the_instance_of_theorem_4_2():
    game = shapley_game()
    bounds = cce_bounds(game)
    assert (round(bounds.worst * 10**6), round(bounds.best * 10**6)) == (757905, 987102)
    assert pure_equilibria(Game(game.valuation, game.costs)) == [{0, 2}, {1, 2}]


def test_the_instance_of_theorem_5_8():
    bounds = cce_bounds(stability_game("3/5"))
    assert (bounds.worst, bounds.best) == (Fraction(8, 9), Fraction(5, 3))


@given(games(rules=st.sampled_from([marginal, shapley])))
def test_pure_equilibria_are_the_point_masses_within_the_bounds(game):
    bounds, equilibria = cce_bounds(game), pure_equilibria(game)
    assert expected_value(game, bounds.worst_distribution) == bounds.worst <= bounds.best
    for coalition in all_coalitions(game.n):
        assert (cce_epsilon(game, {coalition: 1}) == 0) == (coalition in equilibria)
    assert all(bounds.worst <= game.valuation(S) <= bounds.best for S in equilibria)


def test_the_float_hint_does_not_change_the_answer(monkeypatch):
    rng = random.Random(3)
    v = Coverage(8, [(rng.sample(range(8), 3), rng.randint(1, 9)) for _ in range(12)])
    game = Game(v, [Fraction(rng.randint(5, 30), 100) for _ in range(8)], shapley)
    hinted = cce_bounds(game)
    monkeypatch.setattr(simplex, "_COLUMNS_WORTH_A_HINT", 10**9)
    alone = cce_bounds(game)
    assert (hinted.worst, hinted.best) == (alone.worst, alone.best)


def test_epsilon_is_the_largest_regret():
    half = {frozenset(): "1/2", frozenset({0, 1}): "1/2"}
    assert cce_epsilon(stability_game("3/5"), half) == Fraction(1, 5)


@pytest.mark.parametrize("chances", [("1/2", "1/3"), ("3/2", "-1/2")])
def test_what_is_no_distribution_is_refused(chances):
    with pytest.raises(InputError, match="probabilit"):
        cce_epsilon(stability_game("3/5"), dict(zip([(), (0,)], chances, strict=True)))

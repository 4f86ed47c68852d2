from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from _compcheck.deadlines import Deadline, OutOfTime
from _compcheck.errors import InputError
from compensation.cce import cce_bounds, cce_epsilon, expected_value
from compensation.game import Game
from compensation.learning import LEARNERS, Bandit, no_regret_play
from compensation.rules import marginal, positive_part, shapley
from oracles.structured import Additive, Coverage
from oracles.valuation import Table

CYCLING = Game(
    Coverage(3, [({0, 1}, 4), ({0, 1, 2}, 2), ({1, 2}, 1), ({0, 2}, 3), ({1}, 1)]),
    ["7/10", "4/5", "1/10"],
    positive_part,
)


@given(
    st.lists(st.integers(0, 9), min_size=8, max_size=8),
    st.lists(st.fractions(0, 2, max_denominator=7), min_size=3, max_size=3),
    st.sampled_from([marginal, shapley, positive_part]),
    st.sampled_from(list(LEARNERS)),
    st.integers(1, 30),
)
def test_the_regret_is_the_exact_epsilon_of_the_distribution(values, costs, rule, learner, rounds):
    game = Game(Table(values), costs, rule, budget=2)
    play = no_regret_play(game, learner=learner, rounds=rounds)
    assert play.regret == cce_epsilon(game, play.distribution)
    assert play.value == expected_value(game, play.distribution)
    assert all((p.probability * rounds).denominator == 1 for p in play.distribution)


@pytest.mark.parametrize("learner", LEARNERS)
def test_regret_vanishes_in_a_game_without_a_pure_equilibrium(learner):
    early, late = (no_regret_play(CYCLING, learner=learner, rounds=k) for k in (10, 5000))
    assert late.regret < min(early.regret, Fraction(1, 30))
    bounds = cce_bounds(CYCLING)
    assert bounds.worst - 1 < late.value < bounds.best + 1


@pytest.mark.parametrize("learner", LEARNERS)
def test_play_follows_the_seed(learner):
    first, again, other = (
        no_regret_play(CYCLING, learner=learner, rounds=200, seed=k) for k in (1, 1, 2)
    )
    assert first == again != other


def test_a_bandit_does_not_see_what_it_would_have_earned():
    tempted, ignorant = Bandit(2), Bandit(2)
    tempted.learn(np.array([True, False]), np.array([1.0, 9.0]))
    ignorant.learn(np.array([True, False]), np.array([1.0, 0.0]))
    assert tempted.chances().tolist() == ignorant.chances().tolist()
    assert tempted.chances()[0] > tempted.chances()[1] == pytest.approx(0.5)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("learner", LEARNERS)
def test_no_agents_and_costs_beyond_floats(learner):
    assert no_regret_play(Game(Additive([]), []), learner=learner, rounds=3).regret == 0
    game = Game(Additive([1, 1]), ["1e400", 0])
    play = no_regret_play(game, learner=learner, rounds=20)
    assert play.regret == cce_epsilon(game, play.distribution)


def test_bad_options_and_the_time_limit():
    with pytest.raises(InputError, match="Did you mean 'hedge'"):
        no_regret_play(CYCLING, learner="hedg")
    with pytest.raises(InputError, match="rounds"):
        no_regret_play(CYCLING, rounds=0)
    with pytest.raises(OutOfTime):
        no_regret_play(CYCLING, rounds=10**9, deadline=Deadline(0.01))

from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from _compcheck.errors import InputError
from compensation.action_game import ActionGame
from compensation.equilibria import pure_equilibria
from compensation.game import Ties
from compensation.lottery import Lottery
from compensation.rules import marginal
from compensation.rules.actions import (
    best_action_prize,
    capped_marginal,
    capped_marginal_lottery,
    count_prize,
    harmonic_lottery,
    threshold_prize_lottery,
)
from oracles.coalitions import all_coalitions
from oracles.structured import Additive
from tests.instances import games, lists_of, shares, structured


@given(games(), st.sampled_from(Ties))
def test_one_action_each_is_the_binary_game(game, ties):
    def rule(v, S, budget, owners):
        return marginal(v, S, budget)

    lifted = ActionGame(game.valuation, game.costs, range(game.n), rule, budget=game.budget)
    assert lifted.equilibria(ties) == pure_equilibria(game, ties)


@given(
    structured(4), lists_of(shares, 4), st.sampled_from([best_action_prize, capped_marginal("2/3")])
)
def test_equilibria_match_the_definition(v, costs, rule):
    game = ActionGame(v, costs, [0, 1, 0, 1], rule)

    def stable(S):
        return all(
            game.utility(agent, S) >= game.utility(agent, T)
            for agent, block in enumerate(game.blocks)
            for T in all_coalitions(4)
            if T - block == S - block
        )

    assert game.equilibria("plain") == [S for S in all_coalitions(4) if stable(S)]
    assert game.equilibria() == [S for S in all_coalitions(4) if game.is_equilibrium(S)]


def test_an_indifferent_agent_takes_the_principal_s_side():
    game = ActionGame(Additive([1, 1]), ["1/2", "1/2"], [0, 0], count_prize(2))
    assert game.best_responses(0, ties="plain") == [set(), {0, 1}]
    assert game.best_responses(0) == [{0, 1}]
    assert game.deviation({0}).gain == Fraction(1, 2)


def test_the_lotteries_have_the_paper_s_branches():
    assert [len(threshold_prize_lottery(m).branches) for m in (1, 2, 8, 9)] == [1, 2, 4, 5]
    assert len(threshold_prize_lottery(8, "1/4").branches) == 2
    assert [len(capped_marginal_lottery(m).branches) for m in (1, 4)] == [3, 7]
    assert [str(p) for p, _ in harmonic_lottery(3).branches] == ["6/11", "3/11", "2/11"]


def test_a_prize_for_several_agents_is_refused():
    with pytest.raises(InputError, match="single agent"):
        ActionGame(Additive([1, 1]), [0, 0], [0, 1], count_prize(1)).equilibria()


@pytest.mark.parametrize(
    "branches",
    [[(1 / 3, marginal), (2 / 3, marginal)], [(2, marginal), (-1, marginal)], [marginal]],
)
def test_malformed_lotteries_are_refused(branches):
    with pytest.raises(InputError, match="probabilit"):
        Lottery(branches)

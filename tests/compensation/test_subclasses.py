"""A subclass of a game, or of its valuation, is solved by its own methods."""

from fractions import Fraction

import pytest

import compcheck as cc
from compensation.rules.actions import best_action_prize

V, COSTS = cc.Additive([3, 3, 3]), "1/4"
SINGLES = [frozenset({0}), frozenset({1}), frozenset({2})]


def for_one_alone(v, S, budget):
    return dict.fromkeys(S, budget) if len(S) == 1 else {}


class OwnPayments(cc.Game):
    def payments(self, coalition):
        return for_one_alone(self.valuation, frozenset(coalition), self.budget)


class OwnPaymentsUnder(cc.Game):
    def payments_under(self, v, coalition):
        return for_one_alone(v, coalition, self.budget)


class OwnUtility(cc.Game):
    def utility(self, agent, coalition):
        return cc.Game(V, COSTS, for_one_alone).utility(agent, coalition)


@pytest.mark.parametrize("kind", [OwnPayments, OwnPaymentsUnder, OwnUtility])
def test_every_solver_follows_a_game_s_own_methods(kind):
    game, plain = kind(V, COSTS), cc.Game(V, COSTS, for_one_alone)
    assert cc.pure_equilibria(game) == list(cc.solve(game).equilibria) == SINGLES
    assert list(cc.solve(game, "shapley").equilibria) == SINGLES
    assert cc.better_response_dynamics(game).end == {0}
    assert cc.cce_bounds(game) == cc.cce_bounds(plain)
    assert cc.no_regret_play(game, rounds=20) == cc.no_regret_play(plain, rounds=20)
    assert cc.payoff_arrays(game).tolist() == cc.payoff_arrays(plain).tolist()


def test_a_game_s_own_notion_of_equilibrium_is_followed():
    class NeverAll(cc.Game):
        def is_equilibrium(self, coalition, ties="plain"):
            return len(coalition) < self.n and super().is_equilibrium(coalition, ties)

    assert cc.solve(NeverAll(V, COSTS)).equilibria == ()


def test_an_action_game_s_own_utility_is_followed():
    class Idle(cc.ActionGame):
        def utility(self, agent, actions):
            return -Fraction(len(frozenset(actions)))

    assert cc.solve(Idle(V, COSTS, [0, 0, 0], best_action_prize)).equilibria == (frozenset(),)


@pytest.mark.parametrize(
    ("kind", "numbers"),
    [(cc.Additive, [3, 3, 3]), (cc.Symmetric, [0, 3, 6, 9]), (cc.Quadratic, [3, 3, 3])],
)
def test_no_closed_form_is_taken_for_a_valuation_with_its_own_value(kind, numbers):
    class Capped(kind):
        def value(self, coalition):
            return min(super().value(coalition), Fraction(3))

    solution = cc.solve(cc.Game(Capped(numbers), COSTS))
    assert (list(solution.equilibria), solution.optimum) == (SINGLES, 3)
    assert solution.dynamics.end == {0}

"""How many actions a single agent takes as their common cost varies, with B = 1 (Lemma 7.1)."""

from fractions import Fraction
from itertools import combinations, pairwise

from compensation.action_game import ActionGame, ActionRule
from oracles.coalitions import all_coalitions
from oracles.structured import Additive


def demand_integral(rule: ActionRule, actions: int, low: Fraction, high: Fraction) -> Fraction:
    """Return the integral of the number of actions chosen, over costs from `low` to `high`.

    The choice changes only at a cost where two sizes pay the agent equally well.

    >>> from compensation.rules.actions import count_prize
    >>> demand_integral(count_prize(2), 3, Fraction(1, 10), Fraction(1))
    Fraction(4, 5)
    """

    def game(cost: Fraction) -> ActionGame:
        return ActionGame(Additive([1] * actions), [cost] * actions, [0] * actions, rule)

    free, best_pay = game(Fraction(0)), [Fraction(0)] * (actions + 1)
    for chosen in all_coalitions(actions):
        best_pay[len(chosen)] = max(best_pay[len(chosen)], free.utility(0, chosen))
    crossings = {
        (best_pay[k] - best_pay[j]) / (k - j) for j, k in combinations(range(actions + 1), 2)
    }
    costs = sorted({low, high} | {cost for cost in crossings if low < cost < high})
    areas = ((b - a) * len(game((a + b) / 2).best_responses(0)[0]) for a, b in pairwise(costs))
    return sum(areas, Fraction(0))

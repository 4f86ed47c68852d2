"""Thirty slightly false variants of the results of *Compensation Design*.

Each docstring gives a counterexample at budget 1. A list of values is an additive valuation, and
each action has its own owner unless stated otherwise.
"""
# ruff: noqa: RET503

from fractions import Fraction

import compcheck as cc
from compensation.rules import actions


def affordable(game, T):
    return game.cost(T) <= game.budget


def best_single(game):
    singles = [{i} for i in range(game.valuation.n)]
    return max((game.valuation(T) for T in singles if affordable(game, T)), default=0)


def mean(mu, function):
    return sum(chance * function(S) for S, chance in mu.items())


def is_cce(game, mu):
    return cc.cce_epsilon(game, mu) <= 0


def half_marginal(v, S, budget):
    return {i: paid / 2 for i, paid in cc.marginal(v, S, budget).items()}


@cc.conjecture(valuation_class="subadditive")
def subadditive_overspends_little(game, S):
    """Proposition 3.1, subadditive, within 30%. Values 1, 1, 2 by size pay 3/2 to all three."""
    return cc.at_most(sum(game.payments(S).values()), game.budget * Fraction(13, 10))


@cc.conjecture(valuation_class="xos")
def shapley_covers_xos(game, S, i):
    """Lemma 3.1 for XOS. Clauses (0, 1, 0), (0, 0, 1), (1/2, 1/2, 1/2): agent 0 gets 1/3 < 1/2."""
    v = game.valuation
    if i in S:
        return cc.at_most(v(S) - v(S - {i}), v.shapley_values(S)[i])


@cc.conjecture()
def shapley_below_midpoint(game, S, i):
    """Lemma 4.1 as a bound for submodular values. With min(|S|, 2) on three agents, 2/3 > 1/2."""
    v = game.valuation
    if i in S:
        return cc.at_most(v.shapley_values(S)[i], (v({i}) + v(S) - v(S - {i})) / 2)


@cc.conjecture(max_cost="1/2")
def product_alone_is_a_potential(game, S, i):
    """Theorem 4.1 without its tie-break. A lone worthless agent of cost 1/2 leaves at product 0."""
    if game.utility(i, S ^ {i}) > game.utility(i, S):
        return game.potential(S ^ {i})[0] > game.potential(S)[0]


@cc.conjecture(valuation_class="additive", max_cost="1/2")
def linear_potential(game, S, i):
    """Theorem 4.1 with v(S)(B - c(S)). Values 1, 1 at costs 2/5: joining takes 3/5 to 2/5."""
    T = S | {i}
    if game.utility(i, T) > game.utility(i, S) and affordable(game, T):
        before, after = (game.valuation(X) * (game.budget - game.cost(X)) for X in (S, T))
        return cc.at_most(before, after)


@cc.conjecture(max_cost="1/2")
def best_equilibrium_is_better(game):
    """Theorems 4.1 and 5.1 with 2.7 for the best one. Values 10, 9, 9 at costs 0, 1/2, 1/2."""
    best = max(game.valuation(S) for S in cc.pure_equilibria(game))
    return cc.at_most(cc.optimum(game).value, best * Fraction(27, 10))


@cc.conjecture(max_cost="1/3")
def anarchy_at_a_third(game, S, T):
    """Theorem 5.1 with 7/3 for 5/2. Values 2, 1, 1, 1 at costs 0, 1/3, 1/3, 1/3, and S = {0}."""
    if game.is_equilibrium(S) and affordable(game, T):
        return cc.at_most(game.valuation(T), game.valuation(S) * Fraction(7, 3))


@cc.conjecture(max_cost="1/10")
def limit_reached_at_a_tenth(game, S):
    """Theorem 5.1 with 2 for 19/9. A free agent of value 9 keeps out ten of value 1, cost 1/10."""
    if game.is_equilibrium(S):
        return cc.at_most(cc.optimum(game).value, 2 * game.valuation(S))


@cc.conjecture(max_cost="1/2")
def anarchy_is_strict(game, S, T):
    """Theorem 5.1, strictly. Values 1, 1, 1 at costs 0, 1/2, 1/2, and S = {0}."""
    if game.is_equilibrium(S) and affordable(game, T) and game.valuation(S) > 0:
        return game.valuation(T) < 3 * game.valuation(S)


@cc.conjecture(max_cost="2/5")
def kappa_without_remainder(game, S, T):
    """Theorem 5.1 with 12/5 for 31/12. Values 12, 8, 8, 3 at costs 0, 2/5, 2/5, 1/5; S = {0}."""
    if game.is_equilibrium(S) and affordable(game, T):
        return cc.at_most(game.valuation(T), game.valuation(S) * Fraction(12, 5))


@cc.conjecture(valuation_class="xos", max_cost="1/2")
def anarchy_for_xos(game, S, T):
    """Theorem 5.1 for XOS. Clauses (1, 0, 0, 0, 0), (0, 1, 1, 1, 1) at costs 1/4, and S = {0}."""
    if game.is_equilibrium(S) and affordable(game, T):
        return cc.at_most(game.valuation(T), 3 * game.valuation(S))


@cc.conjecture()
def most_of_the_best_single(game, S, T):
    """Lemma 5.2 with 0.9 M. Values 1, 100 at costs 0, 1, and S = {0}: 101 > 92."""
    if game.is_equilibrium(S, "principal") and affordable(game, T):
        bound = best_single(game) * Fraction(9, 10) + 2 * game.valuation(S)
        return cc.at_most(game.valuation(T), bound)


@cc.conjecture(max_cost=1)
def fair_coin(game, S, T):
    """Theorem 5.4 with even chances. Values 5, 5, 5, 5, 4 at costs .01, .01, .34, .34, .3.

    The equilibria S = {0} and T = {0, 1} average 15/2, and the optimum is 24.
    """
    prize = game.with_rule(cc.singleton_prize)
    if prize.is_equilibrium(S, "principal") and game.is_equilibrium(T, "principal"):
        return cc.at_most(cc.optimum(game).value / 3, (game.valuation(S) + game.valuation(T)) / 2)


@cc.conjecture(max_cost=1)
def lottery_beats_a_third(game, S, T):
    """Theorem 5.4 with 7/20. Values 100, 99, 99 at costs .001, .499, .499, and S = T = {0}."""
    prize = game.with_rule(cc.singleton_prize)
    if prize.is_equilibrium(S, "principal") and game.is_equilibrium(T, "principal"):
        expected = (game.valuation(S) + 2 * game.valuation(T)) / 3
        return cc.at_most(cc.optimum(game).value * Fraction(7, 20), expected)


@cc.conjecture(max_cost="1/2")
def cce_close_to_pure(game, mu):
    """Theorem 5.5 with 3.1 for 4. Playing {2} or {3} evenly has ratio 3.2 at costs 1/2.

    The items {0, 2} and {1, 3} weigh 5, and the items {0} and {1} weigh 3.
    """
    if is_cce(game, mu):
        return cc.at_most(cc.optimum(game).value, mean(mu, game.valuation) * Fraction(31, 10))


@cc.conjecture(rule=cc.shapley, valuation_class="additive", max_cost="1/4")
def additive_cce_at_a_quarter(game, mu, T):
    """Theorem 5.7 with 2.2 for 7/3. A free agent of value 3 keeps out four of value 1, cost 1/4."""
    if is_cce(game, mu) and affordable(game, T):
        return cc.at_most(game.valuation(T), mean(mu, game.valuation) * Fraction(11, 5))


@cc.conjecture(valuation_class="additive")
def cce_overshoots_less(game, mu):
    """Theorem 5.9 with 1.9. Values 1, 1 at costs .51: both with chance .96, each alone with .02."""
    if is_cce(game, mu):
        return cc.at_most(mean(mu, game.valuation), cc.optimum(game).value * Fraction(19, 10))


@cc.conjecture(max_cost=1)
def cce_is_sometimes_affordable(game, mu):
    """Lemma 5.3 with chance 1/10. Values 1, 1 at costs .51: both with .96, each alone with .02."""
    if is_cce(game, mu):
        return cc.at_most(Fraction(1, 10), sum(p for S, p in mu.items() if affordable(game, S)))


@cc.conjecture(valuation_class="additive", max_cost="1/2", numbers={"x[i]": (0, 1)})
def knapsack_with_small_items(game, x):
    """Lemma 5.5 with 1.4 for 3/2. Values 1, 1, 1 at costs .34, each taken to the extent .98."""
    if sum(x[i] * game.costs[i] for i in range(game.n)) <= game.budget:
        fractional = sum(x[i] * game.valuation({i}) for i in range(game.n))
        return cc.at_most(fractional, cc.optimum(game).value * Fraction(7, 5))


@cc.conjecture(valuation_class="xos", max_cost=1)
def approximate_cce_spends_less(game, mu):
    """Lemma 6.2 with 0.9 n. Values 1, 1, 1 at costs 1, all in: the regret is 2/3, and 3 > 2.8."""
    regret = max(cc.cce_epsilon(game, mu), 0)
    return cc.at_most(mean(mu, game.cost), game.budget + game.n * regret * Fraction(9, 10))


@cc.conjecture(rule=cc.singleton_prize, valuation_class="non-monotone", max_cost="1/2")
def prize_without_monotonicity(game, S):
    """Lemma 5.1, non-monotone with plain ties. Free agents worth 2 and 1 are worth 1 together."""
    if game.is_equilibrium(S):
        return cc.at_most(best_single(game), game.valuation(S))


@cc.conjecture(rule=actions.best_action_prize, valuation_class="subadditive", max_cost=1)
def threshold_lottery_gains_a_fifth(game):
    """Theorem 7.2 with 6/5. One agent's actions, at costs .6 and .7, are worth 50, 99 and 100."""
    if len(set(game.owners)) == 1:
        branches = actions.threshold_prize_lottery(game.valuation.n).branches
        expected = sum(
            chance * min(game.valuation(S) for S in game.with_rule(rule).equilibria())
            for chance, rule in branches
        )
        return cc.at_most(cc.optimum(game).value * Fraction(3, 5) / len(branches), expected)


@cc.conjecture(rule=actions.best_action_prize, max_cost=1)
def action_prize_with_plain_ties(game, S):
    """Lemma 7.2 with plain ties. One action of value 1 and cost 1 may stay out."""
    if game.is_equilibrium(S, "plain"):
        return cc.at_most(best_single(game), game.valuation(S))


@cc.conjecture(rule=actions.capped_marginal("3/4"), valuation_class="subadditive")
def capped_budget_for_subadditive(game, S):
    """Lemma 7.4, subadditive. Values 1, 1, 1, 2 by size: all four are paid 4/3 in all."""
    return cc.at_most(sum(game.payments(S).values()), game.budget)


@cc.conjecture(rule=actions.capped_payments, max_cost=1, numbers={"R": (0, None)})
def fixed_scale_loses_less(game, S, R):
    """Lemma 7.6 with 0.8 M. Values 15, 105 at costs 0, 9/10, with R = 100 and S = {0}."""
    if R > 0 and game.is_equilibrium(S):
        bound = min(R - best_single(game) * Fraction(4, 5), cc.optimum(game).value - R)
        return cc.at_most(bound, game.valuation(S))


@cc.conjecture(
    rule=actions.capped_payments, valuation_class="xos", max_cost=1, numbers={"R": (0, None)}
)
def fixed_scale_for_xos(game, S, R):
    """Lemma 7.6, XOS. Clauses (1, 0, 0, 0, 0), (0, 1, 1, 1, 1), costs 1/4, R = 5/2, S = {0}."""
    if R > 0 and game.is_equilibrium(S):
        bound = min(R - best_single(game), cc.optimum(game).value - R)
        return cc.at_most(bound, game.valuation(S))


@cc.conjecture(rule=actions.capped_payments, max_cost=1, numbers={"R": (0, None)})
def good_scale_gives_more(game, S, R):
    """Corollary 7.2 with 3/10. Values 14, 14, 24, 24, 24; the first two are free and in.

    The others cost 1/3, and R = 75.
    """
    best = cc.optimum(game).value
    if best_single(game) < best / 4 and best / 2 < R <= 3 * best / 4 and game.is_equilibrium(S):
        return cc.at_most(best * Fraction(3, 10), game.valuation(S))


@cc.conjecture(rule=actions.best_action_prize, max_cost=1)
def narrower_scale_window(game):
    """Lemma 7.7 with 7/10 for 3/4. Values 9, 1 at costs 1: no scale lies in [4.5, 6.3]."""
    v, best = game.valuation, cc.optimum(game).value
    scales = [share * v(range(v.n)) for share in actions.scale_shares(v.n)]
    return any(best / 2 <= R <= best * Fraction(7, 10) for R in scales)


@cc.conjecture(rule=half_marginal, max_cost="1/4")
def half_covering(game, S, T):
    """Theorem B.1 with 9/2 for 5. Five agents of value 1: one is free and in, four cost 1/4."""
    if game.is_equilibrium(S) and affordable(game, T):
        return cc.at_most(game.valuation(T), game.valuation(S) * Fraction(9, 2))


@cc.conjecture(valuation_class="non-monotone", max_cost="1/4", numbers={"delta": (0, "3/4")})
def reduced_budget_loses_less(game, delta):
    """Lemma C.1 with 1/5 for a largest cost of 1/4. Four of value 1 and cost 1/4; delta = .51."""
    reduced = cc.Game(game.valuation, game.costs, budget=(1 - delta) * game.budget)
    bound = (1 - delta - Fraction(1, 5)) * cc.optimum(game).value
    return cc.at_most(bound, cc.optimum(reduced).value)

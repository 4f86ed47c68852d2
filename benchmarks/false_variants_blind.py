"""Thirty slightly false variants of the paper's results, each with a counterexample at budget 1."""
# ruff: noqa: RET503

from fractions import Fraction
from math import ceil, log2

import compcheck as cc
from compensation.rules.actions import best_action_prize, capped_payments, threshold_prize_lottery


def best_single(game):
    """Return M, the greatest value of one affordable agent or action."""
    affordable = [i for i in range(game.n) if game.costs[i] <= game.budget]
    return max((game.valuation({i}) for i in affordable), default=0)


def expected(mu, quantity):
    """Return the mean of a function of coalitions."""
    return sum(chance * quantity(S) for S, chance in mu.items())


def opt(game):
    """Return the best value that the budget buys."""
    return cc.optimum(game).value


@cc.conjecture(rule=cc.shapley, valuation_class="xos")
def shapley_covers_xos(game, S, i):
    """Lemma 3.1 for XOS. False for the clauses (1, 0, 0) and (0, 1, 1), all in, and i = 1."""
    v = game.valuation
    if i in S and v(S) > 0:
        return cc.at_most(game.budget * (v(S) - v(S - {i})) / v(S), game.payments(S).get(i, 0))


@cc.conjecture(valuation_class="subadditive")
def subadditive_overspends_by_half(game, S):
    """Proposition 3.1 for subadditive, within 3B/2. False for values 1, 1, 1, 2 by size."""
    return cc.at_most(sum(game.payments(S).values()), 3 * game.budget / 2)


@cc.conjecture(rule=cc.shapley)
def shapley_has_equilibrium(game):
    """Theorem 4.1 for Shapley payments. False for the four agents of Theorem 4.2."""
    if game.max_cost < 1:
        return len(cc.pure_equilibria(game)) > 0


@cc.conjecture()
def potential_needs_no_tie_break(game, S, i):
    """Theorem 4.1 by v(S)·Π(1 - c/B) alone. False when a worthless agent of cost 1/2 leaves."""
    after = S ^ {i}
    if game.max_cost < 1 and game.utility(i, after) > game.utility(i, S):
        return game.potential(after)[0] > game.potential(S)[0]


@cc.conjecture(rule=cc.shapley)
def shapley_near_midpoint(game, S, i):
    """Lemma 4.1 beyond quadratics, within 4/5. False for three perfect substitutes."""
    v = game.valuation
    if i in S:
        midpoint = (v({i}) + v(S) - v(S - {i})) / 2
        return cc.at_most(4 * midpoint / 5, game.payments(S).get(i, 0) * v(S) / game.budget)


@cc.conjecture(valuation_class="additive", max_cost="1/2")
def additive_paths_are_short(game, S):
    """Corollary 4.2 with 3n/2 steps. False for values 1, 2, 4 at costs 1/2, from nobody."""
    steps = 0
    while (move := game.deviation(S)) is not None:
        S, steps = S ^ {move.agent}, steps + 1
    return cc.at_most(steps, Fraction(3 * game.n, 2))


@cc.conjecture(max_cost="1/2")
def half_costs_ratio(game, S):
    """Theorem 5.1 with 14/5 for 3. False for values 1, 1, 1 at costs 0, 1/2, 1/2 and S = {0}."""
    if game.is_equilibrium(S):
        return cc.at_most(opt(game), 14 * game.valuation(S) / 5)


@cc.conjecture(max_cost="1/10")
def large_market_is_two(game, S, T):
    """Theorem 5.1 with 2 for 19/9. False for a free 9 alone, beside ten 1s at cost 1/10."""
    if game.is_equilibrium(S) and game.cost(T) <= game.budget:
        return cc.at_most(game.valuation(T), 2 * game.valuation(S))


@cc.conjecture(max_cost="2/5")
def kappa_without_remainder(game, S, T):
    """Claim 5.1 without r. False for values 12, 8, 8, 3 at costs 0, 2/5, 2/5, 1/5, S = {0}."""
    if game.is_equilibrium(S) and game.cost(T) <= game.budget:
        return cc.at_most(game.valuation(T), 7 * game.valuation(S) / 3)


@cc.conjecture(valuation_class="xos", max_cost="1/2")
def pure_ratio_for_xos(game, S):
    """Theorem 5.1 for XOS. False for clauses (1, 0, 0, 0, 0), (0, 1, 1, 1, 1) at costs 1/4."""
    if game.is_equilibrium(S):
        return cc.at_most(opt(game), 3 * game.valuation(S))


@cc.conjecture(max_cost="1/3")
def strict_equilibria_do_better(game, S):
    """Theorem 5.1 with 23/10 if strict. False for a free 21 beside three 10s at cost 1/3."""
    if game.is_strict_equilibrium(S):
        return cc.at_most(opt(game), 23 * game.valuation(S) / 10)


@cc.conjecture()
def marginal_branch_smaller_factor(game, S, T):
    """Lemma 5.2 with 9U/5. False for twelve 1s, six free and in, and six at cost 1/6."""
    if game.is_equilibrium(S, "principal") and game.cost(T) <= game.budget:
        return cc.at_most(game.valuation(T), best_single(game) + 9 * game.valuation(S) / 5)


@cc.conjecture()
def marginal_branch_smaller_single(game, S):
    """Lemma 5.2 with 4M/5. False for values 1, 10 at costs 0, 1 and S = {0}."""
    if game.is_equilibrium(S, "principal"):
        return cc.at_most(opt(game), 4 * best_single(game) / 5 + 2 * game.valuation(S))


@cc.conjecture(max_cost=1)
def lottery_beats_three(game, S, T):
    """Theorem 5.4 with 27/10. False for values 1, 100 at costs 1/200, 199/200."""
    prize = game.with_rule(cc.singleton_prize)
    if game.is_equilibrium(S, "principal") and prize.is_equilibrium(T, "principal"):
        mean = (2 * game.valuation(S) + game.valuation(T)) / 3
        return cc.at_most(opt(game), 27 * mean / 10)


@cc.conjecture(max_cost=1)
def lottery_with_fair_coin(game, S, T):
    """Theorem 5.4 with even chances. False for eight 1s, four at cost 1/100 and four at 6/25."""
    prize = game.with_rule(cc.singleton_prize)
    if game.is_equilibrium(S, "principal") and prize.is_equilibrium(T, "principal"):
        return cc.at_most(opt(game), 3 * (game.valuation(S) + game.valuation(T)) / 2)


@cc.conjecture(max_cost="1/2")
def cce_no_worse_than_pure(game, mu):
    """Theorem 5.7 for submodular values.

    False for the items {0, 2} and {1, 3} of weight 5 and {0} and {1} of weight 3, at costs 1/2,
    playing {2} or {3} evenly.
    """
    if cc.cce_epsilon(game, mu) == 0:
        return cc.at_most(opt(game), 3 * expected(mu, game.valuation))


@cc.conjecture(rule=cc.shapley, max_cost="1/4")
def shapley_cce_ratio(game, mu):
    """Theorem 5.6 with 2 + λ/2. False for a free 3 alone, beside four 1s at cost 1/4."""
    if cc.cce_epsilon(game, mu) == 0:
        return cc.at_most(opt(game), 17 * expected(mu, game.valuation) / 8)


@cc.conjecture(valuation_class="additive")
def cce_overshoots_less(game, mu):
    """Theorem 5.9 with 9/5. False for two 1s at cost 51/100: both in at 9/10, each at 1/20."""
    if cc.cce_epsilon(game, mu) == 0:
        return cc.at_most(expected(mu, game.valuation), 9 * opt(game) / 5)


@cc.conjecture(rule="any", valuation_class="additive")
def full_cost_agents_are_absent(game, mu, i):
    """Lemma 5.4 with c ≥ B. False for one agent of cost 1 who is in and is paid 1."""
    if game.costs[i] >= game.budget and cc.cce_epsilon(game, mu) == 0:
        return expected(mu, lambda S: int(i in S)) == 0


@cc.conjecture(valuation_class="additive", max_cost=1, numbers={"x[i]": (0, 1)})
def knapsack_gap(game, x):
    """Lemma 5.5 with 19/10. False for two 1s at cost 51/100 and x = (1, 19/20)."""
    agents = range(game.n)
    if sum(x[i] * game.costs[i] for i in agents) <= game.budget:
        return cc.at_most(sum(x[i] * game.valuation({i}) for i in agents), 19 * opt(game) / 10)


@cc.conjecture(valuation_class="xos")
def approximate_cce_cost(game, mu):
    """Lemma 6.2 with 4nη/5. False for two 1s at cost 3/4 who are always in."""
    slack = 4 * game.n * cc.cce_epsilon(game, mu) / 5
    return cc.at_most(expected(mu, game.cost), game.budget + slack)


@cc.conjecture(rule=cc.positive_part, valuation_class="non-monotone", max_cost="1/4")
def positive_costs_save_positive_part(game, S):
    """Against Proposition 6.1. False for the table 0, 1, 5, 1 at costs 1/4 and S = {0}."""
    if min(game.costs) > 0 and game.is_strict_equilibrium(S):
        return cc.at_most(opt(game), 4 * game.valuation(S))


@cc.conjecture(rule=best_action_prize, valuation_class="subadditive", max_cost=1)
def threshold_prize_smaller_factor(game):
    """Theorem 7.2 with 5/3 for 2. False for values 20, 18, 21, 21 at costs 1/4, 3/4, 1, 1."""
    if len(set(game.owners)) == 1:
        mean = sum(
            chance * min(game.valuation(S) for S in game.with_rule(rule).equilibria())
            for chance, rule in threshold_prize_lottery(game.n).branches
        )
        return cc.at_most(opt(game), 5 * (ceil(log2(game.n)) + 1) * mean / 3)


@cc.conjecture(rule=capped_payments, valuation_class="subadditive", numbers={"R": (0, None)})
def capped_budget_for_subadditive(game, S, R):
    """Lemma 7.4 for subadditive. False for values 1, 1, 2 by size, three owners and R = 2."""
    if R > 0:
        return cc.at_most(sum(game.payments(S).values()), game.budget)


@cc.conjecture(rule=capped_payments, max_cost=1, numbers={"R": (0, None)})
def fixed_scale_smaller_single(game, S, R):
    """Lemma 7.6 with 3M/4. False for 2, 10, 1 at costs 0, 81/100, 19/100, R = 10, S = {0}."""
    if R > 0 and game.is_equilibrium(S):
        return cc.at_most(min(R - 3 * best_single(game) / 4, opt(game) - R), game.valuation(S))


@cc.conjecture(rule=capped_payments, max_cost=1, numbers={"R": (0, None)})
def fixed_scale_smaller_loss(game, S, R):
    """Lemma 7.6 with OPT - 4R/5. False for three 3s at cost 1/3, R = 10 and nothing chosen."""
    if R > 0 and game.is_equilibrium(S):
        return cc.at_most(min(R - best_single(game), opt(game) - 4 * R / 5), game.valuation(S))


@cc.conjecture(rule=capped_payments, max_cost=1, numbers={"R": (0, None)})
def good_scale_gives_more(game, S, R):
    """Corollary 7.2 with 3/10. False for two free 14s and three 24s at cost 1/3, at R = 75."""
    best = opt(game)
    if best_single(game) < best / 4 and best / 2 < R <= 3 * best / 4 and game.is_equilibrium(S):
        return cc.at_most(3 * best / 10, game.valuation(S))


def half_marginal(v, S, budget):
    """Pay half of the marginal rule, which is 1/2-marginal-covering."""
    return {i: pay / 2 for i, pay in cc.marginal(v, S, budget).items()}


@cc.conjecture(rule=half_marginal, max_cost="1/4")
def half_covering_ratio(game, S):
    """Theorem B.1 with 9/2 for 5. False for a free 1 alone, beside four 1s at cost 1/4."""
    if game.is_equilibrium(S):
        return cc.at_most(opt(game), 9 * game.valuation(S) / 2)


@cc.conjecture(valuation_class="non-monotone", numbers={"bonus": (0, 1)})
def targeting_without_positive_costs(game, S, T, bonus):
    """Theorem C.1 with free outsiders. False for one free agent who is in, and an empty T."""

    def targeted(_v, members, _budget):
        return {i: game.costs[i] + bonus for i in members & T}

    fits = bonus > 0 and game.cost(T) + len(T) * bonus <= game.budget
    if fits and game.with_rule(targeted).is_equilibrium(S):
        return S == T


@cc.conjecture(valuation_class="non-monotone", max_cost=1, numbers={"delta": (0, 1)})
def reduced_budget_smaller_loss(game, delta):
    """Lemma C.1 with 3λ/4. False for two 1s at cost 1/2 and δ = 1/10."""
    if delta + game.max_cost < 1:
        reduced = cc.Game(game.valuation, game.costs, budget=(1 - delta) * game.budget)
        return cc.at_most((1 - delta - 3 * game.max_cost / 4) * opt(game), opt(reduced))

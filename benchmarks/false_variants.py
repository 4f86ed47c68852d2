"""The paper's results made slightly false, written through the public interface alone."""
# ruff: noqa: RET503, SIM102, E731

import math
from fractions import Fraction as F
from functools import cache
from itertools import combinations

import compcheck as cc
from compensation.rules.actions import (
    best_action_prize,
    capped_marginal_lottery,
    threshold_prize_lottery,
)

HALF = F(1, 2)


def subsets(n):
    return [frozenset(S) for k in range(n + 1) for S in combinations(range(n), k)]


def opt(game):
    return cc.optimum(game).value


def best_single(game):
    affordable = [i for i in range(game.n) if game.costs[i] <= game.budget]
    return max((game.valuation({i}) for i in affordable), default=0)


def worst(game, ties="principal"):
    return min(map(game.valuation, game.equilibria(ties)))


def expected(game, lottery):
    return sum(chance * worst(game.with_rule(rule)) for chance, rule in lottery.branches)


def capped(v, S, budget, owners, R):
    def level(T):
        return budget * min(v(T) / R, 1) if R else 0

    return {a: level(S) - level({e for e in S if owners[e] != a}) for a in set(owners)}


@cc.conjecture(valuation_class="xos")
def lemma_3_1_for_xos(game, S, i):
    if i in S:
        return cc.at_most(game.valuation.marginals(S)[i], game.valuation.shapley_values(S)[i])


@cc.conjecture(valuation_class="subadditive")
def proposition_3_1_for_subadditive(game, S):
    return sum(game.payments(S).values()) <= game.budget


@cc.conjecture(max_cost=1)
def theorem_4_1_with_costs_of_b(game, S, i):
    if game.utility(i, S ^ {i}) > game.utility(i, S):
        return game.potential(S) < game.potential(S ^ {i})


@cc.conjecture(max_cost="9/10")
def theorem_4_1_without_the_tie_break(game, S, i):
    if game.utility(i, S ^ {i}) > game.utility(i, S):
        return game.potential(S)[0] < game.potential(S ^ {i})[0]


@cc.conjecture(rule=cc.shapley, max_cost="1/10")
def theorem_4_2_denied_for_small_costs(game):
    return bool(cc.pure_equilibria(game))


@cc.conjecture(rule=cc.positive_part, max_cost="9/10")
def theorem_4_1_for_positive_part(game):
    return any(game.is_equilibrium(S) for S in subsets(game.n))


@cc.conjecture(valuation_class="additive", max_cost="99/100", agents=7)
def corollary_4_2_with_2w_steps(game):
    @cache
    def longest(S):
        return max((1 + longest(S ^ {d.agent}) for d in game.deviations(S)), default=0)

    values = [game.valuation({i}) for i in range(game.n)]
    if min(game.costs) > 0 and all(x > 0 and x.denominator == 1 for x in values):
        return cc.at_most(max(map(longest, subsets(game.n))), 2 * sum(values))


@cc.conjecture(max_cost="3/10")
def theorem_5_1_one_percent_stronger(game, S, T):
    if game.is_equilibrium(S) and game.cost(T) <= game.budget:
        return cc.at_most(game.valuation(T), F(237, 100) * game.valuation(S))


@cc.conjecture(max_cost="2/7")
def theorem_5_1_without_the_remainder(game, S):
    if game.is_equilibrium(S):
        return opt(game) <= (1 + 3 * F(2, 5) + F(1, 7)) * game.valuation(S)


@cc.conjecture(max_cost="1/12")
def theorem_5_1_with_two_in_a_large_market(game, S, T):
    if game.is_equilibrium(S) and game.cost(T) <= game.budget:
        return cc.at_most(game.valuation(T), 2 * game.valuation(S))


@cc.conjecture
def theorem_5_1_with_two_at_a_hypothesis(game, S):
    if F(1, 9) < game.max_cost < F(1, 8) and game.is_equilibrium(S):
        return cc.at_most(opt(game), 2 * game.valuation(S))


@cc.conjecture(valuation_class="xos", max_cost=HALF)
def theorem_5_1_for_xos(game, S, T):
    if game.is_equilibrium(S) and game.cost(T) <= game.budget:
        return cc.at_most(game.valuation(T), 3 * game.valuation(S))


@cc.conjecture(rule=cc.pro_rata, max_cost=HALF)
def theorem_5_1_for_pro_rata_with_room(game, S, T):
    if game.is_equilibrium(S) and game.cost(T) <= game.budget:
        return cc.at_most(game.valuation(T), 8 * game.valuation(S))


@cc.conjecture(max_cost=HALF)
def theorem_5_1_with_two_members(game, S, T):
    is_active = len(S) >= 2 and all(game.costs[i] > 0 for i in S)
    if is_active and game.is_strict_equilibrium(S) and game.cost(T) <= game.budget:
        return cc.at_most(game.valuation(T), F(29, 10) * game.valuation(S))


@cc.conjecture(rule=cc.singleton_prize)
def lemma_5_1_with_plain_ties(game, S):
    if game.is_equilibrium(S):
        return cc.at_most(best_single(game), game.valuation(S))


@cc.conjecture
def lemma_5_2_with_a_smaller_factor(game, S):
    if game.is_equilibrium(S, "principal"):
        return cc.at_most(opt(game), best_single(game) + F(199, 100) * game.valuation(S))


@cc.conjecture
def lemma_5_2_with_less_of_m(game, S):
    if game.is_equilibrium(S, "principal"):
        return cc.at_most(opt(game), F(99, 100) * best_single(game) + 2 * game.valuation(S))


@cc.conjecture
def theorem_5_4_with_even_chances(game):
    value = (worst(game) + worst(game.with_rule(cc.singleton_prize))) / 2
    return cc.at_most(opt(game), F(29, 10) * value)


@cc.conjecture
def theorem_5_4_with_other_chances(game):
    value = (7 * worst(game) + 3 * worst(game.with_rule(cc.singleton_prize))) / 10
    return cc.at_most(opt(game), 3 * value)


@cc.conjecture(valuation_class="xos")
def theorem_5_4_for_xos(game, S, T, U):
    prize = game.with_rule(cc.singleton_prize)
    stable = game.is_equilibrium(S, "principal") and prize.is_equilibrium(U, "principal")
    if stable and game.cost(T) <= game.budget:
        return cc.at_most(game.valuation(T), game.valuation(U) + 2 * game.valuation(S))


@cc.conjecture(valuation_class="xos", max_cost=HALF)
def theorem_5_5_for_xos(game):
    return cc.at_most(opt(game), (2 + 1 / (1 - game.max_cost)) * cc.cce_bounds(game).worst)


@cc.conjecture(max_cost="1/5")
def theorem_5_6_with_a_smaller_numerator(game):
    return cc.at_most(opt(game), F(13, 10) / (1 - 2 * game.max_cost) * cc.cce_bounds(game).worst)


@cc.conjecture(max_cost="2/3")
def theorem_5_7_for_submodular_with_room(game):
    return cc.at_most(opt(game), F(36, 10) * cc.cce_bounds(game).worst)


@cc.conjecture(valuation_class="additive")
def theorem_5_9_with_a_smaller_factor(game):
    return cc.at_most(cc.cce_bounds(game).best, F(198, 100) * opt(game))


@cc.conjecture(rule="any")
def lemma_5_3_for_each_set_played(game, mu):
    if cc.cce_epsilon(game, mu) == 0:
        return [cc.at_most(game.cost(S), game.budget) for S in mu if mu[S]]


@cc.conjecture
def lemma_5_4_at_a_cost_of_b(game, i):
    if game.costs[i] >= game.budget:
        return all(i not in play.coalition for play in cc.cce_bounds(game).best_distribution)


@cc.conjecture(valuation_class="additive", max_cost=HALF, numbers={"x[i]": (0, 1)})
def lemma_5_5_for_small_costs(game, x):
    if sum(x[i] * game.costs[i] for i in range(game.n)) <= game.budget:
        value = sum(x[i] * game.valuation({i}) for i in range(game.n))
        return cc.at_most(value, F(29, 20) * opt(game))


@cc.conjecture(valuation_class="non-monotone")
def example_6_1_denied(game, S):
    return all(paid >= 0 for paid in game.payments(S).values())


@cc.conjecture(rule=cc.positive_part, valuation_class="non-monotone", max_cost=HALF)
def proposition_6_1_denied_for_positive_costs(game, S):
    if min(game.costs) > 0 and game.is_strict_equilibrium(S):
        return cc.at_most(opt(game), 4 * game.valuation(S))


@cc.conjecture(rule="any", valuation_class="xos")
def lemma_6_2_without_n(game, mu):
    spent = sum(chance * game.cost(S) for S, chance in mu.items())
    return cc.at_most(spent, game.budget + (game.n - 1) * cc.cce_epsilon(game, mu))


@cc.conjecture(rule=best_action_prize, valuation_class="subadditive", max_cost=1)
def theorem_7_2_five_percent_stronger(game):
    if len(set(game.owners)) == 1:
        lottery = threshold_prize_lottery(game.n)
        return cc.at_most(opt(game), F(19, 10) * len(lottery.branches) * expected(game, lottery))


@cc.conjecture(rule=best_action_prize, valuation_class="subadditive", max_cost=1)
def theorem_7_2_with_the_floor(game):
    if len(set(game.owners)) == 1:
        factor = 2 * (math.floor(math.log2(game.n)) + 1)
        return cc.at_most(opt(game), factor * expected(game, threshold_prize_lottery(game.n)))


@cc.conjecture(rule=best_action_prize, valuation_class="subadditive", max_cost=HALF)
def theorem_7_3_with_a_smaller_factor(game):
    if len(set(game.owners)) == 1 and game.n > 2:
        lottery = threshold_prize_lottery(game.n, HALF)
        return cc.at_most(opt(game), F(18, 10) * len(lottery.branches) * expected(game, lottery))


@cc.conjecture(rule=best_action_prize, max_cost=1)
def lemma_7_2_with_plain_ties(game, S):
    if game.is_equilibrium(S, "plain"):
        return cc.at_most(best_single(game), game.valuation(S))


@cc.conjecture(rule=capped, valuation_class="subadditive", numbers={"R": (0, None)})
def lemma_7_4_for_subadditive(game, S):
    return cc.at_most(sum(game.payments(S).values()), game.budget)


@cc.conjecture(rule=capped, max_cost=1, numbers={"R": (0, None)})
def lemma_7_6_five_percent_stronger(game, S, R):
    if R > 0 and game.is_equilibrium(S):
        least = min(R - best_single(game), opt(game) - R)
        return cc.at_most(F(21, 20) * least, game.valuation(S))


@cc.conjecture(rule=capped, max_cost=1, numbers={"R": (0, None)})
def lemma_7_6_with_less_of_m(game, S, R):
    if R > 0 and game.is_equilibrium(S):
        return game.valuation(S) >= min(R - F(9, 10) * best_single(game), opt(game) - R)


@cc.conjecture(rule=capped, max_cost=1, numbers={"R": (0, None)})
def corollary_7_2_with_r_up_to_opt(game, S, R):
    if best_single(game) < opt(game) / 4 and opt(game) / 2 < R <= opt(game):
        if game.is_equilibrium(S):
            return cc.at_most(opt(game) / 4, game.valuation(S))


@cc.conjecture(rule=best_action_prize, max_cost=1)
def corollary_7_2_with_a_third(game, S):
    best = opt(game)
    if best_single(game) < best / 4:
        rule = lambda v, S, budget, owners: capped(v, S, budget, owners, 3 * best / 4)
        if game.with_rule(rule).is_equilibrium(S):
            return cc.at_most(best / 3, game.valuation(S))


@cc.conjecture(max_cost=1)
def lemma_7_7_with_a_narrower_window(game):
    caps = [game.valuation(range(game.n)) * F(2, 3) ** r for r in range(12)]
    return any(opt(game) / 2 <= R <= F(73, 100) * opt(game) for R in caps)


@cc.conjecture(rule=best_action_prize, max_cost=1)
def theorem_7_5_with_a_constant(game):
    return cc.at_most(opt(game), 3 * expected(game, capped_marginal_lottery(game.n)))


def three_quarters(v, S, budget):
    return {i: 3 * paid / 4 for i, paid in cc.marginal(v, S, budget).items()}


@cc.conjecture(rule=three_quarters, max_cost="1/4")
def theorem_b_1_two_percent_stronger(game, S, T):
    if game.is_equilibrium(S) and game.cost(T) <= game.budget:
        bound = 1 + cc.kappa(game.max_cost, "3/4")
        return cc.at_most(game.valuation(T), F(49, 50) * bound * game.valuation(S))


@cc.conjecture(rule=cc.equal_split, valuation_class="additive", max_cost="1/5")
def proposition_b_1_denied(game, S):
    if game.is_equilibrium(S):
        return cc.at_most(opt(game), 1000 * game.valuation(S))


@cc.conjecture(valuation_class="non-monotone")
def theorem_c_1_with_free_outsiders(game, S, T):
    if T and (bonus := (game.budget - game.cost(T)) / len(T)) > 0:
        targeted = game.with_rule(lambda v, U, B: {i: game.costs[i] + bonus for i in U & T})
        if targeted.is_equilibrium(S):
            return S == T


@cc.conjecture(valuation_class="non-monotone", numbers={"delta": (0, 1)})
def lemma_c_1_with_less_of_lambda(game, delta):
    if delta + game.max_cost < 1:
        reduced = cc.Game(game.valuation, game.costs, budget=(1 - delta) * game.budget)
        return cc.at_most((1 - delta - F(9, 10) * game.max_cost) * opt(game), opt(reduced))


@cc.conjecture(valuation_class="subadditive", max_cost="1/4", numbers={"delta": (0, HALF)})
def lemma_c_1_for_subadditive(game, delta):
    reduced = cc.Game(game.valuation, game.costs, budget=(1 - delta) * game.budget)
    return opt(reduced) >= (1 - delta - game.max_cost) * opt(game)

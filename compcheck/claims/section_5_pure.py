"""Sections 5.1 to 5.3: the price of anarchy of pure equilibria, from above and from below."""

import math
from contextlib import suppress
from fractions import Fraction
from itertools import chain

from _compcheck.errors import LimitError
from _compcheck.numbers import Number
from compcheck.claims import caveats
from compcheck.claims.arithmetic import equilibria
from compcheck.claims.checking.entry import Basis, Cases, at_most, claim, equal, fact, on
from compcheck.claims.checking.measures import (
    ANY_RULE,
    MONOTONE_SUBMODULAR,
    attains,
    equilibria_at_all_costs,
    forced,
    kappa_by_search,
    large_markets,
    lottery_bound,
    pure_bound,
)
from compcheck.claims.checking.sampler import ABOVE_BUDGET, Sampler
from compensation.equilibria import pure_equilibria
from compensation.game import Game, Ties
from compensation.guarantees import kappa
from compensation.lottery import Lottery, singleton_marginal_lottery
from compensation.optimum import optimum
from compensation.rules import Rule, marginal, singleton_prize
from compensation.solution import solve
from generators.randomised.rules import random_even_handed_rule, random_rule
from lowerbounds import adversaries

_ANY_COSTS = f"{MONOTONE_SUBMODULAR}; any costs; ties favour the principal"


@claim(
    "Claim 5.1",
    "κ(λ) is reached by as many costs of λ as fit in the budget, and one more for what is left.",
    "0 < λ < 1; the maximum is searched over all costs on a grid that holds λ",
)
def kappa_has_a_closed_form(draw: Sampler) -> Cases:
    for limit in draw.shares(60, least=Fraction(1, 24)):
        yield on(None, equal(kappa_by_search(limit, Fraction(1)), kappa(limit), λ=limit))


@claim(
    "Theorem 5.1",
    "Under marginal, OPT is at most 1 + κ(λ) ≤ (2 − λ)/(1 − λ) times any pure equilibrium's value.",
    f"{MONOTONE_SUBMODULAR}; λ < 1",
    arithmetic=equilibria.pure_price_of_anarchy,
)
def pure_price_of_anarchy(draw: Sampler, scale: Fraction = Fraction(1)) -> Cases:
    yield from large_markets(
        draw, marginal, "submodular", lambda at: scale * (1 + kappa(at)), "3/10", "1/10"
    )
    for game in draw.games("submodular", 400):
        limit = game.max_cost
        factor = scale * (1 + kappa(limit))
        yield on(game, pure_bound(game, factor), fact(factor <= (2 - limit) / (1 - limit)), λ=limit)


@claim(
    "Proposition 5.1",
    "For each λ, an additive game has an equilibrium whose ratio is exactly 1 + κ(λ).",
    "0 < λ < 1",
    Basis.CONSTRUCTION,
)
def the_bound_is_tight(draw: Sampler, shade: Number = 0) -> Cases:
    for limit in draw.shares(60, least=Fraction(1, 24)):
        outcome = adversaries.proposition_5_1(marginal, limit, shade=shade)
        yield attains(outcome, 1 + kappa(limit), limit)


@claim(
    "Proposition 5.2",
    "No anonymous rule has a ratio below 2 as λ → 0. Finite form: at each λ, 2⌊1/λ⌋ equal agents "
    "force the ratio 2.",
    f"{ANY_RULE}, and anonymous",
    Basis.FINITE_FORM,
)
def anonymous_rules_lose_half(draw: Sampler, least: Number = 2) -> Cases:
    for rule in draw.rules(150, random_even_handed_rule):
        limit = draw.share()
        yield forced(adversaries.proposition_5_2(rule, limit), Fraction(least), limit)


@claim(
    "Theorem 5.2",
    "At any λ, any rule has an additive game with an equilibrium of ratio 2 or more.",
    f"{ANY_RULE}, and has an equilibrium when all costs are λ",
    narrower="λ is from 1/24 up, and from 2/9 for rules that look at identities",
)
def all_rules_lose_half(draw: Sampler, least: Number = 2) -> Cases:
    for make, count, smallest in [(random_rule, 100, "2/9"), (random_even_handed_rule, 30, "1/24")]:
        for rule in draw.rules(count, make):
            limit = draw.share(least=Fraction(smallest))
            # Where better responses cycle among many agents, no equilibrium can be looked for.
            with suppress(LimitError):
                yield forced(adversaries.theorem_5_2(rule, limit), Fraction(least), limit)


@claim(
    "Proposition 5.3",
    "Once a cost may equal B, any rule has an equilibrium of infinite ratio.",
    f"{ANY_RULE}; plain ties",
)
def a_cost_of_b_is_fatal(draw: Sampler, ties: Ties = Ties.PLAIN) -> Cases:
    for rule in draw.rules(100):
        outcome = adversaries.proposition_5_3(rule)
        if case := forced(outcome, math.inf, Fraction(1)):
            game = outcome.instance.game(rule)
            yield on(game, case, fact(game.is_equilibrium((), ties), ties=ties))


@claim(
    "Theorem 5.3",
    "With costs up to 2B, any rule has a strict equilibrium of n agents with ratio² ≥ n − 1. To "
    "stay exact, the valuable agent is worth ⌈√(n − 1)⌉ here.",
    f"{ANY_RULE}; n ≥ 3",
)
def unbounded_costs_lose_a_root(draw: Sampler, power: int = 2) -> Cases:
    for rule in draw.rules(300):
        n = draw.rng.choice((3, 3, 4, 5, 10, 17, 30))
        outcome = adversaries.theorem_5_3(rule, n)
        if isinstance(outcome, adversaries.Defeat) and outcome.ratio is not None:
            game = outcome.instance.game(rule)
            strict = fact(game.is_strict_equilibrium(outcome.equilibria[0]))
            yield on(game, strict, at_most(n - 1, outcome.ratio**power, case=outcome.case))


@claim(
    "Proposition 5.4",
    "Both singleton-prize and marginal always have a pure equilibrium.",
    _ANY_COSTS,
    caveat=caveats.free_agents_join_the_winner,
    arithmetic=equilibria.both_branches_have_equilibria,
)
def both_branches_have_equilibria(draw: Sampler, second: Rule = marginal) -> Cases:
    for rule in (singleton_prize, second):
        yield from equilibria_at_all_costs(draw, rule, ABOVE_BUDGET, Ties.PRINCIPAL)
    for game in draw.games("submodular", 100, max_cost=ABOVE_BUDGET, most=5):
        branches = (game.with_rule(rule) for rule in (singleton_prize, second))
        found = [pure_equilibria(branch, Ties.PRINCIPAL) for branch in branches]
        yield on(game, fact(all(found), equilibria_by_branch=found))


def _best_affordable_single(game: Game) -> Fraction:
    affordable = (i for i in range(game.n) if game.costs[i] <= game.budget)
    return max((game.valuation({i}) for i in affordable), default=Fraction(0))


@claim(
    "Lemma 5.1",
    "Under singleton-prize an equilibrium is worth at least M, the best affordable single agent.",
    _ANY_COSTS,
    arithmetic=equilibria.the_prize_secures_the_best_single,
)
def the_prize_secures_the_best_single(draw: Sampler, ties: Ties = Ties.PRINCIPAL) -> Cases:
    for game in draw.games("submodular", 250, lambda: singleton_prize, ABOVE_BUDGET, most=5):
        single = _best_affordable_single(game)
        yield on(
            game, (at_most(single, game.valuation(S), S=S) for S in pure_equilibria(game, ties))
        )


@claim(
    "Lemma 5.2",
    "Under marginal, OPT ≤ M + 2·v(S) at any equilibrium S.",
    _ANY_COSTS,
    arithmetic=equilibria.marginal_misses_one_agent_at_most,
)
def marginal_misses_one_agent_at_most(
    draw: Sampler, factor: Fraction = Fraction(2), kind: str = "submodular"
) -> Cases:
    for game, S, best in draw.worst_equilibria(marginal, kind, "1/2", Ties.PRINCIPAL):
        yield on(
            game, at_most(best, _best_affordable_single(game) + factor * game.valuation(S), S=S)
        )
    for game in draw.games(kind, 400, max_cost=ABOVE_BUDGET):
        best, single, v = optimum(game).value, _best_affordable_single(game), game.valuation
        found = pure_equilibria(game, Ties.PRINCIPAL)
        yield on(game, (at_most(best, single + factor * v(S), S=S) for S in found), M=single)


@claim(
    "Theorem 5.4",
    "Drawing singleton-prize with chance 1/3 and marginal with 2/3 earns a third of OPT or more.",
    _ANY_COSTS,
    arithmetic=equilibria.the_lottery_earns_a_third,
)
def the_lottery_earns_a_third(
    draw: Sampler,
    lottery: Lottery = singleton_marginal_lottery,
    ties: Ties = Ties.PRINCIPAL,
    kind: str = "submodular",
) -> Cases:
    # What is worst for the marginal branch is the place to start.
    worst = (
        found[0]
        for at in ("1/2", "1/4")
        for found in draw.worst_equilibria(marginal, kind, at, ties)
    )
    for game in chain(worst, draw.games(kind, 250, max_cost=ABOVE_BUDGET, most=5)):
        yield lottery_bound(game, solve(game, lottery, ties=ties), 3)

"""Sections 5.4 and 5.5: coarse correlated equilibria, the worst and the best."""

from collections.abc import Callable, Iterator
from fractions import Fraction

from compcheck.claims.arithmetic import distributions
from compcheck.claims.checking.entry import Basis, Cases, at_most, claim, equal, on
from compcheck.claims.checking.measures import (
    ANY_RULE,
    MONOTONE_SUBMODULAR,
    cce_bound,
    large_markets,
)
from compcheck.claims.checking.sampler import ABOVE_BUDGET, BELOW_BUDGET, Sampler
from compensation.cce import cce_bounds, cce_epsilon, expected_value, greatest_expectation
from compensation.game import Game
from compensation.guarantees import kappa
from compensation.guarantees.covering import covering_constant
from compensation.optimum import fractional_optimum, optimum
from compensation.rules import Rule, marginal, shapley
from generators.paper_instances import stability_game
from generators.randomised.rules import random_covering_rule

Factor = Callable[[Fraction], Fraction]


def _simple_factor(limit: Fraction) -> Fraction:
    return 2 + 1 / (1 - limit)


def _covering_games(
    draw: Sampler, count: int, max_cost: Fraction, kind: str = "submodular"
) -> Iterator[Game]:
    def rule() -> Rule:
        return draw.rng.choice([marginal, shapley, random_covering_rule(draw.rng.getrandbits(32))])

    games = draw.games(kind, count, rule, max_cost, most=5)
    return (game for game in games if covering_constant(game.rule, game.valuation) == 1)


@claim(
    "Theorem 5.5",
    "Under marginal, OPT is at most 2 + 1/(1 − λ) times the expected value of any CCE.",
    f"{MONOTONE_SUBMODULAR}; λ < 1",
    arithmetic=distributions.cce_price_of_anarchy,
)
def cce_price_of_anarchy(
    draw: Sampler, factor: Factor = _simple_factor, kind: str = "submodular"
) -> Cases:
    # A pure equilibrium is a CCE, and can be searched for among more agents.
    yield from large_markets(draw, marginal, kind, factor, "1/4")
    for game in draw.games(kind, 150, most=5):
        yield on(game, cce_bound(game, factor(game.max_cost)))


@claim(
    "Corollary 5.1",
    "The same bound holds for every 1-marginal-covering rule, shapley among them.",
    f"{MONOTONE_SUBMODULAR}; λ < 1; the rule is 1-marginal-covering",
)
def covering_rules_share_the_bound(draw: Sampler) -> Cases:
    for game in _covering_games(draw, 100, BELOW_BUDGET):
        yield on(game, cce_bound(game, _simple_factor(game.max_cost)))


@claim(
    "Theorem 5.6",
    "For small costs the factor improves to 2/(1 − 2λ).",
    f"{MONOTONE_SUBMODULAR}; λ < 1/2; the rule is 1-marginal-covering",
    weight=3,
)
def cce_bound_for_small_costs(
    draw: Sampler, numerator: Fraction = Fraction(2), kind: str = "submodular"
) -> Cases:
    yield from large_markets(
        draw, marginal, kind, lambda at: numerator / (1 - 2 * at), "1/8", "1/48"
    )
    for game in _covering_games(draw, 100, Fraction(49, 100), kind):
        yield on(game, cce_bound(game, numerator / (1 - 2 * game.max_cost)))


@claim(
    "Theorem 5.7",
    "With additive values, the CCEs of marginal meet the pure bound 1 + κ(λ).",
    "v is additive; λ < 1",
)
def additive_cce_bound(draw: Sampler, scale: Fraction = Fraction(1)) -> Cases:
    for game in draw.games("additive", 150, most=5):
        yield on(game, cce_bound(game, scale * (1 + kappa(game.max_cost))))


@claim(
    "Theorem 5.8",
    "A CCE can be worth nearly twice OPT: two agents of cost θ have one with OPT/E[v] = θ.",
    "1/2 < θ < 1",
    Basis.CONSTRUCTION,
)
def a_cce_can_beat_the_optimum(draw: Sampler, cost_factor: Fraction = Fraction(1)) -> Cases:
    for share in [*draw.shares(60), Fraction(1, 10**30)]:
        theta = (1 + share) / 2
        game, both = stability_game(theta * cost_factor), (1 - theta) / theta
        play = {frozenset({0, 1}): both} | {frozenset({i}): (1 - both) / 2 for i in (0, 1)}
        found = optimum(game).value / expected_value(game, play)
        yield on(game, equal(found, theta), equal(cce_epsilon(game, play), 0), θ=theta)


@claim(
    "Lemma 5.3",
    "At a CCE the expected total cost of those who are in is at most B.",
    ANY_RULE,
    arithmetic=distributions.cce_costs_fit_on_average,
)
def cce_costs_fit_on_average(draw: Sampler) -> Cases:
    for game in draw.games("submodular", 100, draw.any_rule, ABOVE_BUDGET, most=4):
        yield on(game, at_most(greatest_expectation(game, game.cost), game.budget))


@claim(
    "Lemma 5.4",
    "An agent whose cost is above B is never in at a CCE.",
    ANY_RULE,
    arithmetic=distributions.the_unaffordable_stay_out,
)
def the_unaffordable_stay_out(draw: Sampler) -> Cases:
    for game in draw.games("submodular", 300, draw.any_rule, 2 * ABOVE_BUDGET, most=4):
        if dear := frozenset(i for i, cost in enumerate(game.costs) if cost > game.budget):
            yield on(game, equal(greatest_expectation(game, _count_in(dear)), 0, agents=dear))


def _count_in(agents: frozenset[int]) -> Callable[[frozenset[int]], int]:
    return lambda coalition: len(coalition & agents)


@claim(
    "Lemma 5.5",
    "A knapsack that may take parts of items holds at most twice the value of one that may not.",
    "v is additive; no cost is above B",
    arithmetic=distributions.fractions_at_most_double,
)
def fractions_at_most_double(draw: Sampler, factor: Fraction = Fraction(2)) -> Cases:
    for game in draw.games("additive", 250, max_cost=Fraction(1)):
        yield on(game, at_most(fractional_optimum(game), factor * optimum(game).value))


@claim(
    "Theorem 5.9",
    "No CCE is worth more than twice OPT.",
    f"v is additive; {ANY_RULE}",
    arithmetic=distributions.no_cce_beats_twice_the_optimum,
)
def no_cce_beats_twice_the_optimum(draw: Sampler, factor: Fraction = Fraction(2)) -> Cases:
    for rule, count in ((lambda: marginal, 200), (draw.any_rule, 60)):
        for game in draw.games("additive", count, rule, ABOVE_BUDGET, most=4):
            yield on(game, at_most(cce_bounds(game).best, factor * optimum(game).value))

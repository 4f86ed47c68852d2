"""Appendices B and C: other cost-oblivious rules, and a principal who knows the costs."""

from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from itertools import product

from compcheck.claims import caveats
from compcheck.claims.entry import Basis, Case, Cases, at_most, claim, equal, fact, on
from compcheck.claims.measures import MONOTONE_SUBMODULAR, attains, kappa_by_search, pure_bound
from compcheck.claims.sampler import Sampler
from compensation.cce import cce_bounds, greatest_expectation
from compensation.equilibria import pure_equilibria
from compensation.game import Game
from compensation.guarantees import kappa
from compensation.guarantees.covering import covering_constant
from compensation.guarantees.targeted import reduced_optimum, targeted_game
from compensation.optimum import optimum
from compensation.rules import Rule, equal_split, marginal
from generators.random_games import random_coalition
from generators.random_rules import random_covering_rule
from lowerbounds import adversaries
from oracles.coalitions import Coalition
from oracles.valuation import Valuation

_SUBMODULAR = "v is normalised, non-negative and submodular"
_TARGETED = "the target's costs and bonuses fit in B; every other agent has a positive cost"


@claim(
    "Theorem B.1",
    "A rule that pays γ times marginal or more has a pure ratio of at most "
    "1 + κ_γ(λ) ≤ 1 + 1/(γ − λ).",
    f"{MONOTONE_SUBMODULAR}; the rule is γ-marginal-covering; λ < γ",
)
def covering_rules_are_bounded(draw: Sampler, assumed: Fraction | None = None) -> Cases:
    for gamma in map(Fraction, ("1", "9/10", "2/3", "1/2", "1/4")):

        def bare(
            v: Valuation, S: Coalition, budget: Fraction, share: Fraction = gamma
        ) -> dict[int, Fraction]:
            return marginal(v, S, share * budget)

        choices = [bare, bare, *(random_covering_rule(seed, gamma) for seed in draw.seeds(2))]
        for game in draw.games("submodular", 80, partial(draw.rng.choice, choices), gamma * 9 / 10):
            if covering_constant(game.rule, game.valuation) >= gamma:
                limit = game.max_cost
                factor = 1 + kappa(limit, assumed or gamma)
                if bounds := list(pure_bound(game, factor)):
                    yield on(game, bounds, fact(factor <= 1 + 1 / (gamma - limit)), γ=gamma)
        limit = gamma * draw.share()
        yield on(None, equal(kappa_by_search(limit, gamma), kappa(limit, gamma), γ=gamma, λ=limit))


@claim(
    "Proposition B.1",
    "Equal splitting has an unbounded ratio: k free agents keep out one of any value M, for a "
    "ratio of 1 + k·M.",
    "additive values; 0 < λ < 1 and k = ⌊1/λ⌋ + 1",
    Basis.CONSTRUCTION,
)
def equal_split_is_unbounded(draw: Sampler, rule: Rule = equal_split) -> Cases:
    for limit, high in product(draw.shares(20), (1, 100, 10**30)):
        outcome = adversaries.proposition_b_1(rule, limit, high_value=high)
        yield attains(outcome, Fraction(1 + (1 // limit + 1) * high), limit)


def _targets(draw: Sampler, count: int, free_outsiders: bool) -> Iterator[tuple[Game, Coalition]]:
    for priced in draw.games("non-monotone", count):
        free = frozenset(
            i for i, cost in enumerate(priced.costs) if not cost and not free_outsiders
        )
        target = random_coalition(priced.n, draw.rng) | free
        if priced.cost(target) < priced.budget:
            yield targeted_game(priced, target), target


def _worst_ratios(game: Game, factor: Fraction) -> list[Case]:
    best, worst = optimum(game).value, cce_bounds(game).worst
    same = equal(min(map(game.valuation, pure_equilibria(game))), worst)
    return [same, at_most(best, factor * worst, OPT=best, value=worst, factor=factor)]


@claim(
    "Theorem C.1",
    "Paying a target its costs and a bonus, and nobody else, makes it the only equilibrium and the "
    "only CCE.",
    _TARGETED,
)
def the_target_is_the_only_outcome(draw: Sampler, free_outsiders: bool = False) -> Cases:
    for game, target in _targets(draw, 200, free_outsiders):
        elsewhere = greatest_expectation(game, target.__ne__)
        yield on(game, equal(pure_equilibria(game), [target]), equal(elsewhere, 0), target=target)


@claim(
    "Corollary C.1",
    "If the target is worth α·OPT, the pure ratio and the CCE ratio are equal and at most 1/α.",
    _TARGETED,
)
def the_target_s_ratio_carries_over(draw: Sampler) -> Cases:
    for game, target in _targets(draw, 200, free_outsiders=False):
        if value := game.valuation(target):
            yield on(game, _worst_ratios(game, optimum(game).value / value), target=target)


def _reserves(draw: Sampler, count: int) -> Iterator[tuple[Game, Fraction]]:
    """Yield markets, each with a δ > 0 for which δ + λ < 1."""
    for priced in draw.games("non-monotone", count, max_cost=Fraction(2, 3)):
        yield priced, (1 - priced.max_cost) * draw.share()


@claim(
    "Lemma C.1",
    "Keeping back a share δ of the budget keeps a share 1 − δ − λ of the optimum.",
    f"{_SUBMODULAR}; δ + λ < 1",
)
def a_reserve_costs_little(draw: Sampler, lambda_counts: bool = True) -> Cases:
    for priced, reserve in _reserves(draw, 500):
        kept = 1 - reserve - priced.max_cost * lambda_counts
        reduced = reduced_optimum(priced, reserve).value
        yield on(priced, at_most(kept * optimum(priced).value, reduced, δ=reserve))


@claim(
    "Corollary C.2",
    "Targeting an α-approximate set for the reduced budget gives both ratios at most "
    "1/(α·(1 − δ − λ)).",
    f"{_SUBMODULAR}; δ + λ < 1; bonuses of δB in all; every other agent has a positive cost",
    caveat=caveats.the_reserve_must_leave_room,
)
def reserved_bonuses_keep_the_ratio(draw: Sampler) -> Cases:
    for priced, reserve in _reserves(draw, 200):
        best = reduced_optimum(priced, reserve)
        free = frozenset(i for i, cost in enumerate(priced.costs) if not cost)
        target = (
            best.coalition - frozenset(draw.rng.sample(range(priced.n), draw.rng.randint(0, 1)))
            | free
        )
        if value := priced.valuation(target):
            factor = best.value / value / (1 - reserve - priced.max_cost)
            game = targeted_game(priced, target, reserve * priced.budget)
            yield on(game, _worst_ratios(game, factor), δ=reserve, target=target)

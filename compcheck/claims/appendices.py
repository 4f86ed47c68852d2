"""Appendices B and C: other cost-oblivious rules, and a principal who knows the costs."""

from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from itertools import product

from compcheck.claims import caveats
from compcheck.claims.arithmetic import equilibria, targets
from compcheck.claims.checking.entry import Basis, Case, Cases, at_most, claim, equal, fact, on
from compcheck.claims.checking.measures import (
    MONOTONE_SUBMODULAR,
    attains,
    kappa_by_search,
    pure_bound,
)
from compcheck.claims.checking.sampler import Sampler
from compensation.cce import cce_bounds, greatest_expectation
from compensation.equilibria import pure_equilibria
from compensation.game import Game
from compensation.guarantees import kappa
from compensation.guarantees.covering import covering_constant
from compensation.guarantees.targeted import reduced_optimum, targeted_game
from compensation.optimum import optimum
from compensation.rules import Rule, equal_split, marginal
from generators.randomised.games import random_coalition
from generators.randomised.rules import random_covering_rule
from lowerbounds import adversaries
from oracles.coalitions import Coalition, all_coalitions
from oracles.valuation import Valuation

_SUBMODULAR = "v is normalised, non-negative and submodular"
_HAIR = Fraction(1, 10**4)
_TARGETED = "the target's costs and bonuses fit in B; every other agent has a positive cost"


@claim(
    "Theorem B.1",
    "A rule that pays γ times marginal or more has a pure ratio of at most "
    "1 + κ_γ(λ) ≤ 1 + 1/(γ − λ).",
    f"{MONOTONE_SUBMODULAR}; the rule is γ-marginal-covering; λ < γ",
    arithmetic=equilibria.covering_rules_are_bounded,
)
def covering_rules_are_bounded(draw: Sampler, assumed: Fraction | None = None) -> Cases:
    for gamma in map(Fraction, ("1", "9/10", "2/3", "1/2", "1/4")):

        def bare(
            v: Valuation, S: Coalition, budget: Fraction, share: Fraction = gamma
        ) -> dict[int, Fraction]:
            return marginal(v, S, share * budget)

        choices = [bare, bare, *(random_covering_rule(seed, gamma) for seed in draw.seeds(2))]
        for game in draw.games(
            "submodular", 60, partial(draw.rng.choice, choices), gamma * 99 / 100, most=5
        ):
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
    for priced in draw.games("non-monotone", count, most=4):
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
    arithmetic=targets.the_target_is_the_only_outcome,
)
def the_target_is_the_only_outcome(draw: Sampler, free_outsiders: bool = False) -> Cases:
    for game, target in _targets(draw, 150, free_outsiders):
        elsewhere = greatest_expectation(game, target.__ne__)
        yield on(game, equal(pure_equilibria(game), [target]), equal(elsewhere, 0), target=target)


@claim(
    "Corollary C.1",
    "If the target is worth α·OPT, the pure ratio and the CCE ratio are equal and at most 1/α.",
    _TARGETED,
    arithmetic=targets.the_target_s_ratio_carries_over,
)
def the_target_s_ratio_carries_over(draw: Sampler) -> Cases:
    for priced in draw.games("non-monotone", 120, most=4):
        alpha, best = draw.rng.choice((draw.share(), Fraction(1))), optimum(priced).value
        if (target := _poorest_target(priced, alpha * best, priced.budget)) is not None:
            yield on(
                game := targeted_game(priced, target),
                _worst_ratios(game, 1 / alpha),
                α=alpha,
                target=target,
            )


def _poorest_target(priced: Game, least: Fraction, room: Fraction) -> Coalition | None:
    """Return the poorest set that is worth `least`, leaves room, and holds the free agents."""
    free = frozenset(i for i, cost in enumerate(priced.costs) if not cost)
    allowed = (T for T in all_coalitions(priced.n) if free <= T and priced.cost(T) < room)
    return min(
        (T for T in allowed if priced.valuation(T) >= least), key=priced.valuation, default=None
    )


def _reserves(priced: Game) -> list[Fraction]:
    """Return δ = 0, and each δ < 1 − λ at which a set has only just become too dear."""
    spare = {1 - priced.cost(T) / priced.budget + _HAIR for T in all_coalitions(priced.n)}
    return [Fraction(0), *sorted(reserve for reserve in spare if 0 < reserve < 1 - priced.max_cost)]


@claim(
    "Lemma C.1",
    "Keeping back a share δ of the budget keeps a share 1 − δ − λ of the optimum.",
    f"{_SUBMODULAR}; δ + λ < 1",
    arithmetic=targets.a_reserve_costs_little,
)
def a_reserve_costs_little(
    draw: Sampler, lambda_counts: bool = True, scale: Fraction = Fraction(1)
) -> Cases:
    for priced in draw.games("non-monotone", 200, most=5):
        kept, best = 1 - priced.max_cost * lambda_counts, scale * optimum(priced).value
        reduced = {
            reserve: reduced_optimum(priced, reserve).value for reserve in _reserves(priced)[:4]
        }
        yield on(priced, (at_most((kept - δ) * best, value, δ=δ) for δ, value in reduced.items()))


@claim(
    "Corollary C.2",
    "Targeting an α-approximate set for the reduced budget gives both ratios at most "
    "1/(α·(1 − δ − λ)).",
    f"{_SUBMODULAR}; δ + λ < 1; bonuses of δB in all; every other agent has a positive cost",
    caveat=caveats.the_reserve_must_leave_room,
    narrower="δ is positive, since δ = 0 leaves no room for a strict bonus",
    arithmetic=targets.reserved_bonuses_keep_the_ratio,
)
def reserved_bonuses_keep_the_ratio(draw: Sampler) -> Cases:
    def cases(priced: Game, alpha: Fraction, reserve: Fraction) -> Iterator[Case]:
        least = alpha * reduced_optimum(priced, reserve).value
        if (target := _poorest_target(priced, least, (1 - reserve) * priced.budget)) is not None:
            game = targeted_game(priced, target, reserve * priced.budget)
            factor = 1 / (alpha * (1 - reserve - priced.max_cost))
            yield from filter(
                None, [on(None, _worst_ratios(game, factor), α=alpha, δ=reserve, target=target)]
            )

    for priced in draw.games("non-monotone", 120, most=4):
        drawn = (1 - priced.max_cost) * draw.share()
        tightest = cases(priced, Fraction(1), min(_reserves(priced)[1:], default=drawn / 100))
        yield on(priced, tightest, cases(priced, draw.share(), drawn))

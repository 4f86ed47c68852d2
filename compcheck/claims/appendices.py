"""Appendices B and C: other cost-oblivious rules, and a principal who knows the costs."""

from fractions import Fraction
from itertools import product

from compcheck.claims.checking.cases import Bound, Cases, Real, at_most
from compcheck.claims.checking.conjecture import conjecture
from compcheck.claims.checking.entry import MONOTONE_SUBMODULAR, Basis, claim, tight, witnessed
from compcheck.claims.checking.sampler import Sampler, attains
from compcheck.claims.section_5_cce import is_cce, mean
from compcheck.claims.section_5_pure import is_rival, kappa_is_the_maximum, pure_ratio
from compensation.cce import Distribution
from compensation.equilibria import pure_equilibria
from compensation.game import Game, PricedInstance
from compensation.guarantees.targeted import reduced_optimum, targeted_game, targeted_rule
from compensation.rules import Payments, Rule, equal_split, marginal
from lowerbounds import adversaries
from oracles.coalitions import Coalition
from oracles.structured import Additive
from oracles.valuation import Valuation

_SUBMODULAR = "v is normalised, non-negative and submodular"
_TARGETED = "each bonus is positive; every agent outside the target has a positive cost"
_BONUSES = {"bonus[i]": (0, None)}
_FREE = [tight(Game(Additive([1]), 0), {"bonus[0]": 1, "alpha": 1})]
_LOST = [tight(Game(Additive([1] * 4), "1/4"), {"delta": "1/100"})]


def _least_covering(v: Valuation, S: Coalition, budget: Real, gamma: Real) -> Payments:
    return {agent: gamma * paid for agent, paid in marginal(v, S, budget).items()}


def _kappas(draw: Sampler, **_: object) -> Cases:
    covering = map(Fraction, ("9/10", "2/3", "1/2", "1/4"))
    return (kappa_is_the_maximum(gamma * draw.share(), gamma) for gamma in covering)


@claim(
    "Theorem B.1",
    "A rule that pays γ times marginal or more has a pure ratio of at most "
    "1 + κ_γ(λ) ≤ 1 + 1/(γ − λ).",
    f"{MONOTONE_SUBMODULAR}; the rule is γ-marginal-covering; λ < γ",
    tight=[tight(Game(Additive([1, 2, 2]), [0, "1/2", "1/2"]), {"gamma": "3/4"})],
    also=_kappas,
    proved=3,
    symmetric=True,
)
@conjecture(rule=_least_covering, max_cost=1, numbers={"gamma": (0, 1)})
def covering_rules_are_bounded(
    game: Game, S: Coalition, T: Coalition, gamma: Real, assumed: Real = None
) -> Bound | None:
    """Whoever stays out under a covering rule stays out under the one that pays least."""
    stays_out = (game.utility(i, S | {i}) <= 0 for i in T - S)
    if is_rival(game, T, S) and all(stays_out) and game.max_cost < gamma:
        return at_most(game.valuation(T), pure_ratio(game, assumed or gamma) * game.valuation(S))
    return None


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


def _is_cce_of_target(
    game: Game, T: Coalition, bonus: Real, mu: Distribution, free: bool = False
) -> bool:
    """Return whether `mu` is a CCE when T is targeted. A pure equilibrium is a CCE on one set."""
    outsiders = set() if free else set(range(game.n)) - T
    is_strict = all(bonus[i] > 0 for i in T) and all(game.costs[i] > 0 for i in outsiders)
    return is_strict and is_cce(game.with_rule(targeted_rule(game, {i: bonus[i] for i in T})), mu)


@claim(
    "Theorem C.1",
    "Paying a target its costs and a bonus, and nobody else, makes it the only equilibrium and the "
    "only CCE.",
    _TARGETED,
    tight=_FREE,
    trials=100,
    proved=4,
)
@conjecture(valuation_class="non-monotone", numbers=_BONUSES, agents=4)
def the_target_is_the_only_outcome(
    game: Game, T: Coalition, mu: Distribution, bonus: Real, free_outsiders: bool = False
) -> bool | None:
    return mu.get(T) == 1 if _is_cce_of_target(game, T, bonus, mu, free_outsiders) else None


@claim(
    "Corollary C.1",
    "If the target is worth α·OPT, the pure ratio and the CCE ratio are at most 1/α.",
    _TARGETED,
    narrower="that the two ratios are equal is left to Theorem C.1",
    tight=_FREE,
    trials=100,
    proved=3,
    symmetric=True,
)
@conjecture(valuation_class="non-monotone", numbers={"alpha": (0, 1), **_BONUSES}, agents=4)
def the_target_s_ratio_carries_over(
    game: Game, T: Coalition, U: Coalition, mu: Distribution, bonus: Real, alpha: Real
) -> Bound | None:
    """T is the target, and U stands for the optimum."""
    share = alpha * game.valuation(U)
    if _is_cce_of_target(game, T, bonus, mu) and game.valuation(T) >= share:
        return at_most(share, mean(mu, game.valuation))
    return None


def _kept_share(game: Game, delta: Real, weight: Real = 1) -> Real:
    """Return 1 − δ − λ where all agents together fit B and not (1 − δ)·B, and otherwise 0.

    The optimum may as well be all agents, since dropping the others only lowers λ and what the
    reduced budget affords.
    """
    is_lost = (1 - delta) * game.budget < game.cost(range(game.n)) <= game.budget
    return max(1 - delta - weight * game.max_cost, 0) if is_lost else 0


@claim(
    "Lemma C.1",
    "Keeping back a share δ of the budget keeps a share 1 − δ − λ of the optimum.",
    f"{_SUBMODULAR}; δ + λ < 1",
    tight=_LOST,
    proved=3,
    symmetric=True,
)
@conjecture(valuation_class="non-monotone", max_cost=1, numbers={"delta": (0, 1)}, agents=7)
def a_reserve_costs_little(game: Game, delta: Real, weight: Real = 1) -> Bound | None:
    if kept := _kept_share(game, delta, weight):
        return at_most(kept * game.valuation(range(game.n)), reduced_optimum(game, delta).value)
    return None


def _the_reserve_must_leave_room() -> str:
    priced, reserve = PricedInstance(Additive([1]), ["3/4"]), Fraction(1, 2)
    game = targeted_game(priced, reduced_optimum(priced, reserve).coalition, reserve)
    return witnessed(
        pure_equilibria(game) == [set()] and 1 - reserve - priced.max_cost < 0,
        "The statement leaves out δ + λ < 1, which Lemma C.1 needs. With one agent of cost 3/4 and "
        "δ = 1/2, the best target is empty, the ratio is infinite and the stated bound is −4.",
    )


@claim(
    "Corollary C.2",
    "Targeting an α-approximate set for the reduced budget gives both ratios at most "
    "1/(α·(1 − δ − λ)).",
    f"{_SUBMODULAR}; δ + λ < 1; {_TARGETED}",
    caveat=_the_reserve_must_leave_room,
    narrower="the bound is checked at the target, which by Theorem C.1 is the only outcome",
    tight=_LOST,
    proved=3,
    symmetric=True,
)
@conjecture(valuation_class="non-monotone", max_cost=1, numbers={"delta": (0, 1)}, agents=7)
def reserved_bonuses_keep_the_ratio(game: Game, S: Coalition, delta: Real) -> Bound | None:
    """S is the target, and α the greatest that it allows."""
    v, fits = game.valuation, game.cost(S) <= (1 - delta) * game.budget
    if fits and v(S) > 0 and (kept := _kept_share(game, delta)):
        alpha = v(S) / reduced_optimum(game, delta).value
        return at_most(v(range(game.n)), v(S) / (alpha * kept), α=alpha)
    return None

"""Sections 5.4 and 5.5: coarse correlated equilibria, the worst and the best."""

from collections.abc import Callable
from fractions import Fraction

from compcheck.claims.checking.cases import Bound, Cases, Real, at_most, equal, on
from compcheck.claims.checking.conjecture import RuleFamily, conjecture
from compcheck.claims.checking.entry import (
    CONTRACT,
    MONOTONE_SUBMODULAR,
    Basis,
    claim,
    tight,
    witnessed,
)
from compcheck.claims.checking.sampler import Sampler
from compcheck.claims.section_5_pure import pure_price_of_anarchy
from compensation.cce import Distribution, cce_bounds, cce_epsilon, expected_value
from compensation.game import Game
from compensation.guarantees import kappa
from compensation.optimum import optimum
from compensation.rules import marginal, shapley
from generators.paper_instances import stability_game, tight_game
from generators.randomised.rules import random_covering_rule
from oracles.coalitions import Coalition
from oracles.structured import Additive, Coverage

_GOLDEN = Game(Coverage(4, [({0, 2}, 5), ({0}, 3), ({1, 3}, 5), ({1}, 3)]), "1/2")
_COVERING = RuleFamily(
    "1-marginal-covering rules",
    lambda rng: rng.choice([marginal, shapley, random_covering_rule(rng.getrandbits(32))]),
)


def mean(mu: Distribution, of: Callable[[Coalition], Real]) -> Real:
    """Return the expectation of a function of the coalition."""
    return sum(chance * of(S) for S, chance in mu.items())


def earnings(game: Game, mu: Distribution, i: int) -> Real:
    """Return the agent's expected utility. It would get 0 by always staying out."""
    return mean(mu, lambda S: game.utility(i, S))


def is_cce(game: Game, mu: Distribution) -> bool:
    """Return whether nobody gains by always staying out, or by always joining."""

    def is_content(i: int) -> bool:
        earned = earnings(game, mu, i)
        return bool(earned >= 0 and earned >= mean(mu, lambda S: game.utility(i, S | {i})))

    return all(map(is_content, range(game.n)))


def _within(
    game: Game, mu: Distribution, below: Real, factor: Callable[[Real], Real]
) -> Bound | None:
    """Claim OPT ≤ factor(λ)·E[v] of a CCE, where λ is `below` so much."""
    if game.max_cost < below and is_cce(game, mu):
        return at_most(optimum(game).value, factor(game.max_cost) * mean(mu, game.valuation))
    return None


@claim(
    "Theorem 5.5",
    "Under marginal, OPT is at most 2 + 1/(1 − λ) times the expected value of any CCE.",
    f"{MONOTONE_SUBMODULAR}; λ < 1",
    tight=pure_price_of_anarchy.tight,
    trials=100,
    proved=2,
)
@conjecture(max_cost=1)
def cce_price_of_anarchy(game: Game, mu: Distribution, two: Real = 2) -> Bound | None:
    return _within(game, mu, 1, lambda largest: two + 1 / (1 - largest))


@claim(
    "Corollary 5.1",
    "The same bound holds for every 1-marginal-covering rule, shapley among them.",
    f"{MONOTONE_SUBMODULAR}; λ < 1; the rule is 1-marginal-covering",
    tight=pure_price_of_anarchy.tight,
    trials=100,
)
@conjecture(rule=_COVERING, max_cost=1, agents=7)
def covering_rules_share_the_bound(game: Game, mu: Distribution) -> Bound | None:
    return cce_price_of_anarchy.check(game, mu)  # type: ignore[return-value]


@claim(
    "Theorem 5.6",
    "For small costs the factor improves to 2/(1 − 2λ).",
    f"{MONOTONE_SUBMODULAR}; λ < 1/2; the rule is 1-marginal-covering",
    tight=[tight(tight_game("1/48"))],
    trials=100,
)
@conjecture(rule=_COVERING, max_cost="1/2", agents=50)
def cce_bound_for_small_costs(game: Game, mu: Distribution, two: Real = 2) -> Bound | None:
    return _within(game, mu, Fraction(1, 2), lambda largest: two / (1 - 2 * largest))


def _the_pure_bound_fails_for_submodular_values() -> str:
    return witnessed(
        optimum(_GOLDEN).value / cce_bounds(_GOLDEN).worst == Fraction(1706, 533),
        "The values must be additive. With the coverage items {0, 2} and {1, 3} of weight 5, {0} "
        "and {1} of weight 3, and costs 1/2, a CCE has the ratio 1706/533, above 1 + κ(λ) = 3.",
    )


@claim(
    "Theorem 5.7",
    "With additive values, the CCEs of marginal meet the pure bound 1 + κ(λ).",
    "v is additive; λ < 1",
    sharpening=_the_pure_bound_fails_for_submodular_values,
    tight=[*pure_price_of_anarchy.tight, tight(_GOLDEN)],
    trials=100,
)
@conjecture(valuation_class="additive", max_cost=1)
def additive_cce_bound(game: Game, mu: Distribution, scale: Real = 1) -> Bound | None:
    return _within(game, mu, 1, lambda largest: scale * (1 + kappa(largest)))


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


# These hold for any rule, so the values play no part. Of a CCE they need only that nobody would
# rather stay out for good.
@claim(
    "Lemma 5.3",
    "At a CCE the expected total cost of those who are in is at most B.",
    CONTRACT,
    trials=100,
    proved=3,
)
@conjecture(rule="any", valuation_class="additive", agents=4)
def cce_costs_fit_on_average(game: Game, mu: Distribution) -> Bound | None:
    is_rational = all(earnings(game, mu, i) >= 0 for i in range(game.n))
    return at_most(mean(mu, game.cost), game.budget) if is_rational else None


@claim(
    "Lemma 5.4",
    "An agent whose cost is above B is never in at a CCE.",
    CONTRACT,
    tight=[tight(Game(Additive([3, 1, 9]), [1, "1/10", "3/2"]))],
    trials=100,
    proved=3,
)
@conjecture(rule="any", valuation_class="additive", agents=4)
def the_unaffordable_stay_out(game: Game, mu: Distribution, i: int, share: Real = 1) -> bool | None:
    if game.costs[i] > share * game.budget and earnings(game, mu, i) >= 0:
        return bool(mean(mu, lambda S: i in S) == 0)
    return None


@claim(
    "Lemma 5.5",
    "A knapsack that may take parts of items holds at most twice the value of one that may not.",
    "v is additive; no cost is above B",
    tight=[tight(stability_game("51/100"), {"x[0]": 1, "x[1]": "49/51"})],
    trials=700,
    proved=3,
)
@conjecture(valuation_class="additive", max_cost=1, numbers={"x[i]": (0, 1)}, agents=7)
def fractions_at_most_double(game: Game, x: Real, factor: Real = 2) -> Bound | None:
    if sum(part * cost for part, cost in zip(x, game.costs, strict=True)) > game.budget:
        return None
    value = sum(part * game.valuation({i}) for i, part in enumerate(x))
    return at_most(value, factor * optimum(game).value)


@claim(
    "Theorem 5.9",
    "No CCE is worth more than twice OPT.",
    f"v is additive; {CONTRACT}",
    tight=[tight(stability_game(theta)) for theta in ("3/5", "51/100")],
    trials=150,
    proved=2,
)
@conjecture(rule="any", valuation_class="additive", agents=4)
def no_cce_beats_twice_the_optimum(game: Game, mu: Distribution, factor: Real = 2) -> Bound | None:
    if all(earnings(game, mu, i) >= 0 for i in range(game.n)):
        return at_most(mean(mu, game.valuation), factor * optimum(game).value)
    return None

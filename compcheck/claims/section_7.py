"""Section 7: combinatorial actions, where a logarithmic ratio is the best that can be had."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import count

from compcheck.claims.checking.cases import Bound, Cases, Real, at_most, on
from compcheck.claims.checking.conjecture import conjecture
from compcheck.claims.checking.entry import (
    MONOTONE_SUBMODULAR,
    Basis,
    claim,
    tight,
    witnessed,
)
from compcheck.claims.checking.sampler import Sampler, forced
from compcheck.claims.section_5_pure import best_single
from compensation.action_game import ActionGame
from compensation.game import Game, Ties
from compensation.game_file import Instance
from compensation.guarantees.constants import harmonic_number
from compensation.guarantees.demand_curve import demand_integral
from compensation.lottery import Lottery
from compensation.optimum import optimum
from compensation.rules.actions import (
    best_action_prize,
    capped_marginal_lottery,
    capped_payments,
    capped_potential,
    count_prize,
    harmonic_lottery,
    scale_shares,
    threshold_prize_lottery,
)
from compensation.rules.payments import ask_rule
from generators.randomised.rules import (
    random_action_lottery,
    random_action_rule,
)
from lowerbounds import adversaries
from oracles.coalitions import Coalition
from oracles.structured import Additive
from oracles.valuation import Table

LotteryMaker = Callable[[int, Fraction], Lottery]

_ONE = Fraction(1)
_ONE_AGENT = "one agent; the rule pays between 0 and B; ties favour the principal"
_SUBADDITIVE = "one agent; v is normalised, monotone and subadditive; ties favour the principal"
_AFFORDABLE = f"{MONOTONE_SUBMODULAR}; no action costs more than B"
_SCALE = {"R": (0, None)}


@claim(
    "Theorem 7.1", "Any deterministic rule has a ratio of m or more on m equal actions.", _ONE_AGENT
)
def deterministic_rules_lose_m(draw: Sampler, excess: int = 0) -> Cases:
    for rule in [best_action_prize, count_prize(1), *map(random_action_rule, draw.seeds(150))]:
        m = draw.rng.randint(2, 6)
        yield forced(adversaries.theorem_7_1(rule, m), Fraction(m + excess), 1 - Fraction(1, 2 * m))


def _blocks(actions: int, max_cost: Fraction) -> int:
    """Return q, from what it means: the fewest affordable sets that hold all the actions."""
    return next(q for q in count(1) if math.ceil(Fraction(actions, q)) * max_cost <= 1)


def _steps(base: Fraction | int, target: Fraction | int) -> int:
    return next(steps for steps in count() if base**steps >= target)


def _threshold_factor(actions: int, max_cost: Fraction) -> int:
    return 2 * (_steps(2, _blocks(actions, max_cost)) + 1)


def _cap_factor(actions: int, max_cost: Fraction) -> int:
    return 4 * (_steps(Fraction(3, 2), Fraction(4 * _blocks(actions, max_cost), 3)) + 2)


def _equal_actions(
    draw: Sampler,
    make: LotteryMaker,
    factor: Callable[[int, Fraction], int],
    limit: Fraction | None = None,
) -> Cases:
    """One agent with many equal actions, since only then does log m tell against m.

    The costs are those at which some number of actions only just fit, or only just do not. These
    lotteries favour no action over an earlier one, so the agent need only weigh the first k.
    """
    for m in (4, 8, 12, 17, 32):
        v, owners = Additive([1] * m), (0,) * m
        for fit in dict.fromkeys([m, m - 1, m // 2, draw.rng.randint(2, m)]):
            for cost in (Fraction(1, fit), Fraction(1001, 1000 * fit)):
                value, largest = Fraction(0), limit or cost
                for chance, rule in make(m, largest).branches:
                    paid = (
                        ask_rule(rule, v, frozenset(range(k)), _ONE, owners).payments
                        for k in range(m + 1)
                    )
                    utilities = ((pays.get(0, 0) - k * cost, k) for k, pays in enumerate(paid))
                    value += chance * max(utilities)[1]
                bound = at_most(1 // cost, factor(m, largest) * value, value=value)
                yield on(Instance(v, (cost,) * m, owners=owners), bound)


def _earns(game: ActionGame, lottery: Lottery, factor: Real) -> Bound:
    """Claim OPT ≤ factor·E[v] of each branch's worst equilibrium. Without one it earns nothing."""
    branches = [(chance, game.with_rule(rule).equilibria()) for chance, rule in lottery.branches]  # type: ignore[arg-type]
    value = sum(chance * min(map(game.valuation, found), default=0) for chance, found in branches)
    return at_most(optimum(game).value, factor * value, value=value, factor=factor)


@claim(
    "Theorem 7.2",
    "A prize for a random one of ⌈log₂ m⌉ + 1 thresholds earns OPT/(2·(⌈log₂ m⌉ + 1)) or more.",
    f"{_SUBADDITIVE}; no action costs more than B",
    tight=[
        tight(ActionGame(Table([0, "1/2", "99/100", 1]), ["1/10", 1], [0, 0], best_action_prize))
    ],
    also=lambda draw, make=threshold_prize_lottery, **_: _equal_actions(
        draw, make, _threshold_factor, _ONE
    ),
    trials=600,
    weight=2,
)
@conjecture(rule=best_action_prize, valuation_class="subadditive", max_cost=1, agents=4)
def thresholds_earn_a_log_share(
    game: ActionGame, make: LotteryMaker = threshold_prize_lottery, scale: Real = 1
) -> Bound | None:
    factor = scale * _threshold_factor(game.n, _ONE)
    return _earns(game, make(game.n, _ONE), factor) if len(game.blocks) == 1 else None


@claim(
    "Theorem 7.3",
    "With costs up to λB, m can be replaced by the number q of affordable blocks of actions.",
    _SUBADDITIVE,
    tight=thresholds_earn_a_log_share.tight,
    also=lambda draw, make=threshold_prize_lottery: _equal_actions(draw, make, _threshold_factor),
)
@conjecture(rule=best_action_prize, valuation_class="subadditive", max_cost=1, agents=5)
def small_costs_need_fewer_thresholds(
    game: ActionGame, make: LotteryMaker = threshold_prize_lottery
) -> Bound | None:
    limit = game.max_cost or _ONE / game.n
    factor = _threshold_factor(game.n, limit)
    return _earns(game, make(game.n, limit), factor) if len(game.blocks) == 1 else None


@claim(
    "Lemma 7.1",
    "The number of actions chosen, integrated over their common cost, is at most B.",
    _ONE_AGENT,
)
def the_demand_curve_has_unit_area(draw: Sampler) -> Cases:
    for rule in [*map(count_prize, (1, 2)), *map(random_action_rule, draw.seeds(150))]:
        m, low = draw.rng.randint(2, 5), Fraction(1, draw.rng.choice((3, 10, 1000)))
        yield on(None, at_most(demand_integral(rule, m, low, Fraction(2)), 1, m=m, least_cost=low))


def _lotteries(draw: Sampler, drawn: int) -> list[Lottery | Callable[[int], Lottery]]:
    return [
        harmonic_lottery,
        threshold_prize_lottery,
        *map(random_action_lottery, draw.seeds(drawn)),
    ]


def _the_constant_is_harmonic() -> str:
    outcome = adversaries.theorem_7_4(harmonic_lottery, 6)
    return witnessed(
        isinstance(outcome, adversaries.Defeat) and outcome.ratio == harmonic_number(6),
        "The paper's O(·) can be made exact. Paying B for at least k actions, with chance "
        "1/(k·H_m), has the ratio H_m at each of these costs: 49/20 at m = 6.",
    )


@claim(
    "Theorem 7.4",
    "Every lottery has a ratio Ω(log m). Finite form: one of the uniform costs B/1, ..., B/m "
    "forces the harmonic number H_m.",
    _ONE_AGENT,
    Basis.FINITE_FORM,
    sharpening=_the_constant_is_harmonic,
)
def lotteries_lose_a_log(draw: Sampler, scale: Fraction = _ONE) -> Cases:
    for lottery in _lotteries(draw, 60):
        m = draw.rng.randint(2, 6)
        yield forced(
            adversaries.theorem_7_4(lottery, m), scale * adversaries.harmonic_bound(m), _ONE
        )


@claim(
    "Corollary 7.1",
    "With costs up to λB the ratio is Ω(log mλ). Finite form: it is at least 1 + H_m − H_⌈1/λ⌉.",
    f"{_ONE_AGENT}; 2/m ≤ λ ≤ 1/2",
    Basis.FINITE_FORM,
    weight=3,
)
def lotteries_lose_a_log_at_small_costs(draw: Sampler, scale: Fraction = _ONE) -> Cases:
    for lottery in [None, None, None, *_lotteries(draw, 30)]:
        m = draw.rng.randint(4, 7)
        limit = min(draw.share(least=Fraction(2, m)), Fraction(1, 2))
        least = scale * adversaries.harmonic_bound(m, limit)
        yield forced(
            adversaries.theorem_7_4(lottery or _hardest_lottery(m, limit), m, limit), least, limit
        )


def _hardest_lottery(m: int, max_cost: Fraction) -> Lottery:
    """Return the prizes for k actions that earn the same share of OPT at each allowed cost B/k."""
    first = math.ceil(1 / max_cost)
    weights = {k: _ONE if k == first else Fraction(1, k) for k in range(first, m + 1)}
    return Lottery((x / sum(weights.values()), count_prize(k)) for k, x in weights.items())


@claim(
    "Lemma 7.2",
    "A prize for the best single action secures its value M at every equilibrium.",
    f"{_AFFORDABLE}; ties favour the principal",
    trials=150,
    proved=3,
)
@conjecture(rule=best_action_prize, max_cost=1, agents=5)
def the_prize_secures_the_best_action(
    game: ActionGame, S: Coalition, ties: Ties = Ties.PRINCIPAL
) -> Bound | None:
    return at_most(best_single(game), game.valuation(S)) if game.is_equilibrium(S, ties) else None


@claim(
    "Lemma 7.3",
    "F_R = B·min(v/R, 1) is normalised, monotone and submodular.",
    f"{MONOTONE_SUBMODULAR}; R > 0",
    trials=150,
    proved=4,
)
@conjecture(numbers=_SCALE, agents=6)
def capping_keeps_submodularity(game: Game, S: Coalition, e: int, f: int, R: Real) -> bool | None:
    if e > f or S & {e, f} or not R > 0:
        return None
    sets = (S, S | {e}, S | {f}, S | {e, f})
    none, first, second, both = (capped_potential(game.valuation(T), R, game.budget) for T in sets)
    return bool(first - none >= both - second >= 0 and both >= first and (S or none == 0))


@claim(
    "Lemma 7.4",
    "Paying each agent what it adds to F_R keeps to the budget.",
    MONOTONE_SUBMODULAR,
    trials=150,
    proved=4,
    symmetric=True,
)
@conjecture(rule=capped_payments, numbers=_SCALE, agents=5)
def capped_rules_are_budget_feasible(game: ActionGame, S: Coalition) -> Bound:
    return at_most(sum(game.payments(S).values()), game.budget)


@claim(
    "Lemma 7.5",
    "Under that rule an agent gains just what F_R less the costs gains, so a set where that is "
    "greatest is a pure equilibrium.",
    f"{MONOTONE_SUBMODULAR}; R > 0",
    trials=100,
    proved=3,
)
@conjecture(rule=capped_payments, numbers=_SCALE, agents=5)
def capped_rules_have_equilibria(
    game: ActionGame, S: Coalition, T: Coalition, R: Real, weight: Real = 1
) -> bool | None:
    def potential(U: Coalition) -> Real:
        return weight * capped_potential(game.valuation(U), R, game.budget) - game.cost(U)

    if len(movers := {game.owners[action] for action in S ^ T}) != 1 or not R > 0:
        return None
    gain = game.utility(min(movers), T) - game.utility(min(movers), S)
    return bool(gain == potential(T) - potential(S))


@claim(
    "Lemma 7.6",
    "Each of its equilibria is worth min(R − M, OPT − R) or more.",
    f"{_AFFORDABLE}; R > 0",
    tight=[tight(Game(Additive([1, 1, 1]), [0, "1/2", "1/2"]), {"R": 2})],
    trials=500,
    proved=3,
    symmetric=True,
    unit="R",
    weight=2,
)
@conjecture(rule=capped_payments, max_cost=1, numbers=_SCALE, agents=6)
def a_cap_secures_value(
    game: ActionGame, S: Coalition, T: Coalition, R: Real, scale: Real = 1
) -> Bound | None:
    v = game.valuation
    # Elsewhere the bound is not positive, or S is plainly above it. That spares most paths.
    if not (v(T) > R > v(S) < 2 * (v(T) - R) and all(v({e}) < R for e in range(game.n))):
        return None
    if game.cost(T) <= game.budget and game.is_equilibrium(S, Ties.PLAIN):
        return at_most(scale * min(R - best_single(game), v(T) - R), v(S))
    return None


@claim(
    "Corollary 7.2",
    "A quarter of OPT is secured by the prize if M ≥ OPT/4, and else by any R in (OPT/2, 3·OPT/4].",
    f"{_AFFORDABLE}; ties favour the principal",
    narrower="it is searched and never proved: R plays a part only from five actions up",
    tight=[tight(Game(Additive([1] * 5), [0, *["1/4"] * 4]), {"R": 3})],
    weight=2,
)
@conjecture(rule=capped_payments, max_cost=1, numbers=_SCALE, agents=7)
def a_good_cap_secures_a_quarter(
    game: ActionGame, S: Coalition, R: Real, most: Real = Fraction(3, 4)
) -> Iterator[Bound]:
    best = optimum(game).value
    if 4 * best_single(game) >= best:
        if game.with_rule(best_action_prize).is_equilibrium(S):
            yield at_most(best / 4, game.valuation(S))
    elif best / 2 < R <= most * best and game.is_equilibrium(S):
        yield at_most(best / 4, game.valuation(S))


@claim(
    "Lemma 7.7", "One of the lottery's caps lies between OPT/2 and 3·OPT/4.", _AFFORDABLE, proved=3
)
@conjecture(max_cost=1, agents=7)
def some_cap_is_good(game: Game, most: Real = Fraction(3, 4)) -> Iterator[bool]:
    best, whole = optimum(game).value, game.valuation(range(game.n))
    for affordable in range(1, game.n + 1):
        if all(cost * affordable <= game.budget for cost in game.costs):
            shares = scale_shares(game.n, Fraction(1, affordable))
            yield any(best / 2 <= share * whole <= most * best for share in shares)


@claim(
    "Theorem 7.5",
    "The uniform lottery over the prize and its L + 1 caps earns OPT/(4·(L + 2)) or more.",
    f"{_AFFORDABLE}; ties favour the principal",
    also=lambda draw, make=capped_marginal_lottery: _equal_actions(draw, make, _cap_factor),
    trials=60,
    weight=3,
)
@conjecture(rule=best_action_prize, max_cost=1, agents=4)
def caps_earn_a_log_share(
    game: ActionGame, make: LotteryMaker = capped_marginal_lottery
) -> Iterator[Bound]:
    for limit in {_ONE, game.max_cost or _ONE}:
        yield _earns(game, make(game.n, limit), _cap_factor(game.n, limit))

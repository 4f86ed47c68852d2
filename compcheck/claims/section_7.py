"""Section 7: combinatorial actions, where a logarithmic ratio is the best that can be had."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import chain, count

from compcheck.claims import caveats
from compcheck.claims.arithmetic import actions
from compcheck.claims.checking.entry import Basis, Case, Cases, at_most, claim, fact, on
from compcheck.claims.checking.measures import MONOTONE_SUBMODULAR, forced, in_class, lottery_bound
from compcheck.claims.checking.sampler import Sampler
from compensation.action_game import ActionGame, ActionRule
from compensation.game import PricedInstance, Ties
from compensation.game_file import Instance
from compensation.guarantees.demand_curve import demand_integral
from compensation.lottery import Lottery
from compensation.optimum import optimum
from compensation.rules.actions import (
    best_action_prize,
    capped_marginal,
    capped_marginal_lottery,
    capped_potential,
    count_prize,
    harmonic_lottery,
    scale_shares,
    threshold_prize_lottery,
)
from compensation.rules.payments import ask_rule
from compensation.solution import solve
from generators.randomised.rules import random_action_lottery, random_action_rule
from lowerbounds import adversaries
from oracles.coalitions import all_coalitions
from oracles.structured import Additive
from oracles.valuation import Table

LotteryMaker = Callable[[int, Fraction], Lottery]

_ONE = Fraction(1)
_ONE_AGENT = "one agent; the rule pays between 0 and B; ties favour the principal"
_SUBADDITIVE = "one agent; v is normalised, monotone and subadditive; ties favour the principal"
_AFFORDABLE = f"{MONOTONE_SUBMODULAR}; no action costs more than B"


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
    draw.steered = True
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


def _lottery_case(priced: PricedInstance | Instance, lottery: Lottery, factor: int) -> Case | None:
    return lottery_bound(priced, solve(priced, lottery, ties=Ties.PRINCIPAL), factor)


@claim(
    "Theorem 7.2",
    "A prize for a random one of ⌈log₂ m⌉ + 1 thresholds earns OPT/(2·(⌈log₂ m⌉ + 1)) or more.",
    f"{_SUBADDITIVE}; no action costs more than B",
)
def thresholds_earn_a_log_share(
    draw: Sampler, make: LotteryMaker = threshold_prize_lottery
) -> Cases:
    yield from _equal_actions(draw, make, _threshold_factor, _ONE)
    for game in draw.games("subadditive", 100, max_cost=_ONE, most=5):
        yield _lottery_case(game, make(game.n, _ONE), _threshold_factor(game.n, _ONE))


@claim(
    "Theorem 7.3",
    "With costs up to λB, m can be replaced by the number q of affordable blocks of actions.",
    _SUBADDITIVE,
)
def small_costs_need_fewer_thresholds(
    draw: Sampler, make: LotteryMaker = threshold_prize_lottery
) -> Cases:
    yield from _equal_actions(draw, make, _threshold_factor)
    for game in draw.games("subadditive", 100, max_cost=_ONE, most=5):
        limit = game.max_cost or Fraction(1, 100)
        yield _lottery_case(game, make(game.n, limit), _threshold_factor(game.n, limit))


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


@claim(
    "Theorem 7.4",
    "Every lottery has a ratio Ω(log m). Finite form: one of the uniform costs B/1, ..., B/m "
    "forces the harmonic number H_m.",
    _ONE_AGENT,
    Basis.FINITE_FORM,
    sharpening=caveats.the_constant_is_harmonic,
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


def _markets(draw: Sampler, games: int) -> Iterator[Instance]:
    """Yield affordable actions shared among agents; the first are many, each a small part."""
    small = [PricedInstance(Additive([1] * 6), [cost] * 6) for cost in ("1/6", "1/5", "1/9", 0)]
    for _ in draw.times(games // 8):
        values = [draw.rng.randint(4, 5) for _ in range(6)]
        small.append(PricedInstance(Additive(values), [draw.share() / 3 for _ in values]))
    for priced in chain(small, draw.games("submodular", games, max_cost=_ONE, most=5)):
        agents = draw.rng.randint(1, priced.n)
        owners = [action % agents for action in range(priced.n)]
        draw.rng.shuffle(owners)
        yield Instance(priced.valuation, priced.costs, priced.budget, tuple(owners))


def _game(instance: Instance, rule: ActionRule) -> ActionGame:
    v, costs = instance.valuation, instance.priced().costs
    return ActionGame(v, costs, instance.owners or (), rule, budget=instance.budget)


def _best_single(game: PricedInstance) -> Fraction:
    return max(game.valuation({action}) for action in range(game.n))


def _capped_games(draw: Sampler, games: int) -> Iterator[tuple[ActionGame, Fraction]]:
    """Yield games of the capped marginal rule, each with its cap R > 0."""
    for instance in _markets(draw, games):
        share = draw.rng.choice((draw.share(), _ONE, Fraction(3, 2)))
        if cap := share * instance.valuation(range(instance.valuation.n)):
            yield _game(instance, capped_marginal(share)), cap


def _secures(game: ActionGame, least: Fraction, ties: Ties) -> Iterator[Case]:
    return (at_most(least, game.valuation(S), equilibrium=S) for S in game.equilibria(ties))


@claim(
    "Lemma 7.2",
    "A prize for the best single action secures its value M at every equilibrium.",
    f"{_AFFORDABLE}; ties favour the principal",
    arithmetic=actions.the_prize_secures_the_best_action,
)
def the_prize_secures_the_best_action(draw: Sampler, ties: Ties = Ties.PRINCIPAL) -> Cases:
    for instance in _markets(draw, 150):
        game = _game(instance, best_action_prize)
        yield on(game, _secures(game, _best_single(game), ties))


@claim(
    "Lemma 7.3",
    "F_R = B·min(v/R, 1) is normalised, monotone and submodular.",
    MONOTONE_SUBMODULAR,
    arithmetic=actions.capping_keeps_submodularity,
)
def capping_keeps_submodularity(draw: Sampler) -> Cases:
    for game, cap in _capped_games(draw, 200):
        values = map(game.valuation, all_coalitions(game.n))
        capped = Table(capped_potential(value, cap, game.budget) for value in values)
        yield on(game, in_class(capped, "submodular"), R=cap)


@claim(
    "Lemma 7.4",
    "Paying each agent what it adds to F_R keeps to the budget.",
    MONOTONE_SUBMODULAR,
    arithmetic=actions.capped_rules_are_budget_feasible,
)
def capped_rules_are_budget_feasible(draw: Sampler) -> Cases:
    for game, cap in _capped_games(draw, 120):
        spent = {S: sum(game.payments(S).values()) for S in all_coalitions(game.n)}
        yield on(game, (at_most(total, game.budget, S=S) for S, total in spent.items()), R=cap)


@claim(
    "Lemma 7.5",
    "That rule always has a pure equilibrium.",
    f"{MONOTONE_SUBMODULAR}; R > 0",
    arithmetic=actions.capped_rules_have_equilibria,
)
def capped_rules_have_equilibria(draw: Sampler) -> Cases:
    for game, cap in _capped_games(draw, 120):
        found = game.equilibria(Ties.PRINCIPAL)
        yield on(game, fact(bool(found), R=cap, equilibria=found))


@claim(
    "Lemma 7.6",
    "Each of its equilibria is worth min(R − M, OPT − R) or more.",
    _AFFORDABLE,
    arithmetic=actions.a_cap_secures_value,
)
def a_cap_secures_value(draw: Sampler) -> Cases:
    for game, cap in _capped_games(draw, 400):
        if (least := min(cap - _best_single(game), optimum(game).value - cap)) > 0:
            yield on(game, _secures(game, least, Ties.PLAIN), R=cap)


@claim(
    "Corollary 7.2",
    "A quarter of OPT is secured by the prize if M ≥ OPT/4, and else by any R in (OPT/2, 3·OPT/4].",
    f"{_AFFORDABLE}; ties favour the principal",
    arithmetic=actions.a_good_cap_secures_a_quarter,
)
def a_good_cap_secures_a_quarter(draw: Sampler) -> Cases:
    for instance in _markets(draw, 150):
        game, ties = _game(instance, best_action_prize), Ties.PRINCIPAL
        best = optimum(game).value
        if 4 * _best_single(game) < best:
            cap = best * (2 + draw.rng.choice((draw.share(), _ONE))) / 4
            game = _game(instance, capped_marginal(cap / game.valuation(range(game.n))))
        yield on(game, _secures(game, best / 4, ties))


@claim(
    "Lemma 7.7",
    "One of the lottery's caps lies between OPT/2 and 3·OPT/4.",
    _AFFORDABLE,
    arithmetic=actions.some_cap_is_good,
)
def some_cap_is_good(draw: Sampler) -> Cases:
    for game in draw.games("submodular", 400, max_cost=_ONE):
        best, whole = optimum(game).value, game.valuation(range(game.n))
        for limit in {_ONE, game.max_cost or _ONE}:
            caps = [share * whole for share in scale_shares(game.n, limit)]
            covered = any(best / 2 <= cap <= 3 * best / 4 for cap in caps)
            yield on(game, fact(covered, λ=limit, OPT=best, caps=caps))


@claim(
    "Theorem 7.5",
    "The uniform lottery over the prize and its L + 1 caps earns OPT/(4·(L + 2)) or more.",
    f"{_AFFORDABLE}; ties favour the principal",
    weight=3,
)
def caps_earn_a_log_share(draw: Sampler, make: LotteryMaker = capped_marginal_lottery) -> Cases:
    yield from _equal_actions(draw, make, _cap_factor)
    for instance in _markets(draw, 60):
        m, limit = instance.valuation.n, draw.rng.choice((_ONE, instance.priced().max_cost or _ONE))
        yield _lottery_case(instance, make(m, limit), _cap_factor(m, limit))

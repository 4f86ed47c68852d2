"""Sections 5.1 to 5.3: the price of anarchy of pure equilibria, from above and from below."""

import math
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction

from _compcheck.errors import LimitError
from _compcheck.numbers import Number
from compcheck.claims.checking.cases import Bound, Case, Cases, Real, at_most, equal, fact, on
from compcheck.claims.checking.conjecture import conjecture
from compcheck.claims.checking.entry import (
    CONTRACT,
    MONOTONE_SUBMODULAR,
    Basis,
    claim,
    tight,
    witnessed,
)
from compcheck.claims.checking.sampler import Sampler, attains, forced
from compensation.equilibria import pure_equilibria
from compensation.game import Game, PricedInstance, Ties
from compensation.guarantees import kappa
from compensation.lottery import Lottery, singleton_marginal_lottery
from compensation.rules import (
    marginal,
    singleton_prize,
)
from generators.paper_instances import (
    tight_game,
)
from generators.randomised.rules import (
    random_even_handed_rule,
    random_rule,
)
from lowerbounds import adversaries
from oracles.coalitions import Coalition
from oracles.structured import Additive

_ANY_COSTS = f"{MONOTONE_SUBMODULAR}; any costs; ties favour the principal"
_GRID_REFINEMENT = 2


def kappa_is_the_maximum(max_cost: Fraction, covering: Fraction) -> Case:
    """Return the case that κ_γ(λ) is the maximum that defines it, over a grid of costs."""
    steps = _GRID_REFINEMENT * max_cost.denominator
    costs = (Fraction(size, steps) for size in range(int(max_cost * steps) + 1))
    gains, best = [cost / (covering - cost) for cost in costs], [Fraction(0)]
    for room in range(1, steps + 1):
        best.append(max(gains[k] + best[room - k] for k in range(1, min(room + 1, len(gains)))))
    closed, simple = kappa(max_cost, covering), 1 / (covering - max_cost)
    return on(None, equal(best[-1], closed), fact(closed <= simple), λ=max_cost, γ=covering)


def pure_ratio(game: Game, covering: Real = 1) -> Real:
    """Return 1 + κ_γ(λ), or a little less where nλ ≤ 1: then n terms, and the rest as linear.

    That is a stronger claim, and spares a proof the infinitely many values of ⌊1/λ⌋.
    """
    largest = game.max_cost
    full = next((k for k in range(game.n) if (k + 1) * largest > 1), game.n)
    rest = 1 - full * largest
    last = rest / (covering - rest if full < game.n else covering)
    return 1 + full * largest / (covering - largest) + last


def is_rival(game: Game, T: Coalition, S: Coalition) -> bool:
    """Return whether T is S with an affordable set. With monotone values some such T has OPT."""
    return S <= T and game.cost(T - S) <= game.budget


def best_single(game: PricedInstance) -> Real:
    """Return M, the greatest value of one affordable agent or action."""
    values = (game.valuation({i}) for i in range(game.n) if game.costs[i] <= game.budget)
    return max(values, default=Fraction(0))


@claim(
    "Claim 5.1",
    "κ(λ) is reached by as many costs of λ as fit in the budget, and one more for what is left. "
    "So 1 + κ(λ) ≤ (2 − λ)/(1 − λ).",
    "0 < λ < 1; the maximum is searched over all costs on a grid that holds λ",
)
def kappa_has_a_closed_form(draw: Sampler) -> Cases:
    return (kappa_is_the_maximum(x, Fraction(1)) for x in draw.shares(60, least=Fraction(1, 24)))


@claim(
    "Theorem 5.1",
    "Under marginal, OPT is at most 1 + κ(λ) times any pure equilibrium's value.",
    f"{MONOTONE_SUBMODULAR}; λ < 1",
    tight=[tight(tight_game(limit)) for limit in ("1/2", "1/3", "3/10", "9/10", "1/6", "99/100")],
    proved=3,
    symmetric=True,
)
@conjecture(max_cost=1)
def pure_price_of_anarchy(game: Game, S: Coalition, T: Coalition, scale: Real = 1) -> Bound | None:
    if is_rival(game, T, S) and game.is_equilibrium(S) and game.max_cost < 1:
        return at_most(game.valuation(T), scale * pure_ratio(game) * game.valuation(S))
    return None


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
    f"{CONTRACT}, and anonymous",
    Basis.FINITE_FORM,
)
def anonymous_rules_lose_half(draw: Sampler, least: Number = 2) -> Cases:
    for rule in draw.rules(150, random_even_handed_rule):
        limit = draw.share()
        yield forced(adversaries.proposition_5_2(rule, limit), Fraction(least), limit)


@claim(
    "Theorem 5.2",
    "At any λ, any rule has an additive game with an equilibrium of ratio 2 or more.",
    f"{CONTRACT}, and has an equilibrium when all costs are λ",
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
    f"{CONTRACT}; plain ties",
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
    f"{CONTRACT}; n ≥ 3",
)
def unbounded_costs_lose_a_root(draw: Sampler, power: int = 2) -> Cases:
    for rule in draw.rules(300):
        n = draw.rng.choice((3, 3, 4, 5, 10, 17, 30))
        outcome = adversaries.theorem_5_3(rule, n)
        if isinstance(outcome, adversaries.Defeat) and outcome.ratio is not None:
            game = outcome.instance.game(rule)
            strict = fact(game.is_strict_equilibrium(outcome.equilibria[0]))
            yield on(game, strict, at_most(n - 1, outcome.ratio**power, case=outcome.case))


def _free_agents_join_the_winner() -> str:
    game, idle = Game(Additive([2, 1]), ["1/2", 0], singleton_prize), Game(Additive([0]), [0])
    return witnessed(
        pure_equilibria(game, Ties.PRINCIPAL) == [{0, 1}]
        and idle.is_equilibrium({0}, Ties.PRINCIPAL),
        "The result holds, but the proof's set {h} need not be an equilibrium: with values 2 and 1 "
        "at costs 1/2 and 0, the free agent joins the winner. Nor need a terminal state of value 0 "
        "be empty under marginal: a free, worthless agent stays in.",
    )


@claim(
    "Proposition 5.4",
    "Both singleton-prize and marginal always have a pure equilibrium.",
    _ANY_COSTS,
    caveat=_free_agents_join_the_winner,
    trials=100,
    proved=2,
)
@conjecture(agents=6)
def both_branches_have_equilibria(game: Game) -> Iterator[bool]:
    yield bool(game.with_rule(singleton_prize).equilibria(Ties.PRINCIPAL))
    yield bool(game.equilibria(Ties.PRINCIPAL))


@claim(
    "Lemma 5.1",
    "Under singleton-prize an equilibrium is worth at least M, the best affordable single agent.",
    _ANY_COSTS,
    proved=3,
)
@conjecture(rule=singleton_prize, agents=7)
def the_prize_secures_the_best_single(
    game: Game, S: Coalition, ties: Ties = Ties.PRINCIPAL
) -> Bound | None:
    return at_most(best_single(game), game.valuation(S)) if game.is_equilibrium(S, ties) else None


@claim(
    "Lemma 5.2",
    "Under marginal, OPT ≤ M + 2·v(S) at any equilibrium S.",
    _ANY_COSTS,
    # A free agent only just keeps two others out.
    tight=[tight(Game(Additive([100, 99, 99]), [0, "1/2", "1/2"]))],
    proved=3,
    symmetric=True,
)
@conjecture
def marginal_misses_one_agent_at_most(
    game: Game, S: Coalition, T: Coalition, factor: Real = 2
) -> Bound | None:
    if is_rival(game, T, S) and game.is_equilibrium(S, Ties.PRINCIPAL):
        return at_most(game.valuation(T), best_single(game) + factor * game.valuation(S))
    return None


@claim(
    "Theorem 5.4",
    "Drawing singleton-prize with chance 1/3 and marginal with 2/3 earns a third of OPT or more.",
    _ANY_COSTS,
    tight=marginal_misses_one_agent_at_most.tight,
    proved=3,
    weight=5,
)
@conjecture(agents=7)
def the_lottery_earns_a_third(
    game: Game,
    S: Coalition,
    T: Coalition,
    U: Coalition,
    lottery: Lottery = singleton_marginal_lottery,
    ties: Ties = Ties.PRINCIPAL,
) -> Bound | bool | None:
    """U is an equilibrium of the prize, and S one of marginal."""
    played = list(zip(lottery.branches, (U, S), strict=True))
    expected = sum(chance * game.valuation(at) for (chance, _), at in played)
    if not S <= T or game.valuation(T) <= 2 * expected:
        return True  # Plainly, and this spares most paths.
    branches = [(game.with_rule(rule), at) for (_, rule), at in played]  # type: ignore[arg-type]
    if is_rival(game, T, S) and all(branch.is_equilibrium(at, ties) for branch, at in branches):
        return at_most(game.valuation(T), 3 * expected)
    return None

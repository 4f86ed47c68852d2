"""Seeded random payment rules. Each is non-negative and budget-feasible by construction.

A rule's answer depends on its seed and its question alone, so it is one fixed table however it is
asked. Many answers are extreme, all to one agent or nothing to anybody, as proofs turn on those.
"""

from collections.abc import Mapping
from fractions import Fraction
from random import Random

from _compcheck.numbers import Exact
from compensation.action_game import ActionRule, Owners
from compensation.lottery import Lottery
from compensation.rules import Payments, Rule, marginal
from oracles.coalitions import Coalition, mask_of
from oracles.valuation import Valuation


def random_rule(seed: int) -> Rule:
    """Return a rule that may treat every agent and every coalition differently."""
    spends_all = Random(seed).random() < 0.6

    def table_rule(v: Valuation, S: Coalition, budget: Fraction) -> Payments:
        return _divide({i: i for i in S}, budget, Random(f"{seed} {mask_of(S)}"), spends_all)

    return table_rule


def random_even_handed_rule(seed: int) -> Rule:
    """Return a rule that sees only the members' marginals: it is anonymous, and meets A1."""
    spends_all = Random(seed).random() < 0.6

    def even_handed_rule(v: Valuation, S: Coalition, budget: Fraction) -> Payments:
        gains = v.marginals(S)
        return _divide(gains, budget, Random(f"{seed} {sorted(gains.values())}"), spends_all)

    return even_handed_rule


def random_covering_rule(seed: int, covering: Fraction = Fraction(1)) -> Rule:
    """Return a rule that pays `covering` times `marginal`, and some of what is left at random."""
    extra = random_rule(seed)

    def covering_rule(v: Valuation, S: Coalition, budget: Fraction) -> Payments:
        owed = marginal(v, S, covering * budget)
        bonus = extra(v, S, budget - sum(owed.values()))
        return {i: owed.get(i, 0) + Fraction(bonus.get(i, 0)) for i in S}

    return covering_rule


def random_action_rule(seed: int) -> ActionRule:
    """Return a rule for a single agent with actions. It may pay for choosing none, too."""
    by_size, stingy = (Random(seed + shift).random() < 0.5 for shift in (0, 1))

    def action_table(v: Valuation, S: Coalition, budget: Fraction, owners: Owners) -> Payments:
        rng = Random(f"{seed} {len(S) if by_size else mask_of(S)}")
        share = Fraction(min(rng.randint(0, 16), 12), 12) if S or not stingy else 0
        return {0: budget * share}

    return action_table


def random_action_lottery(seed: int) -> Lottery:
    """Return a lottery over one to four random rules for a single agent."""
    rng = Random(seed)
    weights = [rng.randint(1, 4) for _ in range(rng.randint(1, 4))]
    return Lottery(
        (Fraction(weight, sum(weights)), random_action_rule(rng.getrandbits(32)))
        for weight in weights
    )


def _divide(
    groups: Mapping[int, Exact], budget: Fraction, rng: Random, spends_all: bool
) -> Payments:
    """Split the budget among agents so that those in one group are paid alike."""
    weights = {kind: rng.choice((0, 0, 1, 1, 2, 5)) for kind in sorted(set(groups.values()))}
    if spends_all and not any(weights.values()):
        weights = dict.fromkeys(weights, 1)
    unspent = 0 if spends_all else rng.choice((0, 1, 3))
    total = sum(weights[kind] for kind in groups.values()) + unspent
    return (
        {agent: budget * weights[kind] / total for agent, kind in groups.items()} if total else {}
    )

"""The rules and lotteries of section 7, for games with combinatorial actions.

How many branches these lotteries have depends on the number of actions, so each is a function
from that number to a `Lottery`.
"""

from fractions import Fraction

from _compcheck.errors import InputError
from _compcheck.numbers import Number, to_count, to_fraction
from compensation.action_game import ActionRule, Owners
from compensation.guarantees.constants import affordable_blocks, harmonic_number, steps_to_reach
from compensation.lottery import Branch, Lottery
from compensation.rules.binary import Payments
from oracles.coalitions import Coalition
from oracles.valuation import Valuation

SCALE_STEP = Fraction(3, 2)


def best_action_prize(v: Valuation, S: Coalition, budget: Fraction, owners: Owners) -> Payments:
    """Pay the budget for the one action that is worth most alone (Lemma 7.2)."""
    best = max(range(v.n), key=lambda action: v({action}), default=-1)
    return {owners[best]: budget} if best in S else {}


def threshold_prize(share: Number) -> ActionRule:
    """Return the rule that pays a single agent the budget for `share` of the whole value."""
    threshold = to_fraction(share, "the share")

    def rule(v: Valuation, S: Coalition, budget: Fraction, owners: Owners) -> Payments:
        return _prize(v(S) >= threshold * v(range(v.n)), budget, owners)

    rule.__name__ = f"threshold_prize({threshold})"
    return rule


def count_prize(count: int) -> ActionRule:
    """Return the rule that pays a single agent the budget for at least `count` actions."""

    def rule(v: Valuation, S: Coalition, budget: Fraction, owners: Owners) -> Payments:
        return _prize(len(S) >= count, budget, owners)

    rule.__name__ = f"count_prize({count})"
    return rule


def capped_potential(value: Fraction, cap: Fraction, budget: Fraction) -> Fraction:
    """Return F_R = B·min(v/R, 1) of Lemma 7.3. A cap of 0, which means v = 0, gives 0."""
    return budget * min(value / cap, Fraction(1)) if cap > 0 else Fraction(0)


def capped_payments(
    v: Valuation, S: Coalition, budget: Fraction, owners: Owners, R: Fraction
) -> Payments:
    """Pay each agent what it adds to F_R (Lemma 7.4)."""
    whole = capped_potential(v(S), R, budget)
    return {
        agent: whole - capped_potential(v(e for e in S if owners[e] != agent), R, budget)
        for agent in {owners[action] for action in S}
    }


def capped_marginal(share: Number) -> ActionRule:
    """Return the rule that pays `capped_payments` for R = `share`·v(all actions)."""
    scale = to_fraction(share, "the share")

    def rule(v: Valuation, S: Coalition, budget: Fraction, owners: Owners) -> Payments:
        return capped_payments(v, S, budget, owners, scale * v(range(v.n)))

    rule.__name__ = f"capped_marginal({scale})"
    return rule


def threshold_prize_lottery(actions: int, max_cost: Number = 1) -> Lottery:
    """Return the lottery of Theorem 7.2, or of Theorem 7.3 where costs are at most `max_cost`·B.

    >>> threshold_prize_lottery(2)
    Lottery(1/2 threshold_prize(1), 1/2 threshold_prize(1/2))
    """
    halvings = steps_to_reach(Fraction(affordable_blocks(actions, max_cost)), Fraction(2))
    return _uniform([threshold_prize(Fraction(1, 2**r)) for r in range(halvings + 1)])


def scale_shares(actions: int, max_cost: Number = 1) -> list[Fraction]:
    """Return the scales R_0 to R_L of Lemma 7.7, as shares of the value of all actions."""
    last = steps_to_reach(Fraction(4 * affordable_blocks(actions, max_cost), 3), SCALE_STEP)
    return [SCALE_STEP**-r for r in range(last + 1)]


def capped_marginal_lottery(actions: int, max_cost: Number = 1) -> Lottery:
    """Return the lottery of Theorem 7.5: the best action's prize, or a capped marginal rule."""
    return _uniform([best_action_prize, *map(capped_marginal, scale_shares(actions, max_cost))])


def harmonic_lottery(actions: int) -> Lottery:
    """Return the lottery that attains the ratio H_m for v = |S| and uniform costs (Theorem 7.4)."""
    total = harmonic_number(to_count(actions, "the number of actions", least=1))
    return Lottery((1 / (k * total), count_prize(k)) for k in range(1, actions + 1))


def _prize(won: bool, budget: Fraction, owners: Owners) -> Payments:
    if any(owners):
        raise InputError("a prize is for a single agent; use capped-marginal for several")
    return {0: budget} if won else {}


def _uniform(rules: list[Branch]) -> Lottery:
    return Lottery((Fraction(1, len(rules)), rule) for rule in rules)

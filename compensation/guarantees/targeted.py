"""Targeted implementation (appendix C): what a principal who knows the costs can do."""

from collections.abc import Iterable, Mapping
from fractions import Fraction

from _compcheck.errors import InputError
from _compcheck.numbers import Number, to_fraction, to_text
from compensation.game import Game, PricedInstance
from compensation.optimum import Optimum, optimum
from compensation.rules import Payments, Rule
from oracles.coalitions import Coalition, to_coalition
from oracles.valuation import Valuation


def targeted_rule(priced: PricedInstance, bonuses: Mapping[int, Fraction]) -> Rule:
    """Return the rule that pays each agent with a bonus its cost and that, and nobody else."""

    def targeted(v: Valuation, S: Coalition, budget: Fraction) -> Payments:
        return {agent: priced.costs[agent] + bonuses[agent] for agent in S if agent in bonuses}

    return targeted


def targeted_game(
    priced: PricedInstance, target: Iterable[int], bonus: Number | None = None
) -> Game:
    """Return the game that pays each target its cost and an equal part of `bonus`, and nobody else.

    By default the bonus is all that the target's costs leave of the budget. It must be positive.

    >>> from compensation.equilibria import pure_equilibria
    >>> from oracles.structured import Additive
    >>> pure_equilibria(targeted_game(PricedInstance(Additive([1, 2]), ["1/4", "1/2"]), {1}))
    [frozenset({1})]
    """
    chosen = to_coalition(target, priced.n)
    slack = priced.budget - priced.cost(chosen)
    extra = slack if bonus is None else to_fraction(bonus, "the bonus")
    if not 0 < extra <= slack:
        raise InputError(
            f"the bonus must be positive and fit in the {to_text(slack)} that the target's costs "
            f"leave of the budget, not {to_text(extra)}"
        )
    rule = targeted_rule(priced, {agent: extra / len(chosen) for agent in chosen})
    return Game(priced.valuation, priced.costs, rule, budget=priced.budget)


def reduced_optimum(priced: PricedInstance, reserve: Number) -> Optimum:
    """Return the optimum when the share `reserve` of the budget is kept for bonuses (Lemma C.1)."""
    kept = to_fraction(reserve, "the reserve δ")
    if not 0 <= kept < 1:
        raise InputError(f"the reserve δ must lie in [0, 1), not {to_text(kept)}")
    return optimum(PricedInstance(priced.valuation, priced.costs, (1 - kept) * priced.budget))

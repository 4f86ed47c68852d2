"""γ-marginal-covering rules: those that pay each member at least γ times what `marginal` does."""

from fractions import Fraction

from compensation.rules import Rule, marginal
from compensation.rules.payments import ask_rule
from oracles.coalitions import all_coalitions
from oracles.valuation import Valuation


def covering_constant(rule: Rule, v: Valuation) -> Fraction:
    """Return the largest γ ≤ 1 for which the rule is γ-marginal-covering on `v`, at B = 1.

    >>> from compensation.rules import equal_split
    >>> from oracles.structured import Additive
    >>> covering_constant(equal_split, Additive([1, 3]))
    Fraction(2, 3)
    """
    table, budget = v.table(), Fraction(1)
    least = Fraction(1)
    for coalition in all_coalitions(v.n):
        paid = ask_rule(rule, table, coalition, budget).payments
        for agent, owed in marginal(table, coalition, budget).items():
            if owed > 0:
                least = min(least, paid.get(agent, 0) / owed)
    return least

"""Additive adversaries whose costs reach or pass the budget: Proposition 5.3 and Theorem 5.3."""

from fractions import Fraction
from math import isqrt

from _compcheck.errors import InputError
from _compcheck.numbers import Number, to_count, to_fraction, to_text
from compensation.rules import Rule
from lowerbounds.adversaries.outcome import BlackBox, Defeat, adversary
from oracles.structured import Additive


@adversary
def proposition_5_3(rule: Rule) -> Defeat:
    """Force an infinite ratio under plain ties: one agent, whose cost is the whole budget.

    Parameters
    ----------
    rule : function
        A deterministic rule ``(v, S, budget)``.

    Returns
    -------
    Defeat or Exemption

    Examples
    --------
    >>> from compcheck import marginal
    >>> proposition_5_3(marginal).ratio
    inf
    """
    box = BlackBox("Proposition 5.3", rule, Additive([1]))
    return box.conclude("one agent of cost B", [Fraction(1)], ())


@adversary
def theorem_5_3(rule: Rule, n: int, *, prohibitive_cost: Number = 2) -> Defeat:
    """Force a ratio whose square is at least n − 1, at a strict equilibrium of n ≥ 3 agents.

    Agent 0 is the valuable one. To stay exact it is worth h = ⌈√(n − 1)⌉ in place of the root:
    case 2a then gives h, and case 2b gives 1 + (n − 1)/h, which still passes the root. Cases 1
    and 2a keep agents out with `prohibitive_cost`, which must be above the budget.

    Parameters
    ----------
    rule : function
        A deterministic rule ``(v, S, budget)``.
    n : int
    prohibitive_cost : number
        The cost, above 1, of an agent who is to stay out.

    Returns
    -------
    Defeat or Exemption

    Examples
    --------
    >>> from compensation.rules import marginal
    >>> defeat = theorem_5_3(marginal, 10)
    >>> defeat.case, defeat.ratio
    ('case 2a', Fraction(3, 1))
    """
    count = to_count(n, "the number of agents", least=3)
    prohibitive = to_fraction(prohibitive_cost, "the prohibitive cost")
    if prohibitive <= 1:
        raise InputError(f"the prohibitive cost must be above 1, not {to_text(prohibitive)}")
    box = BlackBox("Theorem 5.3", rule, Additive([isqrt(count - 2) + 1] + [1] * (count - 1)))
    costs = [prohibitive] * count
    for agent in range(count):
        if box.pays(agent, {agent}) < 1 - box.margin:
            costs[agent] = Fraction(1)
            return box.conclude("case 1", costs, (), strict=True)
    for agent in range(1, count):
        if box.pays(0, {0, agent}) < 1 - box.margin:
            costs[0], costs[agent] = Fraction(1), Fraction(1, 2)
            return box.conclude("case 2a", costs, {agent}, strict=True)
    return box.conclude("case 2b", [Fraction(1, count)] * count, {0}, strict=True)

"""Adversaries with non-monotone submodular valuations: section 6.2."""

import math
from fractions import Fraction

from _compcheck.errors import require_at_most
from _compcheck.numbers import Number, to_count, to_text
from compensation.game import Game
from compensation.rules import Rule
from generators.paper_instances import equal_marginals_valuation, spoiler_game, to_share
from lowerbounds.adversaries.outcome import BlackBox, Defeat, adversary, try_instance
from oracles.valuation import MAX_TABLE_AGENTS

_ALIKE = "have equal marginals"


@adversary
def proposition_6_1(rule: Rule, max_cost: Number, *, eta: Number = "1/100") -> Defeat:
    """Force the ratio 1/η on `positive-part`: a free agent drags every set's value down to η.

    Parameters
    ----------
    rule : function
        A deterministic rule ``(v, S, budget)``.
    max_cost : number
        λ, strictly between 0 and 1.
    eta : number
        η, strictly between 0 and 1.

    Returns
    -------
    Defeat or Exemption

    Examples
    --------
    >>> from compcheck import positive_part
    >>> proposition_6_1(positive_part, "1/2").ratio
    Fraction(100, 1)
    """
    paper = spoiler_game(max_cost, to_share(eta, "η"))
    game = Game(paper.valuation, paper.costs, rule)
    return try_instance("Proposition 6.1", "positive-part", game, {1})


@adversary
def theorem_6_2(rule: Rule, max_cost: Number, *, m: int | None = None) -> Defeat:
    """Force the ratio m, at a strict equilibrium of m + 1 agents, on a rule with A1 and A2.

    It needs m ≥ max(2, ⌈1/λ⌉), and by default takes the least such m. The optimum is found by
    enumeration, so m is at most 21.

    Parameters
    ----------
    rule : function
        A deterministic rule ``(v, S, budget)``.
    max_cost : number
        λ, strictly between 0 and 1.
    m : int, optional
        At least 2 and ⌈1/λ⌉, and at most 21.

    Returns
    -------
    Defeat or Exemption

    Examples
    --------
    >>> from compcheck import equal_split
    >>> theorem_6_2(equal_split, "1/2", m=4).ratio
    Fraction(4, 1)
    """
    largest = to_share(max_cost, "λ")
    least = max(2, math.ceil(1 / largest))
    size = least if m is None else to_count(m, f"at λ = {to_text(largest)}, m", least)
    require_at_most(size + 1, MAX_TABLE_AGENTS, "the adversary of Theorem 6.2")
    box, low = BlackBox("Theorem 6.2", rule, equal_marginals_valuation(size)), range(size)
    share = box.common_payment(low, "A1", _ALIKE)
    if share <= box.margin:
        box.exempt("A2", "all have the same positive marginal, and none is paid", frozenset(low))
    box.common_payment(range(size + 1), "A1", _ALIKE)
    return box.conclude("equal marginals", [share / 2] * size + [largest], low, strict=True)


@adversary
def proposition_6_2(rule: Rule, max_cost: Number) -> Defeat:
    """Force an infinite ratio on any rule: a free agent makes every set worthless.

    Parameters
    ----------
    rule : function
        A deterministic rule ``(v, S, budget)``.
    max_cost : number
        λ, strictly between 0 and 1.

    Returns
    -------
    Defeat or Exemption

    Examples
    --------
    >>> from compensation.rules import equal_split
    >>> defeat = proposition_6_2(equal_split, "1/4")
    >>> defeat.case, defeat.ratio
    ('case 2', inf)
    """
    paper = spoiler_game(max_cost, Fraction(0))
    box = BlackBox("Proposition 6.2", rule, paper.valuation)
    if box.pays(0, {0, 1}) <= paper.costs[0]:
        return box.conclude("case 1", paper.costs, {1})
    return box.conclude("case 2", paper.costs, {0, 1})

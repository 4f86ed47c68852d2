"""The built-in payment rules.

A rule is a function `rule(v, S, budget)` that maps those who opted in to their payments; an agent
left out gets 0. It never sees the costs, so it is cost-oblivious by construction.
"""

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from numbers import Rational
from typing import Any

from _compcheck.numbers import to_fraction
from oracles.coalitions import Coalition, to_coalition
from oracles.valuation import Valuation, require_valuation

Payments = dict[int, Fraction]
Rule = Callable[[Valuation, Coalition, Fraction], Mapping[int, Fraction | float]]


def marginal(v: Valuation, S: Coalition, budget: Fraction) -> Payments:
    """Pay each member B·(v(S) − v(S − i))/v(S), and nothing where v(S) is not positive.

    Parameters
    ----------
    v : Valuation
    S : set of int
        The agents who are in.
    budget : number

    Returns
    -------
    dict
        The payment of each member. One who is left out gets 0.

    Examples
    --------
    >>> from oracles.valuation import Table
    >>> marginal(Table([0, 3, 2, 4]), frozenset({0, 1}), Fraction(1))
    {0: Fraction(1, 2), 1: Fraction(1, 4)}

    References
    ----------
    *Compensation Design*, Proposition 3.1 and Theorems 4.1 and 5.1.
    """
    S, budget = read_arguments(v, S, budget)
    return _in_proportion(v.marginals(S), v(S), budget)


def shapley(v: Valuation, S: Coalition, budget: Fraction) -> Payments:
    """Pay each member its Shapley value's share of v(S), and nothing where v(S) is not positive.

    Parameters
    ----------
    v : Valuation
    S : set of int
        The agents who are in.
    budget : number

    Returns
    -------
    dict
        The payment of each member. One who is left out gets 0.

    Examples
    --------
    >>> from compcheck import Table
    >>> shapley(Table([0, 3, 2, 4]), {0, 1}, 1)
    {0: Fraction(5, 8), 1: Fraction(3, 8)}

    References
    ----------
    *Compensation Design*, Lemma 3.1 and Theorem 4.2.
    """
    S, budget = read_arguments(v, S, budget)
    return _in_proportion(v.shapley_values(S), v(S), budget)


def equal_split(v: Valuation, S: Coalition, budget: Fraction) -> Payments:
    """Divide the budget equally among the members (Proposition B.1).

    Parameters
    ----------
    v : Valuation
    S : set of int
        The agents who are in.
    budget : number

    Returns
    -------
    dict
        The payment of each member. One who is left out gets 0.

    Examples
    --------
    >>> from compcheck import Table
    >>> equal_split(Table([0, 3, 2, 4]), {0, 1}, 1)
    {0: Fraction(1, 2), 1: Fraction(1, 2)}
    """
    S, budget = read_arguments(v, S, budget)
    return dict.fromkeys(S, budget * Fraction(1, len(S))) if S else {}


def pro_rata(v: Valuation, S: Coalition, budget: Fraction) -> Payments:
    """Divide the budget in proportion to what each member is worth alone.

    Parameters
    ----------
    v : Valuation
    S : set of int
        The agents who are in.
    budget : number

    Returns
    -------
    dict
        The payment of each member. One who is left out gets 0.

    Examples
    --------
    >>> from compcheck import Table
    >>> pro_rata(Table([0, 3, 2, 4]), {0, 1}, 1)
    {0: Fraction(3, 5), 1: Fraction(2, 5)}
    """
    S, budget = read_arguments(v, S, budget)
    alone = {agent: v({agent}) for agent in S}
    return _in_proportion(alone, sum(alone.values(), Fraction(0)), budget)


def positive_part(v: Valuation, S: Coalition, budget: Fraction) -> Payments:
    """Divide the whole budget in proportion to the positive marginals (Proposition 6.1).

    Parameters
    ----------
    v : Valuation
    S : set of int
        The agents who are in.
    budget : number

    Returns
    -------
    dict
        The payment of each member. One who is left out gets 0.

    Examples
    --------
    >>> from compcheck import Table
    >>> positive_part(Table([0, 3, 2, 4]), {0, 1}, 1)
    {0: Fraction(2, 3), 1: Fraction(1, 3)}
    """
    S, budget = read_arguments(v, S, budget)
    positive = {agent: gain for agent, gain in v.marginals(S).items() if gain > 0}
    return _in_proportion(positive, sum(positive.values(), Fraction(0)), budget)


def singleton_prize(v: Valuation, S: Coalition, budget: Fraction) -> Payments:
    """Pay the budget to the member worth most alone; among equals, to the lowest number.

    Parameters
    ----------
    v : Valuation
    S : set of int
        The agents who are in.
    budget : number

    Returns
    -------
    dict
        The payment of each member. One who is left out gets 0.

    Examples
    --------
    >>> from compcheck import Table
    >>> singleton_prize(Table([0, 3, 2, 4]), {0, 1}, 1)
    {0: Fraction(1, 1)}

    References
    ----------
    *Compensation Design*, Lemma 5.1.
    """
    S, budget = read_arguments(v, S, budget)
    return {max(sorted(S), key=lambda agent: v({agent})): budget} if S else {}


def read_arguments(v: Valuation, S: Coalition, budget: Any) -> tuple[Coalition, Fraction]:
    """Convert what a user passes by hand. A float budget stays one, so that its rounding shows."""
    if type(S) is frozenset and type(budget) is Fraction and callable(v):
        return S, budget
    require_valuation(v)
    if isinstance(budget, Rational) or not (isinstance(budget, float) and math.isfinite(budget)):
        budget = to_fraction(budget, "the budget")
    return to_coalition(S, v.n, "`S`", repeats=True), budget


def _in_proportion(claims: Payments, total: Fraction, budget: Fraction) -> Payments:
    if total <= 0:
        return {}
    rate = budget / total
    return {agent: claim * rate for agent, claim in claims.items()}


PLAIN_RULES = (marginal, shapley, equal_split, pro_rata, positive_part, singleton_prize)

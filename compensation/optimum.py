"""OPT: the greatest value of a set whose costs fit the budget."""

from bisect import bisect_right
from fractions import Fraction
from heapq import merge
from itertools import accumulate

import numpy as np

from _compcheck.arrays import IntegerArray, integer_type, subset_sums
from _compcheck.deadlines import UNLIMITED, Deadline, accepts_watch
from _compcheck.errors import require_at_most
from _compcheck.numbers import scale_to_integers
from _compcheck.ownership import is_ours
from _compcheck.records import Record
from compensation.game import PricedInstance, require_game
from oracles.coalitions import Coalition, all_coalitions, members
from oracles.structured import Additive, Coverage, Symmetric
from oracles.valuation import MAX_TABLE_AGENTS, Valuation

MAX_KNAPSACK_STATES = 2_000_000


class Optimum(Record):
    """The optimal value, and an affordable set that attains it.

    Examples
    --------
    >>> import compcheck as cc
    >>> cc.optimum(cc.Game(cc.Additive([2, 1]), "2/3"))
    Optimum(value=2, coalition={0})
    """

    value: Fraction
    coalition: Coalition


@accepts_watch
def optimum(market: PricedInstance, *, deadline: Deadline = UNLIMITED) -> Optimum:
    """Return the greatest value of a set whose costs fit the budget, exactly.

    Additive and symmetric valuations may have hundreds of agents, as may a coverage valuation
    whose agents are affordable all together. The rest are enumerated, up to 22 agents.

    Parameters
    ----------
    market : Game or ActionGame
        Its rule plays no part.
    deadline : Deadline, optional
        `OutOfTime` is raised once it passes.

    Returns
    -------
    Optimum
        The `value`, and a `coalition` that attains it.

    Examples
    --------
    >>> optimum(PricedInstance(Additive([3, 2, 2]), ["2/3", "1/2", "1/2"]))
    Optimum(value=4, coalition={1, 2})
    """
    require_game(market, PricedInstance)
    v = market.valuation
    if market.is_symbolic:
        return _by_definition(market)
    (budget, *costs), _ = scale_to_integers([market.budget, *market.costs])
    if is_ours(v, Additive):
        best = _knapsack(scale_to_integers(v.values)[0], costs, budget, deadline)
    elif is_ours(v, Symmetric):
        best = _cheapest_of_best_size(v, costs, budget)
    elif is_ours(v, Coverage) and v.n > MAX_TABLE_AGENTS and sum(costs) <= budget:
        best = frozenset(range(v.n))
    else:
        best = members(best_affordable(v.table().array(), costs, budget))
    return Optimum(v.value(best), best)


def has_shortcut(v: Valuation) -> bool:
    """Return whether the optimum of this valuation is found without enumeration."""
    return is_ours(v, Additive) or is_ours(v, Symmetric)


def best_affordable(values: IntegerArray, costs: list[int], budget: int) -> int:
    """Return the mask of greatest value, among those whose whole costs fit the budget."""
    affordable = np.flatnonzero(subset_sums(costs, integer_type(sum(costs) + budget)) <= budget)
    return int(affordable[values[affordable].argmax()])


def _by_definition(market: PricedInstance) -> Optimum:
    """Large sets come first: once one is affordable, monotone values settle its subsets unasked."""
    best = Optimum(market.valuation(()), frozenset())
    for T in sorted(all_coalitions(market.n), key=len, reverse=True):
        if market.valuation(T) > best.value and market.cost(T) <= market.budget:
            best = Optimum(market.valuation(T), T)
    return best


def _cheapest_of_best_size(v: Symmetric, costs: list[int], budget: int) -> Coalition:
    by_cost = sorted(range(v.n), key=costs.__getitem__)
    most = bisect_right(list(accumulate(costs[agent] for agent in by_cost)), budget)
    return frozenset(by_cost[: max(range(most + 1), key=v.values.__getitem__)])


def _knapsack(values: list[int], costs: list[int], budget: int, deadline: Deadline) -> Coalition:
    """Keep the undominated (cost, value) states whose fractional bound beats the best so far."""
    free = {i for i, value in enumerate(values) if value > 0 and costs[i] == 0}
    items = sorted(
        (i for i, value in enumerate(values) if value > 0 and 0 < costs[i] <= budget),
        key=lambda i: Fraction(costs[i], values[i]),
    )
    spent = [0, *accumulate(costs[i] for i in items)]
    earned = [0, *accumulate(values[i] for i in items)]
    best_value, best_mask = 0, 0
    # A state is (cost, −value, mask over `items`), so that sorting puts the dominant one first.
    states = [(0, 0, 0)]
    for done, item in enumerate(items, start=1):
        deadline.step("knapsack", done, len(items))
        extended = [
            (cost + costs[item], loss - values[item], mask | 1 << done - 1)
            for cost, loss, mask in states
            if cost + costs[item] <= budget
        ]
        candidates, states, least_loss = merge(states, extended), [], 1
        for cost, loss, mask in candidates:
            if loss >= least_loss:
                continue
            least_loss = loss
            reach = budget - cost + spent[done]
            stop = bisect_right(spent, reach) - 1
            greedy = earned[stop] - earned[done] - loss
            if greedy > best_value:
                best_value, best_mask = greedy, mask | (1 << stop) - (1 << done)
            if stop < len(items):
                part = (reach - spent[stop]) * values[items[stop]] // costs[items[stop]]
                if greedy + part > best_value:
                    states.append((cost, loss, mask))
        require_at_most(len(states), MAX_KNAPSACK_STATES, "the knapsack", "undominated states")
    return frozenset(free | {items[position] for position in members(best_mask)})

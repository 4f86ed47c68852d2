"""Demand queries: at given prices, which set has the largest value less its price?"""

import heapq
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Protocol, runtime_checkable

from _compcheck.errors import InputError
from _compcheck.numbers import Number, to_fraction, to_text
from oracles.coalitions import Coalition, all_coalitions
from oracles.valuation import Valuation


class Prices:
    """One price for all n agents, or one for each. A single price is never spelt out n times."""

    def __init__(self, prices: Number | Iterable[Number], n: int) -> None:
        if isinstance(prices, str) or not isinstance(prices, Iterable):
            self._prices, self._uniform = [to_fraction(prices, "a price")], True
        else:
            self._prices, self._uniform = [to_fraction(p, "a price") for p in prices], False
            if len(self._prices) != n:
                raise InputError(f"there are {n} agents, but {len(self._prices)} prices")
        if (lowest := min(self._prices, default=0)) < 0:
            raise InputError(f"a price cannot be negative: {to_text(lowest)}")

    def of(self, agent: int) -> Fraction:
        """Return the agent's price."""
        return self._prices[0 if self._uniform else agent]

    def cheapest(self, agents: Sequence[int], count: int) -> Sequence[int]:
        """Return the `count` cheapest of the agents."""
        return agents[:count] if self._uniform else heapq.nsmallest(count, agents, key=self.of)

    def cheaper_than(self, agents: Sequence[int], worth: Fraction) -> Coalition:
        """Return those of the agents whose price is below `worth`."""
        return frozenset(agent for agent in agents if self.of(agent) < worth)

    def surplus(self, agents: Sequence[int], worth: Fraction) -> Fraction:
        """Return the most that buying among the agents gains, when each adds `worth`."""
        nothing = Fraction(0)
        if self._uniform:
            return len(agents) * max(worth - self.of(0), nothing)
        return sum((max(worth - self.of(agent), nothing) for agent in agents), nothing)


@runtime_checkable
class _KnowsDemand(Protocol):
    def demand(self, prices: Prices) -> Coalition: ...


def demanded_set(valuation: Valuation, prices: Prices) -> Coalition:
    """Return a set that maximises value less price. Without a closed form, all sets are tried.

    >>> from oracles.valuation import Table
    >>> demanded_set(Table([0, 3, 2, 4]), Prices("3/2", 2))
    frozenset({0})
    """
    if isinstance(valuation, _KnowsDemand):
        return valuation.demand(prices)
    table = valuation.table()
    return max(all_coalitions(table.n), key=lambda S: table(S) - sum(map(prices.of, S)))

"""Demand queries: at given prices, which set has the largest value less its price?"""

import itertools
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import NamedTuple, Protocol, Self, runtime_checkable

import numpy as np

from _compcheck.numbers import Exact
from oracles.agent_arrays import NOBODY, AgentArray
from oracles.coalitions import Coalition, all_coalitions
from oracles.prices import Floats, Prices, nearest_floats
from oracles.valuation import Valuation

# How many agents a set holds inside a group, and how many outside it.
Counts = tuple[int, int]

_ROUNDING, _UNDERFLOW = 2.0**-51, 1e-300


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
    table, each = valuation.table(), [prices.of(agent) for agent in range(valuation.n)]
    return max(all_coalitions(table.n), key=lambda S: table(S) - sum(each[i] for i in S))


def demand_of_clauses(clauses: Iterable[Sequence[Exact]], prices: Prices) -> Coalition:
    """Return the demand of a maximum of additive clauses: of several, the first by bit mask."""
    listed, rounded_prices, bought, bounds = list(clauses), prices.rounded(), [], []
    for clause in listed:
        worth = nearest_floats(clause)
        # Rounding keeps the order, so only equal floats need a closer look.
        gains = worth > rounded_prices
        unsure = np.flatnonzero(worth == rounded_prices).tolist()
        gains[unsure] = [clause[agent] > prices.of(agent) for agent in unsure]
        bought.append(np.flatnonzero(gains)[::-1].tolist())
        with np.errstate(over="ignore"):
            bounds.append((worth[gains].sum(), rounded_prices[gains].sum()))
    values, costs = np.transpose(bounds)
    low, high = _enclose(values, costs, prices.n)
    finalists = np.flatnonzero(~(high < _largest_finite(low))).tolist()

    def loss_and_agents(place: int) -> tuple[Exact, list[int]]:
        return sum(prices.of(i) - listed[place][i] for i in bought[place]), bought[place]

    best = finalists[0] if len(finalists) == 1 else min(finalists, key=loss_and_agents)
    return frozenset(bought[best])


def _enclose(value: Floats, cost: Floats, n: int) -> tuple[Floats, Floats]:
    """Return bounds on value less cost, each a float sum of up to n terms. NaN is no bound."""
    with np.errstate(invalid="ignore", over="ignore"):
        error = (np.abs(value) + cost) * ((n + 4) * _ROUNDING) + _UNDERFLOW
        return value - cost - error, value - cost + error


def _largest_finite(numbers: Floats) -> float:
    return float(np.max(numbers, initial=-np.inf, where=np.isfinite(numbers)))


class Options(NamedTuple):
    """Counts that a demand query may choose, with the nearest float to the value of each."""

    inside: AgentArray
    outside: AgentArray
    rounded: Floats

    @classmethod
    def of(cls, counts: Sequence[Counts], value: Callable[[int, int], Exact]) -> Self:
        """Return these counts with their values."""
        inside, outside = np.array(counts, dtype=np.int64).T
        return cls(inside, outside, nearest_floats(list(itertools.starmap(value, counts))))


class GroupPrices:
    """Prices, for a valuation that only counts the agents inside a group and those outside it.

    Its demand is the cheapest a agents inside with the cheapest b outside, for the best (a, b).
    """

    def __init__(self, prices: Prices, group: AgentArray = NOBODY) -> None:
        self.prices, self._ranks = prices, prices.ranks_of(group)

    def among_cheapest(self, size: int) -> Counts:
        """Return the counts of the `size` cheapest of all agents."""
        inside = int(self._ranks.searchsorted(size))
        return inside, size - inside

    def cheapest(self, inside: int, outside: int) -> Coalition:
        """Return the cheapest set with these counts."""
        ranks = np.concatenate([self._ranks[:inside], self._outside_ranks(np.arange(outside))])
        # A set's order can follow that of its making, which must not show the group.
        return frozenset(np.sort(self.prices.at_ranks(ranks)).tolist())

    def best(
        self,
        options: Iterable[Options],
        value: Callable[[int, int], Exact],
        preferred: Counts | None = None,
    ) -> Counts:
        """Return the counts with the largest value less price, exactly.

        A tie goes to `preferred`, then to the fewest agents, then to the set that is first by
        rank. That order is one on sets, and takes no account of the group.
        """
        finalists = self._finalists(
            [*options, *([Options.of([preferred], value)] if preferred else [])]
        )
        if len(finalists) == 1:
            return finalists[0]
        surplus = [
            value(*counts) - cost
            for counts, cost in zip(finalists, self._extra_costs(finalists), strict=True)
        ]
        most = max(surplus)
        tied = [counts for counts, gain in zip(finalists, surplus, strict=True) if gain == most]
        if preferred in tied:
            return preferred
        fewest = min(map(sum, tied))
        return max((counts for counts in tied if sum(counts) == fewest), key=self._first_left_out)

    def _finalists(self, options: list[Options]) -> list[Counts]:
        """Drop the options that lose by more than rounding can explain, and no others."""
        reached, kept = -np.inf, []
        for inside, outside, rounded in options:
            with np.errstate(invalid="ignore", over="ignore"):
                low, high = _enclose(rounded, self._rounded_costs(inside, outside), self.prices.n)
            keep = ~(high < (reached := max(reached, _largest_finite(low))))
            kept.append((inside[keep], outside[keep], high[keep]))
        inside, outside, high = map(np.concatenate, zip(*kept, strict=True))
        keep = ~(high < reached)
        return sorted(set(zip(inside[keep].tolist(), outside[keep].tolist(), strict=True)))

    def _rounded_costs(self, inside: AgentArray, outside: AgentArray) -> Floats:
        if self.prices.uniform is not None:
            return (inside + outside).astype(np.float64) * nearest_floats([self.prices.uniform])
        within, without = self._running_sums
        return within[inside] + without[outside]

    @cached_property
    def _running_sums(self) -> list[Floats]:
        every = self.prices.rounded_by_rank
        parts = every[self._ranks], np.delete(every, self._ranks)
        return [np.concatenate([[0.0], part.cumsum()]) for part in parts]

    def _extra_costs(self, finalists: list[Counts]) -> list[Exact]:
        """Return each one's exact price, less that of the agents whom all of them hold."""
        if self.prices.uniform is not None:
            return [(inside + outside) * self.prices.uniform for inside, outside in finalists]
        (least_in, most_in), (least_out, most_out) = (
            (min(counts), max(counts)) for counts in zip(*finalists, strict=True)
        )
        spans = self._ranks[least_in:most_in], self._outside_ranks(np.arange(least_out, most_out))
        within, without = (
            [0, *itertools.accumulate(map(self.prices.of, self.prices.at_ranks(ranks).tolist()))]
            for ranks in spans
        )
        return [within[a - least_in] + without[b - least_out] for a, b in finalists]

    def _outside_ranks(self, places: AgentArray) -> AgentArray:
        outsiders_before = self._ranks - np.arange(self._ranks.size)
        return places + outsiders_before.searchsorted(places, side="right")

    def _first_left_out(self, counts: Counts) -> int:
        inside, outside = counts
        next_ranks = [*self._ranks[inside : inside + 1], *self._outside_ranks(np.array([outside]))]
        return int(min(next_ranks))

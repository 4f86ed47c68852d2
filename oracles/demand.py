"""Demand queries: at given prices, which set has the largest value less its price?

Answers are exact and quick for a million agents: floats only drop what loses beyond their error.
"""

import bisect
import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, Protocol, Self, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from _compcheck.converters import to_vector
from _compcheck.errors import InputError
from _compcheck.numbers import Exact, Number, to_exact, to_text
from oracles.agent_arrays import NOBODY, AgentArray
from oracles.coalitions import Coalition, all_coalitions
from oracles.valuation import Valuation

Floats = NDArray[np.float64]
# How many agents a set holds inside a group, and how many outside it.
Counts = tuple[int, int]

_EXACT_IN_A_FLOAT = 2**53
_ROUNDING, _UNDERFLOW = 2.0**-51, 1e-300


class Prices:
    """One price for all n agents, or one for each. A single price is never spelt out n times.

    An agent's *rank* is its place when all are sorted by price, and equal prices by number.

    >>> prices = Prices([0.3, "1/4", 0.25], 3)
    >>> prices.of(0), prices.at_ranks(np.arange(3)).tolist(), prices.count_below(Fraction(3, 10))
    (Fraction(3, 10), [1, 2, 0], 2)
    """

    def __init__(self, prices: Number | Iterable[Number], n: int) -> None:
        self.n = n
        self.uniform: Exact | None = None
        if isinstance(prices, str) or not isinstance(prices, Iterable) or _is_scalar(prices):
            self.uniform = lowest = to_exact(prices, "a price")
        else:
            # Floats stand for the decimals that they print as, and are read only when needed.
            self._exact, self._rounded = _read(prices)
            if self._rounded.size != n:
                raise InputError(f"there are {n:,} agents, but {self._rounded.size:,} prices")
            lowest = self.of(int(self._order[0])) if n else 0
        if lowest < 0:
            raise InputError(f"a price cannot be negative: {to_text(lowest)}")

    def of(self, agent: int) -> Exact:
        """Return the agent's price."""
        if self.uniform is not None:
            return self.uniform
        return to_exact(self._rounded.item(agent)) if self._exact is None else self._exact[agent]

    def at_ranks(self, ranks: AgentArray) -> AgentArray:
        """Return the agents of these ranks."""
        return ranks if self.uniform is not None else self._order[ranks]

    def ranks_of(self, agents: AgentArray) -> AgentArray:
        """Return the ranks of these agents, in ascending order."""
        if self.uniform is not None or not agents.size:
            return agents
        is_asked = np.zeros(self.n, dtype=np.bool_)
        is_asked[agents] = True
        return np.flatnonzero(is_asked[self._order])

    def count_below(self, worth: Exact) -> int:
        """Return how many prices are below `worth`."""
        if self.uniform is not None:
            return self.n if self.uniform < worth else 0
        return bisect.bisect_left(range(self.n), worth, key=lambda r: self.of(self._order.item(r)))

    def rounded(self) -> Floats:
        """Return the nearest float to each agent's price."""
        if self.uniform is None:
            return self._rounded
        return np.broadcast_to(nearest_floats([self.uniform]), self.n)

    @cached_property
    def rounded_by_rank(self) -> Floats:
        """The nearest float to each price, cheapest first. Not for a single price."""
        return self._rounded[self._order]

    @cached_property
    def _order(self) -> AgentArray:
        order = self._rounded.argsort()
        in_order = self._rounded[order]
        if (is_tied := in_order[1:] == in_order[:-1]).any():
            order = self._rounded.argsort(kind="stable")
            if (exact := self._exact) is not None:
                # Different fractions can round to one float.
                edges = np.flatnonzero(np.diff(is_tied, prepend=False, append=False))
                for first, last in edges.reshape(-1, 2).tolist():
                    tied = order[first : last + 1].tolist()
                    order[first : last + 1] = sorted(tied, key=exact.__getitem__)
        return order


AnyPrices = Number | Iterable[Number] | Prices


def to_prices(prices: AnyPrices, n: int) -> Prices:
    """Return the prices of n agents, given as one number for all or as one for each."""
    if not isinstance(prices, Prices):
        return Prices(prices, n)
    if prices.n != n:
        raise InputError(f"there are {n:,} agents, but {prices.n:,} prices")
    return prices


def nearest_floats(numbers: Sequence[Exact]) -> Floats:
    """Return the nearest float to each number, which is infinite for one beyond the floats."""
    try:
        return np.array([top / bottom for top, bottom in (x.as_integer_ratio() for x in numbers)])
    except OverflowError:
        return np.array([_nearest_float(number) for number in numbers])


def _nearest_float(number: Exact) -> float:
    try:
        return float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf


def _is_scalar(value: object) -> bool:
    return getattr(value, "shape", None) == ()


def _read(prices: Any) -> tuple[list[Exact] | None, Floats]:
    """Return the exact prices, or None where their floats say all, and those floats."""
    is_array = type(prices) is np.ndarray and prices.ndim == 1
    kinds = set(map(type, prices)) if type(prices) in (list, tuple) else {object}
    if (is_array and (prices.dtype == np.float64 or prices.dtype.kind in "iu")) or (
        kinds <= {int, float, np.float64}
    ):
        with suppress(OverflowError):
            rounded = np.array(prices, dtype=np.float64)
            if (np.abs(rounded) < _EXACT_IN_A_FLOAT).all():
                return None, rounded
    exact = list(prices) if kinds <= {int, Fraction} else to_vector(prices, "prices", to_exact)
    return exact, nearest_floats(exact)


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


class DemandOptions(NamedTuple):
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
        options: Iterable[DemandOptions],
        value: Callable[[int, int], Exact],
        preferred: Counts | None = None,
    ) -> Counts:
        """Return the counts with the largest value less price, exactly.

        A tie goes to `preferred`, then to the fewest agents, then to the set that is first by
        rank. That order is one on sets, and takes no account of the group.
        """
        finalists = self._finalists(
            [*options, *([DemandOptions.of([preferred], value)] if preferred else [])]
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

    def _finalists(self, options: list[DemandOptions]) -> list[Counts]:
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

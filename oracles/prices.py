"""The prices of a demand query: exact, in order, and quick to read for a million agents."""

import bisect
import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from _compcheck.converters import to_vector
from _compcheck.errors import InputError
from _compcheck.numbers import Exact, Number, to_exact, to_text
from oracles.agent_arrays import AgentArray

Floats = NDArray[np.float64]

_EXACT_IN_A_FLOAT = 2**53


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

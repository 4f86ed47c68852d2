"""Distinguishers that ask demand queries. Each says "planted" at an answer that v_0 would not give.

Ties go to the answer of v_0, so such an answer proves that the world is planted.
"""

from fractions import Fraction

import numpy as np
from numpy.random import Generator

from lowerbounds.queries.distinguishers.interface import PublicParameters
from oracles.coalitions import Coalition
from oracles.counting import CountingOracle
from oracles.demand import Floats, Prices

_LARGEST_FLOAT = Fraction(10**300)


def one_demand_query(oracle: CountingOracle, pair: PublicParameters, rng: Generator) -> bool:
    """At a price between β and 1, the XOS pair's v_0 demands h agents, and v_T demands T."""
    return bool(len(oracle.demand((1 + pair.beta) / 2)) > pair.h)


def uniform_prices(oracle: CountingOracle, pair: PublicParameters, rng: Generator) -> bool:
    """Offer all agents at one price, which steps evenly through the range."""
    (low, high), steps = price_range(pair), pair.demand_queries
    each = (low + (high - low) * Fraction(2 * step + 1, 2 * steps) for step in range(steps))
    return any(_usual_demand(oracle, pair, Prices(price, pair.n)) is None for price in each)


def random_prices(oracle: CountingOracle, pair: PublicParameters, rng: Generator) -> bool:
    """Draw each agent's price uniformly from the range, afresh for each query."""
    each = (_drawn(pair, rng) for _ in range(pair.demand_queries))
    return any(_usual_demand(oracle, pair, Prices(prices, pair.n)) is None for prices in each)


def adaptive_prices(oracle: CountingOracle, pair: PublicParameters, rng: Generator) -> bool:
    """Start from random prices, and raise those of a random half of each answer, as an auction."""
    prices, top = _drawn(pair, rng), _float_range(pair)[1]
    for _ in range(pair.demand_queries):
        if (demanded := _usual_demand(oracle, pair, Prices(prices, pair.n))) is None:
            return True
        agents = np.sort(np.fromiter(demanded, np.int64))
        raised = agents[rng.random(agents.size) < 1 / 2]
        prices[raised] = (prices[raised] + top) / 2
        if not demanded:
            prices /= 2
    return False


def price_range(pair: PublicParameters) -> tuple[Fraction, Fraction]:
    """Return what one agent adds on average among all, and the most that it does among few.

    That is from β to 1 on the XOS pair. Where the first is not the smaller, the range is from 0.
    """
    n, k, empty = pair.n, pair.hidden_size, pair.base_value(0)
    low = max((pair.base_value(n) - empty) / n, Fraction(0))
    high = max(
        (value - empty) / size
        for size in (1, k)
        for value in (pair.base_value(size), pair.definition.planted_value(size, size))
    )
    return (low, high) if low < high else (Fraction(0), 2 * low or Fraction(1))


def _drawn(pair: PublicParameters, rng: Generator) -> Floats:
    return rng.uniform(*_float_range(pair), size=pair.n)


def _float_range(pair: PublicParameters) -> tuple[float, float]:
    low, high = (float(min(end, _LARGEST_FLOAT)) for end in price_range(pair))
    return low, high


def _usual_demand(
    oracle: CountingOracle, pair: PublicParameters, prices: Prices
) -> Coalition | None:
    """Return the oracle's answer if it is that of v_0."""
    demanded = oracle.demand(prices)
    return demanded if demanded == pair.definition.base().demand(prices) else None

"""Seeded coalitions, and distributions over them."""

from fractions import Fraction
from random import Random

from compensation.cce import Distribution
from oracles.coalitions import Coalition, members


def random_coalition(n: int, rng: Random) -> Coalition:
    """Return a set of agents, all sets being equally likely."""
    return members(rng.getrandbits(n))


def random_distribution(n: int, rng: Random) -> Distribution:
    """Return a distribution over up to four coalitions."""
    weights = {random_coalition(n, rng): rng.randint(1, 6) for _ in range(rng.randint(1, 4))}
    return {S: Fraction(weight, sum(weights.values())) for S, weight in weights.items()}

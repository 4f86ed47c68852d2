"""Seeded costs and distributions that favour the hard places: zeros, ties and the upper limit."""

from fractions import Fraction
from random import Random

from compensation.cce import Distribution
from compensation.game import Game
from compensation.rules import Rule
from oracles.coalitions import Coalition, members
from oracles.valuation import Valuation

_BUDGETS = (Fraction(1), Fraction(1), Fraction(10), Fraction(3, 7))


def random_game(v: Valuation, rule: Rule, max_cost: Fraction, rng: Random) -> Game:
    """Return a game on `v` whose costs are at most `max_cost` times its budget.

    A third of the time the costs are the worst for a random set: nothing inside it, and exactly
    what they would be paid outside it, where that is allowed.
    """
    budget = rng.choice(_BUDGETS)
    limit, free = max_cost * budget, Game(v, [0] * v.n, rule, budget=budget)
    target = random_coalition(v.n, rng)
    offers = [min(max(free.utility(i, target | {i}), Fraction(0)), limit) for i in range(v.n)]
    if rng.random() < 1 / 3:
        costs = [Fraction(0) if i in target else offer for i, offer in enumerate(offers)]
    else:
        special = (Fraction(0), limit, min(budget, limit))
        costs = [
            rng.choice((*special, offer)) if rng.random() < 0.4 else limit * rng.randint(1, 24) / 24
            for offer in offers
        ]
    return Game(v, costs, rule, budget=budget)


def random_coalition(n: int, rng: Random) -> Coalition:
    """Return a set of agents, all sets being equally likely."""
    return members(rng.getrandbits(n))


def random_distribution(n: int, rng: Random) -> Distribution:
    """Return a distribution over up to four coalitions."""
    weights = {random_coalition(n, rng): rng.randint(1, 6) for _ in range(rng.randint(1, 4))}
    return {S: Fraction(weight, sum(weights.values())) for S, weight in weights.items()}

"""The renumberings of the agents that leave a valuation as it is."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import permutations

from oracles.coalitions import members
from oracles.valuation import Table

# An agent, and the bit mask of a coalition that holds it.
Position = tuple[int, int]
# What each position is paid, as a share of the budget.
Shares = dict[Position, Fraction]
Renumbering = Sequence[int]


def positions(n: int) -> list[Position]:
    """Return every agent in every coalition: the payments that a rule has to choose."""
    return [(agent, mask) for mask in range(1 << n) for agent in sorted(members(mask))]


def renumbered(position: Position, order: Renumbering) -> Position:
    """Return the position after each agent i has become ``order[i]``."""
    return order[position[0]], _image(position[1], order)


def alike_positions(values: Table) -> dict[Position, Position]:
    """Map each position to the first that a symmetry of the valuation turns it into.

    >>> alike_positions(Table([0, 1, 1, 2]))[1, 0b11]
    (0, 3)
    """
    symmetries = list(_generators(values))
    first: dict[Position, Position] = {}
    for start in positions(values.n):
        reached = [start]
        while reached:
            if (position := reached.pop()) not in first:
                first[position] = start
                reached += [renumbered(position, order) for order in symmetries]
    return first


def _generators(values: Table) -> Iterator[Renumbering]:
    """Yield, for each agent and later target, one symmetry that fixes all earlier agents."""
    scaled = values.scaled
    for agent in range(values.n):
        for target in range(agent + 1, values.n):
            others = [other for other in range(agent, values.n) if other != target]
            for rest in permutations(others):
                order = (*range(agent), target, *rest)
                if all(scaled[_image(mask, order)] == worth for mask, worth in enumerate(scaled)):
                    yield order
                    break


def _image(mask: int, order: Renumbering) -> int:
    return sum(1 << target for agent, target in enumerate(order) if mask >> agent & 1)

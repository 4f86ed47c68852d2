"""All rules on one valuation at once: each payment is an unknown of linear real arithmetic.

Payments are shares of the budget, and ties are plain. A ratio of at most R is a formula in them.
That every cost vector has an equilibrium is too large to write down, so it is added piece by piece:
each rule that fails it shows an order of payments which no rule may have.
"""

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import islice, permutations
from typing import Any

import z3

from _compcheck.deadlines import Deadline
from _compcheck.numbers import Ratio, ratio
from _compcheck.solvers.smt import SmtSolver, constant, disjunction
from lowerbounds.exact.symmetry import Position, renumbered
from oracles.coalitions import members
from oracles.valuation import Table

Shares = dict[Position, Fraction]
# The payment at the first position is below that at the second; a number stands for itself.
_Below = tuple[Position | Fraction, Position | Fraction]

_MOST_RENUMBERINGS = 120


class UnknownPayments:
    """The rules that keep the contract. Positions that `alike` maps to the same are paid alike."""

    def __init__(
        self,
        values: Table,
        max_cost: Fraction,
        alike: Mapping[Position, Position],
        deadline: Deadline,
    ) -> None:
        self._values, self._max_cost = values, max_cost
        self._alike, self._solver = alike, SmtSolver((), deadline, seconds=math.inf)
        self._paid = {
            position: z3.Real(f"p{agent}_{mask}") for position, (agent, mask) in alike.items()
        }
        self._not_below: dict[_Below, Any] = {}
        self._switches: dict[Ratio, Any] = {}
        self._solver.add(paid >= 0 for paid in self._paid.values())
        self._solver.add(
            z3.Sum([self._paid[agent, mask] for agent in members(mask)]) <= 1
            for mask in range(1, 1 << values.n)
        )

    def with_ratio_at_most(self, bound: Ratio) -> Shares | None:
        """Return payments under which no equilibrium is worse, or None where none are left."""
        if bound not in self._switches:
            switch = self._switches[bound] = z3.FreshBool()
            masks = range(1 << self._values.n)
            self._solver.add(z3.Implies(switch, self._is_good(mask, bound)) for mask in masks)
        unknowns = {str(first): self._paid[first] for first in self._alike.values()}
        if (model := self._solver.model([self._switches[bound]], unknowns)) is None:
            return None
        return {position: model[str(first)] for position, first in self._alike.items()}

    def forbid(self, shares: Shares, costs: tuple[Fraction, ...]) -> None:
        """Rule out the order of payments by which somebody deviates from every set at these costs.

        That order leaves no equilibrium whatever the values, so its renumberings go as well.
        """
        order = list(self._order_of(_deviations(shares, costs)))
        for names in islice(permutations(range(self._values.n)), _MOST_RENUMBERINGS):
            moved = [
                tuple(end if isinstance(end, Fraction) else renumbered(end, names) for end in pair)
                for pair in order
            ]
            self._solver.add([disjunction([self._denial((low, high)) for low, high in moved])])

    def _is_good(self, mask: int, bound: Ratio) -> Any:
        """The set is never an equilibrium, or its least costs afford nothing too much better."""
        scaled, outsiders = self._values.scaled, members(~mask % (1 << self._values.n))
        offers = {agent: self._paid[agent, mask | 1 << agent] for agent in outsiders}
        joining = {
            better & ~mask
            for better, worth in enumerate(scaled)
            if ratio(worth, scaled[mask]) > bound
        }
        fewest = [
            members(group)
            for group in sorted(joining)
            if not any(group ^ 1 << agent in joining for agent in members(group))
        ]
        nothing = constant(Fraction(0))
        too_dear = [z3.Sum(nothing, *(offers[agent] for agent in group)) > 1 for group in fewest]
        lured = [offer > constant(self._max_cost) for offer in offers.values()]
        return z3.Or(*lured, z3.And(too_dear))

    def _order_of(self, deviations: list[tuple[Position, bool]]) -> Iterator[_Below]:
        """Some cost in [0, λ] lies above wherever an agent leaves, and below wherever it joins."""
        joins = [position for position, joined in deviations if joined]
        leaves = [position for position, joined in deviations if not joined]
        yield from ((low, self._max_cost) for low in leaves)
        for high in joins:
            lows: list[Position | Fraction] = [low for low in leaves if low[0] == high[0]]
            yield from ((low, high) for low in lows or [Fraction(0)])

    def _denial(self, below: _Below) -> Any:
        if below not in self._not_below:
            low, high = (
                constant(end) if isinstance(end, Fraction) else self._paid[end] for end in below
            )
            self._not_below[below] = low >= high
        return self._not_below[below]


def _deviations(shares: Shares, costs: tuple[Fraction, ...]) -> list[tuple[Position, bool]]:
    """Pick one deviation from each set, and say whether it joins. Few comparisons are preferred."""
    agents = range(len(costs))
    options = [
        [
            (position, joins)
            for agent in agents
            for position, joins in [((agent, mask | 1 << agent), not mask >> agent & 1)]
            if (shares[position] > costs[agent] if joins else shares[position] < costs[agent])
        ]
        for mask in range(1 << len(costs))
    ]
    picked: list[tuple[Position, bool]] = []
    for choices in sorted(options, key=len):
        picked.append(min(choices, key=lambda choice: _opposed(choice, picked)))
    return picked


def _opposed(choice: tuple[Position, bool], picked: list[tuple[Position, bool]]) -> int:
    (agent, _), joins = choice
    return sum(position[0] == agent and other != joins for position, other in picked)

"""All rules on one valuation at once: each payment is an unknown of linear real arithmetic.

Payments are shares of the budget, and ties are plain. A ratio of at most R is a formula in them.
That every cost vector has an equilibrium is too large to write down, so it is added piece by piece:
each rule that fails it shows costs, just above some of its payments, at which all rules need one.
"""

import math
from collections.abc import Mapping
from fractions import Fraction
from functools import cache
from itertools import islice, permutations
from typing import Any

import z3

from _compcheck.deadlines import Deadline
from _compcheck.numbers import Ratio, ratio
from _compcheck.solvers.smt import Constraint, SmtSolver, conjunction, constant, disjunction
from lowerbounds.exact.symmetry import Position, Shares, renumbered
from oracles.coalitions import members
from oracles.valuation import Table

# A cost just above the payment at a position, or with None just above 0.
_Cost = Position | None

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
        self._stays = cache(self._prefers_its_side)
        self._required: set[tuple[_Cost, ...]] = set()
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
        """Rule out these payments, which leave no equilibrium at these costs, and many like them.

        Each cost is lowered to just above the agent's next lower payment, which changes no
        deviation. Every rule has an equilibrium at such costs, however its agents are numbered.
        """
        n, below = self._values.n, [place for place in shares if shares[place] < costs[place[0]]]
        lowered = [
            max(
                (place for place in below if place[0] == agent),
                key=shares.__getitem__,
                default=None,
            )
            for agent in range(n)
        ]
        for names in islice(permutations(range(n)), _MOST_RENUMBERINGS):
            moved = {names[i]: cost and renumbered(cost, names) for i, cost in enumerate(lowered)}
            if (at := tuple(moved[agent] for agent in range(n))) not in self._required:
                self._required.add(at)
                self._solver.add([self._has_equilibrium(at)])

    def _has_equilibrium(self, costs: tuple[_Cost, ...]) -> Constraint:
        too_high = [self._paid[cost] >= constant(self._max_cost) for cost in costs if cost]
        stable = (
            conjunction([self._stays(agent, mask, cost) for agent, cost in enumerate(costs)])
            for mask in range(1 << len(costs))
        )
        return disjunction([*too_high, *stable])

    def _prefers_its_side(self, agent: int, mask: int, cost: _Cost) -> Constraint:
        paid, least = (
            self._paid[agent, mask | 1 << agent],
            self._paid[cost] if cost else constant(0),
        )
        return paid > least if mask >> agent & 1 else paid <= least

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

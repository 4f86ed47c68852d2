"""Finds bad costs for one valuation: exactly for a deterministic binary rule, else by sampling.

A lottery's branches share one cost vector, and an agent with several actions compares sums of
costs, so the exact searches do not carry over. Each vector that is tried is still solved exactly.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from random import Random
from typing import NamedTuple

from _compcheck.deadlines import Deadline
from _compcheck.numbers import Ratio, ratio
from compensation.game import PricedInstance
from compensation.game_file import Instance
from compensation.optimum import optimum
from lowerbounds.attack.settings import AttackSettings
from lowerbounds.exact.no_equilibrium import costs_without_equilibrium
from lowerbounds.exact.payment_table import PaymentTable
from lowerbounds.exact.worst_costs import worst_costs
from oracles.coalitions import Coalition

Costs = tuple[Fraction, ...]

_SAMPLES = 4
_GRID = 24
_TRIFLE = Fraction(1, 1000)


class CostOutcome(NamedTuple):
    """Costs with each branch's worst equilibrium, or the branch with `no_equilibrium`.

    `affordable` is a good set within the budget, for games whose optimum is out of reach.
    """

    costs: Costs
    equilibria: tuple[Coalition, ...] = ()
    ratio: Ratio | None = None
    no_equilibrium: int | None = None
    affordable: Coalition | None = None


class CostSearch:
    """Prices the tables of a rule's branches. `sampled` counts the cost vectors that it drew."""

    def __init__(self, settings: AttackSettings, deadline: Deadline) -> None:
        self._settings, self._deadline = settings, deadline
        self._trifle = min(settings.max_cost, _TRIFLE)
        self.sampled = 0

    def plays(
        self,
        tables: Sequence[PaymentTable],
        chances: Sequence[Fraction],
        *,
        find_no_equilibrium: bool,
    ) -> Iterator[CostOutcome]:
        """Yield the outcomes worth a look. With `find_no_equilibrium`, SAT is asked too."""
        settings, deadline = self._settings, self._deadline
        for branch, table in enumerate(() if settings.combinatorial else tables):
            if find_no_equilibrium and (
                costs := costs_without_equilibrium(
                    table, settings.max_cost, settings.ties, deadline
                )
            ):
                yield CostOutcome(costs, no_equilibrium=branch)
            if (worst := worst_costs(table, settings.max_cost, settings.ties, deadline)) is None:
                continue
            if settings.solves_exactly:
                yield CostOutcome(worst.costs, (worst.equilibrium,), worst.ratio)
                continue
            # Free members join every branch on a tie, and at any cost only the branches that pay.
            trifle = self._trifle * table.budget
            for costs in dict.fromkeys([worst.costs, tuple(c or trifle for c in worst.costs)]):
                self.sampled += 1
                yield self.play(tables, chances, costs)
        if not settings.solves_exactly:
            # The valuation seeds its own sample, so that it has one score however often it is met.
            rng = Random(f"{settings.seed} {tables[0].values.scaled}")
            drawn = [self._draw(tables[0], rng) for _ in range(_SAMPLES)]
            for costs in dict.fromkeys([*drawn, self._cheap_and_dear(tables[0], rng)]):
                self.sampled += 1
                yield self.play(tables, chances, costs)

    def play(
        self, tables: Sequence[PaymentTable], chances: Sequence[Fraction], costs: Costs
    ) -> CostOutcome:
        """Return what comes of these costs."""
        v, worst = tables[0].values, []
        for branch, table in enumerate(tables):
            if not (equilibria := self._equilibria(table, costs)):
                return CostOutcome(costs, no_equilibrium=branch)
            worst.append(min(equilibria, key=v.value))
        value = sum(chance * v.value(S) for chance, S in zip(chances, worst, strict=True))
        best = optimum(PricedInstance(v, costs, tables[0].budget))
        return CostOutcome(costs, tuple(worst), ratio(best.value, value))

    def _equilibria(self, table: PaymentTable, costs: Costs) -> list[Coalition]:
        priced = Instance(table.values, costs, table.budget, table.instance.owners)
        game = priced.induced_game(table.as_rule)
        return game.equilibria(self._settings.ties, deadline=self._deadline)

    def _cheap_and_dear(self, table: PaymentTable, rng: Random) -> Costs:
        """Make the least valuable few cost a trifle, and the rest as much as B can afford."""
        by_value = sorted(range(table.n), key=lambda agent: table.values.scaled[1 << agent])
        cheap = by_value[: rng.randrange(table.n)]
        dear = (1 - len(cheap) * self._trifle) / (table.n - len(cheap))
        shares = (self._trifle if agent in cheap else dear for agent in range(table.n))
        return tuple(min(share, self._settings.max_cost) * table.budget for share in shares)

    def _draw(self, table: PaymentTable, rng: Random) -> Costs:
        """Draw from a few levels, so that equal costs are common. Actions cost more than 0."""
        ceiling = self._settings.max_cost * table.budget
        within_budget = min(ceiling, table.budget)
        steps = range(self._settings.combinatorial, _GRID + 1)
        menu = [
            *(ceiling, within_budget, within_budget * Fraction(steps[0], _GRID)),
            *(within_budget * Fraction(step, _GRID) for step in rng.sample(steps, 3)),
            min(table.budget / rng.randint(1, table.n), ceiling),
        ]
        levels = rng.sample(menu, rng.randint(1, 3))
        return tuple(rng.choice(levels) for _ in range(table.n))

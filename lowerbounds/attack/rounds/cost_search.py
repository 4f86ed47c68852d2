"""Finds bad costs for one valuation: exactly for a deterministic binary rule, else by sampling.

A lottery's branches share one cost vector, and an agent with several actions compares sums of
costs, so the exact searches do not carry over. Each vector that is tried is still solved exactly.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from random import Random

from _compcheck.numbers import ratio
from compensation.game import PricedInstance
from compensation.game_file import Instance
from compensation.optimum import optimum
from lowerbounds.attack.findings import Trial
from lowerbounds.attack.rounds.base import CostOutcome, Costs, Round
from lowerbounds.exact.no_equilibrium import costs_without_equilibrium
from lowerbounds.exact.payment_table import PaymentTable
from lowerbounds.exact.worst_costs import close_call_ratio, worst_costs
from oracles.coalitions import Coalition

_SAMPLES = 4
_GRID = 24
_SMALL_COST = Fraction(1, 1000)


class CostSearch(Round):
    """Prices the tables of a rule's branches."""

    def outcomes(
        self, tables: Sequence[PaymentTable], *, find_no_equilibrium: bool
    ) -> Iterator[CostOutcome]:
        """Yield the outcomes worth a look. With `find_no_equilibrium`, SAT is asked too."""
        settings, first = self.settings, tables[0]
        setting = settings.max_cost, settings.ties, self.deadline
        sampled: list[Costs] = []
        for branch, table in enumerate(() if settings.combinatorial else tables):
            if find_no_equilibrium and (costs := costs_without_equilibrium(table, *setting)):
                yield CostOutcome(costs, no_equilibrium=branch)
            worst = worst_costs(table, *setting)
            has_close_calls = table.margin > 0 and settings.max_ratio is not None
            if settings.solves_exactly:
                if has_close_calls:
                    self._note_close_calls(table)
                if worst is not None:
                    yield CostOutcome(worst.costs, (worst.equilibrium,), worst.ratio)
                continue
            close = worst_costs(table, *setting, close_calls=True) if has_close_calls else None
            # Free members join every branch on a tie, and at any cost only the branches that pay.
            small = self._small_share() * table.budget
            for pricing in filter(None, (worst, close)):
                sampled += [pricing.costs, tuple(cost or small for cost in pricing.costs)]
        if not settings.solves_exactly:
            # The valuation seeds its own sample, so that it has one score however often it is met.
            rng = Random(f"{settings.seed} {first.values.scaled}")
            sampled += [self._draw(first, rng) for _ in range(_SAMPLES)]
            for costs in dict.fromkeys([*sampled, self._cheap_and_dear(first, rng)]):
                self.findings.tried[Trial.COST_VECTOR, first.n] += 1
                yield self.outcome(tables, costs)

    def outcome(self, tables: Sequence[PaymentTable], costs: Costs) -> CostOutcome:
        """Return what comes of these costs."""
        v, chances, worst = tables[0].values, self.rule.chances(tables[0].instance), []
        for branch, table in enumerate(tables):
            if not (equilibria := self._equilibria(table, costs)):
                return CostOutcome(costs, no_equilibrium=branch)
            worst.append(min(equilibria, key=v.value))
        value = sum(chance * v.value(S) for chance, S in zip(chances, worst, strict=True))
        best = optimum(PricedInstance(v, costs, tables[0].budget))
        return CostOutcome(costs, tuple(worst), ratio(best.value, value))

    def _note_close_calls(self, table: PaymentTable) -> None:
        setting = self.settings.max_cost, self.settings.ties, self.deadline
        self.findings.note_close_call(close := close_call_ratio(table, *setting))
        if self.findings.is_close_call(close, as_printed=True):
            printed = [answer._replace(inexact=False) for answer in table.answers]
            if worst := worst_costs(PaymentTable(table.instance, printed), *setting):
                self.findings.note_close_call(worst.ratio, as_printed=True)

    def _small_share(self) -> Fraction:
        return min(self.settings.max_cost, _SMALL_COST)

    def _equilibria(self, table: PaymentTable, costs: Costs) -> list[Coalition]:
        priced = Instance(table.values, costs, table.budget, table.instance.owners)
        game = priced.induced_game(table.as_rule)
        return game.equilibria(self.settings.ties, deadline=self.deadline)

    def _cheap_and_dear(self, table: PaymentTable, rng: Random) -> Costs:
        """Make the least valuable few nearly free, and the rest as dear as B can afford."""
        by_value = sorted(range(table.n), key=lambda agent: table.values.scaled[1 << agent])
        cheap = by_value[: rng.randrange(table.n)]
        dear = (1 - len(cheap) * self._small_share()) / (table.n - len(cheap))
        shares = (self._small_share() if agent in cheap else dear for agent in range(table.n))
        return tuple(min(share, self.settings.max_cost) * table.budget for share in shares)

    def _draw(self, table: PaymentTable, rng: Random) -> Costs:
        """Draw from a few levels, so that equal costs are common. Actions cost more than 0."""
        ceiling = self.settings.max_cost * table.budget
        within_budget = min(ceiling, table.budget)
        steps = range(self.settings.combinatorial, _GRID + 1)
        menu = [
            *(ceiling, within_budget, within_budget * Fraction(steps[0], _GRID)),
            *(within_budget * Fraction(step, _GRID) for step in rng.sample(steps, 3)),
            min(table.budget / rng.randint(1, table.n), ceiling),
        ]
        levels = rng.sample(menu, rng.randint(1, 3))
        return tuple(rng.choice(levels) for _ in range(table.n))

"""The least price of anarchy that any rule with equilibria can have on one valuation."""

import dataclasses
import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from _compcheck.converters import to_flag
from _compcheck.deadlines import UNLIMITED, Deadline, OutOfTime, Progress
from _compcheck.errors import InputError, require_at_most
from _compcheck.files import FilePath
from _compcheck.numbers import Number, Ratio, ratio
from _compcheck.records import Record, json_value
from _compcheck.results import Result
from _compcheck.rounding import ROUNDED_VALUES_NOTE
from _compcheck.text import counted
from _compcheck.verdicts import Verdict
from compensation.game import PricedInstance, Ties, to_max_cost
from compensation.game_file import Instance, to_instance
from compensation.rules import Payments, marginal
from compensation.rules.contract import breaches
from compensation.rules.payments import Answer
from lowerbounds.exact.no_equilibrium import costs_without_equilibrium
from lowerbounds.exact.payment_table import PaymentTable
from lowerbounds.exact.symmetry import Shares, alike_positions, positions
from lowerbounds.exact.worst_case import WorstCase, worst_case_of_table
from lowerbounds.exact.worst_costs import worst_costs
from oracles.coalitions import Coalition, all_coalitions, mask_of, members
from oracles.valuation import Table, Valuation

MAX_BEST_RULE_AGENTS = 8

_NAME = "best-rule"
_LARGEST_PLAIN_DENOMINATOR = 20
_MOST_AGENTS_TO_SIMPLIFY = 5


class ListedRule:
    """A rule given by its payments on one valuation. They scale with the budget."""

    __name__ = _NAME

    def __init__(self, values: Table, shares: Shares) -> None:
        self._values, self._shares = values, shares

    def __repr__(self) -> str:
        return f"<the best rule for one valuation of {counted(self._values.n, 'agent')}>"

    def __call__(self, v: Valuation, S: Coalition, budget: Fraction) -> Payments:
        own = self._values
        if v.n != own.n or any(v(T) != own(T) for T in all_coalitions(own.n)):
            raise InputError("the payments of `best_rule` are for the valuation it was given only")
        return self.payments(S, budget)

    def payments(self, S: Coalition, budget: Fraction) -> Payments:
        """Return what each member is paid."""
        return {agent: budget * self._shares[agent, mask_of(S)] for agent in sorted(S)}


class CoalitionPayments(Record):
    """What the members of one coalition are paid."""

    coalition: Coalition
    paid: Payments

    def to_json(self) -> dict[str, Any]:
        return {"in": sorted(self.coalition), "paid": json_value(self.paid)}


class BestRule(Result):
    """The best rule on one valuation, and the proof that none is better.

    `rule` is a function that pays `payments`. It has an equilibrium at all costs up to λ·B and the
    price of anarchy `ratio`, as `worst_case` confirms. No such rule has less than `lower_bound`.
    The verdict is `holds` where the two are equal, and `inconclusive` where time ran out first.

    Examples
    --------
    >>> import compcheck as cc
    >>> best = cc.best_rule(cc.Additive([1, 1]))
    >>> cc.worst_case(best.rule, cc.Additive([1, 1])).ratio == best.ratio == best.lower_bound
    True
    """

    verdict: Verdict
    agents: int
    budget: Fraction
    max_cost: Fraction
    anonymous: bool
    ratio: Ratio
    lower_bound: Ratio
    marginal_ratio: Ratio | None
    payments: tuple[CoalitionPayments, ...]
    worst_case: WorstCase
    notes: tuple[str, ...]
    rule: ListedRule = dataclasses.field(repr=False)


def best_rule(
    game: Valuation | Instance | PricedInstance | FilePath,
    *,
    max_cost: Number = "1/2",
    anonymous: bool = False,
    timeout: float | None = None,
    progress: Progress | None = None,
) -> BestRule:
    """Find the least price of anarchy on one valuation, among rules that always have equilibria.

    The search is exact, over all deterministic rules that keep the contract, with plain ties. So
    its answer is also a lower bound for every rule on any class that holds this valuation.

    Parameters
    ----------
    game : Valuation, Game, Instance or path
        At most 8 agents; from 5 the search may be long. A game's own costs play no part.
    max_cost : number
        λ, the largest cost as a share of the budget.
    anonymous : bool
        Take only rules whose payments follow every renumbering that keeps the valuation.
    timeout : float, optional
        Seconds after which the result is inconclusive, with the interval that is left.
    progress : callable, optional
        Called as ``progress(stage, done, total)``.

    Returns
    -------
    BestRule

    Examples
    --------
    >>> from compcheck import Additive
    >>> best_rule(Additive([1, 1, 1])).ratio
    Fraction(3, 1)

    References
    ----------
    *Compensation Design*, Theorem 5.2, which the example sharpens from 2 to 3 at λ = 1/2.
    """
    from _compcheck.solvers.smt import one_thread_at_a_time

    deadline, largest = Deadline(timeout, progress), to_max_cost(max_cost)
    instance = to_instance(game)
    require_at_most(instance.valuation.n, MAX_BEST_RULE_AGENTS, "the search for the best rule")
    if instance.combinatorial:
        raise InputError('the best rule is for agents who are in or out, but the game has "owners"')
    search = _Search(instance, largest, to_flag(anonymous, "anonymous"))
    notes = instance.notes_without_costs()
    if instance.valuation.table().rounding:
        notes.append(ROUNDED_VALUES_NOTE)
    try:
        with one_thread_at_a_time(deadline):
            search.run(deadline)
    except OutOfTime as stop:
        notes.append(str(stop))
    return search.result(tuple(notes))


class _Known(NamedTuple):
    """Payments that always have an equilibrium, and their recheck."""

    shares: Shares
    recheck: WorstCase
    ratio: Ratio


class _Search:
    def __init__(self, instance: Instance, max_cost: Fraction, anonymous: bool) -> None:
        self._values = values = instance.valuation.table()
        self._instance = dataclasses.replace(instance, valuation=values)
        self._max_cost, self._anonymous = max_cost, anonymous
        self._alike = {position: position for position in positions(values.n)}
        if anonymous:
            self._alike = alike_positions(values)
        self._lower_bound: Ratio = Fraction(1)
        self._marginal_ratio: Ratio | None = None
        self._known: _Known
        self._start()

    def run(self, deadline: Deadline) -> None:
        """Halve the list of possible ratios until one is left."""
        from lowerbounds.exact.unknown_payments import UnknownPayments

        unknown = UnknownPayments(self._values, self._max_cost, self._alike, deadline)
        worths = set(self._values.scaled)
        ratios = sorted({ratio(better, worth) for better in worths for worth in worths})
        tried = 0
        while undecided := [r for r in ratios if self._lower_bound <= r < self._known.ratio]:
            bound = undecided[len(undecided) // 2]
            while (shares := unknown.with_ratio_at_most(bound)) is not None:
                deadline.step("rules tried", tried := tried + 1)
                table = self._table(shares)
                costs = costs_without_equilibrium(table, self._max_cost, Ties.PLAIN, deadline)
                if costs is None:
                    self._adopt(shares, bound, deadline)
                    break
                unknown.forbid(shares, tuple(cost / self._instance.budget for cost in costs))
            else:
                self._lower_bound = next(r for r in ratios if r > bound)
        if self._values.n <= _MOST_AGENTS_TO_SIMPLIFY:
            self._adopt(self._simplified(deadline), self._known.ratio, deadline)

    def result(self, notes: tuple[str, ...]) -> BestRule:
        """Return the best so far."""
        best, budget = self._known, self._instance.budget
        rule = ListedRule(self._values, best.shares)
        coalitions = sorted(all_coalitions(self._values.n), key=lambda S: (len(S), sorted(S)))
        return BestRule(
            Verdict.HOLDS if best.ratio == self._lower_bound else Verdict.INCONCLUSIVE,
            self._values.n,
            budget,
            self._max_cost,
            self._anonymous,
            best.ratio,
            self._lower_bound,
            self._marginal_ratio,
            tuple(CoalitionPayments(S, rule.payments(S, budget)) for S in coalitions),
            best.recheck,
            notes,
            rule,
        )

    def _start(self) -> None:
        """Begin with `marginal` where it qualifies, and otherwise with paying nothing."""
        # Both have a potential, so this is quick; and there is then always a rule to return.
        one, deadline = Fraction(1), UNLIMITED
        shares = {
            (agent, mask): Fraction(marginal(self._values, members(mask), one).get(agent, 0))
            for agent, mask in self._alike
        }
        if self._qualifies(shares, math.inf, deadline):
            self._adopt(shares, math.inf, deadline)
            self._marginal_ratio = self._known.ratio
        else:
            self._adopt(dict.fromkeys(shares, Fraction(0)), math.inf, deadline)

    def _adopt(self, shares: Shares, bound: Ratio, deadline: Deadline) -> None:
        table = self._table(shares)
        recheck = worst_case_of_table(table, _NAME, self._max_cost, deadline)
        found = recheck.ratio
        is_sound = recheck.always_equilibrium and self._keeps_contract(table)
        if not is_sound or found is None or not self._lower_bound <= found <= bound:
            raise AssertionError("the exact worst case does not confirm the solver's payments")
        self._known = _Known(shares, recheck, found)

    def _simplified(self, deadline: Deadline) -> Shares:
        """Give each payment in turn the plainest amount that keeps the rule as good."""
        shares, _, bound = self._known
        for first in sorted(set(self._alike.values()), key=lambda place: -place[1].bit_count()):
            alike = [position for position, leader in self._alike.items() if leader == first]
            for amount in _plainer(shares[first]):
                changed = shares | dict.fromkeys(alike, amount)
                if self._qualifies(changed, bound, deadline):
                    shares = changed
                    break
        return shares

    def _qualifies(self, shares: Shares, bound: Ratio, deadline: Deadline) -> bool:
        if not self._keeps_contract(table := self._table(shares)):
            return False
        worst = worst_costs(table, self._max_cost, Ties.PLAIN, deadline)
        if worst is None or worst.ratio > bound:
            return False
        return costs_without_equilibrium(table, self._max_cost, Ties.PLAIN, deadline) is None

    def _keeps_contract(self, table: PaymentTable) -> bool:
        answers = zip(table.answers, all_coalitions(table.n), strict=True)
        return not any(list(breaches(answer, S, table.budget)) for answer, S in answers)

    def _table(self, shares: Shares) -> PaymentTable:
        rule, budget = ListedRule(self._values, shares), self._instance.budget
        answers = [Answer(rule.payments(S, budget), False) for S in all_coalitions(self._values.n)]
        return PaymentTable(self._instance, answers)


def _plainer(share: Fraction) -> Iterator[Fraction]:
    """Yield its neighbours with smaller denominators, the plainest first."""
    for denominator in range(1, min(share.denominator, _LARGEST_PLAIN_DENOMINATOR + 1)):
        below = math.floor(share * denominator)
        for numerator in (below, below + 1):
            if math.gcd(numerator, denominator) == 1:
                yield Fraction(numerator, denominator)

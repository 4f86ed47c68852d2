"""Keeps the worst ratios and the missing equilibria, each rechecked by the slow path."""

import dataclasses
from collections.abc import Callable, Sequence
from enum import Enum, auto
from fractions import Fraction

from _compcheck.deadlines import Deadline
from _compcheck.numbers import Ratio, ratio
from compensation.certification import Call, Certificate
from compensation.certification.recheck import first_error
from compensation.game_file import Instance
from compensation.optimum import optimum
from compensation.rules.contract import Kind
from compensation.rules.payments import Answer
from lowerbounds.attack.checked_rule import CheckedRule
from lowerbounds.attack.cost_search import CostOutcome
from lowerbounds.exact.payment_table import PaymentTable
from oracles.coalitions import Coalition, all_coalitions, mask_of

# Gives one branch's answers at some coalitions.
Answers = Callable[[int, list[Coalition]], Sequence[Answer]]


class Slot(Enum):
    """The findings that an attack keeps. Shrinking hides how bad a ratio is, so two are kept."""

    SEARCH_NO_EQUILIBRIUM = auto()
    PAPER_NO_EQUILIBRIUM = auto()
    SMALLEST_FAILING_RATIO = auto()
    PAPER_RATIO = auto()
    SEARCH_RATIO = auto()
    CROWD_RATIO = auto()


class BestFindings:
    """The best certificate so far in each slot."""

    def __init__(self) -> None:
        self.kept: dict[Slot, Certificate] = {}

    def ratio(self, slot: Slot) -> Ratio:
        """Return the ratio in the slot, or 0 for an empty one."""
        return (self.kept[slot].ratio if slot in self.kept else None) or 0

    def worst_ratio(self) -> Ratio | None:
        """Return the worst ratio in any slot."""
        return max(map(self.ratio, Slot)) or None

    def offer(self, slot: Slot, certificate: Certificate) -> None:
        """Keep the certificate if the slot is empty or its ratio is worse."""
        if slot not in self.kept or (certificate.ratio or 0) > self.ratio(slot):
            self.kept[slot] = certificate


def answers_in(tables: Sequence[PaymentTable]) -> Answers:
    """Return the answers that the tables hold."""
    return lambda branch, coalitions: [tables[branch].answers[mask_of(S)] for S in coalitions]


def draft(
    checked: CheckedRule, source: str, instance: Instance, play: CostOutcome, answers: Answers
) -> Certificate:
    """Return the certificate of a play, not yet rechecked."""
    priced, v = dataclasses.replace(instance, costs=play.costs), instance.valuation
    if play.no_equilibrium is None:
        needed = {branch: priced.consulted(S) for branch, S in enumerate(play.equilibria)}
    else:
        needed = {play.no_equilibrium: list(all_coalitions(v.n))}
    calls, floats = [], False
    for branch, coalitions in needed.items():
        for coalition, answer in zip(coalitions, answers(branch, coalitions), strict=True):
            calls.append(Call(branch, coalition, answer.payments))
            floats |= answer.inexact
    if play.no_equilibrium is not None:
        return checked.certificate(Kind.NO_EQUILIBRIUM, source, priced, calls, floats)
    certificate = checked.certificate(Kind.RATIO, source, priced, calls, floats)
    outcomes = zip(certificate.probabilities, play.equilibria, strict=True)
    value = sum((chance * v.value(S) for chance, S in outcomes), Fraction(0))
    best = optimum(priced.priced())
    return dataclasses.replace(
        certificate,
        equilibria=play.equilibria,
        value=value,
        optimum=best,
        ratio=ratio(best.value, value),
    )


def is_valid(certificate: Certificate, deadline: Deadline) -> bool:
    """Return whether the slow path accepts a draft. Whether λ allows it is for the caller."""
    own_costs = dataclasses.replace(certificate, max_cost=certificate.instance.priced().max_cost)
    return first_error(own_costs, deadline) is None

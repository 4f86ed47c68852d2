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
from compensation.optimum import Optimum, has_shortcut, optimum
from compensation.rules.contract import Kind
from compensation.rules.payments import Answer
from lowerbounds.attack.checked_rule import CheckedRule
from lowerbounds.attack.cost_search import CostOutcome
from lowerbounds.attack.results import GrowthPoint
from lowerbounds.attack.settings import AttackSettings
from lowerbounds.exact.payment_table import PaymentTable
from oracles.coalitions import Coalition, all_coalitions, mask_of

# Gives one branch's answers at some coalitions.
Answers = Callable[[int, list[Coalition]], Sequence[Answer]]

_MOST_ENUMERATED = 12


class Slot(Enum):
    """The findings that an attack keeps. Shrinking hides how bad a ratio is, so two are kept."""

    SEARCH_NO_EQUILIBRIUM = auto()
    PAPER_NO_EQUILIBRIUM = auto()
    SMALLEST_FAILING_RATIO = auto()
    PAPER_RATIO = auto()
    SEARCH_RATIO = auto()
    LARGE_FAILING_RATIO = auto()
    LARGE_RATIO = auto()
    START_NO_EQUILIBRIUM = auto()


class BestFindings:
    """The best certificate so far in each slot, and the worst rechecked ratio at each size."""

    def __init__(self, settings: AttackSettings) -> None:
        self._settings = settings
        self.kept: dict[Slot, Certificate] = {}
        self._by_size: dict[int, Ratio] = {}

    def ratio(self, slot: Slot) -> Ratio:
        """Return the ratio in the slot, or 0 for an empty one."""
        return (self.kept[slot].ratio if slot in self.kept else None) or 0

    def worst_ratio(self) -> Ratio | None:
        """Return the worst ratio in any slot."""
        return max(map(self.ratio, Slot)) or None

    def searched_within(self, agents: int) -> Ratio:
        """Return the worst ratio that a search found with at most this many agents, or else 0."""
        return max((ratio for n, ratio in self._by_size.items() if n <= agents), default=0)

    def worst_within(self, agents: int) -> Ratio:
        """Return `searched_within`, or the ratio of the paper's adversaries where that is worse."""
        kept = (one.ratio or 0 for one in self.kept.values() if _agents(one) <= agents)
        return min(max([self.searched_within(agents), *kept]), self.worst_ratio() or 0)

    def growth(self, reach: int) -> tuple[GrowthPoint, ...]:
        """Return `worst_within` at each size up to `reach`, and at those of larger findings."""
        sizes = sorted({*range(1, reach + 1), *map(_agents, self.kept.values())})
        return tuple(GrowthPoint(n, ratio) for n in sizes if (ratio := self.worst_within(n)))

    def note(self, certificate: Certificate) -> None:
        """Count a search's rechecked ratio for its size."""
        n = _agents(certificate)
        if certificate.ratio is not None:
            self._by_size[n] = max(certificate.ratio, self._by_size.get(n, 0))

    def offer(self, slot: Slot, certificate: Certificate) -> None:
        """Keep the certificate if its ratio is worse, or as bad with fewer agents."""
        if slot not in self.kept or _badness(certificate) > _badness(self.kept[slot]):
            self.kept[slot] = certificate

    def offer_large(self, certificate: Certificate) -> None:
        """Keep a finding of any size, unless the other rounds have one that says as much."""
        if certificate.ratio is None:
            if not any(kept.ratio is None for kept in self.kept.values()):
                self.kept[Slot.START_NO_EQUILIBRIUM] = certificate
            return
        self.note(certificate)
        searched = [kept for slot, kept in self.kept.items() if slot is not Slot.PAPER_RATIO]
        if all(_badness(certificate) > _badness(kept) for kept in searched):
            self.kept[Slot.LARGE_RATIO] = certificate
        failing = [kept for kept in searched if kept.ratio and self._settings.fails(kept)]
        if self._settings.fails(certificate) and all(
            _badness(certificate)[::-1] > _badness(kept)[::-1] for kept in failing
        ):
            self.kept[Slot.LARGE_FAILING_RATIO] = certificate


def _agents(certificate: Certificate) -> int:
    return certificate.instance.valuation.n


def _badness(certificate: Certificate) -> tuple[Ratio, int]:
    return certificate.ratio or 0, -_agents(certificate)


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
    is_exact = play.affordable is None or has_shortcut(v) or v.n <= _MOST_ENUMERATED
    if is_exact or play.affordable is None:
        best = optimum(priced.priced())
    else:
        best = Optimum(v.value(play.affordable), play.affordable)
    return dataclasses.replace(
        certificate,
        equilibria=play.equilibria,
        value=value,
        optimum=best,
        optimum_is_exact=is_exact,
        ratio=ratio(best.value, value),
    )


def is_valid(certificate: Certificate, deadline: Deadline) -> bool:
    """Return whether the slow path accepts a draft. Whether λ allows it is for the caller."""
    own_costs = dataclasses.replace(certificate, max_cost=certificate.instance.priced().max_cost)
    return first_error(own_costs, deadline) is None

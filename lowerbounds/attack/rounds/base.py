"""What every round does with what it finds: certify it by the slow path, keep it, and shrink it."""

import dataclasses
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from random import Random
from typing import Any, NamedTuple

from _compcheck.deadlines import Deadline
from _compcheck.numbers import Ratio, ratio
from compensation.cce import Play
from compensation.certification import Call, Certificate
from compensation.certification.recheck import first_error
from compensation.game_file import Instance
from compensation.optimum import Optimum, has_shortcut, optimum
from compensation.rules.contract import Kind
from compensation.rules.payments import Answer
from lowerbounds.attack.archive import SHRINKING_ATTEMPTS, shrink
from lowerbounds.attack.checked_rule import CheckedRule
from lowerbounds.attack.findings import Role
from lowerbounds.attack.results import SEARCH
from lowerbounds.exact.payment_table import PaymentTable
from oracles.coalitions import Coalition, all_coalitions, mask_of

Costs = tuple[Fraction, ...]
# Gives one branch's answers at some coalitions.
Answers = Callable[[int, list[Coalition]], Sequence[Answer]]

_MOST_ENUMERATED = 12
# The rule's own processor time. Only a slow rule comes near it.
_SECONDS_A_TRIAL = 0.012
_CUT_SHORT = "the rule is slow, so the search {} was cut short"


class CostOutcome(NamedTuple):
    """Costs with each branch's worst equilibrium or CCE, or the branch with `no_equilibrium`.

    `affordable` is a good set within the budget, for games whose optimum is out of reach.
    """

    costs: Costs
    equilibria: tuple[Coalition, ...] = ()
    ratio: Ratio | None = None
    no_equilibrium: int | None = None
    affordable: Coalition | None = None
    distributions: tuple[tuple[Play, ...], ...] = ()


def answers_in(tables: Sequence[PaymentTable]) -> Answers:
    """Return the answers that the tables hold."""
    return lambda branch, coalitions: [tables[branch].answers[mask_of(S)] for S in coalitions]


class Round:
    """One way to attack the rule. What it finds goes to the rule's `findings`."""

    def __init__(self, rule: CheckedRule, deadline: Deadline) -> None:
        self.rule, self.deadline = rule, deadline
        self.findings, self.settings, self.limits = rule.findings, rule.settings, rule.limits

    def certify(
        self, instance: Instance, outcome: CostOutcome, answers: Answers, source: str = SEARCH
    ) -> Certificate | None:
        """Return the certificate if the slow path accepts it. Whether λ allows it is not asked."""
        certificate = self._draft(instance, outcome, answers, source)
        needed = certificate.instance.priced().max_cost
        at_own_costs = dataclasses.replace(certificate, max_cost=needed)
        if first_error(at_own_costs, self.deadline) is None:
            return certificate
        if certificate.floats and needed <= self.settings.max_cost:
            as_printed = dataclasses.replace(at_own_costs, floats=False)
            if first_error(as_printed, self.deadline) is None:
                self.findings.note_close_call(certificate.ratio, as_printed=True)
        return None

    def _draft(
        self, instance: Instance, outcome: CostOutcome, answers: Answers, source: str
    ) -> Certificate:
        priced, v = dataclasses.replace(instance, costs=outcome.costs), instance.valuation
        played = outcome.distributions or [(Play(S, Fraction(1)),) for S in outcome.equilibria]
        needed = {
            branch: list(
                dict.fromkeys(T for play in plays for T in priced.consulted(play.coalition))
            )
            for branch, plays in enumerate(played)
        }
        if outcome.no_equilibrium is not None:
            needed = {outcome.no_equilibrium: list(all_coalitions(v.n))}
        calls, floats = [], False
        for branch, coalitions in needed.items():
            for coalition, answer in zip(coalitions, answers(branch, coalitions), strict=True):
                calls.append(Call(branch, coalition, answer.payments))
                floats |= answer.inexact
        if outcome.no_equilibrium is not None:
            return self.rule.certificate(Kind.NO_EQUILIBRIUM, source, priced, calls, floats)
        value = Fraction(0)
        for chance, plays in zip(self.rule.chances(instance), played, strict=True):
            value += chance * sum(play.probability * v.value(play.coalition) for play in plays)
        is_exact = outcome.affordable is None or has_shortcut(v) or v.n <= _MOST_ENUMERATED
        if is_exact or outcome.affordable is None:
            best = optimum(priced.priced())
        else:
            best = Optimum(v.value(outcome.affordable), outcome.affordable)
        return self.rule.certificate(
            Kind.CCE_RATIO if outcome.distributions else Kind.RATIO,
            source,
            priced,
            calls,
            floats,
            equilibria=outcome.equilibria,
            distributions=outcome.distributions,
            value=value,
            optimum=best,
            optimum_is_exact=is_exact,
            ratio=ratio(best.value, value),
        )


class SearchRound(Round):
    """A seeded round that makes up candidates. Searches with another `number` draw other ones."""

    name: str
    title = ""
    shrinking_attempts = SHRINKING_ATTEMPTS

    def __init__(self, rule: CheckedRule, deadline: Deadline, number: int = 0) -> None:
        super().__init__(rule, deadline)
        self.rng = Random(f"{self.name} {self.settings.seed}" + f" {number}" * bool(number))
        self._last_second = 0.0

    def allow_time_for(self, trials: int) -> None:
        """Let the rule spend the time of so many more trials, for `has_time`."""
        spent = self._last_second or self.rule.sandbox.seconds + 1
        self._last_second = spent + trials * _SECONDS_A_TRIAL

    def has_time(self) -> bool:
        """Return whether the rule has kept within its time, and leave a note where it has not."""
        is_late = self.rule.sandbox.seconds > self._last_second
        if is_late and (note := _CUT_SHORT.format(self.title)) not in self.findings.notes:
            self.findings.notes.append(note)
        return not is_late

    def explore(self, trials: int, first: Sequence[Any] = ()) -> Iterator[None]:
        """Search with the effort of that many trials, from the `first` candidates.

        It yields between trials, so that the caller can pass on the findings so far.
        """
        raise NotImplementedError

    def owns(self, origin: object) -> bool:
        """Return whether a find came from this kind of search."""
        raise NotImplementedError

    def shows(self, role: Role, candidate: Any) -> bool:
        """Return whether the candidate gives a find that suits the role, and then offer that."""
        raise NotImplementedError

    def shrink(self) -> Iterator[None]:
        """Make each find of this kind of search as small as its role allows."""
        kept = self.findings.kept
        for done, role in enumerate(roles := list(kept)):
            self.deadline.step("shrinking", done, len(roles))
            # A ratio that barely fails has no room to shrink, and the worst one has the most.
            starts = [role, *[Role.WORST_RATIO] * (role is Role.SMALLEST_FAILING_RATIO)]
            for origin in filter(self.owns, dict.fromkeys(kept[start].origin for start in starts)):
                shrink(origin, _simpler, partial(self.shows, role), self.shrinking_attempts)
                yield


def _simpler(candidate: Any) -> Iterable[Any]:
    simplifications: Iterable[Any] = candidate.simplifications()
    return simplifications

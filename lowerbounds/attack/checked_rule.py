"""Holds every answer of the rule to its contract, and keeps a small certificate of each breach."""

import dataclasses
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple, NoReturn

from _compcheck.errors import LimitError
from _compcheck.rounding import rounding_margin
from compensation.certification import Call, Certificate
from compensation.certification.recheck import calls_agree
from compensation.certification.replay import SMALL_GAME, failed_call, first_difference, reproduce
from compensation.game_file import Instance
from compensation.rules.contract import Kind, breaches
from compensation.rules.payments import Answer
from compensation.rules.sandbox import RuleFailure, Sandbox
from lowerbounds.attack.archive import SHRINKING_ATTEMPTS, shrink
from lowerbounds.attack.candidates import Candidate, Limits, has_ordinary_numbers
from lowerbounds.attack.findings import Findings
from lowerbounds.attack.results import CONTRACT
from lowerbounds.exact.payment_table import PaymentTable
from oracles.coalitions import Coalition, all_coalitions

# A rule may decline a larger game, by raising InputError or NotImplementedError.
_MOST_AGENTS_REQUIRED = 12
# Each attempt to shrink a death may cost a new process.
_COSTLY_ATTEMPTS = 12


class Halt(Exception):
    """Going on would take for ever or mean nothing. The message says why."""


class CallFailed(Exception):
    """The rule crashed on a candidate, and that has been noted."""


class Probe(NamedTuple):
    """Calls of one branch, kept to be asked again."""

    instance: Instance
    calls: list[Call]


class CheckedRule:
    """The attack's way to the rule. `history` holds what it answered on small instances."""

    def __init__(
        self, sandbox: Sandbox, findings: Findings, limits: Limits, history: Sequence[Probe] = ()
    ) -> None:
        self.sandbox, self.findings, self.settings = sandbox, findings, findings.settings
        self.limits, self.history = limits, list(history)

    def chances(self, instance: Instance) -> tuple[Fraction, ...]:
        """Return the probability of each of the rule's branches on this instance."""
        return self.sandbox.outline(instance.valuation.n).probabilities

    def branches(self, instance: Instance) -> range:
        """Return the numbers of those branches."""
        return range(len(self.chances(instance)))

    def tables(
        self, instance: Instance, source: str, candidate: Candidate[Any] | None = None
    ) -> list[PaymentTable] | None:
        """Return each branch's payments at every coalition, or None where a call failed."""
        tables, coalitions = [], list(all_coalitions(instance.valuation.n))
        for branch in self.branches(instance):
            if (answers := self.ask(instance, branch, coalitions, source, candidate)) is None:
                return None
            tables.append(PaymentTable(instance, answers))
        return tables

    def ask(
        self,
        instance: Instance,
        branch: int,
        coalitions: Sequence[Coalition],
        source: str,
        candidate: Candidate[Any] | None = None,
    ) -> list[Answer] | None:
        """Return the answers, or None where a call failed. A breach is shrunk from `candidate`."""
        try:
            answers = self.sandbox.ask(instance, coalitions, branch)
        except RuleFailure as failure:
            if failure.refused and instance.valuation.n > _MOST_AGENTS_REQUIRED:
                raise LimitError(f"it refuses more ({failure.cause})") from None
            self.note_failure(failure, source, candidate)
            return None
        self.findings.floats |= self.sandbox.saw_floats
        found = self._breaches(instance, branch, coalitions, answers, source)
        for kind, certificate in found.items():
            if kind not in self.findings.breaches:
                self._keep(certificate, candidate)
        return answers

    def ask_again(self, probe: Probe) -> None:
        """Repeat the calls in the opposite order, and halt where an answer has changed."""
        instance, calls = probe.instance, probe.calls[::-1]
        answers = self.ask(instance, calls[0].branch, [call.coalition for call in calls], CONTRACT)
        margin = rounding_margin(self.findings.floats, instance.budget)
        for first, answer in zip(calls, answers or (), strict=False):
            second = Call(first.branch, first.coalition, answer.payments)
            if not calls_agree(first, second, margin):
                self._note_change(instance, first, second, CONTRACT)

    def look_for_drift(self) -> None:
        """Ask the smallest questions once more, of a rule that has answered many others since."""
        for probe in self.history:
            if probe.instance.valuation.n < SMALL_GAME - 2:
                self.ask_again(probe)

    def note_failure(
        self, failure: RuleFailure, source: str, candidate: Candidate[Any] | None = None
    ) -> None:
        """Keep the first crash, and halt at one that costs a process."""
        n = failure.instance.valuation.n
        if failure.hung and n > SMALL_GAME:
            raise Halt(f"with {n} agents, which may be slow, {failure}")
        if failure.hung and not has_ordinary_numbers(failure.instance):
            raise Halt(f"with very large or small numbers, which may be slow, {failure}")
        attempts = _COSTLY_ATTEMPTS if failure.fatal else SHRINKING_ATTEMPTS
        before = dict(self.findings.breaches)
        if failure.fatal or Kind.CRASH not in self.findings.breaches:
            self._keep(self._crash(failure, source), None if failure.hung else candidate, attempts)
            self.find_replay(Kind.CRASH)
        if failure.fatal and not self.findings.breaches[Kind.CRASH].replays:
            # The machine may have been at fault.
            self.findings.breaches = before
            raise Halt(f"once, and not again when asked afresh, {failure}")
        if failure.fatal:
            raise Halt("the rule hangs" if failure.hung else "the rule ends its process")

    def _note_change(self, instance: Instance, first: Call, second: Call, source: str) -> NoReturn:
        """Keep two different answers to one question, and halt."""
        kind, floats = Kind.NONDETERMINISTIC, self.sandbox.saw_floats
        if kind not in self.findings.breaches:
            self._keep(self.certificate(kind, source, instance, (first, second), floats), None)
            self.find_replay(kind)
        raise Halt("the rule's answers change")

    def confirm(self, certificate: Certificate) -> None:
        """Ask a fresh copy of the rule for the listed payments, and halt where they differ."""
        if (difference := first_difference(self.sandbox, certificate)) is not None:
            self._note_change(certificate.instance, *difference, certificate.adversary)

    def find_replay(self, kind: Kind) -> None:
        """Record whether `verify` can show the fault again, and with which earlier instances."""
        found = self.findings.breaches
        found[kind] = dataclasses.replace(found[kind], earlier=(), replays=False)
        asked = list({id(probe.instance): probe.instance for probe in self.history}.values())
        alike = [other for other in asked if other.valuation.n == found[kind].instance.valuation.n]
        for earlier in ((), *((other,) for other in (*alike, *asked[-1:]))):
            candidate = dataclasses.replace(found[kind], earlier=earlier, replays=True)
            if reproduce(self.sandbox, candidate) is not None:
                found[kind] = candidate
                return

    def certificate(
        self,
        kind: Kind,
        source: str,
        instance: Instance,
        calls: Sequence[Call],
        floats: bool = False,
        **claim: Any,
    ) -> Certificate:
        """Return a certificate that carries this attack's settings."""
        settings = self.settings
        return Certificate(
            kind,
            rule=self.sandbox.name,
            adversary=source,
            valuation_class=settings.valuation_class,
            max_cost=settings.max_cost,
            ties=settings.ties,
            floats=floats,
            probabilities=self.chances(instance),
            instance=instance,
            calls=tuple(calls),
            exact_reading=settings.exact_reading,
            **claim,
        )

    def _keep(
        self,
        certificate: Certificate,
        candidate: Candidate[Any] | None,
        attempts: int = SHRINKING_ATTEMPTS,
    ) -> None:
        kind, source = certificate.kind, certificate.adversary
        self.findings.breaches[kind] = certificate

        def still_fails(simpler: Candidate[Any]) -> bool:
            smaller = self._witness(simpler, kind, source)
            self.findings.breaches[kind] = smaller or self.findings.breaches[kind]
            return smaller is not None

        if candidate is not None:
            shrink(
                candidate.at(certificate.calls[0].coalition),
                Candidate.simplifications,
                still_fails,
                attempts,
            )

    def _witness(self, candidate: Candidate[Any], kind: Kind, source: str) -> Certificate | None:
        instance, coalitions = candidate.instance(), candidate.coalitions()
        for branch in self.branches(instance):
            try:
                answers = self.sandbox.ask(instance, coalitions, branch)
            except RuleFailure as failure:
                if failure.hung:
                    self.note_failure(failure, source)
                return self._crash(failure, source) if kind is Kind.CRASH else None
            if kind in (found := self._breaches(instance, branch, coalitions, answers, source)):
                return found[kind]
        return None

    def _breaches(
        self,
        instance: Instance,
        branch: int,
        coalitions: Sequence[Coalition],
        answers: Sequence[Answer],
        source: str,
    ) -> dict[Kind, Certificate]:
        first: dict[Kind, Certificate] = {}
        for coalition, answer in zip(coalitions, answers, strict=True):
            for kind, _ in breaches(answer, coalition, instance.budget, instance.combinatorial):
                if kind not in first:
                    call = Call(branch, coalition, answer.payments)
                    first[kind] = self.certificate(kind, source, instance, [call], answer.inexact)
        return first

    def _crash(self, failure: RuleFailure, source: str) -> Certificate:
        calls, floats = [failed_call(failure)], self.sandbox.saw_floats
        return self.certificate(Kind.CRASH, source, failure.instance, calls, floats)

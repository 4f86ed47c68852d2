"""Holds every answer of the rule to its contract, and keeps a small certificate of each breach."""

import dataclasses
from collections.abc import Sequence
from typing import Any, NoReturn

from _compcheck.errors import LimitError
from compensation.certification import Call, Certificate
from compensation.certification.replay import SMALL_GAME, failed_call, first_difference, reproduce
from compensation.game_file import Instance
from compensation.rules.contract import Kind, breaches
from compensation.rules.payments import Answer
from compensation.rules.sandbox import RuleFailure, Sandbox
from lowerbounds.attack.candidates import Candidate, has_ordinary_numbers, shrink
from lowerbounds.attack.settings import AttackSettings
from lowerbounds.exact.payment_table import PaymentTable
from oracles.coalitions import Coalition, all_coalitions

# A rule may decline a larger game, by raising InputError or NotImplementedError.
_MOST_AGENTS_REQUIRED = 12


class Halt(Exception):
    """Going on would take for ever or mean nothing. The message says why."""


class CheckedRule:
    """The attack's way to the rule. `history` holds instances that it was asked about before."""

    def __init__(self, sandbox: Sandbox, settings: AttackSettings) -> None:
        self.sandbox, self._settings = sandbox, settings
        self.found: dict[Kind, Certificate] = {}
        self.history: list[Instance] = []

    def branches(self, instance: Instance) -> range:
        """Return the numbers of the rule's branches on this instance."""
        return range(len(self.sandbox.outline(instance.valuation.n).probabilities))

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
        for kind, certificate in self._breaches(
            instance, branch, coalitions, answers, source
        ).items():
            if kind not in self.found:
                self._keep(certificate, candidate)
        return answers

    def note_failure(
        self, failure: RuleFailure, source: str, candidate: Candidate[Any] | None = None
    ) -> None:
        """Keep the first crash, and halt at one that costs a process."""
        n = failure.instance.valuation.n
        if failure.hung and n > SMALL_GAME:
            raise Halt(f"with {n} agents, which may be slow, {failure}")
        if failure.hung and not has_ordinary_numbers(failure.instance):
            raise Halt(f"with very large or small numbers, which may be slow, {failure}")
        before = dict(self.found)
        if failure.fatal or Kind.CRASH not in self.found:
            self._keep(self._crash(failure, source), None if failure.hung else candidate)
            self._find_replay(Kind.CRASH)
        if failure.fatal and not self.found[Kind.CRASH].replays:
            # The machine may have been at fault.
            self.found = before
            raise Halt(f"once, and not again when asked afresh, {failure}")
        if failure.fatal:
            raise Halt("the rule hangs" if failure.hung else "the rule ends its process")

    def note_change(self, instance: Instance, first: Call, second: Call, source: str) -> NoReturn:
        """Keep two different answers to one question, and halt."""
        kind, floats = Kind.NONDETERMINISTIC, self.sandbox.saw_floats
        if kind not in self.found:
            self._keep(self.certificate(kind, source, instance, (first, second), floats), None)
            self._find_replay(kind)
        raise Halt("the rule's answers change")

    def confirm(self, certificate: Certificate) -> None:
        """Ask a fresh copy of the rule for the listed payments, and halt where they differ."""
        if (difference := first_difference(self.sandbox, certificate)) is not None:
            self.note_change(certificate.instance, *difference, certificate.adversary)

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
        settings, outline = self._settings, self.sandbox.outline(instance.valuation.n)
        return Certificate(
            kind,
            rule=self.sandbox.name,
            adversary=source,
            valuation_class=settings.valuation_class,
            max_cost=settings.max_cost,
            ties=settings.ties,
            floats=floats,
            probabilities=outline.probabilities,
            instance=instance,
            calls=tuple(calls),
            **claim,
        )

    def _keep(self, certificate: Certificate, candidate: Candidate[Any] | None) -> None:
        kind, source = certificate.kind, certificate.adversary
        self.found[kind] = certificate

        def still_fails(simpler: Candidate[Any]) -> bool:
            smaller = self._witness(simpler, kind, source)
            self.found[kind] = smaller or self.found[kind]
            return smaller is not None

        if candidate is not None:
            shrink(candidate.at(certificate.calls[0].coalition), still_fails)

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

    def _find_replay(self, kind: Kind) -> None:
        """Record whether `verify` can show the fault again, and with which earlier instances."""
        n = self.found[kind].instance.valuation.n
        alike = [other for other in self.history if other.valuation.n == n]
        for earlier in ((), *((other,) for other in (*alike, *self.history[-1:]))):
            candidate = dataclasses.replace(self.found[kind], earlier=earlier, replays=True)
            if reproduce(self.sandbox, candidate) is not None:
                self.found[kind] = candidate
                return

"""Decides whether what one certificate says is true, on its own or of a live rule."""

import dataclasses
from itertools import islice
from typing import NamedTuple

from _compcheck.deadlines import Deadline, OutOfTime
from _compcheck.errors import InputError
from _compcheck.results import Result
from _compcheck.running import ChangedAnswer, WorkerLost
from _compcheck.text import argument, show_set
from _compcheck.verdicts import Verdict
from compensation.certification.certificate import Call, Certificate
from compensation.certification.recheck import contract_error, first_error
from compensation.certification.replay import (
    REPEATS,
    SMALL_GAME,
    first_difference,
    live_calls,
    reproduce,
)
from compensation.rules.contract import BEHAVIOURS, Kind
from compensation.rules.sandbox import RuleFailure, Sandbox

_MOST_COMPARED = 16


class Verification(Result):
    """`holds` means that the certificate is true, so a rule that has been mended refutes it.

    With a live rule, `flaw_remains` says whether the same kind of finding follows from its present
    payments on this instance. It can be true of a rule that now pays otherwise. `seen` has the
    live calls that show a crash or a change of answer, which need not be the listed ones.
    `exact_reading` says whether the verdict is about the rule's arithmetic read exactly.

    Examples
    --------
    >>> import compcheck as cc
    >>> result = cc.verify("examples/certificate.json", rule="marginal")
    >>> result.holds, result.flaw_remains
    (False, False)
    """

    verdict: Verdict
    kind: Kind
    reason: str
    flaw_remains: bool | None
    notes: tuple[str, ...]
    certificate: Certificate = dataclasses.field(repr=False)
    seen: tuple[Call, ...] = ()
    file: str | None = None
    exact_reading: bool = False

    @property
    def confirmed(self) -> Certificate:
        """The certificate, with the calls that a replay has `seen` in place of the listed ones."""
        return dataclasses.replace(self.certificate, calls=self.seen or self.certificate.calls)


class _Judgement(NamedTuple):
    verdict: Verdict
    reason: str
    flaw_remains: bool | None = None
    seen: tuple[Call, ...] = ()


def judge(certificate: Certificate, sandbox: Sandbox | None, deadline: Deadline) -> Verification:
    """Return the verdict on a certificate, against the rule in `sandbox` if there is one."""
    try:
        if sandbox is None:
            found = _alone(certificate, deadline)
        else:
            found = _against(sandbox, certificate, deadline)
    except (OutOfTime, RuleFailure, WorkerLost) as stop:
        found = _Judgement(Verdict.INCONCLUSIVE, str(stop))
    exact = certificate.exact_reading if sandbox is None else sandbox.exact
    return Verification(
        kind=certificate.kind,
        notes=(),
        certificate=certificate,
        exact_reading=exact,
        **found._asdict(),
    )


def _alone(certificate: Certificate, deadline: Deadline) -> _Judgement:
    if (wrong := first_error(certificate, deadline)) is not None:
        return _Judgement(Verdict.REFUTED, wrong)
    if certificate.kind in BEHAVIOURS:
        reason = f"only running the rule can confirm this; give {argument('rule')}"
        return _Judgement(Verdict.INCONCLUSIVE, reason)
    return _Judgement(Verdict.HOLDS, "the claim follows from the listed payments; no rule was run")


def _against(sandbox: Sandbox, certificate: Certificate, deadline: Deadline) -> _Judgement:
    outline = sandbox.outline(certificate.instance.valuation.n)
    if outline.combinatorial != certificate.instance.combinatorial:
        raise InputError(
            f"of {sandbox.name} and the certificate, only one is about combinatorial actions"
        )
    if (wrong := first_error(certificate, deadline)) is not None:
        return _Judgement(Verdict.REFUTED, wrong)
    if outline.probabilities != certificate.probabilities:
        reason = "the rule has other branches or probabilities than listed"
        return _Judgement(Verdict.REFUTED, reason)
    if certificate.kind in BEHAVIOURS:
        return _replayed(sandbox, certificate)
    difference = first_difference(sandbox, certificate)
    if difference is None:
        if certificate.is_about_equilibria and (change := _copies_differ(sandbox, certificate)):
            return _Judgement(Verdict.INCONCLUSIVE, change)
        is_rounded = sandbox.saw_floats or (sandbox.exact and certificate.floats)
        if is_rounded and not _flaw_remains(sandbox, certificate, deadline):
            reason = "the claim does not survive the rule's rounding"
            return _Judgement(Verdict.INCONCLUSIVE, reason)
        return _Judgement(Verdict.HOLDS, "the rule pays as listed, and the claim follows", True)
    listed, live = difference
    reason = (
        f"at S = {show_set(live.coalition)} the rule {live.outcome}, "
        f"where the certificate says that it {listed.outcome}"
    )
    return _Judgement(Verdict.REFUTED, reason, _flaw_remains(sandbox, certificate, deadline))


def _replayed(sandbox: Sandbox, certificate: Certificate) -> _Judgement:
    where = f"at S = {show_set(certificate.calls[0].coalition)} the rule"
    if (seen := reproduce(sandbox, certificate)) is not None:
        reason = f"{where} {', and then '.join(call.outcome for call in seen)}"
        if seen[-1].hung and not _claims_a_hang(certificate):
            reason += f"; it may only be slow, so try a longer {argument('call_timeout')}"
            return _Judgement(Verdict.INCONCLUSIVE, reason)
        return _Judgement(Verdict.HOLDS, reason, True, seen)
    if certificate.kind is Kind.NONDETERMINISTIC and (
        change := _copies_differ(sandbox, certificate)
    ):
        return _Judgement(Verdict.HOLDS, change, True)
    did = "never failed" if certificate.kind is Kind.CRASH else "never changed its answer"
    reason = f"{where} {did} in a replay of {REPEATS + 2} calls"
    if certificate.replays:
        return _Judgement(Verdict.REFUTED, reason, False)
    reason += ", but the replay did not show the fault before either"
    return _Judgement(Verdict.INCONCLUSIVE, reason)


def _copies_differ(sandbox: Sandbox, certificate: Certificate) -> str | None:
    """Say how fresh copies of the rule differ at the first listed coalitions, if they do."""
    listed = dict.fromkeys(call.coalition for call in certificate.calls)
    try:
        sandbox.require_repeatable(certificate.instance, islice(listed, _MOST_COMPARED))
    except ChangedAnswer as change:
        return str(change)
    return None


def _claims_a_hang(certificate: Certificate) -> bool:
    """A late answer shows no other fault, and in a large game it does not even show a hang."""
    is_small = certificate.instance.valuation.n <= SMALL_GAME
    return certificate.kind is Kind.CRASH and certificate.calls[0].hung and is_small


def _flaw_remains(sandbox: Sandbox, certificate: Certificate, deadline: Deadline) -> bool | None:
    """Return whether the claim follows from the live payments, or None where they are no guide."""
    calls: list[Call] = []
    try:
        for branch in sorted({call.branch for call in certificate.calls}):
            asked = (call.coalition for call in certificate.calls if call.branch == branch)
            calls += live_calls(sandbox, certificate.instance, branch, asked)
    except RuleFailure:
        return None
    live = dataclasses.replace(certificate, calls=tuple(calls), floats=sandbox.saw_floats)
    if live.is_about_equilibria and contract_error(live) is not None:
        return None
    return first_error(live, deadline) is None

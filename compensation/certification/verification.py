"""Decides whether what a certificate says is true, on its own or of a live rule."""

import dataclasses
from os import PathLike

from _compcheck.deadlines import Deadline, OutOfTime, Progress
from _compcheck.errors import InputError, require_type
from _compcheck.files import FilePath
from _compcheck.records import Record
from _compcheck.text import show_set
from _compcheck.verdicts import Verdict
from compensation.certification.certificate import Call, Certificate
from compensation.certification.recheck import first_error
from compensation.certification.replay import REPEATS, first_difference, live_calls, reproduce
from compensation.certification.storage import read_certificate
from compensation.rules.contract import BEHAVIOURS, Kind, show_payments
from compensation.rules.lookup import AnyRule
from compensation.rules.sandbox import DEFAULT_CALL_TIMEOUT, RuleFailure, Sandbox


class Verification(Record):
    """`holds` means that the certificate is true, so a rule that has been mended refutes it.

    With a live rule, `flaw_remains` says whether the same kind of finding follows from its present
    payments on this instance. It can be true of a rule that now pays otherwise.
    """

    verdict: Verdict
    kind: Kind
    reason: str
    flaw_remains: bool | None
    notes: tuple[str, ...]
    certificate: Certificate = dataclasses.field(repr=False)


def verify(
    certificate: Certificate | FilePath,
    *,
    rule: str | AnyRule | None = None,
    call_timeout: float = DEFAULT_CALL_TIMEOUT,
    timeout: float | None = None,
    progress: Progress | None = None,
) -> Verification:
    """Recheck a certificate or its file, and with `rule`, compare it with what that rule does.

    Without `rule` no code is run, and the listed payments are taken on trust. A crash or a change
    of answer is then inconclusive, since nothing but the rule can show it.
    """
    wanted = "a certificate's path, or the `evidence` of a finding"
    require_type(certificate, Certificate | str | PathLike, wanted)
    deadline = Deadline(timeout, progress)
    read = certificate if isinstance(certificate, Certificate) else read_certificate(certificate)
    notes: list[str] = []
    try:
        if rule is None:
            verdict, reason, remains = _alone(read, deadline)
        else:
            with Sandbox(rule, read.max_cost, call_timeout, deadline) as sandbox:
                try:
                    verdict, reason, remains = _against(sandbox, read, deadline)
                finally:
                    notes = sandbox.notes()
    except OutOfTime:
        verdict, reason, remains = Verdict.INCONCLUSIVE, "the time limit passed", None
    except RuleFailure as failure:
        verdict, reason, remains = Verdict.INCONCLUSIVE, str(failure), None
    return Verification(verdict, read.kind, reason, remains, tuple(notes), read)


def show_outcome(call: Call) -> str:
    """Say what a call did: ``pays {0: 1/2}``, or ``fails: ...``."""
    if call.payments is None:
        return f"fails with {call.failure}"
    return f"pays {show_payments(call.payments)}"


def _alone(certificate: Certificate, deadline: Deadline) -> tuple[Verdict, str, bool | None]:
    if (wrong := first_error(certificate, deadline)) is not None:
        return Verdict.REFUTED, wrong, None
    if certificate.kind in BEHAVIOURS:
        return Verdict.INCONCLUSIVE, "only running the rule can confirm this; give --rule", None
    return Verdict.HOLDS, "the claim follows from the listed payments; no rule was run", None


def _against(
    sandbox: Sandbox, certificate: Certificate, deadline: Deadline
) -> tuple[Verdict, str, bool | None]:
    outline = sandbox.outline(certificate.instance.valuation.n)
    if outline.combinatorial != certificate.instance.combinatorial:
        raise InputError(
            f"of {sandbox.name} and the certificate, only one is about combinatorial actions"
        )
    if (wrong := first_error(certificate, deadline)) is not None:
        return Verdict.REFUTED, wrong, None
    if outline.probabilities != certificate.probabilities:
        return Verdict.REFUTED, "the rule has other branches or probabilities than listed", None
    if certificate.kind in BEHAVIOURS:
        return _behaviour(sandbox, certificate)
    difference = first_difference(sandbox, certificate)
    if difference is None:
        if sandbox.saw_floats and not _flaw_remains(sandbox, certificate, deadline):
            return Verdict.INCONCLUSIVE, "the claim does not survive the rule's rounding", None
        return Verdict.HOLDS, "the rule pays as listed, and the claim follows", True
    recorded, live = difference
    reason = (
        f"at S = {show_set(live.coalition)} the rule {show_outcome(live)}, "
        f"where the certificate says that it {show_outcome(recorded)}"
    )
    return Verdict.REFUTED, reason, _flaw_remains(sandbox, certificate, deadline)


def _behaviour(sandbox: Sandbox, certificate: Certificate) -> tuple[Verdict, str, bool | None]:
    where = f"at S = {show_set(certificate.calls[0].coalition)} the rule"
    if (calls := reproduce(sandbox, certificate)) is not None:
        return Verdict.HOLDS, f"{where} {', and then '.join(map(show_outcome, calls))}", True
    did = "never failed" if certificate.kind is Kind.CRASH else "never changed its answer"
    seen = f"{where} {did} in a replay of {REPEATS + 2} calls"
    if certificate.replays:
        return Verdict.REFUTED, seen, False
    return (
        Verdict.INCONCLUSIVE,
        f"{seen}, but the replay did not show the fault before either",
        None,
    )


def _flaw_remains(sandbox: Sandbox, certificate: Certificate, deadline: Deadline) -> bool | None:
    calls: list[Call] = []
    try:
        for branch in sorted({call.branch for call in certificate.calls}):
            asked = (call.coalition for call in certificate.calls if call.branch == branch)
            calls += live_calls(sandbox, certificate.instance, branch, asked)
    except RuleFailure:
        return None
    live = dataclasses.replace(certificate, calls=tuple(calls), floats=sandbox.saw_floats)
    return first_error(live, deadline) is None

"""What `verify` returns, for one certificate and for several."""

import dataclasses

from _compcheck.records import Record
from _compcheck.results import Result
from _compcheck.verdicts import Verdict
from compensation.certification.certificate import Call, Certificate
from compensation.rules.contract import Kind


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


class Refusal(Record):
    """A file that got no verdict, since it is no certificate or is past a limit."""

    file: str
    reason: str


class Verifications(Result):
    """The verdicts on several certificates. It holds only where every one of them does.

    `errors` has the files that are bad input, and `unchecked` those that the time limit cut off.

    Examples
    --------
    >>> import compcheck as cc
    >>> result = cc.verify(["examples/certificate.json", "missing.json"])
    >>> result.holds, result.certificates[0].holds, result.errors[0].file
    (False, True, 'missing.json')
    """

    verdict: Verdict
    certificates: tuple[Verification, ...]
    errors: tuple[Refusal, ...]
    unchecked: tuple[str, ...]
    notes: tuple[str, ...]

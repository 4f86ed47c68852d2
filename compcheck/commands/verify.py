"""`compcheck verify`."""

from typing import TYPE_CHECKING, Annotated

import typer

from compcheck.options import CallTimeout, Json, Timeout

if TYPE_CHECKING:
    from _compcheck.deadlines import Progress


def command(
    certificate: Annotated[
        str,
        typer.Argument(metavar="CERTIFICATE", help="A file from attack, or - for standard input."),
    ],
    rule: Annotated[
        str | None,
        typer.Option("--rule", metavar="RULE", help="Compare with what this rule pays now."),
    ] = None,
    call_timeout: CallTimeout = 5,
    timeout: Timeout = None,
    as_json: Json = False,
) -> None:
    """Recheck a certificate, alone or against a rule.

    "holds" means that the certificate is true, so a rule that has been mended refutes it.

    \b
    Example:
      compcheck verify certificates/ratio-1a2b3c4d.json --rule my_rule.py:rule
    """
    from compcheck.reports.verify import verification_text
    from compcheck.terminal import Outcome, run
    from compensation.certification import verify

    def job(progress: "Progress | None") -> Outcome:
        result = verify(
            certificate, rule=rule, call_timeout=call_timeout, timeout=timeout, progress=progress
        )
        return Outcome(result.verdict, result, verification_text(result))

    run(job, as_json=as_json, timeout=timeout)

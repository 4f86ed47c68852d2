"""`compcheck verify`."""

from contextlib import suppress
from typing import TYPE_CHECKING, Annotated

import typer

from compcheck.console import statuses
from compcheck.options import CallTimeout, Json, Latex, Timeout

if TYPE_CHECKING:
    from _compcheck.deadlines import Progress


def command(
    certificates: Annotated[
        list[str],
        typer.Argument(
            metavar="CERTIFICATE",
            help="Files from attack or prove, folders of them, or - for standard input.",
        ),
    ],
    rule: Annotated[
        str | None,
        typer.Option("--rule", metavar="RULE", help="Compare with what this rule pays now."),
    ] = None,
    call_timeout: CallTimeout = 5,
    timeout: Timeout = None,
    as_json: Json = False,
    as_latex: Latex = False,
) -> None:
    """Recheck certificates, alone or against a rule.

    "holds" means that the certificate is true, so a rule that has been mended refutes it.
    `compcheck checker` prints a short script that does the same without compcheck.

    \b
    Examples:
      compcheck verify examples/certificate.json --latex
      compcheck verify certificates/ --rule my_rule.py:rule
    """
    from _compcheck.files import display_name
    from _compcheck.results import report
    from compcheck.console.terminal import Outcome, run
    from compcheck.reports import verify as _  # noqa: F401  (registers the reports)
    from compensation.certification import Verifications, verify

    errors: list[str] = []

    def job(progress: "Progress | None") -> Outcome:
        given = certificates[0] if len(certificates) == 1 else certificates
        result = verify(
            given, rule=rule, call_timeout=call_timeout, timeout=timeout, progress=progress
        )
        if isinstance(result, Verifications):
            errors.extend(f"{display_name(bad.file)}: {bad.reason}" for bad in result.errors)
        return Outcome(result.verdict, result, report(result))

    try:
        run(job, as_json=as_json, as_latex=as_latex, timeout=timeout)
    except statuses.VerdictExit:
        # The verdicts on the other files are printed by now, and bad input decides the status.
        if not errors:
            raise
        more = f" (and {len(errors) - 1:,} more)" if errors[1:] else ""
        with suppress(OSError):
            typer.echo(f"error: {errors[0]}{more}", err=True)
        raise SystemExit(statuses.BAD_INPUT) from None

"""`compcheck verify`."""

from functools import partial
from typing import Annotated

import typer

from compcheck.options import CallTimeout, Exact, Json, Latex, Timeout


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
    exact: Exact = False,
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
    from _compcheck.errors import InputError
    from _compcheck.files import display_name
    from compcheck.console.terminal import run
    from compensation.certification import Verifications, verify

    def name_bad_files(result: object) -> None:
        if isinstance(result, Verifications) and result.errors:
            first, *others = result.errors
            more = f" (and {len(others):,} more)" if others else ""
            raise InputError(f"{display_name(first.file)}: {first.reason}{more}")

    given = certificates[0] if len(certificates) == 1 else certificates
    job = partial(verify, given, rule=rule, exact=exact, call_timeout=call_timeout, timeout=timeout)
    run(job, as_json=as_json, as_latex=as_latex, timeout=timeout, finish=name_bad_files)

"""`compcheck claims`."""

from functools import partial
from typing import Annotated

import typer

from compcheck.options import Json, Latex, Scheduler, Seed, Timeout, Workers


def command(
    results: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[RESULT]...", help='A result, "Theorem 4.4", or a section, 6 or B.'
        ),
    ] = None,
    effort: Annotated[
        str, typer.Option(metavar="FACTOR", help="Multiply the number of sampled instances.")
    ] = "1",
    prove: Annotated[
        bool, typer.Option("--prove", help="Also prove what can be, for all games with few agents.")
    ] = False,
    seed: Seed = 0,
    workers: Workers = None,
    scheduler: Scheduler = None,
    timeout: Timeout = None,
    as_json: Json = False,
    as_latex: Latex = False,
) -> None:
    """Check the numbered results of the paper.

    With no argument it checks all 64. One result alone prints its instance and numbers.

    \b
    Example:
      compcheck claims "Theorem 5.1" --effort 5
    """
    from compcheck.claims.runner import check_claims
    from compcheck.console.terminal import run

    job = partial(
        check_claims, *results or [], effort=effort, prove=prove, seed=seed, timeout=timeout
    )
    run(job, as_json=as_json, as_latex=as_latex, timeout=timeout)

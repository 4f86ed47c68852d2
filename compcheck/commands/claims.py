"""`compcheck claims`."""

from functools import partial
from typing import Annotated

import typer

from compcheck.options import CallTimeout, Json, Latex, Scheduler, Seed, Timeout, Workers


def command(
    results: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[RESULT]...",
            help='A result, "Theorem 4.4"; a section, 6 or B; or your conjecture, file.py:name.',
        ),
    ] = None,
    effort: Annotated[
        str, typer.Option(metavar="FACTOR", help="Multiply the number of sampled instances.")
    ] = "1",
    prove: Annotated[
        bool, typer.Option("--prove", help="Also prove what can be, for all games with few agents.")
    ] = False,
    agents: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="The most agents in a proof, or without --prove in a search."
        ),
    ] = None,
    out: Annotated[
        str, typer.Option(metavar="DIR", help="Where a counterexample goes.")
    ] = "counterexamples",
    seed: Seed = 0,
    workers: Workers = None,
    scheduler: Scheduler = None,
    call_timeout: CallTimeout = 10,
    timeout: Timeout = None,
    as_json: Json = False,
    as_latex: Latex = False,
) -> None:
    """Check the numbered results of the paper, or a conjecture of yours.

    With no argument it checks all 64. One result alone prints its instance and numbers.

    \b
    Example:
      compcheck claims "Theorem 5.1" --effort 5
      compcheck claims examples/conjectures.py:too_strong
    """
    from compcheck.claims.runner import check_claims
    from compcheck.console.terminal import run

    job = partial(
        check_claims,
        *results or [],
        effort=effort,
        prove=prove,
        agents=agents,
        out=out,
        seed=seed,
        workers=workers,
        scheduler=scheduler,
        call_timeout=call_timeout,
        timeout=timeout,
    )
    run(job, as_json=as_json, as_latex=as_latex, timeout=timeout)

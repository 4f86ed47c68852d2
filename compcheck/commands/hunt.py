"""`compcheck hunt`."""

from functools import partial
from typing import Annotated

import typer

from compcheck.options import (
    BUILD_HELP,
    CallTimeout,
    Json,
    Latex,
    ProblemOption,
    RequiredClass,
    Seed,
    Target,
    Timeout,
)


def command(
    build: Annotated[str, typer.Argument(metavar="BUILD", help=BUILD_HELP)],
    problem: ProblemOption = None,
    target: Target = None,
    size: Annotated[
        str | None,
        typer.Option(metavar="N", help="The largest instance, up to 200.  [default: 30]"),
    ] = None,
    claim: Annotated[
        str, typer.Option(metavar="sound|coincide", help="coincide adds: each optimum is reached.")
    ] = "sound",
    valuation_class: RequiredClass = None,
    trials: Annotated[
        str,
        typer.Option(metavar="N", help="Weighted instances to draw; twice as many near misses."),
    ] = "500",
    max_agents: Annotated[
        str, typer.Option(metavar="N", help="The largest game to enumerate; 8 more if quadratic.")
    ] = "14",
    out: Annotated[
        str, typer.Option(metavar="DIR", help="Where a counterexample goes.")
    ] = "counterexamples",
    seed: Seed = 0,
    call_timeout: CallTimeout = 10,
    timeout: Timeout = None,
    as_json: Json = False,
    as_latex: Latex = False,
) -> None:
    """Find a reduction's smallest counterexample.

    Goes through all small instances in order of size, through weighted ones that Hypothesis
    draws, and through larger ones built around a near miss. Finding nothing is no proof.

    \b
    Example:
      compcheck hunt examples/coverage_reduction.py:build
    """
    from compcheck.console.terminal import run
    from reductions.hunting import hunt

    job = partial(
        hunt,
        build,
        problem=problem or "maxcut",
        target=target,
        size=size,
        claim=claim,
        valuation_class=valuation_class,
        trials=trials,
        max_agents=max_agents,
        out=out,
        seed=seed,
        call_timeout=call_timeout,
        timeout=timeout,
    )
    run(job, as_json=as_json, as_latex=as_latex, timeout=timeout)

"""`compcheck attack`."""

from typing import TYPE_CHECKING, Annotated

import typer

from compcheck.options import (
    CallTimeout,
    Json,
    MaxCost,
    Plot,
    RuleArgument,
    Seed,
    TieBreaking,
    Timeout,
)

if TYPE_CHECKING:
    from _compcheck.deadlines import Progress


def command(
    rule: RuleArgument,
    valuation_class: Annotated[
        str,
        typer.Option(
            "--class",
            metavar="CLASS",
            help="The valuations: additive, submodular, xos, subadditive or non-monotone.",
        ),
    ] = "submodular",
    max_cost: MaxCost = "1/2",
    max_ratio: Annotated[
        str | None, typer.Option(metavar="R", help="Fail at a ratio above this.")
    ] = None,
    require_equilibrium: Annotated[
        bool, typer.Option("--require-equilibrium", help="Fail where costs leave no equilibrium.")
    ] = False,
    ties: TieBreaking = None,
    trials: Annotated[
        str | None,
        typer.Option(
            metavar="N",
            help="Valuations to search: 1000, or 300 for lotteries and combinatorial rules.",
        ),
    ] = None,
    actions: Annotated[
        str | None,
        typer.Option(metavar="M", help="Actions for the adversaries of a combinatorial rule."),
    ] = None,
    out: Annotated[
        str, typer.Option(metavar="DIR", help="Where the certificates go.")
    ] = "certificates",
    plot: Plot = None,
    seed: Seed = 0,
    call_timeout: CallTimeout = 5,
    timeout: Timeout = None,
    as_json: Json = False,
) -> None:
    """Find how a payment rule breaks, with certificates.

    Checks the rule's contract, plays the paper's adversaries, and searches random valuations.
    Finding nothing is no proof. --plot draws the worst ratio against λ.

    \b
    Example:
      compcheck attack examples/my_rule.py:rule --max-ratio 3
    """
    import dataclasses
    from functools import partial

    from compcheck.plots.attack import plot_ratio_curve
    from compcheck.plots.figure import require_plottable
    from compcheck.reports.attack import attack_text
    from compcheck.terminal import Outcome, run
    from lowerbounds.attack import attack

    def job(progress: "Progress | None") -> Outcome:
        require_plottable(plot)
        result = attack(
            rule,
            valuation_class=valuation_class,
            max_cost=max_cost,
            max_ratio=max_ratio,
            require_equilibrium=require_equilibrium,
            ties=ties,
            trials=trials,
            actions=actions,
            curve=plot is not None,
            out=out,
            seed=seed,
            call_timeout=call_timeout,
            timeout=timeout,
            progress=progress,
        )
        draw = partial(plot_ratio_curve, result, plot) if plot and result.curve else None
        if plot and not result.curve:
            remark = "there is no plot, since the attack stopped early"
            result = dataclasses.replace(result, notes=(*result.notes, remark))
        return Outcome(result.verdict, result, attack_text(result), draw)

    run(job, as_json=as_json, timeout=timeout)

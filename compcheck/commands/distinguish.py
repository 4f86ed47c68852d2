"""`compcheck distinguish`: the bound and the experiment on the hard XOS pair."""

from typing import Annotated

import typer

from compcheck import options


def command(
    n: Annotated[
        str | None, typer.Option("--n", metavar="N", help="Agents: a perfect square, such as 1e6.")
    ] = None,
    delta: Annotated[
        str | None, typer.Option(metavar="D", help="δ, such as 0.1 or 1/10; below 1/4.")
    ] = None,
    gap: Annotated[
        str | None,
        typer.Option(
            metavar="G",
            help="In place of --n and --delta: find the smallest hard pair with this gap.",
        ),
    ] = None,
    queries: Annotated[str, typer.Option(metavar="Q", help="Value queries in one run.")] = "300",
    trials: Annotated[
        str | None,
        typer.Option(
            metavar="T",
            help="Runs in each world; 0 for the bound alone.  [default: 25; 0 with --gap]",
        ),
    ] = None,
    only: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME,...",
            help="Run just these: random, sizes, greedy, local-search, recover, no-regret, "
            "the controls demand, easy-pair and told-rule, or file.py:function.",
        ),
    ] = None,
    add: Annotated[
        list[str] | None,
        typer.Option(metavar="FILE.py:FUNCTION", help="Run your own distinguisher as well."),
    ] = None,
    rule: Annotated[
        str, typer.Option("--rule", metavar="RULE", help=f"For no-regret. {options.RULE_HELP}")
    ] = "marginal",
    confidence: Annotated[
        str, typer.Option(metavar="C", help="That all the intervals hold together.")
    ] = "0.99",
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Processes.  [default: one a core]")
    ] = None,
    plot: options.Plot = None,
    seed: options.Seed = 0,
    timeout: options.Timeout = None,
    as_json: options.Json = False,
) -> None:
    """Can Q value queries tell the hard XOS pair apart?

    Works out the exact bound of section 6.1, and runs distinguishers against a real hidden set.
    Holds if the bound keeps the advantage under 1/3; refuted if a distinguisher shows more.

    \b
    Examples:
      compcheck distinguish --n 1e6 --delta 0.15
      compcheck distinguish --gap 10 --queries 1e9
    """
    import dataclasses
    from functools import partial

    from _compcheck.deadlines import Progress
    from compcheck.plots.distinguish import plot_experiment
    from compcheck.plots.figure import require_plottable
    from compcheck.reports.distinguish import experiment_text
    from compcheck.terminal import Outcome, run
    from lowerbounds.queries.experiment import distinguish

    def job(progress: Progress | None) -> Outcome:
        require_plottable(plot)
        result = distinguish(
            n,
            delta,
            gap=gap,
            queries=queries,
            trials=trials,
            only=options.joined(only),
            add=add or (),
            rule=rule,
            confidence=confidence,
            seed=seed,
            workers=workers,
            timeout=timeout,
            progress=progress,
        )
        draw = partial(plot_experiment, result, plot) if plot and result.distinguishers else None
        if plot and draw is None:
            remark = "There is no plot, since no distinguisher was run."
            result = dataclasses.replace(result, notes=(*result.notes, remark))
        return Outcome(result.verdict, result, experiment_text(result), draw)

    run(job, as_json=as_json, timeout=timeout)

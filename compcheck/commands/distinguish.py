"""`compcheck distinguish`: the bound and the experiment on a pair of valuations."""

from functools import partial
from typing import Annotated

import typer

from compcheck import options


def command(
    n: Annotated[
        str | None,
        typer.Option("--n", metavar="N", help="Agents. The XOS pair takes a perfect square."),
    ] = None,
    delta: Annotated[
        str | None, typer.Option(metavar="D", help="The XOS pair's δ, such as 0.1; below 1/4.")
    ] = None,
    pair: Annotated[
        str | None,
        typer.Option(
            "--pair",
            metavar="PAIR",
            help="In place of the XOS pair: matroid-rank, or your own as file.py:name. Either may "
            "carry parameters: 'matroid-rank(n=400, k=60, b=20)'.",
        ),
    ] = None,
    gap: Annotated[
        str | None,
        typer.Option(
            metavar="G",
            help="In place of --n and --delta: find the smallest hard XOS pair with this gap.",
        ),
    ] = None,
    queries: Annotated[str, typer.Option(metavar="Q", help="Value queries in one run.")] = "300",
    demand_queries: Annotated[
        str, typer.Option(metavar="D", help="Demand queries in one run, at any prices.")
    ] = "0",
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
            "uniform-prices, random-prices, adaptive-prices, "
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
    exact: options.Exact = False,
    confidence: Annotated[
        str, typer.Option(metavar="C", help="That all the intervals hold together.")
    ] = "0.99",
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    plot: options.Plot = None,
    seed: options.Seed = 0,
    timeout: options.Timeout = None,
    call_timeout: options.CallTimeout = 20,
    as_json: options.Json = False,
    as_latex: options.Latex = False,
) -> None:
    """Can Q value queries tell a pair of valuations apart?

    Works out the exact bound, on the XOS pair of section 6.1 or on another, and runs distinguishers
    against a real hidden set. Holds if the bound keeps the advantage under 1/3; refuted if random
    sets provably reach 1/3, or a distinguisher does in the sampled runs. It also says whether the
    pair is XOS, and how bad it makes every payment rule that asks few queries.

    \b
    Examples:
      compcheck distinguish --n 1e6 --delta 0.15
      compcheck distinguish --gap 10 --queries 1e9
      compcheck distinguish --pair pairs.py:mine --demand-queries 5
    """
    from _compcheck.errors import InputError
    from compcheck.console.terminal import run
    from compcheck.plots.distinguish import plot_experiment
    from lowerbounds.queries.experiment import Experiment, distinguish

    def draw(result: Experiment, path: str) -> None:
        if not result.distinguishers:
            raise InputError("no distinguisher was run")
        plot_experiment(result, path)

    job = partial(
        distinguish,
        n,
        delta,
        pair=pair,
        gap=gap,
        queries=queries,
        demand_queries=demand_queries,
        trials=trials,
        only=options.joined(only),
        add=add or (),
        rule=rule,
        exact=exact,
        confidence=confidence,
        seed=seed,
        workers=workers,
        scheduler=scheduler,
        timeout=timeout,
        call_timeout=call_timeout,
    )
    run(job, as_json=as_json, as_latex=as_latex, timeout=timeout, plot=plot, draw=draw)

"""`compcheck sweep`: query experiments over a grid, kept in a file that can be resumed."""

from typing import Annotated, Any

import typer

from compcheck import options


def command(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="The results, one line of JSON a row.")
    ],
    n: Annotated[
        list[str] | None, typer.Option("--n", metavar="N,...", help="Numbers of agents, up to 1e8.")
    ] = None,
    delta: Annotated[list[str] | None, typer.Option(metavar="D,...", help="Values of δ.")] = None,
    pair: Annotated[
        str | None,
        typer.Option(
            "--pair",
            metavar="PAIR",
            help="In place of the XOS pair: matroid-rank, or file.py:function that returns a pair. "
            "A list among its parameters is an axis: 'pairs.py:make(k=60, b=[15, 20])'.",
        ),
    ] = None,
    queries: Annotated[
        list[str] | None,
        typer.Option(metavar="Q,...", help="Query budgets.  [default: 10,30,100,300]"),
    ] = None,
    demand_queries: Annotated[
        str | None, typer.Option(metavar="D", help="Demand queries in one run.  [default: 0]")
    ] = None,
    only: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME,...",
            help="Distinguishers, as for distinguish.  [default: random, and with demand queries "
            "those that ask them]",
        ),
    ] = None,
    rule: Annotated[
        str | None,
        typer.Option("--rule", metavar="RULE", help="The rule of no-regret.  [default: marginal]"),
    ] = None,
    exact: options.Exact = False,
    trials: Annotated[
        str | None, typer.Option(metavar="T", help="Runs in each world.  [default: 50]")
    ] = None,
    confidence: Annotated[
        str | None,
        typer.Option(metavar="C", help="That all the intervals hold together.  [default: 0.99]"),
    ] = None,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="Seed of everything random.  [default: 0]")
    ] = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    csv: Annotated[str | None, typer.Option(metavar="FILE", help="Export the rows as CSV.")] = None,
    plot: options.Plot = None,
    timeout: options.Timeout = None,
    call_timeout: options.CallTimeout = 20,
    as_json: options.Json = False,
    as_latex: options.Latex = False,
) -> None:
    """Run distinguishers over a grid of pairs and query budgets.

    Rows are appended to FILE as they finish, and the same command resumes a stopped run.
    Without a grid, FILE is only read, to report, export or plot it. Holds if no row beats its
    exact bound; whether a pair is hard or easy is said row by row.

    \b
    Examples:
      compcheck sweep runs.jsonl --n 1e4,1e6 --delta 0.05,0.1,0.15
      compcheck sweep ranks.jsonl --pair 'matroid-rank(n=400, k=60, b=[12, 20])'
      compcheck sweep runs.jsonl --csv runs.csv --plot runs.pdf
    """
    from _compcheck.deadlines import Progress
    from _compcheck.files import require_distinct
    from compcheck.console.terminal import run
    from compcheck.plots.sweep import plot_sweep
    from lowerbounds.queries.sweeps import Sweep, read_sweep, sweep
    from lowerbounds.queries.sweeps.export import require_csv

    grid = {
        "n": options.joined(n),
        "delta": options.joined(delta),
        "pair": pair,
        "demand_queries": demand_queries,
        "queries": options.joined(queries),
        "only": options.joined(only),
        "rule": rule,
        "exact": exact or None,
        "trials": trials,
        "confidence": confidence,
        "seed": seed,
        "scheduler": scheduler,
    }
    given: dict[str, Any] = {key: value for key, value in grid.items() if value is not None}

    def job(progress: Progress | None) -> Sweep:
        require_distinct({"the results": file, "--csv": csv, "--plot": plot})
        if csv is not None:
            require_csv(csv)
        if not given:
            return read_sweep(file)
        return sweep(
            file,
            **given,
            workers=workers,
            timeout=timeout,
            call_timeout=call_timeout,
            progress=progress,
        )

    def export(result: Sweep) -> None:
        if csv is not None:
            result.write_csv(csv)

    run(
        job,
        as_json=as_json,
        as_latex=as_latex,
        timeout=timeout,
        plot=plot,
        draw=plot_sweep,
        finish=export,
    )

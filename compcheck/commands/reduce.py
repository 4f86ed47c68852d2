"""`compcheck reduce`."""

from typing import TYPE_CHECKING, Annotated

import typer

from compcheck.options import (
    BUILD_HELP,
    BreakTies,
    CallTimeout,
    Gamma,
    Json,
    ProblemOption,
    RequiredClass,
    SaveGame,
    Seed,
    Slope,
    Target,
    Timeout,
)

if TYPE_CHECKING:
    from _compcheck.deadlines import Progress


def command(
    instance: Annotated[
        str,
        typer.Argument(
            metavar="INSTANCE", help="A graph, or an instance of --problem; - for standard input."
        ),
    ],
    using: Annotated[str | None, typer.Option(metavar="BUILD", help=BUILD_HELP)] = None,
    problem: ProblemOption = None,
    target: Target = None,
    claim: Annotated[
        str | None,
        typer.Option(
            metavar="sound|coincide|paper", help="By default sound with --using, and else paper."
        ),
    ] = None,
    valuation_class: RequiredClass = None,
    method: Annotated[
        str, typer.Option(metavar="NAME", help="auto, exhaustive, sat, bounds or search.")
    ] = "auto",
    break_ties: BreakTies = False,
    gamma: Gamma = None,
    slope: Slope = None,
    cut: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Judge the cut with these vertices on one side."),
    ] = None,
    list_first: Annotated[
        int, typer.Option("--list", metavar="N", help="List N local optima and equilibria, by SAT.")
    ] = 0,
    proof: Annotated[
        str | None, typer.Option(metavar="DIR", help="Use sat, and write DIMACS and DRAT files.")
    ] = None,
    save_game: SaveGame = None,
    file_format: Annotated[
        str | None,
        typer.Option(
            "--format",
            metavar="NAME",
            help="rudy, dimacs, mtx, matrix, edges, csv, gml, graphml, g6 or metis. By default "
            "the content decides.",
        ),
    ] = None,
    weight: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The column or attribute of the weights, or none."),
    ] = None,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="The files' encoding, if it is not Unicode.")
    ] = None,
    seed: Seed = 0,
    call_timeout: CallTimeout = 60,
    timeout: Timeout = None,
    as_json: Json = False,
) -> None:
    """Check a reduction on one instance: yours, or the paper's.

    sound: an equilibrium exists, and each maps to a local optimum. coincide: each local optimum
    is reached too. paper: the equilibria are exactly the graph's local optima that have no tied
    vertex inside (section 4.3).

    \b
    Examples:
      compcheck reduce examples/house.txt --break-ties
      compcheck reduce graph.txt --using examples/coverage_reduction.py:build
    """
    from _compcheck.deadlines import Deadline
    from _compcheck.files import display_name, require_distinct
    from _compcheck.verdicts import overall
    from compcheck.console.terminal import Outcome, run
    from compcheck.reports.reduce import reports_text
    from reductions.check import default_claim, is_papers, refuse_with_using
    from reductions.checkers.request import to_request
    from reductions.files import GraphOptions, check_file, check_papers_file, problem_of

    def job(progress: "Progress | None") -> Outcome:
        deadline = Deadline(timeout, progress)
        require_distinct({"INSTANCE": instance, "--cut": cut, "--save-game": save_game})
        request = to_request(
            default_claim(claim, using), valuation_class, target, seed, method, proof
        )
        source, reading = problem_of(instance, problem), GraphOptions(file_format, weight, encoding)
        papers = {"break_ties": break_ties, "gamma": gamma, "slope": slope}
        if is_papers(using, source, target) or using is None:
            reports = check_papers_file(
                instance, reading, papers, request, deadline, cut, list_first, save_game
            )
        else:
            refuse_with_using(papers | {"cut": cut, "list_first": list_first})
            reports = check_file(
                instance, reading, using, source, target, request, deadline, call_timeout, save_game
            )
        verdict, data = overall(report.verdict for report in reports), reports[0].to_json()
        if len(reports) > 1:
            data |= {"verdict": verdict, "graphs": reports}
        return Outcome(verdict, data, reports_text(display_name(instance), reports))

    run(job, as_json=as_json, timeout=timeout)

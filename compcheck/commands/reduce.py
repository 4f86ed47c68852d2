"""`compcheck reduce`."""

from typing import TYPE_CHECKING, Annotated

import typer

from compcheck.options import BreakTies, Gamma, Json, SaveGame, Slope, Timeout

if TYPE_CHECKING:
    from _compcheck.deadlines import Progress


def command(
    graph: Annotated[
        str, typer.Argument(metavar="GRAPH", help="A graph file, or - for standard input.")
    ],
    method: Annotated[
        str, typer.Option(metavar="NAME", help="auto, exhaustive, sat or bounds.")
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
    timeout: Timeout = None,
    as_json: Json = False,
) -> None:
    """Check the reduction from MaxCut on a graph.

    The claim: the game's pure equilibria are exactly the graph's local optima that have no tied
    vertex inside (section 4.3).

    \b
    Example:
      compcheck reduce examples/house.txt --break-ties
    """
    from pathlib import Path

    from _compcheck.deadlines import Deadline
    from _compcheck.errors import InputError
    from _compcheck.files import display_name, require_distinct
    from _compcheck.verdicts import overall
    from compcheck.reports.reduce import reports_text
    from compcheck.terminal import Outcome, run
    from compensation.game_file import write_game
    from generators.graph_files import read_cut, read_graphs
    from reductions.check import check_reduction
    from reductions.reduction import reduce_graph

    def job(progress: "Progress | None") -> Outcome:
        deadline, reports = Deadline(timeout), []
        require_distinct({"GRAPH": graph, "--cut": cut, "--save-game": save_game})
        graphs = read_graphs(graph, format=file_format, weight=weight, encoding=encoding)
        if len(graphs) > 1 and (cut is not None or save_game is not None):
            raise InputError(
                f"--cut and --save-game need one graph, but the file has {len(graphs)}"
            )
        for position, source in enumerate(graphs, start=1):
            reduction = reduce_graph(source, break_ties=break_ties, gamma=gamma, slope=slope)
            side = None if cut is None else read_cut(cut, reduction.graph, encoding=encoding)
            several_proofs = proof is not None and len(graphs) > 1
            report = check_reduction(
                reduction,
                method=method,
                cut=None if side is None else [reduction.graph.labels[vertex] for vertex in side],
                list_first=list_first,
                proof_dir=Path(str(proof), f"graph-{position}") if several_proofs else proof,
                timeout=max(deadline.remaining(), 1e-9),
                progress=progress,
            )
            reports.append(report)
            if save_game is not None:
                write_game(reduction.instance(), save_game)
        verdict, data = overall(report.verdict for report in reports), reports[0].to_json()
        if len(reports) > 1:
            data |= {"verdict": verdict, "graphs": reports}
        return Outcome(verdict, data, reports_text(display_name(graph), reports))

    run(job, as_json=as_json, timeout=timeout)

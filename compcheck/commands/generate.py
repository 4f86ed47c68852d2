"""`compcheck generate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from compcheck.options import BreakTies, Gamma, Json, SaveGame, Seed, Slope, Timeout

if TYPE_CHECKING:
    from _compcheck.deadlines import Progress

_Size = str | None


def command(
    family: Annotated[
        str, typer.Argument(metavar="FAMILY", help="random, regular, torus or exponential.")
    ],
    vertices: Annotated[_Size, typer.Option(metavar="N", help="For random and regular.")] = None,
    density: Annotated[_Size, typer.Option(metavar="P", help="For random; 1/2 if unset.")] = None,
    degree: Annotated[_Size, typer.Option(metavar="D", help="For regular; 3 if unset.")] = None,
    rows: Annotated[_Size, typer.Option(metavar="N", help="For torus.")] = None,
    columns: Annotated[_Size, typer.Option(metavar="N", help="For torus.")] = None,
    levels: Annotated[_Size, typer.Option(metavar="K", help="For exponential.")] = None,
    weights: Annotated[
        _Size, typer.Option(metavar="LOW..HIGH", help="Range of the whole weights; 1 if unset.")
    ] = None,
    seed: Seed = 0,
    out: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Write the graph here, not to standard output."),
    ] = None,
    file_format: Annotated[
        str | None,
        typer.Option(
            "--format",
            metavar="NAME",
            help="rudy, dimacs, csv, edges, gml or graphml. If unset: --out's suffix, or rudy.",
        ),
    ] = None,
    save_game: SaveGame = None,
    save_cut: Annotated[
        str | None, typer.Option(metavar="FILE", help="For exponential: write the starting cut.")
    ] = None,
    break_ties: BreakTies = False,
    gamma: Gamma = None,
    slope: Slope = None,
    timeout: Timeout = None,
    as_json: Json = False,
) -> None:
    """Write a seeded graph, and the game it reduces to.

    \b
    Example:
      compcheck generate random --vertices 12 --weights 1..100 --out graph.txt
    """
    from _compcheck.errors import InputError
    from _compcheck.files import is_standard_output, require_distinct, write_text
    from _compcheck.text import counted
    from _compcheck.verdicts import Verdict
    from compcheck.console.terminal import Outcome, run
    from compcheck.families import family_graph
    from compcheck.reports.layout import paragraph
    from compensation.game_file import write_game
    from generators.graph_families import exponential_start
    from generators.graph_files import WRITTEN_FORMATS, graph_text
    from reductions.reduction import reduce_graph

    def job(progress: "Progress | None") -> Outcome:
        file = None if out is None or is_standard_output(out) else out
        require_distinct({"--out": file, "--save-game": save_game, "--save-cut": save_cut})
        if any(path is not None and is_standard_output(path) for path in (save_game, save_cut)):
            raise InputError("standard output takes the graph or the report; name a file to save")
        if save_cut is not None and family != "exponential":
            raise InputError("only the exponential family has a starting cut for --save-cut")
        if save_game is None and (break_ties or gamma is not None or slope is not None):
            raise InputError(
                "--break-ties, --gamma and --slope shape the game, so they need --save-game"
            )
        sizes = {"vertices": vertices, "density": density, "degree": degree, "rows": rows}
        sizes |= {"columns": columns, "levels": levels, "weights": weights}
        given = {name: value for name, value in sizes.items() if value is not None}
        graph = family_graph(family, given, seed)
        suffix = Path(out or "").suffix.lower().removeprefix(".")
        text = graph_text(graph, file_format or (suffix if suffix in WRITTEN_FORMATS else "rudy"))
        if save_game is not None:
            reduction = reduce_graph(graph, break_ties=break_ties, gamma=gamma, slope=slope)
            write_game(reduction.instance(), save_game)
        if save_cut is not None:
            names = map(graph.name, sorted(exponential_start(graph)))
            write_text(save_cut, " ".join(names) + "\n")
        data = {"vertices": graph.n, "edges": graph.edge_count, "total_weight": graph.total_weight}
        files = {"file": file, "game": save_game, "cut": save_cut, "graph": None if file else text}
        if file is None:
            return Outcome(Verdict.HOLDS, data | files, text.rstrip("\n"))
        write_text(file, text)
        size = f"{counted(graph.n, 'vertex', 'vertices')} and {counted(graph.edge_count, 'edge')}"
        written = ", ".join(name for name in (out, save_game, save_cut) if name is not None)
        return Outcome(Verdict.HOLDS, data | files, paragraph(f"Wrote {size}: {written}"))

    run(job, as_json=as_json, timeout=timeout)

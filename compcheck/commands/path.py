"""`compcheck path`."""

from typing import TYPE_CHECKING, Annotated

import typer

from compcheck.options import Json, Plot, Timeout

if TYPE_CHECKING:
    from _compcheck.deadlines import Progress


def command(
    levels: Annotated[
        int, typer.Option(metavar="K", help="The game has 10K + 5 agents and 7*3^K - 5 steps.")
    ],
    plot: Plot = None,
    timeout: Timeout = None,
    as_json: Json = False,
) -> None:
    """Walk an exponential better-response path.

    Each step is confirmed, in the game, to be the only better response. --plot also walks the
    smaller games, and draws their lengths.

    \b
    Example:
      compcheck path --levels 6
    """
    from compcheck.console.terminal import Outcome, run
    from compcheck.plots.figure import require_plottable
    from compcheck.plots.path import plot_path_lengths
    from compcheck.reports.path import path_text
    from reductions.path import exponential_path

    def job(progress: "Progress | None") -> Outcome:
        require_plottable(plot)
        report = exponential_path(levels, timeout=timeout, progress=progress)

        def draw() -> None:
            if plot is not None and report.forced:
                plot_path_lengths(report, plot, progress=progress)

        return Outcome(report.verdict, report, path_text(report), draw)

    run(job, as_json=as_json, timeout=timeout)

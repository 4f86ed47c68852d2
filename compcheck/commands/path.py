"""`compcheck path`."""

from functools import partial
from typing import Annotated

import typer

from compcheck.options import Json, Plot, Timeout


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
    from compcheck.console.terminal import run
    from compcheck.plots.path import plot_path_lengths
    from reductions.path import PathReport, exponential_path

    def draw(report: PathReport, path: str) -> None:
        if report.forced:
            plot_path_lengths(report, path)

    job = partial(exponential_path, levels, timeout=timeout)
    run(job, as_json=as_json, timeout=timeout, plot=plot, draw=draw)

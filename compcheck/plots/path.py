"""The length of the forced path against the number of agents."""

from _compcheck.deadlines import Progress
from _compcheck.errors import InputError, require_type
from _compcheck.files import FilePath
from compcheck.plots.figure import BLUE, GREY, drawing
from reductions.path import PathReport, exponential_path


def plot_path_lengths(
    result: PathReport, path: FilePath, *, progress: Progress | None = None
) -> None:
    """Walk the smaller games too, and draw all lengths over the formula's, on a log scale."""
    require_type(result, PathReport, "the result of `exponential_path`")
    if not result.forced:
        raise InputError("this walk did not reach its end, so there is nothing to draw")
    levels = (result.agents - 5) // 10
    reports = [*(exponential_path(k, progress=progress) for k in range(levels)), result]
    agents = [report.agents for report in reports]
    with drawing(path) as figure:
        axes = figure.subplots()
        expected = [report.expected_steps for report in reports]
        axes.plot(agents, expected, color=GREY, linewidth=1, label=r"$7 \cdot 3^{(n-5)/10} - 5$")
        walked = [report.steps for report in reports]
        axes.plot(agents, walked, "o", color=BLUE, label="walked in the game")
        axes.set(yscale="log", xticks=agents, xlabel="agents $n$", ylabel="better responses")
        axes.set_title("Length of the only better-response path")
        axes.grid(axis="y", linewidth=0.4, alpha=0.5)
        axes.legend()

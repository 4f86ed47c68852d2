"""The length of the forced path against the number of agents."""

from collections.abc import Sequence

from compcheck.plots.figure import BLUE, GREY, drawing
from compensation.files import FilePath
from reductions.path import PathReport


def plot_path_lengths(reports: Sequence[PathReport], path: FilePath) -> None:
    """Draw the walked lengths over the formula's, on a logarithmic scale."""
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

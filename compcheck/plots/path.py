"""The length of the forced path against the number of agents."""

from typing import TYPE_CHECKING

from _compcheck.deadlines import Progress
from _compcheck.errors import InputError, require_type
from _compcheck.files import FilePath
from compcheck.plots.figure import BLUE, GREY, figure_of, panel
from reductions.path import PathReport, exponential_path

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def plot_path_lengths(
    result: PathReport,
    path: FilePath | None = None,
    *,
    ax: "Axes | None" = None,
    progress: Progress | None = None,
) -> "Figure":
    """Walk the smaller games too, and draw all lengths over the formula's (Theorem 4.3).

    Parameters
    ----------
    result : PathReport
        What `exponential_path` returned.
    path : str or Path, optional
        A .png, .svg or .pdf file to save to.
    ax : matplotlib Axes, optional
        Draw here, and not in a new figure.
    progress : callable, optional
        Called as ``progress(stage, done, total)``.

    Returns
    -------
    matplotlib Figure

    Examples
    --------
    >>> plot_path_lengths(exponential_path(2)).axes[0].get_yscale()
    'log'
    """
    require_type(result, PathReport, "the result of `exponential_path`")
    if not result.forced:
        raise InputError("this walk did not reach its end, so there is nothing to draw")
    levels = (result.agents - 5) // 10
    reports = [*(exponential_path(k, progress=progress) for k in range(levels)), result]
    agents = [report.agents for report in reports]
    with panel(path, ax) as axes:
        expected = [report.expected_steps for report in reports]
        axes.plot(agents, expected, color=GREY, linewidth=1, label=r"$7 \cdot 3^{(n-5)/10} - 5$")
        walked = [report.steps for report in reports]
        axes.plot(agents, walked, "o", color=BLUE, label="walked in the game")
        axes.set(yscale="log", xticks=agents, xlabel="agents $n$", ylabel="better responses")
        axes.set_title("Length of the only better-response path")
        axes.grid(axis="y", linewidth=0.4, alpha=0.5)
        axes.legend()
    return figure_of(axes)

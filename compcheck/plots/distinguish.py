"""Each distinguisher's advantage with its interval, beside the exact bound."""

from typing import TYPE_CHECKING

from _compcheck.errors import InputError, require_type
from _compcheck.files import FilePath
from compcheck.plots.figure import BLUE, GREEN, GREY, VERMILION, figure_of, literal, panel
from compcheck.reports.distinguish import at_most, decimal, short_names
from lowerbounds.queries.bound import WINNING_ADVANTAGE
from lowerbounds.queries.experiment import Experiment
from lowerbounds.queries.scoring import Score, show_count

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def plot_experiment(
    result: Experiment, path: FilePath | None = None, *, ax: "Axes | None" = None
) -> "Figure":
    """Draw each distinguisher's advantage with its interval, beside the exact bound.

    Parameters
    ----------
    result : Experiment
        What `distinguish` returned, with at least one distinguisher.
    path : path, optional
        A PNG, SVG or PDF file to save the picture to.
    ax : matplotlib.axes.Axes, optional
        Where to draw, in place of a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import compcheck as cc
    >>> figure = plot_experiment(cc.distinguish(100, 0.1, queries=3, only="random"))
    >>> figure.axes[0].get_xlabel()
    'advantage, with 99% joint intervals'
    """
    require_type(result, Experiment, "the result of `distinguish`")
    if not (scores := result.distinguishers):
        raise InputError("this experiment ran no distinguisher, so there is nothing to draw")
    with panel(path, ax, height=1.6 + 0.24 * len(scores)) as axes:
        for place, score in enumerate(scores):
            axes.errorbar(
                float(score.advantage),
                place,
                xerr=[[arm] for arm in error_arms(score)],
                fmt="s" if score.control else "D" if score.uses_demand else "o",
                color=GREY if score.control else GREEN if score.uses_demand else BLUE,
                markersize=4,
                linewidth=1,
                capsize=2,
            )
        names = short_names(score.name for score in scores)
        labels = [names[s.name] + role_of(s) for s in scores]
        axes.set_yticks(range(len(scores)), map(literal, labels))
        axes.set_ylim(len(scores) - 0.5, -0.5)
        if (bound := result.advantage_bound) is not None:
            label = f"exact bound{' for value queries' * bool(result.demand_queries)}: "
            label += at_most(bound, digits=2)
            axes.axvline(float(bound), color=VERMILION, lw=1, label=label, zorder=1)
        axes.axvline(
            float(WINNING_ADVANTAGE), color=GREY, linestyle=":", lw=1, label="advantage 1/3"
        )
        axes.set_xlim(min([0.0, *(float(s.interval[0]) for s in scores)]) - 0.05, 1.05)
        axes.set_xlabel(f"advantage, with {decimal(100 * result.confidence)}% joint intervals")
        pair = literal(result.pair)
        if result.delta is not None:
            pair = f"$n$ = {result.n:,}, $\\delta$ = {decimal(result.delta)}"
        axes.set_title(f"{pair}, $q$ = {show_count(result.queries)}")
        if ax is None:
            figure_of(axes).legend(loc="outside lower center", ncols=2)
        else:
            axes.legend()
    return figure_of(axes)


def role_of(score: Score) -> str:
    """Return the remark that follows the name of a distinguisher that the bound does not cover."""
    return " (control)" if score.control else " (demand)" if score.uses_demand else ""


def error_arms(score: Score) -> tuple[float, float]:
    """Return how far the interval reaches below and above the advantage."""
    low, high = map(float, score.interval)
    return float(score.advantage) - low, high - float(score.advantage)

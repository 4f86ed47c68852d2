"""Each distinguisher's advantage with its interval, beside the exact bound."""

from _compcheck.errors import InputError, require_type
from _compcheck.files import FilePath
from compcheck.plots.figure import BLUE, GREY, VERMILION, drawing, literal
from compcheck.reports.distinguish import at_most, decimal, short_names
from lowerbounds.queries.bound import WINNING_ADVANTAGE
from lowerbounds.queries.experiment import Experiment
from lowerbounds.queries.scoring import Score, show_count


def plot_experiment(result: Experiment, path: FilePath) -> None:
    """Draw the experiment to a PNG, SVG or PDF file."""
    require_type(result, Experiment, "the result of `distinguish`")
    if not (scores := result.distinguishers):
        raise InputError("this experiment ran no distinguisher, so there is nothing to draw")
    with drawing(path, height=1.6 + 0.24 * len(scores)) as figure:
        axes = figure.subplots()
        for place, score in enumerate(scores):
            axes.errorbar(
                float(score.advantage),
                place,
                xerr=[[arm] for arm in error_arms(score)],
                fmt="s" if score.control else "o",
                color=GREY if score.control else BLUE,
                markersize=4,
                linewidth=1,
                capsize=2,
            )
        names = short_names(score.name for score in scores)
        labels = [names[s.name] + (" (control)" if s.control else "") for s in scores]
        axes.set_yticks(range(len(scores)), map(literal, labels))
        axes.set_ylim(len(scores) - 0.5, -0.5)
        bound = f"exact bound: {at_most(result.advantage_bound, digits=2)}"
        axes.axvline(float(result.advantage_bound), color=VERMILION, lw=1, label=bound, zorder=1)
        axes.axvline(
            float(WINNING_ADVANTAGE), color=GREY, linestyle=":", lw=1, label="advantage 1/3"
        )
        axes.set_xlim(min([0.0, *(float(s.interval[0]) for s in scores)]) - 0.05, 1.05)
        axes.set_xlabel(f"advantage, with {decimal(100 * result.confidence)}% joint intervals")
        budget = show_count(result.queries)
        axes.set_title(f"$n$ = {result.n:,}, $\\delta$ = {decimal(result.delta)}, $q$ = {budget}")
        figure.legend(loc="outside lower center", ncols=2)


def error_arms(score: Score) -> tuple[float, float]:
    """Return how far the interval reaches below and above the advantage."""
    low, high = map(float, score.interval)
    return float(score.advantage) - low, high - float(score.advantage)

"""A sweep's two pictures: advantage against queries, and the map of hard and easy pairs."""

import itertools
import math
from collections import defaultdict
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from _compcheck.errors import require_type
from _compcheck.files import FilePath
from _compcheck.verdicts import Verdict
from compcheck.plots.distinguish import error_arms
from compcheck.plots.figure import BLUE, COLOURS, GREY, VERMILION, drawing, literal
from compcheck.reports.distinguish import decimal, short_names
from lowerbounds.queries.bound import WINNING_ADVANTAGE, bound_for, random_advantage
from lowerbounds.queries.hard_parameters import least_hard_delta
from lowerbounds.queries.scoring import judge
from lowerbounds.queries.sweeps.plan import Plan, Row
from lowerbounds.queries.sweeps.run import Sweep
from oracles.hard_pair import NO_GAP_DELTA, HardPair, largest_delta

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import SubFigure

_COLUMNS, _MOST_PANELS = 3, 9
_MARKERS = "osD^vPX"
_FRONTIER_POINTS, _MARGIN = 60, 3.5
_POINTS = {
    Verdict.HOLDS: ("hard: the bound holds", "o", BLUE),
    Verdict.REFUTED: ("easy: a distinguisher wins", "X", VERMILION),
    Verdict.INCONCLUSIVE: ("open: neither", "s", GREY),
}

Panels = dict[HardPair, list[Row]]


def plot_sweep(result: Sweep, path: FilePath) -> None:
    """Draw the sweep to a PNG, SVG or PDF file. The nine most telling pairs get a panel."""
    require_type(result, Sweep, "the result of `sweep` or `read_sweep`")
    plan = result.plan
    rows: Panels = {pair: [] for pair in plan.pairs.values()}
    for row in result.rows:
        rows[plan.pairs[row.n, row.delta]].append(row)
    telling = sorted(rows, key=lambda pair: _distance_from_frontier(pair, plan))[:_MOST_PANELS]
    shown = {pair: rows[pair] for pair in rows if pair in telling}
    heights = [max(1.0 + 1.5 * math.ceil(len(shown) / _COLUMNS), 3.0), 2.7]
    with drawing(path, width=6.5, height=sum(heights)) as figure:
        top, bottom = figure.subfigures(2, 1, height_ratios=heights, squeeze=False).flat
        _draw_panels(top, shown, plan)
        _draw_map(bottom.subplots(), rows, plan)


def _distance_from_frontier(pair: HardPair, plan: Plan) -> int:
    """Return the orders of magnitude between the largest budget and the queries needed."""
    return abs(bound_for(pair, 1).queries_needed.adjusted() - len(str(max(plan.queries))) + 1)


def _draw_panels(figure: "SubFigure", panels: Panels, plan: Plan) -> None:
    columns = 2 if len(panels) == 4 else min(len(panels), _COLUMNS)
    grid = figure.subplots(math.ceil(len(panels) / columns), columns, sharey=True, squeeze=False)
    legend: dict[str, Artist] = {}
    for axes, pair in itertools.zip_longest(grid.flat, panels):
        if pair is None:
            axes.remove()
            continue
        _draw_advantages(axes, pair, panels[pair], plan)
        handles, labels = axes.get_legend_handles_labels()
        legend |= dict(zip(labels, handles, strict=True))
    for axes in grid[:, 0]:
        axes.set_ylabel("advantage")
    for axes in grid.flat[len(panels) - columns : len(panels)]:
        axes.set_xlabel("value queries $q$")
    some = f"; {len(panels)} of {len(plan.pairs)} pairs" if len(panels) < len(plan.pairs) else ""
    figure.suptitle(
        f"(a) Advantage in {plan.trials:,} runs a world, with "
        f"{decimal(100 * plan.confidence)}% joint intervals{some}",
        fontsize=10,
    )
    figure.legend(
        legend.values(), legend.keys(), loc="outside lower center", ncols=min(len(legend), 4)
    )


def _draw_advantages(axes: "Axes", pair: HardPair, rows: list[Row], plan: Plan) -> None:
    # A budget of 0 has no place on a logarithmic axis, and no advantage to show.
    budgets = [budget for budget in plan.queries if budget] or [1]
    span = np.geomspace(budgets[0] / 1.6, budgets[-1] * 1.6, 300)
    chance = bound_for(pair, 1).reveal_probability
    axes.plot(span, np.minimum(span * float(chance), 1), "k-", linewidth=1, label="bound $qp^*$")
    reached = [random_advantage(chance, queries) for queries in span]
    axes.plot(span, reached, "k--", linewidth=0.7, label="$1-(1-p^*)^q$")
    axes.axhline(float(WINNING_ADVANTAGE), color=GREY, linestyle=":", linewidth=1, label="1/3")
    names = short_names(plan.distinguishers)
    for place, (name, label) in enumerate(names.items()):
        own = [row for row in rows if row.name == name and row.budget]
        if own:
            # Set a little apart, so that intervals at one budget do not hide each other.
            shift = 1.5 ** ((place - (len(names) - 1) / 2) / max(len(names), 3))
            axes.errorbar(
                [row.budget * shift for row in own],
                [float(row.advantage) for row in own],
                yerr=np.transpose([error_arms(row) for row in own]),
                fmt=_MARKERS[place % len(_MARKERS)],
                color=COLOURS[place % len(COLOURS)],
                markersize=3,
                linewidth=0.8,
                # Matplotlib leaves a label that starts with an underscore out of the legend.
                label=" " + literal(label) + (" (control)" if own[0].control else ""),
            )
    axes.set(xscale="log", xlim=(span[0], span[-1]))
    axes.xaxis.set_minor_formatter("")
    if span[-1] / span[0] < 20:
        axes.set_xticks(budgets, [f"{budget:,}" for budget in budgets])
    axes.update_datalim([(span[0], 0), (span[0], 1)])
    axes.set_title(f"$n$ = {_power(pair.n)}, $\\delta$ = {decimal(pair.delta)}", fontsize=9)


def _draw_map(axes: "Axes", rows: Panels, plan: Plan) -> None:
    budget, top = max(plan.queries), float(NO_GAP_DELTA) + 0.015
    ends = max(math.isqrt(min(plan.n)) / _MARGIN, 2), math.isqrt(max(plan.n)) * _MARGIN
    spread = {round(root) for root in np.geomspace(*ends, _FRONTIER_POINTS)}
    roots = sorted(spread | {math.isqrt(n) for n in plan.n})
    sizes, gapless = [root**2 for root in roots], [float(largest_delta(root)) for root in roots]
    hard = [float(least_hard_delta(root, budget) or largest_delta(root)) for root in roots]
    regions = [
        (gapless, [top] * len(roots), GREY, "no gap"),
        (hard, gapless, BLUE, "$qp^* < 1/3$"),
        ([0.0] * len(roots), hard, VERMILION, "$qp^* \\geq 1/3$"),
    ]
    for low, high, colour, label in regions:
        axes.fill_between(sizes, low, high, color=colour, alpha=0.15, linewidth=0, label=label)
    points: defaultdict[Verdict, list[tuple[int, Fraction]]] = defaultdict(list)
    for pair, own in rows.items():
        # A win within a smaller budget is a win within the largest.
        points[judge(bound_for(pair, budget), own)[0]].append((pair.n, pair.delta))
    for verdict, (label, marker, colour) in _POINTS.items():
        if points[verdict]:
            across, up = np.array(points[verdict], dtype=float).T
            axes.scatter(across, up, s=26, marker=marker, color=colour, linewidths=0, label=label)
    axes.set(xscale="log", xlim=(sizes[0], sizes[-1]), ylim=(0, top))
    axes.xaxis.set_minor_formatter("")
    axes.set(xlabel="agents $n$", ylabel="$\\delta$")
    axes.set_title(f"(b) Hard and easy pairs at $q$ = {budget:,}")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))


def _power(n: int) -> str:
    exponent = len(str(n)) - 1
    return f"$10^{{{exponent}}}$" if n == 10**exponent else f"{n:,}"

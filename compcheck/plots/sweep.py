"""A sweep's pictures: advantage against queries, hard and easy pairs, and the bounds on rules."""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from _compcheck.errors import InputError, require_type
from _compcheck.files import FilePath
from _compcheck.solvers.intervals import rounding_up
from _compcheck.verdicts import Verdict
from compcheck.plots.distinguish import error_arms, role_of
from compcheck.plots.figure import BLUE, COLOURS, GREY, VERMILION, drawing, literal
from compcheck.reports.distinguish import decimal, short_names
from compcheck.reports.sweep import show_value, shown_axes
from lowerbounds.queries.bound import WINNING_ADVANTAGE, bound_for, random_advantage
from lowerbounds.queries.design import DesignBound
from lowerbounds.queries.hard_parameters import least_hard_delta
from lowerbounds.queries.pair_source import XOS
from lowerbounds.queries.scoring import judge_value_queries
from lowerbounds.queries.sweeps.plan import Plan, Row, SweptPair, is_numeric
from lowerbounds.queries.sweeps.run import Sweep
from oracles.hard_pair import NO_GAP_DELTA, largest_delta

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure, SubFigure

_COLUMNS, _MOST_PANELS, _MOST_TICKS = 3, 9, 12
_LEGEND_LETTERS = 100
_HUGE = 1e200
_MARKERS = "osD^vPX"
_FRONTIER_POINTS, _MARGIN = 60, 3.5
_POINTS = {
    Verdict.HOLDS: ("hard: the bound holds", "o", BLUE),
    Verdict.REFUTED: ("easy: 1/3 is reached", "X", VERMILION),
    Verdict.INCONCLUSIVE: ("open: neither", "s", GREY),
}

Panels = list[tuple[SweptPair, list[Row]]]


def plot_sweep(result: Sweep, path: FilePath | None = None) -> "Figure":
    """Draw advantage against queries for the nine most telling pairs, and which pairs are hard.

    Where pairs give bounds on payment rules, a third part shows those.

    Parameters
    ----------
    result : Sweep
        What `sweep` or `read_sweep` returned.
    path : path, optional
        A PNG, SVG or PDF file to save the picture to.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import tempfile
    >>> import compcheck as cc
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     result = cc.sweep(f"{folder}/runs.jsonl", pair="matroid-rank", n=[64, 125], queries=2)
    >>> len(plot_sweep(result).axes)
    3
    """
    require_type(result, Sweep, "the result of `sweep` or `read_sweep`")
    if not result.pairs:
        raise InputError("this sweep has not finished any pair, so there is nothing to draw")
    plan, rows = result.plan, defaultdict(list)
    for row in result.rows:
        rows[row.cell.point].append(row)
    pairs = [(pair, rows[tuple(pair.parameters.items())]) for pair in result.pairs]
    telling = sorted(range(len(pairs)), key=lambda k: _distance_from_frontier(pairs[k][0], plan))
    shown = [pairs[k] for k in sorted(telling[:_MOST_PANELS])]
    heights = [max(1.0 + 1.5 * math.ceil(len(shown) / _COLUMNS), 3.0), 2.7]
    designs = [(pair, pair.design) for pair in result.pairs if pair.design]
    heights += [2.7] * bool(designs)
    with drawing(path, width=6.5, height=sum(heights)) as figure:
        parts = figure.subfigures(len(heights), 1, height_ratios=heights, squeeze=False).flat
        _draw_panels(parts[0], shown, plan)
        _draw_overview(parts[1].subplots(), pairs, plan)
        if designs:
            _draw_designs(parts[2].subplots(), designs, plan)
    return figure


def _distance_from_frontier(pair: SweptPair, plan: Plan) -> float:
    """Return the orders of magnitude between the largest budget and the queries needed."""
    needed = bound_for(pair, 1).queries_needed
    if needed is None or needed.is_infinite():
        return math.inf
    return abs(needed.adjusted() - len(str(max(plan.queries))) + 1)


def _draw_panels(figure: "SubFigure", panels: Panels, plan: Plan) -> None:
    columns = 2 if len(panels) == 4 else min(len(panels), _COLUMNS)
    grid = figure.subplots(math.ceil(len(panels) / columns), columns, sharey=True, squeeze=False)
    legend: dict[str, Artist] = {}
    for axes, own in itertools.zip_longest(grid.flat, panels):
        if own is None:
            axes.remove()
            continue
        pair, rows = own
        _draw_advantages(axes, pair, rows, plan)
        handles, labels = axes.get_legend_handles_labels()
        legend |= dict(zip(labels, handles, strict=True))
    for axes in grid[:, 0]:
        axes.set_ylabel("advantage")
    for axes in grid.flat[len(panels) - columns : len(panels)]:
        axes.set_xlabel("value queries $q$")
    some = f"; {len(panels)} of {len(plan.points)} pairs" if len(panels) < len(plan.points) else ""
    figure.suptitle(
        f"(a) Advantage in {plan.trials:,} runs a world, with "
        f"{decimal(100 * plan.confidence)}% joint intervals{some}",
        fontsize=10,
    )
    fitting = max(_LEGEND_LETTERS // (max(map(len, legend)) + 6), 1)
    figure.legend(legend.values(), legend.keys(), loc="outside lower center", ncols=min(fitting, 4))


def _draw_advantages(axes: "Axes", pair: SweptPair, rows: list[Row], plan: Plan) -> None:
    # A budget of 0 has no place on a logarithmic axis, and no advantage to show.
    budgets = [budget for budget in plan.queries if budget] or [1]
    span = np.geomspace(budgets[0] / 1.6, budgets[-1] * 1.6, 300)
    if (chance := pair.reveal_probability) is not None:
        bound = np.minimum(span * float(chance), 1)
        axes.plot(span, bound, "k-", linewidth=1, label="bound $qp^*$")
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
                label=" " + literal(label) + role_of(own[0]),
            )
    axes.set(xscale="log", xlim=(span[0], span[-1]))
    axes.xaxis.set_minor_formatter("")
    # A shorter axis may hold only one power of ten, which gives it no scale.
    if span[-1] / span[0] < 100:
        marked = budgets if len(budgets) <= 3 else [budgets[0], budgets[-1]]
        axes.set_xticks(marked, [f"{budget:,}" for budget in marked])
    axes.update_datalim([(span[0], 0), (span[0], 1)])
    axes.set_title(_title(pair, plan), fontsize=9)


def _title(pair: SweptPair, plan: Plan, names: list[str] | None = None) -> str:
    values = ((name, pair.parameters[name]) for name in names or shown_axes(plan))
    parts = (
        f"{_symbol(name)} = {_power(x) if name == 'n' else literal(show_value(x))}"
        for name, x in values
    )
    return ", ".join(parts) or literal(plan.pair)


def _symbol(name: str) -> str:
    return {"n": "$n$", "delta": "$\\delta$"}.get(name) or literal(name)


def _draw_designs(axes: "Axes", designs: list[tuple[SweptPair, DesignBound]], plan: Plan) -> None:
    """Draw steps, as a bound holds for fewer queries too: one line a value of the first axis."""
    first = shown_axes(plan)[:1] if len(shown_axes(plan)) > 1 else []
    curves: defaultdict[str, list[tuple[float, float]]] = defaultdict(list)
    # A ratio beyond the floats is drawn above the others, which still is a lower bound.
    top = 2 * max((design.ratio for _, design in designs if design.ratio < _HUGE), default=1)
    for pair, design in designs:
        up = rounding_up()
        point = float(up.log10(up.add(design.queries_per_call, 1))), float(min(design.ratio, top))
        curves[_title(pair, plan, first) if first else ""].append(point)
        if not first and len(designs) <= _MOST_TICKS:
            axes.annotate(_title(pair, plan), point, (4, 4), textcoords="offset points", size=7)
    for place, (label, points) in enumerate(curves.items()):
        marker, colour = _MARKERS[place % len(_MARKERS)], COLOURS[place % len(COLOURS)]
        across, ratios = zip(*sorted(points), strict=True)
        axes.step(across, ratios, marker=marker, color=colour, ms=4, lw=0.8, label=f" {label}")
    axes.set(
        xlabel="$\\log_{10}(1 + q)$, for $q$ value queries in a call", xmargin=0.12, ymargin=0.12
    )
    axes.set(ylabel="ratio of some CCE, at least", yscale="log" if top > 100 else "linear")
    axes.set_title("(c) Lower bounds for deterministic payment rules")
    if first and len(curves) <= _MOST_TICKS:
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))


def _draw_overview(axes: "Axes", pairs: Panels, plan: Plan) -> None:
    names = shown_axes(plan)
    if plan.pair == XOS:
        _draw_xos_regions(axes, plan)
    if len(names) == 2 and all(is_numeric(plan.axes[name]) for name in names):
        _draw_points(axes, pairs, plan, lambda _, pair: [pair.parameters[name] for name in names])
        axes.set(xlabel=_symbol(names[0]), ylabel=_symbol(names[1]))
    else:
        _draw_queries_needed(axes, pairs, plan)
    only = " value queries" * bool(plan.demand_queries)
    axes.set_title(f"(b) Hard and easy pairs at $q$ = {max(plan.queries):,}{only}")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))


def _draw_points(
    axes: "Axes", pairs: Panels, plan: Plan, place: Callable[[int, SweptPair], list[Any]]
) -> None:
    points: defaultdict[Verdict, list[list[Any]]] = defaultdict(list)
    for number, (pair, own) in enumerate(pairs):
        # A win within a smaller budget is a win within the largest.
        verdict = judge_value_queries(bound_for(pair, max(plan.queries)), own).verdict
        points[verdict].append(place(number, pair))
    for verdict, (label, marker, colour) in _POINTS.items():
        if points[verdict]:
            across, up = np.array(points[verdict], dtype=float).T
            axes.scatter(across, up, s=26, marker=marker, color=colour, linewidths=0, label=label)


def _draw_queries_needed(axes: "Axes", pairs: Panels, plan: Plan) -> None:
    def place(number: int, pair: SweptPair) -> list[Any]:
        needed = bound_for(pair, 1).queries_needed
        # The number itself can lie far beyond the floats.
        return [number, math.nan if needed is None else needed.log10(rounding_up())]

    _draw_points(axes, pairs, plan, place)
    budget = math.log10(max(*plan.queries, 1))
    axes.axhline(budget, color=GREY, linestyle=":", linewidth=1, label="$q$")
    ticks = range(0, len(pairs), math.ceil(len(pairs) / _MOST_TICKS))
    axes.set_xticks(ticks, [_title(pairs[k][0], plan) for k in ticks], rotation=30, ha="right")
    axes.set_ylabel("$\\log_{10}$ of the queries needed")


def _draw_xos_regions(axes: "Axes", plan: Plan) -> None:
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
    axes.set(xscale="log", xlim=(sizes[0], sizes[-1]), ylim=(0, top))
    axes.xaxis.set_minor_formatter("")


def _power(n: Any) -> str:
    if type(n) is not int:
        return literal(show_value(n))
    exponent = len(str(n)) - 1
    return f"$10^{{{exponent}}}$" if n == 10**exponent > 10 else f"{n:,}"

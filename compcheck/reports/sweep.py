"""The report of `compcheck sweep`."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from _compcheck.files import display_name
from _compcheck.results import latex, report
from _compcheck.text import counted
from _compcheck.verdicts import Verdict
from compcheck.reports import layout, tex
from compcheck.reports.distinguish import at_most, decimal, interval, short_names
from lowerbounds.queries.pair_source import XOS, show_literal, show_parameters
from lowerbounds.queries.sweeps.plan import Plan, Row
from lowerbounds.queries.sweeps.run import Sweep
from oracles.counting import demand_is_off
from oracles.pairs.classes import PROPERTIES

_MOST_ROWS = 40
_PAIR_IS = {Verdict.HOLDS: "hard", Verdict.REFUTED: "easy", Verdict.INCONCLUSIVE: "open"}


@report.register
def sweep_text(result: Sweep) -> str:
    """Return the verdict, how far the sweep has come, and its first rows."""
    header, lines = _table(result.plan, result.rows[:_MOST_ROWS])
    rest = len(result.rows) - _MOST_ROWS
    return layout.blocks(
        layout.paragraph(result.reason, f"{result.verdict}: ", "  "),
        layout.fields(_summary(result)),
        layout.table(header, lines, indent="") if lines else "",
        f"... and {counted(rest, 'more row')}; --csv exports all." if rest > 0 else "",
        layout.notes(_remarks(result)),
    )


@latex.register
def sweep_latex(result: Sweep) -> str:
    """Return all the rows as a table."""
    header, lines = _table(result.plan, result.rows)
    return tex.table(list(map(tex.text, header)), [list(map(tex.text, line)) for line in lines])


def shown_axes(plan: Plan) -> list[str]:
    """Return the parameters that tell the pairs of a sweep apart."""
    return [name for name, axis in plan.axes.items() if len(axis) > 1 or plan.pair == XOS]


def show_value(value: Any) -> str:
    """Write the value of a parameter."""
    return decimal(value) if isinstance(value, Fraction) else show_literal(value)


def _summary(result: Sweep) -> Iterator[tuple[str, str]]:
    plan = result.plan
    yield "file", display_name(result.file)
    if plan.pair != XOS:
        fixed = {name: axis[0] for name, axis in plan.axes.items() if len(axis) == 1}
        yield "pair", plan.pair + f", with {show_parameters(fixed)}" * bool(fixed)
    yield "rows", f"{len(result.rows):,} of {len(plan.cells):,}, of which {result.added:,} are new"
    confidence = f"{decimal(100 * plan.confidence)}% joint confidence"
    yield "runs a row", f"{plan.trials:,} in each world, {confidence}"
    if plan.demand_queries:
        yield "demand", f"{counted(plan.demand_queries, 'query', 'queries')} a run"


def _table(plan: Plan, rows: tuple[Row, ...]) -> tuple[list[str], list[list[str]]]:
    axes, names = shown_axes(plan), short_names(plan.distinguishers)
    header = ["δ" if name == "delta" else name for name in axes]
    lines = [
        [
            *(show_value(row.parameters[name]) for name in axes),
            str(row.budget),
            names[row.name],
            interval(row),
            _bound(row),
            row.outcome if row.control else _PAIR_IS[row.verdict],
        ]
        for row in rows
    ]
    return [*header, "queries", "name", "advantage", "bound", "pair"], lines


def _bound(row: Row) -> str:
    if row.control or row.uses_demand:
        return "control" if row.control else "demand"
    return "unknown" if row.advantage_bound is None else at_most(row.advantage_bound, digits=2)


def _remarks(result: Sweep) -> Iterator[str]:
    if any(row.uses_demand for row in result.rows):
        yield "The rows marked demand asked demand queries, which the bound does not cover."
    if not result.plan.demand_queries and any(row.demand_refused for row in result.rows):
        yield f"Some runs asked a demand query, but {demand_is_off()}."
    for name in PROPERTIES if result.plan.pair != XOS else ():
        broken = [(p, v) for p in result.pairs for v in p.violations if v.name == name]
        of_all = f"of {counted(len(result.pairs), 'pair')}"
        if broken:
            pair, violation = broken[0]
            where = f"with {show_parameters(pair.parameters)}, " * bool(pair.parameters)
            yield f"Not {name}, in {len(broken)} {of_all}: {where}{violation}."
        if undecided := sum(getattr(pair, name) is None for pair in result.pairs):
            yield f"Whether {name} is undecided for {undecided} {of_all}."
    if len(made_by := {row.release or "an earlier release" for row in result.rows}) > 1:
        yield f"The rows were made by several releases: {'; '.join(sorted(made_by))}."

"""The report of `compcheck sweep`."""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from _compcheck.files import display_name
from _compcheck.results import latex, report
from _compcheck.text import counted
from _compcheck.verdicts import Verdict
from compcheck.reports import layout, tex
from compcheck.reports.distinguish import (
    at_most,
    class_name,
    decimal,
    design_figures,
    design_sentence,
    interval,
    pair_latex,
    short_names,
)
from lowerbounds.queries.pair_source import XOS, show_literal, show_parameters
from lowerbounds.queries.sweeps.plan import Plan, Row, SweptPair
from lowerbounds.queries.sweeps.run import Sweep
from oracles.counting import demand_is_off
from oracles.pairs.classes import PROPERTIES

_MOST_ROWS = 40
_PAIR_IS = {Verdict.HOLDS: "hard", Verdict.REFUTED: "easy", Verdict.INCONCLUSIVE: "open"}


@report.register
def sweep_text(result: Sweep) -> str:
    """Return the verdict, how far the sweep has come, and its first rows."""
    has_design = any(pair.design for pair in result.pairs)
    return layout.blocks(
        layout.paragraph(result.reason, f"{result.verdict}: ", "  "),
        layout.fields(_summary(result)),
        _first_lines(*_table(result.plan, result.rows), "row"),
        layout.paragraph(f"Proved: {design_sentence('q', 'ρ', '|T|')}.") * has_design,
        _first_lines(*_pairs_table(result), "pair"),
        layout.notes(_remarks(result)),
    )


@latex.register
def sweep_latex(result: Sweep) -> str:
    """Return all the rows under the verdict, and each pair's class and bound on payment rules."""
    plan, axes = result.plan, len(shown_axes(result.plan))
    setting = pair_latex(plan.pair) + f" with {tex.name(_fixed(plan))}" * bool(_fixed(plan))
    claim = "no sampled advantage exceeds its exact bound by more than chance"
    runs = tex.prose(f"; the runs of a row are {_runs(plan)}")
    caption = tex.caption(claim, setting + runs, result.verdict, "sampled") + tex.prose(
        " A pair is hard where the proved bound is below 1/3, and easy where 1/3 is reached."
    )
    rho = r"$\rho$"
    bounds = (
        f"The class of each pair, and a proved bound: {design_sentence('$q$', rho, '$|T|$')}. "
        f"Both numbers are rounded down. Setting: {setting}."
    )

    def table(header: list[str], lines: list[list[str]], columns: str, caption: str) -> str:
        def cell(text: str, kind: str) -> str:
            return tex.name(text) if kind == "n" or "'" in text else tex.prose(text)

        kinds = "r" * axes + columns
        rows = [list(map(cell, line, kinds)) for line in lines]
        return tex.table(list(map(tex.prose, header)), rows, kinds.replace("n", "l"), caption)

    rows = table(*_table(plan, result.rows), "rncrl", caption)
    return f"{rows}\n\n{table(*_pairs_table(result), 'lrr', bounds)}"


def shown_axes(plan: Plan) -> list[str]:
    """Return the parameters that tell the pairs of a sweep apart."""
    return [name for name, axis in plan.axes.items() if len(axis) > 1 or plan.pair == XOS]


def show_value(value: Any) -> str:
    """Write the value of a parameter."""
    return decimal(value) if isinstance(value, Fraction) else show_literal(value)


def _fixed(plan: Plan) -> str:
    shown = shown_axes(plan)
    return show_parameters({name: axis[0] for name, axis in plan.axes.items() if name not in shown})


def _runs(plan: Plan) -> str:
    return f"{plan.trials:,} in each world, {decimal(100 * plan.confidence)}% joint confidence"


def _summary(result: Sweep) -> Iterator[tuple[str, str]]:
    plan = result.plan
    yield "file", display_name(result.file)
    if plan.pair != XOS:
        yield "pair", plan.pair + f", with {_fixed(plan)}" * bool(_fixed(plan))
    yield "rows", f"{len(result.rows):,} of {len(plan.cells):,}, of which {result.added:,} are new"
    yield "runs a row", _runs(plan)
    if plan.exact_reading and plan.rule:
        yield "rule", f"{plan.rule}, read exactly"
    if plan.demand_queries:
        yield "demand", f"{counted(plan.demand_queries, 'query', 'queries')} a run"


def _first_lines(header: list[str], lines: list[list[str]], what: str) -> str:
    rest = len(lines) - _MOST_ROWS
    return layout.blocks(
        layout.table(header, lines[:_MOST_ROWS], indent="") if lines else "",
        f"... and {counted(rest, f'more {what}')}; --csv exports all." if rest > 0 else "",
    )


def _axis_names(plan: Plan) -> list[str]:
    return ["δ" if name == "delta" else name for name in shown_axes(plan)]


def _pairs_table(result: Sweep) -> tuple[list[str], list[list[str]]]:
    lines = [
        [
            *(show_value(pair.parameters[name]) for name in shown_axes(result.plan)),
            _narrowest_class(pair),
            *(design_figures(pair.design) if pair.design else ("none", "none")),
        ]
        for pair in result.pairs
    ]
    return [*_axis_names(result.plan), "class", "values a call q", "CCE ratio ρ"], lines


def _narrowest_class(pair: SweptPair) -> str:
    if pair.xos:
        return "submodular" if pair.submodular else "XOS"
    if pair.subadditive is None:
        return "unknown" if pair.xos is None else "not XOS"
    return "subadditive" if pair.subadditive else "not subadditive"


def _table(plan: Plan, rows: tuple[Row, ...]) -> tuple[list[str], list[list[str]]]:
    axes, names = shown_axes(plan), short_names(plan.distinguishers)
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
    return [*_axis_names(plan), "queries", "name", "advantage", "bound", "pair"], lines


def _bound(row: Row) -> str:
    if row.control or row.uses_demand:
        return "control" if row.control else "demand"
    return "unknown" if row.advantage_bound is None else at_most(row.advantage_bound, digits=2)


def _remarks(result: Sweep) -> Iterator[str]:
    if any(row.uses_demand for row in result.rows):
        yield "The rows marked demand asked demand queries, which the bound does not cover."
    if not result.plan.demand_queries and any(row.demand_refused for row in result.rows):
        yield f"Some runs asked a demand query, but {demand_is_off()}."
    of_all = f"of {counted(len(result.pairs), 'pair')}"
    for reason, count in Counter(pair.why_no_design for pair in result.pairs).items():
        if reason:
            yield f"No bound on payment rules follows for {count} {of_all}: {reason}."
    if any(pair.sizes_examined > pair.n and pair.base_envelope is None for pair in result.pairs):
        yield (
            "This file is older than the bound on payment rules and the classes XOS and "
            "subadditive. The command that started the sweep adds them, and keeps every row."
        )
    for name in PROPERTIES if result.plan.pair != XOS else ():
        broken = [(p, v) for p in result.pairs for v in p.violations if v.name == name]
        if broken:
            pair, violation = broken[0]
            where = f"with {show_parameters(pair.parameters)}, " * bool(pair.parameters)
            yield f"Not {class_name(name)}, in {len(broken)} {of_all}: {where}{violation}."
        if undecided := sum(getattr(pair, name) is None for pair in result.pairs):
            yield f"Whether {class_name(name)} is undecided for {undecided} {of_all}."
    if len(made_by := {row.release or "an earlier release" for row in result.rows}) > 1:
        yield f"The rows were made by several releases: {'; '.join(sorted(made_by))}."

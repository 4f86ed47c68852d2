"""A sweep's rows as CSV that a spreadsheet reads as it was meant."""

import csv
import io
from collections.abc import Iterable
from decimal import Context, Decimal
from fractions import Fraction

from _compcheck.files import FilePath, require_suffix, require_writable, write_text
from _compcheck.text import plain
from lowerbounds.queries.design import DesignBound
from lowerbounds.queries.pair_source import show_literal
from lowerbounds.queries.sweeps.plan import Plan, Row

_BEFORE = (
    "n",
    "delta",
    "budget",
    "name",
    "control",
    "seed",
    "trials",
    "h",
    "beta",
    "gap",
    "reveal_probability",
    "advantage_bound",
    "advantage",
)
_AFTER = ("outcome", "contradicts_bound", "verdict", "queries", "demand_queries", "overspent")
_LAST = (
    "basis",
    "hidden_size",
    "normalised",
    "monotone",
    "submodular",
    "advantage_reached",
    "release",
)
_WORLDS = ("base", "planted")
_MEASURES = ("said_planted", "recovered", "rounds", "value", "regret", "regret_is_exact")
# Columns keep their places, so those of format 3 come after the pair's parameters.
_LATEST = (
    "xos",
    "subadditive",
    "design_queries_per_call",
    "design_ratio",
    "base_ratio",
    "planted_ratio",
    "breach",
)

_SPREADSHEET = Context(prec=15)
_FORMULA_STARTS = ("=", "+", "-", "@")


def require_csv(path: FilePath) -> None:
    """Refuse a place that the CSV could not, or should not, be written to."""
    require_suffix(path, "a CSV file's name", ["csv"])
    require_writable(path)


def write_csv(plan: Plan, rows: Iterable[Row], path: FilePath) -> None:
    """Write one line a row. Fractions become decimals, as a spreadsheet takes 1/10 for a date."""
    require_csv(path)
    text = io.StringIO()
    writer = csv.writer(text)
    measures = [f"{world}_{measure}" for world in _WORLDS for measure in _MEASURES]
    own = [f"pair_{plain(name)}" for name in plan.parameters]
    writer.writerow(
        [*_BEFORE, "interval_low", "interval_high", *_AFTER, *measures, *_LAST, *own, *_LATEST]
    )
    for row in rows:
        values = [
            *(getattr(row, key) for key in _BEFORE),
            *row.interval,
            *(getattr(row, key) for key in _AFTER),
            *(getattr(getattr(row, world), key) for world in _WORLDS for key in _MEASURES),
            *(getattr(row, key) for key in _LAST),
            *(row.parameters[name] for name in plan.parameters),
            *(row.xos, row.subadditive, *_design(row.design)),
            *(row.base_ratio, row.planted_ratio, row.breach),
        ]
        writer.writerow(map(_cell, values))
    write_text(path, text.getvalue())


def _design(design: DesignBound | None) -> tuple[object, object]:
    if design is None:
        return None, None
    return design.queries_per_call, design.rounded_ratio(_SPREADSHEET.prec)


def _cell(value: object) -> object:
    if isinstance(value, tuple):
        value = show_literal(value)
    if isinstance(value, Fraction):
        value = _SPREADSHEET.divide(value.numerator, value.denominator)
    if isinstance(value, Decimal):
        return f"{value:g}"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        return f"'{plain(value)}" if value.lstrip().startswith(_FORMULA_STARTS) else plain(value)
    return value

"""A sweep's rows as CSV that a spreadsheet reads as it was meant."""

import csv
import io
from collections.abc import Iterable
from decimal import Context, Decimal
from fractions import Fraction

from _compcheck.files import FilePath, require_suffix, require_writable, write_text
from _compcheck.text import plain
from lowerbounds.queries.pair_source import show_literal
from lowerbounds.queries.sweeps.plan import Plan, Row

_MEASURES = ("said_planted", "recovered", "rounds", "value", "regret", "regret_is_exact")
# Columns keep their places, so each format's own come last. `pair_` stands for the parameters.
_COLUMNS = f"""
    n delta budget name control seed trials h beta gap reveal_probability advantage_bound advantage
    interval_low interval_high outcome contradicts_bound verdict queries demand_queries overspent
    {" ".join(f"{world}_{key}" for world in ("base", "planted") for key in _MEASURES)}
    basis hidden_size normalised monotone submodular advantage_reached release pair_
    xos subadditive design_queries_per_call design_ratio base_ratio planted_ratio breach
""".split()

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
    own = [f"pair_{name}" for name in plan.parameters]
    columns = [name for key in _COLUMNS for name in (own if key == "pair_" else [key])]
    writer.writerow(map(plain, columns))
    writer.writerows([_cell(flat[key]) for key in columns] for flat in map(_flattened, rows))
    write_text(path, text.getvalue())


def _flattened(row: Row) -> dict[str, object]:
    flat, design = dict(vars(row)), row.design
    flat["interval_low"], flat["interval_high"] = row.interval
    flat["design_queries_per_call"] = design and design.queries_per_call
    flat["design_ratio"] = design and design.rounded_ratio(_SPREADSHEET.prec)
    parts = {"base": vars(row.base), "planted": vars(row.planted), "pair": row.parameters}
    return flat | {f"{prefix}_{key}": part[key] for prefix, part in parts.items() for key in part}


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

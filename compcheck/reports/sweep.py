"""The report of `compcheck sweep`."""

from _compcheck.files import display_name
from _compcheck.text import counted
from _compcheck.verdicts import Verdict
from compcheck.reports import layout
from compcheck.reports.distinguish import at_most, decimal, interval, short_names
from lowerbounds.queries.sweeps.plan import Row
from lowerbounds.queries.sweeps.run import Sweep

_MOST_ROWS = 40
_PAIR_IS = {Verdict.HOLDS: "hard", Verdict.REFUTED: "easy", Verdict.INCONCLUSIVE: "open"}


def sweep_text(result: Sweep) -> str:
    """Return the verdict, how far the sweep has come, and its first rows."""
    plan, rows = result.plan, result.rows
    runs = f"{plan.trials:,} in each world, {decimal(100 * plan.confidence)}% joint confidence"
    summary = [
        ("file", display_name(result.file)),
        ("rows", f"{len(rows):,} of {len(plan.cells):,}, of which {result.added:,} are new"),
        ("runs a row", runs),
    ]
    header = ("n", "δ", "queries", "name", "advantage", "bound", "pair")
    names = short_names(plan.distinguishers)
    lines = [_cells(row, names[row.name]) for row in rows[:_MOST_ROWS]]
    rest = len(rows) - _MOST_ROWS
    return layout.blocks(
        layout.paragraph(result.reason, f"{result.verdict}: ", "  "),
        layout.fields(summary),
        layout.table(header, lines, indent="") if rows else "",
        f"... and {counted(rest, 'more row')}; --csv exports all." if rest > 0 else "",
    )


def _cells(row: Row, name: str) -> tuple[str, ...]:
    return (
        str(row.n),
        decimal(row.delta),
        str(row.budget),
        name,
        interval(row),
        "control" if row.control else at_most(row.advantage_bound, digits=2),
        row.outcome if row.control else _PAIR_IS[row.verdict],
    )

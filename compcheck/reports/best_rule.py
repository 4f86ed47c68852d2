"""The report of `compcheck best-rule`."""

from collections.abc import Iterator

from _compcheck.numbers import to_text
from _compcheck.results import report
from _compcheck.text import counted
from compcheck.reports.layout import blocks, fields, named_set, notes, number, paragraph, table
from lowerbounds.exact.best_rule import BestRule


@report.register
def best_rule_text(result: BestRule) -> str:
    """Report the best ratio, or the interval that is left, and the payments that attain it."""
    rules = "anonymous rule" if result.anonymous else "rule"
    headline = f"the best {rules} has the price of anarchy {number(result.ratio)}"
    if not result.holds:
        ends = number(result.lower_bound), number(result.ratio)
        headline = f"inconclusive: the best {rules}'s ratio is from {ends[0]} to {ends[1]}"
    names = result.worst_case.names
    payments = (
        (named_set(row.coalition, names), ", ".join(map(to_text, row.paid.values())))
        for row in result.payments
        if row.coalition
    )
    return blocks(
        paragraph(headline) + "\n" + fields(_rows(result, rules)),
        table(("who is in", "is paid"), payments),
        notes(result.notes),
    )


def _rows(result: BestRule, rules: str) -> Iterator[tuple[str, str]]:
    size = f"{counted(result.agents, 'agent')}, budget {number(result.budget)}"
    yield "setting", f"{size}, λ = {number(result.max_cost)}, plain ties"
    least = number(result.lower_bound)
    yield "lower bound", f"proved: no {rules} that always has an equilibrium is below {least}"
    yield "upper bound", f"the payments below give {number(result.ratio)}, rechecked by worst-case"
    if result.marginal_ratio is not None:
        yield "marginal", f"gives {number(result.marginal_ratio)}"

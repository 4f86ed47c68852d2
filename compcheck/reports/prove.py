"""The report of `compcheck prove`."""

from collections.abc import Iterator

from _compcheck.results import latex, report
from _compcheck.text import counted
from _compcheck.verdicts import Verdict
from compcheck.reports import tex
from compcheck.reports.attack import finding_text
from compcheck.reports.layout import blocks, fields, notes, number, paragraph
from lowerbounds.symbolic.proof import Proof, Property
from lowerbounds.symbolic.steps import PropertyName


@report.register
def proof_text(result: Proof) -> str:
    """Report how far each property is proved and how, and any counterexample."""
    remarks = list(result.notes)
    if result.verdict is Verdict.INCONCLUSIVE:
        remarks.append("`compcheck attack` takes any rule, and can still find a counterexample")
    return blocks(
        paragraph(f"{result.verdict}: {result.reason}") + "\n" + fields(_rows(result)),
        *map(finding_text, result.findings),
        notes(remarks),
    )


@latex.register
def proof_latex(result: Proof) -> str:
    """Write what is proved, and each counterexample as a worked example."""
    sentences = (tex.text(f"{label.capitalize()}: {words}.") for label, words in _rows(result))
    return blocks("\n".join(sentences), *(latex(one.evidence) for one in result.findings))


def _rows(result: Proof) -> Iterator[tuple[str, str]]:
    yield "rule", result.rule
    costs = f"all budgets, all costs up to λ = {number(result.max_cost)}"
    yield "setting", f"all {result.valuation_class} values, {costs}, {result.ties} ties"
    for one in result.properties:
        label = f"ratio ≤ {result.max_ratio}" if one.name is PropertyName.RATIO else str(one.name)
        yield label, _progress(one, result.reason)


def _progress(one: Property, said: str) -> str:
    proved = f"proved up to {counted(one.agents, 'agent')}" if one.agents else "not proved"
    if one.reason is not None and one.reason != said:
        proved += f", but {one.reason}" if one.agents else f": {one.reason}"
    return proved + (f". Method: {one.method}" if one.method else "")

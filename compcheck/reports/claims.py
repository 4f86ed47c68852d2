"""The report of `compcheck claims`."""

import json
from collections import Counter
from fractions import Fraction

from _compcheck.numbers import to_text
from _compcheck.records import show_value
from _compcheck.results import latex, report
from _compcheck.text import counted
from _compcheck.verdicts import Verdict
from compcheck.claims.checking.entry import Case
from compcheck.claims.runner import ClaimResult, ClaimsReport, shortest_request
from compcheck.reports import tex
from compcheck.reports.layout import blocks, fields, number, paragraph, table

_LONGEST_PART = 600
_ROWS_A_PAGE = 22


@report.register
def claims_text(found: ClaimsReport) -> str:
    """Report one result in full, or several in a table followed by their notes and refutations."""
    if len(found.claims) == 1:
        return _in_full(found.claims[0])
    rows = [[entry.result, entry.verdict, entry.evidence] for entry in found.claims]
    tally = Counter(entry.verdict for entry in found.claims)
    counts = ", ".join(f"{tally[verdict]} {verdict}" for verdict in Verdict)
    summary = (
        f"{found.verdict}: {counted(len(found.claims), 'result')} ({counts}). A verdict covers "
        "the games named beside it, and is no proof of the general statement."
    )
    return blocks(
        table(["result", "verdict", "evidence"], rows, indent=""),
        _remarks("Where the paper needs care", {one.result: one.note for one in found.claims}),
        _remarks("Sharpenings", {one.result: one.sharpening for one in found.claims}),
        _remarks(
            "Checked more narrowly than stated", {one.result: one.narrower for one in found.claims}
        ),
        *(_in_full(entry) for entry in found.claims if entry.verdict is Verdict.REFUTED),
        paragraph(summary),
        _how_to_finish(found),
    )


@latex.register
def claims_latex(found: ClaimsReport) -> str:
    """Write the table of verdicts, in parts that each fit a page."""
    rows = [list(map(tex.text, (one.result, one.verdict, one.evidence))) for one in found.claims]
    pages = (rows[start : start + _ROWS_A_PAGE] for start in range(0, len(rows), _ROWS_A_PAGE))
    return blocks(*(tex.table(["result", "verdict", "evidence"], page) for page in pages))


def _remarks(title: str, by_result: dict[str, str | None]) -> str:
    rows = [(result, text) for result, text in by_result.items() if text]
    return f"{title}\n{fields(rows)}" if rows else ""


def _how_to_finish(found: ClaimsReport) -> str:
    left = [entry.result for entry in found.claims if not entry.finished]
    if not left:
        return ""
    words = ["compcheck claims", *shortest_request(left)]
    words += [f"--effort {to_text(found.effort)}"] * (found.effort != 1)
    words += [f"--seed {found.seed}"] * (found.seed != 0) + ["--prove"] * found.prove
    return f"To run the {counted(len(left), 'result')} left unfinished:\n  {' '.join(words)}"


def _in_full(entry: ClaimResult) -> str:
    rows = [
        ("claim", entry.statement),
        ("assuming", entry.hypotheses),
        ("evidence", entry.evidence),
    ]
    remarks = {"narrower": entry.narrower, "note": entry.note, "sharper": entry.sharpening}
    rows += [(label, text) for label, text in remarks.items() if text]
    head = f"{entry.verdict}: {entry.result}\n{fields(rows)}"
    return blocks(head, _example(entry.example) if entry.example else "")


def _example(case: Case) -> str:
    title = "One instance" if case.closeness is None else "The instance closest to the bound"
    rows = []
    if case.instance is not None:
        described = case.instance.to_json()
        described |= described.pop("valuation")
        rows = [(key, _compact(part)) for key, part in described.items() if key != "format"]
    for name, value in case.numbers.items():
        if value is not None:
            shown = number(value) if isinstance(value, Fraction) else show_value(value)
            rows.append(
                (
                    name.replace("_", " "),
                    value if isinstance(value, str) else " ".join(shown.split()),
                )
            )
    return f"{title if case.holds else 'The witness'}\n{fields(rows)}"


def _compact(part: object) -> str:
    text = json.dumps(part).replace('"', "")
    return text if len(text) <= _LONGEST_PART else f"{text[:_LONGEST_PART]}... (--json has it all)"

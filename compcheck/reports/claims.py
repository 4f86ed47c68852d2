"""The report of `compcheck claims`."""

import json
from collections import Counter
from fractions import Fraction

from _compcheck.numbers import to_text
from _compcheck.records import show_value
from _compcheck.text import counted
from _compcheck.verdicts import Verdict
from compcheck.claims.entry import Case
from compcheck.claims.runner import ClaimResult, ClaimsReport, shortest_request
from compcheck.reports.layout import blocks, fields, number, paragraph, table

_LONGEST_PART = 600


def claims_text(report: ClaimsReport) -> str:
    """Report one result in full, or several in a table followed by their notes and refutations."""
    if len(report.claims) == 1:
        return _in_full(report.claims[0])
    rows = [[entry.result, entry.verdict, entry.evidence] for entry in report.claims]
    noted = [(entry.result, entry.note) for entry in report.claims if entry.note]
    tally = Counter(entry.verdict for entry in report.claims)
    counts = ", ".join(f"{tally[verdict]} {verdict}" for verdict in Verdict)
    summary = (
        f"{report.verdict}: {counted(len(report.claims), 'result')} ({counts}). A verdict covers "
        "the instances counted beside it, and is no proof of a general statement."
    )
    return blocks(
        table(["result", "verdict", "evidence"], rows, indent=""),
        "Where the paper needs care\n" + fields(noted) if noted else "",
        *(_in_full(entry) for entry in report.claims if entry.verdict is Verdict.REFUTED),
        paragraph(summary),
        _how_to_finish(report),
    )


def _how_to_finish(report: ClaimsReport) -> str:
    left = [entry.result for entry in report.claims if not entry.finished]
    if not left:
        return ""
    words = ["compcheck claims", *shortest_request(left)]
    words += [f"--effort {to_text(report.effort)}"] * (report.effort != 1)
    words += [f"--seed {report.seed}"] * (report.seed != 0)
    return f"To run the {counted(len(left), 'result')} left unfinished:\n  {' '.join(words)}"


def _in_full(entry: ClaimResult) -> str:
    rows = [
        ("claim", entry.statement),
        ("assuming", entry.hypotheses),
        ("evidence", entry.evidence),
    ]
    if entry.note:
        rows.append(("note", entry.note))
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

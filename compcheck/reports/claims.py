"""The report of `compcheck claims`."""

import json
import re
import shlex
from collections import Counter
from collections.abc import Callable
from fractions import Fraction

from _compcheck.numbers import to_text
from _compcheck.records import show_value
from _compcheck.results import latex, report
from _compcheck.text import counted
from _compcheck.verdicts import Verdict
from compcheck.claims.checking.cases import Case
from compcheck.claims.runner import CATALOGUE, ClaimResult, ClaimsReport, shortest_request
from compcheck.reports import tex
from compcheck.reports.layout import blocks, fields, number, paragraph, short, table

_LONGEST_PART = 600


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
    """Write one result as a sentence with its counterexample, or several as a table."""
    if len(found.claims) == 1 and found.claims[0].statement:
        return _latex_in_full(found.claims[0])
    rows = [
        [_latex_name(one), tex.text(one.verdict), tex.prose(_with_limits(one))]
        for one in found.claims
    ]
    papers = sum(one.result in CATALOGUE for one in found.claims)
    claimed = [f"{counted(papers, 'result')} of \\emph{{Compensation Design}}"] * bool(papers)
    claimed += [counted(own, "conjecture")] if (own := len(found.claims) - papers) else []
    caption = (
        f"Checks of {' and '.join(claimed)}, each under its own hypotheses and in exact "
        "arithmetic. A verdict covers the games named beside it: a sample or a search is no proof."
    )
    return tex.table(["result", "verdict", "evidence"], rows, caption=caption)


def _latex_name(entry: ClaimResult) -> str:
    own = re.sub(r"^[^(]*:", "", entry.result)  # A file's path means nothing in a paper.
    return tex.text(entry.result) if entry.result in CATALOGUE else tex.name(own)


def _with_limits(entry: ClaimResult) -> str:
    return entry.evidence + (f". Narrower than stated: {entry.narrower}" if entry.narrower else "")


def _latex_in_full(entry: ClaimResult) -> str:
    words = tex.prose if entry.result in CATALOGUE else tex.text
    claimed = f"``{words(entry.statement.rstrip('.'))}'' ({_latex_name(entry)})"
    said = tex.caption(claimed, tex.prose(entry.hypotheses), entry.verdict, _with_limits(entry))
    if entry.example is None or entry.example.holds:
        return said
    rows = [[tex.prose(label), tex.prose(text)] for label, text in _described(entry.example, short)]
    return tex.table(["counterexample", ""], rows, caption=said)


def _remarks(title: str, by_result: dict[str, str | None]) -> str:
    rows = [(result, text) for result, text in by_result.items() if text]
    return f"{title}\n{fields(rows)}" if rows else ""


def _how_to_finish(found: ClaimsReport) -> str:
    left = [entry.result for entry in found.claims if not entry.finished]
    if not left:
        return ""
    words = ["compcheck claims", *map(shlex.quote, shortest_request(left))]
    words += [f"--effort {to_text(found.effort)}"] * (found.effort != 1)
    words += [f"--seed {found.seed}"] * (found.seed != 0) + ["--prove"] * found.prove
    words += [f"--agents {found.agents}"] * (found.agents is not None)
    return f"To run the {counted(len(left), 'result')} left unfinished:\n  {' '.join(words)}"


def _in_full(entry: ClaimResult) -> str:
    rows: list[tuple[str, str | None]] = [
        ("claim", entry.statement),
        ("assuming", entry.hypotheses),
        ("evidence", entry.evidence),
    ]
    remarks = {"narrower": entry.narrower, "note": entry.note, "sharper": entry.sharpening}
    rows += [*remarks.items(), ("saved as", entry.file)]
    head = f"{entry.verdict}: {entry.result}\n{fields((k, text) for k, text in rows if text)}"
    return blocks(head, _example(entry.example) if entry.example else "")


def _example(case: Case) -> str:
    title = "One instance" if case.closeness is None else "The instance closest to the bound"
    sides = [case.numbers.get(f"{side} side") for side in ("lower", "upper")]
    look_alike = len({number(x) for x in sides if isinstance(x, Fraction)}) == 1 and not case.holds
    rows = _described(case, to_text if look_alike else number)
    return f"{title if case.holds else 'The witness'}\n{fields(rows)}"


def _described(case: Case, written: Callable[[Fraction], str]) -> list[tuple[str, str]]:
    rows = []
    if case.instance is not None:
        described = case.instance.to_json()
        described |= described.pop("valuation")
        rows = [(key, _compact(part)) for key, part in described.items() if key != "format"]
    for name, value in case.numbers.items():
        if value is not None:
            shown = written(value) if isinstance(value, Fraction) else show_value(value)
            text = value if isinstance(value, str) else " ".join(shown.split())
            rows.append((name.replace("_", " "), text))
    return rows


def _compact(part: object) -> str:
    text = json.dumps(part).replace('"', "")
    return text if len(text) <= _LONGEST_PART else f"{text[:_LONGEST_PART]}... (--json has it all)"

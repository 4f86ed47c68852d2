"""The report of `compcheck verify`."""

from collections import Counter

from _compcheck.files import display_name
from _compcheck.results import latex, report
from _compcheck.text import counted
from _compcheck.verdicts import Verdict
from compcheck.reports import tex
from compcheck.reports.certificate import explanation, title
from compcheck.reports.layout import blocks, fields, notes, paragraph
from compcheck.reports.worked_example import worked_example
from compensation.certification import Verification, Verifications


@report.register
def verification_text(result: Verification) -> str:
    """Report the verdict, and explain a certificate that holds."""
    claim = paragraph(f"the claim on {result.certificate.rule}: {title(result.certificate)}")
    if result.holds:
        claim += "\n" + explanation(result.confirmed)
    reading = " (with the rule's arithmetic read exactly)" * result.exact_reading
    headline = paragraph(f"{result.verdict}: {result.reason}{reading}")
    return blocks(headline, claim, notes([*_remarks(result), *result.notes]))


@report.register
def verifications_text(result: Verifications) -> str:
    """Report the count of each verdict, and a line on each certificate."""
    rows = [(str(one.verdict), _summary(one)) for one in result.certificates]
    rows += [("error", f"{display_name(error.file)}: {error.reason}") for error in result.errors]
    return blocks(paragraph(_headline(result)), fields(rows), notes(result.notes))


@latex.register
def verification_latex(result: Verification) -> str:
    """Write the worked example of a certificate that holds, and else a sentence on the verdict."""
    if result.holds:
        example = worked_example(result.confirmed, replayed=bool(result.seen))
        return f"{example}\nThis holds (proved for this game): {tex.prose(result.reason)}."
    status = "is false" if result.verdict is Verdict.REFUTED else "is not confirmed"
    claim = f"{tex.name(result.certificate.rule)}, {tex.prose(title(result.certificate))},"
    return f"The claim on {claim} {status}: {tex.prose(result.reason)}."


@latex.register
def verifications_latex(result: Verifications) -> str:
    """Write the fragment of each certificate, one below the other."""
    return blocks(f"% {_headline(result)}", *map(verification_latex, result.certificates))


def _remarks(result: Verification) -> list[str]:
    if result.holds:
        is_as_listed = result.confirmed.calls == result.certificate.calls
        return [] if is_as_listed else ["the file lists another outcome than the replay saw"]
    if result.flaw_remains is None:
        return []
    if result.flaw_remains:
        return ["the rule has changed, but the same flaw REMAINS on this instance"]
    return ["the finding is gone; attack the rule again to look for others"]


def _summary(result: Verification) -> str:
    parts = [title(result.certificate) if result.holds else result.reason, *_remarks(result)]
    name = result.certificate.rule if result.file is None else display_name(result.file)
    return f"{name}: {'; '.join(parts)}"


def _headline(result: Verifications) -> str:
    verdicts = Counter(one.verdict for one in result.certificates)
    counts = {
        "true": verdicts[Verdict.HOLDS],
        "false": verdicts[Verdict.REFUTED],
        "undecided": verdicts[Verdict.INCONCLUSIVE],
        "bad input": len(result.errors),
        "not reached in time": len(result.unchecked),
    }
    parts = ", ".join(f"{count:,} {what}" for what, count in counts.items() if count)
    return f"{result.verdict}: {counted(sum(counts.values()), 'certificate')}; {parts}"

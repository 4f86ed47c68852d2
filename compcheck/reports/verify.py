"""The report of `compcheck verify`."""

from _compcheck.verdicts import Verdict
from compcheck.reports.certificate import explanation, title
from compcheck.reports.layout import blocks, notes, paragraph
from compensation.certification import Verification


def verification_text(result: Verification) -> str:
    """Report the verdict, and explain a certificate that holds."""
    certificate, remarks = result.certificate, list(result.notes)
    claim = paragraph(f"the claim on {certificate.rule}: {title(certificate)}")
    if result.verdict is Verdict.HOLDS:
        claim += "\n" + explanation(certificate)
    elif result.flaw_remains:
        remarks.insert(0, "the rule has changed, but the same flaw REMAINS on this instance")
    elif result.flaw_remains is not None:
        remarks.insert(0, "the finding is gone; attack the rule again to look for others")
    return blocks(paragraph(f"{result.verdict}: {result.reason}"), claim, notes(remarks))

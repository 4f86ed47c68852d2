"""The report of `compcheck path`."""

from _compcheck.text import counted, show_set
from compcheck.reports.layout import paragraph
from reductions.path import PathReport


def path_text(report: PathReport) -> str:
    """Say how far the walk went, and whether it was forced."""
    walked = f"{counted(report.steps, 'step')} among {report.agents} agents"
    if report.witness is not None:
        movers, at = show_set(report.witness.better_responses), show_set(report.witness.coalition)
        detail = (
            f"after {walked}, of {report.expected_steps:,} expected, those who can move at {at} "
            f"are {movers}."
        )
    elif report.forced:
        detail = (
            f"{walked} lead to an equilibrium, and each is the only better response. So every "
            "order of better responses takes that long (Theorem 4.3)."
        )
    else:
        detail = f"the time limit passed after {walked}, of {report.expected_steps:,}."
    return paragraph(f"{report.verdict}: {detail}")

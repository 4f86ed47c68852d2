"""The report of `compcheck path`."""

from _compcheck.results import report
from _compcheck.text import counted, show_set
from compcheck.reports.layout import paragraph
from reductions.path import PathReport


@report.register
def path_text(result: PathReport) -> str:
    """Say how far the walk went, and whether it was forced."""
    walked = f"{counted(result.steps, 'step')} among {result.agents} agents"
    if result.witness is not None:
        movers, at = show_set(result.witness.better_responses), show_set(result.witness.coalition)
        detail = (
            f"after {walked}, of {result.expected_steps:,} expected, those who can move at {at} "
            f"are {movers}."
        )
    elif result.forced:
        detail = (
            f"{walked} lead to an equilibrium, and each is the only better response. So every "
            "order of better responses takes that long (Theorem 4.3)."
        )
    else:
        detail = f"the time limit passed after {walked}, of {result.expected_steps:,}."
    return paragraph(f"{result.verdict}: {detail}")

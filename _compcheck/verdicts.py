"""The three answers that a check can give."""

from collections.abc import Iterable

from _compcheck.choice import Choice


class Verdict(Choice):
    """`REFUTED` always comes with a witness; `INCONCLUSIVE` claims nothing."""

    HOLDS = "holds"
    REFUTED = "refuted"
    INCONCLUSIVE = "inconclusive"


def overall(verdicts: Iterable[Verdict]) -> Verdict:
    """Return the verdict on several claims together. No claims at all are inconclusive."""
    distinct = set(verdicts)
    if Verdict.REFUTED in distinct:
        return Verdict.REFUTED
    return Verdict.HOLDS if distinct == {Verdict.HOLDS} else Verdict.INCONCLUSIVE

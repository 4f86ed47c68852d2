"""The three answers that a check can give."""

import warnings
from collections.abc import Iterable

from _compcheck.choice import Choice


class Verdict(Choice):
    """The answer of a check. A member equals its string, such as ``"holds"``.

    `REFUTED` always comes with a witness, and `INCONCLUSIVE` claims nothing. Every verdict is
    true in an ``if`` or an ``assert``, with a warning: test ``result.holds`` instead.

    Examples
    --------
    >>> Verdict.REFUTED == "refuted"
    True
    """

    HOLDS = "holds"
    REFUTED = "refuted"
    INCONCLUSIVE = "inconclusive"

    def __bool__(self) -> bool:
        warnings.warn(
            f"every verdict counts as true, and this one is {self.value!r}; test result.holds, "
            "or compare result.verdict with 'holds'",
            stacklevel=2,
        )
        return True


def overall(verdicts: Iterable[Verdict]) -> Verdict:
    """Return the verdict on several claims together. No claims at all are inconclusive."""
    distinct = set(verdicts)
    if Verdict.REFUTED in distinct:
        return Verdict.REFUTED
    return Verdict.HOLDS if distinct == {Verdict.HOLDS} else Verdict.INCONCLUSIVE

"""From the bound and the scores to a verdict on "these queries have advantage under 1/3"."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from _compcheck.verdicts import Verdict
from lowerbounds.queries.bound import QueryBound
from lowerbounds.queries.scoring import Score, Standing, show_count

PROVED, SAMPLED = "proved", "sampled"


class Judgement(NamedTuple):
    """A verdict, its grounds, the rung that it stands on, and the distinguisher that refutes."""

    verdict: Verdict
    reason: str
    basis: str | None = None
    witness: str | None = None


def judge(bound: QueryBound, scores: Sequence[Score], demand_queries: int = 0) -> Judgement:
    """Judge the budget of value queries, together with that of demand queries if there is one."""
    alone = judge_value_queries(bound, scores)
    if not demand_queries or alone.verdict is Verdict.REFUTED or _fault(scores):
        return alone
    budget = _queries(demand_queries, "demand")
    if best := _winner(score for score in scores if score.uses_demand):
        reason = f"in the sampled runs, {best.name} tells the pair apart within {budget}"
        reason += f" and {_queries(best.queries, 'value')}" * bool(best.queries)
        return Judgement(Verdict.REFUTED, reason, SAMPLED, best.name)
    return Judgement(
        Verdict.INCONCLUSIVE,
        f"no distinguisher was shown to win with {budget}, and no bound covers those. Without "
        f"them: {alone.reason}",
    )


def judge_value_queries(bound: QueryBound, scores: Sequence[Score]) -> Judgement:
    """Judge the value queries alone, leaving out the runs that asked demand queries."""
    budget, own = _queries(bound.queries, "value"), [s for s in scores if not s.uses_demand]
    best = _winner(own)
    if any(score.contradicts_bound for score in own):
        return Judgement(Verdict.INCONCLUSIVE, str(_fault(own)))
    if bound.is_easy:
        reason = f"by the exact bound, random sets reach advantage 1/3 with {budget}"
        reason += f", and {best.name} tells the pair apart in the sampled runs" if best else ""
        return Judgement(Verdict.REFUTED, reason, PROVED, best.name if best else "random")
    if best:
        reason = f"in the sampled runs, {best.name} tells the pair apart within {budget}"
        return Judgement(Verdict.REFUTED, reason, SAMPLED, best.name)
    if fault := _fault(own):
        return Judgement(Verdict.INCONCLUSIVE, fault)
    if bound.is_hard:
        reason = f"by the exact bound, no algorithm reaches advantage 1/3 with {budget}"
        return Judgement(Verdict.HOLDS, reason, PROVED)
    reason = (
        f"the bound allows advantage 1/3 with {budget}, but no distinguisher was shown to reach it"
        if bound.advantage_bound is not None
        else f"the bound is unknown, as only {bound.sizes_examined:,} of {bound.n + 1:,} sizes of "
        f"query were looked at, and nothing was shown to reach advantage 1/3 with {budget}"
    )
    undecided = any(score.outcome is Standing.UNDECIDED for score in own)
    return Judgement(
        Verdict.INCONCLUSIVE, reason + "; more trials would narrow the intervals" * undecided
    )


def _winner(scores: Iterable[Score]) -> Score | None:
    winners = (s for s in scores if not s.control and s.outcome is Standing.WINS)
    return max(winners, key=lambda s: abs(s.advantage), default=None)


def _fault(scores: Sequence[Score]) -> str | None:
    """Return why the runs cannot be trusted, if they cannot."""
    if beats := next((score for score in scores if score.contradicts_bound), None):
        return f"the sampled advantage of {beats.name} contradicts the proven bound"
    if errs := next((s for s in scores if s.control and s.outcome is not Standing.WINS), None):
        return f"the control {errs.name} must win, and does not"
    return None


def _queries(count: int, kind: str) -> str:
    return f"{show_count(count)} {kind} quer{'y' if count == 1 else 'ies'}"

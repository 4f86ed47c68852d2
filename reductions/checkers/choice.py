"""Picks the checkers for a claim, and tries them until one decides."""

import dataclasses
from collections.abc import Iterator

from _compcheck.deadlines import Deadline, OutOfTime
from _compcheck.verdicts import Verdict
from reductions.builds.construction import Construction
from reductions.checkers.bounds import check_bounds
from reductions.checkers.exhaustive import can_enumerate, check_exhaustive
from reductions.checkers.paper import bounds as paper_bounds
from reductions.checkers.paper import sat as paper_sat
from reductions.checkers.quadratic_case import quadratic_case
from reductions.checkers.request import CheckRequest, Method, ReductionClaim
from reductions.checkers.sat import check_sat
from reductions.checkers.search import check_own_near_miss, check_search
from reductions.checkers.witnesses import CheckOutcome

# Up to here, counting both sets is quick enough to be the first choice.
COUNTED_AGENTS = 27

_QUADRATIC_HEADROOM = 8
_CHECKERS = {
    Method.EXHAUSTIVE: check_exhaustive,
    Method.BOUNDS: check_bounds,
    Method.SAT: check_sat,
    Method.SEARCH: check_search,
}


def decide(
    construction: Construction, request: CheckRequest, deadline: Deadline
) -> tuple[Method, CheckOutcome]:
    """Return the outcome on the claim, and the method that gave it."""
    method, is_auto = request.method, request.method is Method.AUTO
    try:
        may_search = (
            is_auto or method is Method.SEARCH
        ) and request.claim is not ReductionClaim.PAPER
        if may_search and (refuted := check_own_near_miss(construction, request, deadline)):
            return Method.SEARCH, refuted
        for method in _automatic(construction, request, deadline) if is_auto else [request.method]:
            outcome = _check(method, construction, request, deadline)
            if outcome.verdict is not Verdict.INCONCLUSIVE:
                return method, outcome
        if is_auto and method is Method.SEARCH:
            lacking = quadratic_case(construction, deadline)
            evidence = f"{outcome.evidence}. At this size a proof needs {lacking}"
            outcome = dataclasses.replace(outcome, evidence=evidence)
    except OutOfTime as stop:
        return method, CheckOutcome(Verdict.INCONCLUSIVE, str(stop))
    return method, outcome


def is_small(construction: Construction, request: CheckRequest) -> bool:
    """Return whether the target can be enumerated, and is within the request's `max_agents`."""
    target, most = construction.target, request.max_agents
    agents = (target.solution_count() - 1).bit_length() - _QUADRATIC_HEADROOM * target.is_quadratic
    return (most is None or agents <= most) and can_enumerate(construction, request.claim)


def _automatic(
    construction: Construction, request: CheckRequest, deadline: Deadline
) -> Iterator[Method]:
    if not (small := is_small(construction, request)) or construction.target.size > COUNTED_AGENTS:
        yield Method.BOUNDS
    if small:
        yield Method.EXHAUSTIVE
    elif request.claim is ReductionClaim.PAPER:
        yield Method.SAT
    else:
        is_quadratic = not isinstance(quadratic_case(construction, deadline), str)
        yield Method.SAT if is_quadratic else Method.SEARCH


def _check(
    method: Method, construction: Construction, request: CheckRequest, deadline: Deadline
) -> CheckOutcome:
    # Where the layout is known, these two need not find it out, and take a third of the time.
    if request.claim is ReductionClaim.PAPER and (papers := construction.papers) is not None:
        if method is Method.BOUNDS:
            return paper_bounds.check_bounds(papers, deadline)
        if method is Method.SAT:
            return paper_sat.check_sat(papers, deadline, request.proof_dir)
    return _CHECKERS[method](construction, request, deadline)

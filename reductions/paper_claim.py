"""Decides the paper's exact statement about ties, with the checkers made for its layout."""

import dataclasses
from collections.abc import Iterator

from _compcheck.deadlines import Deadline, OutOfTime
from _compcheck.errors import InputError
from _compcheck.text import argument
from _compcheck.verdicts import Verdict
from reductions.checkers.exhaustive import MAX_EXHAUSTIVE_VERTICES, check_exhaustive
from reductions.checkers.paper.bounds import check_bounds
from reductions.checkers.paper.sat import check_sat
from reductions.checkers.paper.ties import find_tie, has_no_ties
from reductions.checkers.request import CheckRequest, Method
from reductions.pipeline import COUNTED_AGENTS, first_verdict, plan
from reductions.reduction import Reduction
from reductions.witness import CheckOutcome, WitnessKind


def decide_paper(
    reduction: Reduction, request: CheckRequest, deadline: Deadline
) -> tuple[Method, CheckOutcome]:
    """Return the outcome on the claim `paper`, and the method that gave it."""
    if request.method is Method.SEARCH:
        raise InputError(f"the method search checks soundness; add {argument('claim', 'sound')}")

    def automatic() -> Iterator[Method]:
        if reduction.game.n > COUNTED_AGENTS:
            yield Method.BOUNDS
        yield Method.EXHAUSTIVE if reduction.graph.n <= MAX_EXHAUSTIVE_VERTICES else Method.SAT

    def check(method: Method) -> CheckOutcome:
        if method is Method.SAT:
            return check_sat(reduction, deadline, request.proof_dir)
        return (check_bounds if method is Method.BOUNDS else check_exhaustive)(reduction, deadline)

    return first_verdict(plan(request, automatic()), check)


def with_ties(
    reduction: Reduction, outcome: CheckOutcome, method: Method, deadline: Deadline, use_sat: bool
) -> CheckOutcome:
    """Return the outcome with what ties imply: whether the sets coincide, and moves improve."""
    coincide, witness = outcome.coincide, outcome.witness
    if coincide is None and outcome.verdict is Verdict.HOLDS:
        coincide, witness = find_tie(reduction, deadline, use_sat=use_sat)
    elif coincide is None and witness is not None:
        # An extra equilibrium whose only fault is a tie is still a local optimum.
        only_tied = witness.kind is WitnessKind.EXTRA_EQUILIBRIUM and witness.flip_gain == 0
        coincide = None if only_tied else False
    outcome = dataclasses.replace(outcome, coincide=coincide, witness=witness)
    if not coincide or outcome.verdict is not Verdict.HOLDS or not has_no_ties(reduction):
        return outcome
    # The bounds show that a vertex moves only to improve the cut, or on a tie.
    try:
        bounded = outcome if method is Method.BOUNDS else check_bounds(reduction, deadline)
    except OutOfTime:
        return outcome
    return dataclasses.replace(outcome, tight=bounded.verdict is Verdict.HOLDS or None)

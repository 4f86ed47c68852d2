"""The one way from a construction to its report, for the paper's reduction and for users' own."""

import dataclasses
import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from _compcheck.deadlines import UNLIMITED, Deadline, OutOfTime
from _compcheck.errors import InputError
from _compcheck.rounding import residue
from _compcheck.text import argument
from _compcheck.verdicts import Verdict
from oracles.coalitions import all_coalitions
from oracles.valuation import MAX_TABLE_AGENTS, Valuation
from reductions.builds.construction import Construction
from reductions.builds.games import CoalitionSearch
from reductions.builds.projection import Projection
from reductions.checkers.choice import decide
from reductions.checkers.paper.ties import with_ties
from reductions.checkers.request import CheckRequest, Method, ReductionClaim
from reductions.checkers.witnesses import CheckOutcome, Witness
from reductions.hardness import hypotheses
from reductions.hardness.tightness import tightness_facts
from reductions.problems.landscape import Landscape
from reductions.problems.maxcut_problem import CutLandscape
from reductions.problems.quadratic import QuadraticLandscape
from reductions.reduction import Reduction, reduce_graph
from reductions.results import ReductionReport

_MOST_DECODED_AGENTS = 16
_SECONDS_A_PROOF = 10


class Examination:
    """The check of one construction. Each step returns a fuller `report` than the last."""

    def __init__(self, construction: Construction, request: CheckRequest) -> None:
        self._construction, self._request = construction, request
        self.report = blank_report(
            request, construction.landscape, **hypotheses.sizes(construction)
        )
        self._outcome = CheckOutcome(Verdict.INCONCLUSIVE, self.report.evidence)
        if request.claim is ReductionClaim.PAPER and construction.papers is None:
            construction.papers = _in_papers_layout(construction)

    def steps(self, deadline: Deadline) -> Iterator[ReductionReport]:
        """Yield the report after each step, so that a time limit keeps what is known by then."""
        yield self.report
        yield self.decide(deadline)
        papers, use_sat = self._construction.papers, self._request.method is not Method.BOUNDS
        if self._request.claim is ReductionClaim.PAPER and papers is not None:
            by_bounds = self.report.method == Method.BOUNDS
            self._outcome = with_ties(
                papers, self._outcome, deadline, use_sat=use_sat, by_bounds=by_bounds
            )
            yield self._with_verdict(self.report.method)
        yield self.add_hypotheses(deadline)
        yield self.add_tightness(deadline)

    def decide(self, deadline: Deadline) -> ReductionReport:
        """Add the verdict."""
        method, self._outcome = decide(self._construction, self._request, deadline)
        return self._with_verdict(method.value)

    def add_hypotheses(self, deadline: Deadline, *, ask_everywhere: bool = True) -> ReductionReport:
        """Add the valuation's class, and whether the rule keeps its contract."""
        self._add(**hypotheses.class_facts(self._construction, self.report.equilibria is not None))
        report = self.report
        is_regular = bool(report.monotone and report.submodular and not report.empty_value)
        facts = hypotheses.contract_facts(self._construction, is_regular, ask_everywhere, deadline)
        return self._add(**facts)

    def add_tightness(self, deadline: Deadline) -> ReductionReport:
        """Add how the target's improving moves and the instance's correspond, if time allows."""
        facts = tightness_facts(self._construction, self._outcome, deadline)
        return self._add(**facts | {"notes": (*self.report.notes, *facts.get("notes", ()))})

    def _with_verdict(self, method: str) -> ReductionReport:
        """The verdict also takes in rounding, and the required class."""
        construction, outcome, game = self._construction, self._outcome, self._construction.game
        is_close = construction.saw_close_call and not _survives_rounding(
            construction, outcome.witness
        )
        if is_close or (game and outcome.equilibria is not None and _has_residue(game.valuation)):
            evidence = "your code returns floats, and rounding could decide a choice; use Fractions"
            outcome = CheckOutcome(Verdict.INCONCLUSIVE, evidence)
        required = self._request.valuation_class
        if game and required and outcome.verdict is not Verdict.REFUTED:
            outcome = hypotheses.with_class(outcome, game.valuation, required)
        return self._add(
            verdict=outcome.verdict,
            method=method,
            evidence=outcome.evidence,
            witness=outcome.witness,
            coincide=outcome.coincide,
            local_optima=outcome.local_optima,
            equilibria=outcome.equilibria,
        )

    def _add(self, **facts: Any) -> ReductionReport:
        self.report = dataclasses.replace(self.report, **facts)
        return self.report


def decided_in_a_hunt(
    construction: Construction, request: CheckRequest, deadline: Deadline
) -> Examination:
    """Decide quietly, and leave a large game undecided after a while, so that the hunt gets on."""
    examination = Examination(construction, request)
    is_quick = construction.target.size <= (request.max_agents or 0)
    examination.decide(
        deadline.within(math.inf if is_quick else _SECONDS_A_PROOF).reporting_to(None)
    )
    deadline.check()
    return examination


def blank_report(
    request: CheckRequest, landscape: Landscape | None, **facts: Any
) -> ReductionReport:
    """Return the report on an instance before anything is decided."""
    if landscape is not None:
        facts |= {"terms": landscape.terms, "problem": landscape.terms.problem}
        facts |= {"size": landscape.size, "instance": landscape.summary()}
        facts |= {"instance_bits": landscape.bits, "notes": landscape.notes}
    if isinstance(landscape, QuadraticLandscape):
        facts["scale"] = Fraction(landscape.scale)
    if isinstance(landscape, CutLandscape):
        graph = landscape.source
        facts |= {"vertices": graph.n, "edges": graph.edge_count}
        facts["total_weight"] = graph.total_weight
    return ReductionReport(
        verdict=Verdict.INCONCLUSIVE,
        method=request.method.value,
        evidence=str(OutOfTime()),
        claim=request.claim,
        required_class=request.valuation_class,
        **facts,
    )


def _in_papers_layout(construction: Construction) -> Reduction:
    landscape, target = construction.landscape, construction.target
    usual = Projection.of_first(landscape.size, target.size)
    if (
        isinstance(landscape, CutLandscape)
        and isinstance(target, CoalitionSearch)
        and target.size == landscape.size + 1
    ):
        is_small, states = target.size <= _MOST_DECODED_AGENTS, all_coalitions(target.size)
        if construction.projection(UNLIMITED) == usual or (
            is_small and all(construction.decode(S) == usual(S) for S in states)
        ):
            return reduce_graph(landscape.source).with_game(target.fast_game)
    raise InputError(
        "the claim paper is about MaxCut, with agent i for vertex i and one more agent last; for "
        f"any other reduction use {argument('claim', 'sound')} or {argument('claim', 'coincide')}"
    )


def _survives_rounding(construction: Construction, witness: Witness | None) -> bool:
    """Return whether an unsound equilibrium remains, however other close calls would go."""
    if witness is None or witness.coalition is None:
        return False
    landscape, solution = construction.landscape, construction.decode(witness.coalition)
    is_feasible = landscape.is_feasible(solution)
    if witness.neighbour is None and is_feasible:
        return False
    better = landscape.better_neighbour(solution) if is_feasible else None
    construction.saw_close_call = False
    is_unsound = not is_feasible or landscape.improves(solution, better)
    is_stable = construction.target.better_neighbour(witness.coalition) is None
    is_close, construction.saw_close_call = construction.saw_close_call, True
    return is_unsound and is_stable and not is_close


def _has_residue(v: Valuation) -> bool:
    """Return whether some value may be a rounded 0. Payments in proportion to it mean nothing."""
    if not v.rounding or v.n > MAX_TABLE_AGENTS:
        return False
    sizes = set(map(abs, v.table().scaled)) - {0}
    return bool(sizes) and min(sizes) <= residue(max(sizes), v.rounding)

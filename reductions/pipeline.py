"""Picks the checkers for a claim, runs them, and fills in the report on one construction."""

import copy
import dataclasses
import random
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

from _compcheck.deadlines import Deadline, OutOfTime
from _compcheck.errors import InputError, LimitError
from _compcheck.verdicts import Verdict
from compensation.rules.lookup import rule_name
from oracles.classes import ValuationClass, class_violation
from reductions.builds.construction import Construction
from reductions.checkers.bounds import check_bounds
from reductions.checkers.general.exhaustive import can_enumerate, check_exhaustive
from reductions.checkers.quadratic_case import quadratic_case
from reductions.checkers.request import CheckRequest, Method
from reductions.checkers.sat import check_sat
from reductions.checkers.search import check_search, settle
from reductions.floats import has_residue
from reductions.hardness import hypotheses, tightness
from reductions.problems.landscape import Landscape
from reductions.problems.maxcut_problem import CutLandscape
from reductions.problems.quadratic import QuadraticLandscape
from reductions.results import ReductionReport
from reductions.user_calls import ChangedAnswer, UserCodeError
from reductions.witness import CheckOutcome, Witness, WitnessKind

# Up to here, counting both sets is quick enough to be the first choice.
COUNTED_AGENTS = 27

# A quadratic game is enumerated some hundred times as fast as any other.
_QUADRATIC_HEADROOM = 8
_REMARK_SECONDS = 2
_CHECKERS = {
    Method.EXHAUSTIVE: check_exhaustive,
    Method.BOUNDS: check_bounds,
    Method.SAT: check_sat,
    Method.SEARCH: check_search,
}


def decide(
    construction: Construction, request: CheckRequest, deadline: Deadline
) -> tuple[Method, CheckOutcome]:
    """Return the outcome on `sound` or `coincide`, and the method that gave it."""
    lacking = None

    def automatic() -> Iterator[Method]:
        nonlocal lacking
        agents, limit = construction.game.n, request.max_agents
        if limit is not None and construction.quadratic is not None:
            limit += _QUADRATIC_HEADROOM
        is_small = can_enumerate(construction, request.claim) and agents <= (limit or agents)
        if is_small and agents <= COUNTED_AGENTS:
            yield Method.EXHAUSTIVE
        yield Method.BOUNDS
        if isinstance(case := quadratic_case(construction, deadline), str):
            lacking = case
        yield Method.EXHAUSTIVE if is_small else Method.SEARCH if lacking else Method.SAT

    method, outcome = first_verdict(
        plan(request, automatic()), lambda x: _CHECKERS[x](construction, request, deadline)
    )
    if method is Method.SEARCH and lacking and outcome.verdict is Verdict.INCONCLUSIVE:
        evidence = f"{outcome.evidence}. At this size a proof needs {lacking}"
        outcome = dataclasses.replace(outcome, evidence=evidence)
    return method, outcome


def plan(request: CheckRequest, automatic: Iterator[Method]) -> Iterator[Method]:
    """Return the methods to try, which are the `automatic` ones unless the user has chosen."""
    if request.proof_dir is not None:
        if request.method not in (Method.AUTO, Method.SAT):
            raise InputError(f"only the method sat writes proof files, not {request.method}")
        return iter([Method.SAT])
    return automatic if request.method is Method.AUTO else iter([request.method])


def first_verdict(
    methods: Iterator[Method], check: Callable[[Method], CheckOutcome]
) -> tuple[Method, CheckOutcome]:
    """Try the methods until one decides, or the time runs out."""
    method = Method.AUTO
    try:
        for method in methods:
            if (outcome := check(method)).verdict is not Verdict.INCONCLUSIVE:
                break
    except OutOfTime as stop:
        return method, CheckOutcome(Verdict.INCONCLUSIVE, str(stop))
    return method, outcome


def blank_report(request: CheckRequest, landscape: Landscape | None = None) -> ReductionReport:
    """Return the report on an instance before anything is known of its game."""
    facts: dict[str, Any] = {}
    if landscape is not None:
        facts |= {"terms": landscape.terms, "problem": landscape.terms.problem}
        facts |= {"size": landscape.size, "instance": landscape.summary()}
        facts |= {"instance_bits": landscape.bits, "notes": landscape.notes}
    if isinstance(landscape, QuadraticLandscape):
        facts["scale"] = Fraction(landscape.scale)
    if isinstance(landscape, CutLandscape):
        graph = landscape.source
        facts |= {
            "vertices": graph.n,
            "edges": graph.edge_count,
            "total_weight": graph.total_weight,
        }
    return ReductionReport(
        verdict=Verdict.INCONCLUSIVE,
        method=request.method.value,
        evidence=str(OutOfTime()),
        claim=request.claim,
        required_class=request.valuation_class,
        **facts,
    )


def with_game(report: ReductionReport, construction: Construction) -> ReductionReport:
    """Return the report with what can be read off the game."""
    game = construction.game
    costliest = hypotheses.costliest_agent(game)
    return dataclasses.replace(
        report,
        agents=game.n,
        rule=rule_name(game.rule),
        valuation=hypotheses.valuation_kind(game.valuation),
        max_cost=Fraction(0) if costliest is None else game.costs[costliest] / game.budget,
        costliest=None if costliest is None else construction.agent_name(costliest),
        bits=hypotheses.game_bits(game),
    )


def with_outcome(
    report: ReductionReport,
    construction: Construction,
    request: CheckRequest,
    method: Method,
    outcome: CheckOutcome,
) -> ReductionReport:
    """Return the report with its verdict, which also takes in rounding and the required class."""
    is_close = construction.saw_close_call and not _survives_rounding(construction, outcome.witness)
    if is_close or (outcome.equilibria is not None and has_residue(construction.game.valuation)):
        evidence = "your code returns floats, and rounding could decide a choice; use Fractions"
        outcome = CheckOutcome(Verdict.INCONCLUSIVE, evidence)
    if request.valuation_class is not None and outcome.verdict is not Verdict.REFUTED:
        outcome = _with_class(outcome, construction, request.valuation_class)
    return dataclasses.replace(
        report,
        verdict=outcome.verdict,
        method=method.value,
        evidence=outcome.evidence,
        witness=outcome.witness,
        coincide=outcome.coincide,
        local_optima=outcome.local_optima,
        equilibria=outcome.equilibria,
    )


def with_class_facts(report: ReductionReport, construction: Construction) -> ReductionReport:
    """Return the report with whether the valuation is monotone and submodular."""
    tabulated = report.equilibria is not None
    return dataclasses.replace(report, **hypotheses.class_facts(construction, tabulated))


def with_tightness(
    report: ReductionReport, construction: Construction, outcome: CheckOutcome, deadline: Deadline
) -> ReductionReport:
    """Return the report with whether better responses map to improving moves, if time allows."""
    game, tight, witness = construction.game, outcome.tight, None
    try:
        if game.n <= tightness.MAX_TIGHTNESS_AGENTS:
            witness = tightness.bad_response(construction, deadline)
            tight = witness is None
        elif not tight:
            witness = _sampled_bad_response(construction, outcome, deadline.within(_REMARK_SECONDS))
            tight = None if witness is None else False
    except OutOfTime:
        pass
    except ChangedAnswer:
        raise
    except UserCodeError as error:
        # The claims need `decode` at equilibria only.
        note = f"Better responses were not followed: away from the equilibria, {error}"
        return dataclasses.replace(report, notes=(*report.notes, note))
    if construction.saw_close_call:
        return report
    return dataclasses.replace(report, tight=tight, tight_witness=witness)


def _survives_rounding(construction: Construction, witness: Witness | None) -> bool:
    """Return whether an unsound equilibrium remains, however other close calls would go."""
    if witness is None or witness.neighbour is None or witness.coalition is None:
        return False
    game, landscape = copy.copy(construction.game), copy.copy(construction.landscape)
    game.saw_close_call = landscape.saw_close_call = False
    solution = construction.decode(witness.coalition)
    better = construction.landscape.better_neighbour(solution)
    is_unsound = game.is_equilibrium(witness.coalition) and landscape.gain(solution, better) > 0
    return is_unsound and not game.saw_close_call and not landscape.saw_close_call


def _sampled_bad_response(
    construction: Construction, outcome: CheckOutcome, deadline: Deadline
) -> tightness.MoveWitness | None:
    found, near = outcome.witness, outcome.equilibrium
    if found is not None and found.coalition is not None:
        if found.kind is WitnessKind.EXTRA_EQUILIBRIUM:
            near = found.coalition
        elif found.agent is not None:
            return tightness.response_at(construction, found.coalition, found.agent, found.payment)
    if near is None and construction.quadratic is not None:
        near = settle(construction, frozenset(), random.Random(0), deadline)
    return None if near is None else tightness.bad_response_near(construction, near, deadline)


def _with_class(
    outcome: CheckOutcome, construction: Construction, required: ValuationClass
) -> CheckOutcome:
    v, doubt = construction.game.valuation, None
    try:
        violation = class_violation(v, required)
    except LimitError as error:
        violation, doubt = None, str(error)
    if violation is not None and v.rounding and not hypotheses.is_clearly_outside(v, required):
        doubt = "its values are floats, and Fractions would settle it"
    if doubt is not None:
        evidence = f"{outcome.evidence}, but the valuation's class is unknown: {doubt}"
        return dataclasses.replace(outcome, verdict=Verdict.INCONCLUSIVE, evidence=evidence)
    if violation is None:
        return outcome
    witness = Witness(kind=WitnessKind.CLASS, violation=violation)
    return dataclasses.replace(outcome, verdict=Verdict.REFUTED, witness=witness)

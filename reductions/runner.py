"""Checks a user's reduction on given instances. The user's code runs in a worker."""

import dataclasses
import functools
from collections.abc import Iterable, Iterator
from typing import Any

from _compcheck.deadlines import Deadline, OutOfTime
from _compcheck.errors import InputError
from _compcheck.files import located
from _compcheck.running import Worker
from _compcheck.text import argument, quote
from _compcheck.verdicts import Verdict
from compensation.game_file import Instance
from oracles.coalitions import all_coalitions
from reductions import pipeline
from reductions.builds.construction import Construction
from reductions.builds.projection import Projection
from reductions.builds.user_reduction import UserReduction
from reductions.checkers.request import CheckRequest, Method, ReductionClaim
from reductions.paper_claim import decide_paper, with_ties
from reductions.problems.landscape import Landscape
from reductions.problems.maxcut_problem import CutLandscape
from reductions.reduction import Reduction, reduce_graph
from reductions.results import ReductionReport

_MOST_DESCRIBED = 8
_MOST_DECODED_AGENTS = 16


class ReductionRunner:
    """Keeps a user's reduction in one worker for several checks. Use it in a `with` block."""

    def __init__(self, reduction: UserReduction, deadline: Deadline, call_timeout: float) -> None:
        self._worker = Worker(reduction, deadline, call_timeout=call_timeout, echo=True)
        self._name, self._deadline = reduction.name, deadline
        # The content of the last game's file, where it was asked for.
        self.game_file: dict[str, Any] | None = None

    def __enter__(self) -> "ReductionRunner":
        return self

    def __exit__(self, *_: object) -> None:
        self._worker.close()

    def check(
        self, instance: Any, request: CheckRequest, keep_game: bool = False
    ) -> ReductionReport:
        """Return the report on a `Landscape`, or on an instance of the user's own problem."""
        known = instance if isinstance(instance, Landscape) else None
        report = pipeline.blank_report(request, known)
        arguments = (instance, request, keep_game, self._deadline)
        items = self._worker.stream(_stages, *arguments)
        try:
            for item in on_instances(items):
                if isinstance(item, dict):
                    self.game_file = item
                elif isinstance(item, ReductionReport):
                    report = item
        except OutOfTime as stop:
            if report.verdict is Verdict.INCONCLUSIVE:
                report = dataclasses.replace(report, evidence=str(stop))
        return dataclasses.replace(report, using=self._name)


def on_instances(items: Iterable[Any]) -> Iterator[Any]:
    """Pass on a worker's items. A text names the instance that any later fault is on."""
    current = None
    try:
        for item in items:
            if isinstance(item, str):
                current = item
            else:
                yield item
    except InputError:
        if not current:
            raise
        with located(f"on {current}"):
            raise
    except OutOfTime as stop:
        if current and stop.where:
            stop.where += f", on {current}"
        raise


def _stages(
    reduction: UserReduction,
    instance: Any,
    request: CheckRequest,
    keep_game: bool,
    deadline: Deadline,
) -> Iterator[ReductionReport | dict[str, Any] | str]:
    """Yield ever fuller reports, so that a time limit keeps what is known by then."""
    reduction.load()
    landscape = (
        instance if isinstance(instance, Landscape) else reduction.problem.landscape(instance)
    )
    is_small = landscape.size <= _MOST_DESCRIBED
    yield (
        landscape.describe()
        if is_small
        else f"this {landscape.terms.instance} ({landscape.summary()})"
    )
    yield (report := pipeline.blank_report(request, landscape))
    if landscape.size and (first := landscape.name(0)) != "0":
        element = landscape.terms.element
        note = f"The reduction and its agents count from 0: its {element} 0 is {quote(first)} here."
        report = dataclasses.replace(report, notes=(*report.notes, note))
    construction = reduction.construct(landscape)
    yield (report := pipeline.with_game(report, construction))
    if keep_game:
        yield Instance.of(construction.game).to_json()
    conclude = functools.partial(pipeline.with_outcome, report, construction, request)
    if request.claim is ReductionClaim.PAPER:
        paired = _in_papers_layout(construction, deadline)
        method, outcome = decide_paper(paired, request, deadline)
        yield conclude(method, outcome)
        outcome = with_ties(paired, outcome, method, deadline, request.method != Method.BOUNDS)
    else:
        method, outcome = pipeline.decide(construction, request, deadline)
    yield (report := conclude(method, outcome))
    yield (report := pipeline.with_class_facts(report, construction))
    yield pipeline.with_tightness(report, construction, outcome, deadline)


def _in_papers_layout(construction: Construction, deadline: Deadline) -> Reduction:
    landscape, game = construction.landscape, construction.game
    if isinstance(landscape, CutLandscape) and game.n == landscape.size + 1:
        usual = Projection.of_first(landscape.size, game.n)
        if construction.projection(deadline) == usual or (
            game.n <= _MOST_DECODED_AGENTS
            and all(construction.decode(S) == usual(S) for S in all_coalitions(game.n))
        ):
            return reduce_graph(landscape.source).with_game(construction.fast_game)
    raise InputError(
        "the claim paper is about MaxCut, with agent i for vertex i and one more agent last; for "
        f"any other reduction use {argument('claim', 'sound')} or {argument('claim', 'coincide')}"
    )

"""Checks a user's reduction on given instances. The user's code runs in a worker."""

import dataclasses
from collections.abc import Iterable, Iterator
from typing import Any

from _compcheck.deadlines import Deadline, OutOfTime
from _compcheck.errors import InputError
from _compcheck.files import located
from _compcheck.running import Worker
from _compcheck.text import quote
from _compcheck.verdicts import Verdict
from compensation.game_file import Instance
from reductions.builds.user_reduction import UserReduction
from reductions.checkers.encoding.queries import holding_proofs
from reductions.checkers.request import CheckRequest
from reductions.pipeline import Examination, blank_report
from reductions.problems.landscape import Landscape
from reductions.results import ReductionReport

_MOST_DESCRIBED = 8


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
        report = blank_report(request, known)
        arguments = (instance, request, keep_game, self._deadline)
        items = self._worker.stream(_stages, *arguments)
        try:
            with holding_proofs(request.proof_dir):
                for item in on_instances(items):
                    if isinstance(item, dict):
                        self.game_file = item
                    else:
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
    terms = landscape.terms
    is_small = landscape.size <= _MOST_DESCRIBED
    yield landscape.describe() if is_small else f"this {terms.instance} ({landscape.summary()})"
    yield blank_report(request, landscape)
    if landscape.size and (first := landscape.name(0)) != "0":
        note = f"its {terms.element} 0 is {quote(first)} here"
        landscape.notes += (f"The reduction and its agents count from 0: {note}.",)
    construction = reduction.construct(landscape)
    if keep_game and construction.game is not None:
        yield Instance.of(construction.game).to_json()
    reduction.require_repeatable(landscape)
    yield from Examination(construction, request).steps(deadline)

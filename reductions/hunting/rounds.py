"""The inside of a hunt: checks one instance after another, in the worker, and reports each."""

import dataclasses
import math
from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

from _compcheck.deadlines import Deadline
from _compcheck.errors import InputError
from _compcheck.verdicts import Verdict
from reductions import pipeline
from reductions.builds.user_reduction import UserReduction
from reductions.checkers.request import CheckRequest
from reductions.hunting.draws import draw, shrink
from reductions.hunting.results import FailingInstance
from reductions.problems.landscape import Landscape, Terms
from reductions.results import ReductionReport

# A large game that is not decided by then is left undecided, so that the hunt gets on.
_SECONDS_A_PROOF = 10


class Origin(Enum):
    """Where an instance comes from."""

    LISTED = auto()
    RELABELLED = auto()
    DRAWN = auto()


class Started(NamedTuple):
    """The problem has been loaded."""

    terms: Terms
    suffix: str


class Checked(NamedTuple):
    """One instance has been checked."""

    origin: Origin
    instance: str
    report: ReductionReport


class Covered(NamedTuple):
    """Every listed instance up to this size has passed."""

    size: int
    extent: str


class Remark(NamedTuple):
    """A note for the report."""

    text: str


# A text names the instance that is up next. A later counterexample replaces an earlier one.
Event = Started | Checked | Covered | FailingInstance | Remark | str


def run_rounds(
    reduction: UserReduction,
    request: CheckRequest,
    size: int | None,
    trials: int,
    deadline: Deadline,
) -> Iterator[Event]:
    """Go through the small instances, and then through drawn ones, until one fails."""
    reduction.load()
    yield Started(reduction.problem.terms, reduction.problem.suffix)
    rounds = _Rounds(reduction, request, deadline)
    largest = reduction.problem.default_size if size is None else size
    yield from rounds.small_instances(largest)
    if not rounds.has_failed and trials:
        yield from rounds.drawn_instances(largest, trials)


class _Rounds:
    def __init__(self, reduction: UserReduction, request: CheckRequest, deadline: Deadline) -> None:
        self._reduction, self._problem = reduction, reduction.problem
        self._request, self._deadline = request, deadline
        self._seen: set[str | None] = set()
        self._checked = 0
        self.has_failed = self._has_gap = self._has_bad_move = False

    def small_instances(self, largest: int) -> Iterator[Event]:
        listed = 0
        for size in range(1, largest + 1):
            before = listed
            for members, relabelled in self._problem.families(size):
                for landscape in members:
                    yield from self._visit(
                        landscape, Origin.RELABELLED if relabelled else Origin.LISTED
                    )
                    if self.has_failed:
                        return
                    listed += not relabelled
            if listed > before and not self._has_gap:
                yield Covered(size, self._problem.extent(size, listed))

    def drawn_instances(self, largest: int, trials: int) -> Iterator[Event]:
        strategies = [
            x for size in range(1, largest + 1) if (x := self._problem.draws(size)) is not None
        ]
        for done, strategy in enumerate(strategies):
            count, seed = (trials + done) // len(strategies), self._request.seed + done
            for landscape in draw(strategy, count, seed) if count else ():
                if (text := landscape.file_text()) in self._seen and text is not None:
                    continue
                self._seen.add(text)
                yield from self._visit(landscape, Origin.DRAWN)
                if self.has_failed:
                    yield "a smaller instance than the counterexample"
                    simplest = shrink(strategy, count, seed, landscape, self._fails)
                    yield from self._counterexample(simplest, self._verdict(simplest), Origin.DRAWN)
                    return

    def _visit(self, landscape: Landscape, origin: Origin) -> Iterator[Event]:
        stage = "drawn instances" if origin is Origin.DRAWN else "small instances"
        self._deadline.step(stage, self._checked)
        yield (instance := landscape.describe())
        construction = self._reduction.construct(landscape)
        report = pipeline.with_game(pipeline.blank_report(self._request, landscape), construction)
        method, outcome = pipeline.decide(construction, self._request, self._proof_time(report))
        self._deadline.check()
        report = pipeline.with_outcome(report, construction, self._request, method, outcome)
        yield from self._counterexample(landscape, report, origin)
        report = pipeline.with_class_facts(report, construction)
        if origin is not Origin.RELABELLED and not self._has_bad_move:
            quiet = self._deadline.reporting_to(None)
            report = pipeline.with_tightness(report, construction, outcome, quiet)
        self._checked += 1
        self._has_bad_move |= report.tight_witness is not None and not report.tight_witness.is_tie
        self._has_gap |= report.verdict is Verdict.INCONCLUSIVE
        yield Checked(origin, instance, report)
        if self.has_failed and not self._fails(landscape):
            yield Remark("a second call of the reduction gave a game that does not fail here")
        yield ""

    def _proof_time(self, report: ReductionReport) -> Deadline:
        is_small = (report.agents or 0) <= (self._request.max_agents or 0)
        return self._deadline.within(math.inf if is_small else _SECONDS_A_PROOF).reporting_to(None)

    def _verdict(self, landscape: Landscape) -> ReductionReport:
        construction = self._reduction.construct(landscape)
        report = dataclasses.replace(
            pipeline.blank_report(self._request), agents=construction.game.n
        )
        decided = pipeline.decide(construction, self._request, self._proof_time(report))
        self._deadline.check()
        return pipeline.with_outcome(report, construction, self._request, *decided)

    def _fails(self, landscape: Landscape) -> bool:
        try:
            return self._verdict(landscape).verdict is Verdict.REFUTED
        except InputError:  # A fault of the code on another instance is no counterexample.
            return False

    def _counterexample(
        self, landscape: Landscape, report: ReductionReport, origin: Origin
    ) -> Iterator[FailingInstance]:
        if report.verdict is Verdict.REFUTED and report.witness is not None:
            self.has_failed = True
            yield FailingInstance(
                **vars(report.witness),
                size=landscape.size,
                instance=landscape.describe(),
                text=landscape.file_text(),
                drawn=origin is Origin.DRAWN,
            )

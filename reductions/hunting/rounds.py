"""The inside of a hunt: checks one instance after another, in the worker, and reports each.

The rounds are the small instances, those that Hypothesis draws, and near misses. Beside its events
a round yields texts, each of which names the instance that is up next.
"""

from collections.abc import Iterator

from _compcheck.deadlines import Deadline
from _compcheck.errors import InputError
from _compcheck.verdicts import Verdict
from reductions.builds.user_reduction import UserReduction
from reductions.checkers.request import CheckRequest
from reductions.hunting.draws import draw, shrink
from reductions.hunting.log import SHRINKING, Checked, Event, Origin, Remark, Started
from reductions.hunting.near_miss_round import NearMissRound, Stopwatch
from reductions.hunting.near_misses import (
    DEFAULT_NEAR_MISS_SIZE,
)
from reductions.hunting.results import FailingInstance
from reductions.pipeline import Examination, decided_in_a_hunt
from reductions.problems.landscape import Landscape
from reductions.problems.quadratic import QuadraticProblem

# Past this size only near misses grow, and the other rounds keep their default.
MAX_DRAWN_SIZE = 20


def run_rounds(
    reduction: UserReduction,
    request: CheckRequest,
    size: int | None,
    trials: int,
    seed: int,
    deadline: Deadline,
) -> Iterator[Event | str]:
    """Go through the rounds until an instance fails."""
    reduction.load()
    problem, target = reduction.problem, reduction.target
    yield Started(problem.terms, problem.suffix, None if target is None else target.terms.problem)
    is_large = isinstance(problem, QuadraticProblem) and (size or 0) > MAX_DRAWN_SIZE
    largest = problem.default_size if size is None or is_large else size
    rounds, watch = _WholeInstances(reduction, request, deadline), Stopwatch()
    yield from rounds.small_instances(largest)
    if not rounds.has_failed and trials:
        yield from rounds.drawn_instances(largest, trials, seed)
    if rounds.has_failed or rounds.last is None:
        return
    yield rounds.last.describe()
    reduction.require_repeatable(rounds.last)
    if trials and isinstance(problem, QuadraticProblem):
        pace = watch.seconds() / rounds.checked
        near_misses = NearMissRound(reduction, problem, request, seed, pace, deadline)
        yield from near_misses.run(size or DEFAULT_NEAR_MISS_SIZE, trials, largest)


class _WholeInstances:
    """The two rounds in which each instance is decided in full."""

    def __init__(self, reduction: UserReduction, request: CheckRequest, deadline: Deadline) -> None:
        self._reduction, self._problem = reduction, reduction.problem
        self._request, self._deadline = request, deadline
        self.last: Landscape | None = None
        self.checked = 0
        self.has_failed = self._has_gap = self._has_bad_move = self._has_breach = False

    def small_instances(self, largest: int) -> Iterator[Event | str]:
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
                yield {"exhaustive_size": size, "extent": self._problem.extent(size, listed)}

    def drawn_instances(self, largest: int, trials: int, seed: int) -> Iterator[Event | str]:
        strategies = [
            x for size in range(1, largest + 1) if (x := self._problem.draws(size)) is not None
        ]
        seen: set[str | None] = set()
        for done, strategy in enumerate(strategies):
            count = (trials + done) // len(strategies)
            for landscape in draw(strategy, count, seed + done) if count else ():
                if (text := landscape.file_text()) in seen and text is not None:
                    continue
                seen.add(text)
                yield from self._visit(landscape, Origin.DRAWN)
                if self.has_failed:
                    yield SHRINKING
                    simplest = shrink(strategy, count, seed + done, landscape, self._fails)
                    if failure := FailingInstance.of(
                        simplest, self._decided(simplest).report, drawn=True
                    ):
                        yield failure
                    return

    def _visit(self, landscape: Landscape, origin: Origin) -> Iterator[Event | str]:
        stage = "drawn instances" if origin is Origin.DRAWN else "small instances"
        self._deadline.step(stage, self.checked)
        yield (instance := landscape.describe())
        examination = self._decided(landscape)
        if failure := FailingInstance.of(landscape, examination.report, origin is Origin.DRAWN):
            self.has_failed = True
            yield failure
        quiet, is_new = self._deadline.reporting_to(None), origin is not Origin.RELABELLED
        if is_new and not self._has_bad_move:
            examination.add_tightness(quiet)
        report = examination.add_hypotheses(quiet, ask_everywhere=is_new and not self._has_breach)
        self.checked, self.last = self.checked + 1, landscape
        self._has_bad_move |= report.tight_witness is not None and not report.tight_witness.is_tie
        self._has_breach |= report.contract is False
        self._has_gap |= report.verdict is Verdict.INCONCLUSIVE
        yield Checked(origin, instance, report)
        if self.has_failed and not self._fails(landscape):
            yield Remark("a second call of the reduction gave a game that does not fail here")
        yield ""

    def _fails(self, landscape: Landscape) -> bool:
        try:
            return self._decided(landscape).report.verdict is Verdict.REFUTED
        except InputError:  # A fault of the code on another instance is no counterexample.
            return False

    def _decided(self, landscape: Landscape) -> Examination:
        return decided_in_a_hunt(
            self._reduction.construct(landscape), self._request, self._deadline
        )

"""The inside of a hunt: checks one instance after another, in the worker, and reports each.

The rounds are the small instances, those that Hypothesis draws, and near misses. Beside its events
a round yields texts, each of which names the instance that is up next.
"""

import math
import random
import re
import time
from collections.abc import Generator, Iterator
from contextlib import suppress

from _compcheck.deadlines import Deadline
from _compcheck.errors import InputError, LimitError
from _compcheck.running.failures import raised_at
from _compcheck.verdicts import Verdict
from reductions.builds.construction import Construction
from reductions.builds.games import GameSearch
from reductions.builds.user_reduction import UserReduction
from reductions.checkers.choice import is_small
from reductions.checkers.near_miss import probe
from reductions.checkers.request import CheckRequest, ReductionClaim
from reductions.hardness.hypotheses import is_clearly_outside, valuation_kind
from reductions.hunting.draws import draw, shrink, shrink_by_parts
from reductions.hunting.log import Checked, Event, Growing, Origin, Probed, Remark, Started
from reductions.hunting.near_misses import (
    DEFAULT_NEAR_MISS_SIZE,
    LEAST_NEAR_MISS_SIZE,
    draw_near_miss,
    near_miss_sizes,
)
from reductions.hunting.results import FailingInstance, Shortfall
from reductions.pipeline import Examination
from reductions.problems.landscape import Landscape
from reductions.problems.quadratic import QuadraticProblem
from reductions.results import ReductionReport

# Past this size only near misses grow, and the other rounds keep their default.
MAX_DRAWN_SIZE = 20

# A large game that is not decided by then is left undecided, so that the hunt gets on.
_SECONDS_A_PROOF = 10
_NEAR_MISSES_A_TRIAL = 2
# A near miss is worth enumerating up to here, or as much more as a quadratic game is quicker.
_CHEAP_AGENTS = 8
_SECONDS_A_NEAR_MISS = 0.03
_LEAST_SECONDS_A_SIZE = 1.5
_SHRINKING = "a smaller instance than the counterexample"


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
    has_near_misses = isinstance(problem, QuadraticProblem)
    is_default = size is None or (has_near_misses and size > MAX_DRAWN_SIZE)
    largest = problem.default_size if is_default or size is None else size
    rounds = _Rounds(reduction, request, seed, deadline)
    yield from rounds.small_instances(largest)
    if not rounds.has_failed and trials:
        yield from rounds.drawn_instances(largest, trials)
    if not rounds.has_failed:
        yield from rounds.compare_copies()
    if not rounds.has_failed and trials and isinstance(problem, QuadraticProblem):
        sizes = near_miss_sizes(size or DEFAULT_NEAR_MISS_SIZE)
        yield from rounds.near_misses(problem, sizes, trials * _NEAR_MISSES_A_TRIAL, largest)


class _Rounds:
    def __init__(
        self, reduction: UserReduction, request: CheckRequest, seed: int, deadline: Deadline
    ) -> None:
        self._reduction, self._problem, self._seed = reduction, reduction.problem, seed
        self._request, self._deadline = request, deadline
        self._cheap_request = request._replace(
            max_agents=min(request.max_agents or 1, _CHEAP_AGENTS)
        )
        self._last: Landscape | None = None
        self._checked, self._clock = 0, _Clock()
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

    def drawn_instances(self, largest: int, trials: int) -> Iterator[Event | str]:
        strategies = [
            x for size in range(1, largest + 1) if (x := self._problem.draws(size)) is not None
        ]
        seen: set[str | None] = set()
        for done, strategy in enumerate(strategies):
            count, seed = (trials + done) // len(strategies), self._seed + done
            for landscape in draw(strategy, count, seed) if count else ():
                if (text := landscape.file_text()) in seen and text is not None:
                    continue
                seen.add(text)
                yield from self._visit(landscape, Origin.DRAWN)
                if self.has_failed:
                    yield _SHRINKING
                    simplest = shrink(strategy, count, seed, landscape, self._fails)
                    yield from self._counterexample(simplest, self._verdict(simplest))
                    return

    def compare_copies(self) -> Iterator[str]:
        if self._last is not None:
            yield self._last.describe()
            self._reduction.require_repeatable(self._last)
            yield ""

    def near_misses(
        self, problem: QuadraticProblem, sizes: list[int], count: int, covered: int
    ) -> Iterator[Event | str]:
        """Go up the sizes until one fails or is too much. The code has coped up to `covered`."""
        rng, each = random.Random(self._seed), math.ceil(count / max(len(sizes), 1))
        # A reduction that is slow on every instance has been so all along.
        pace = max(_SECONDS_A_NEAR_MISS, 4 * self._clock.seconds() / max(self._checked, 1))
        for size in sizes:
            seconds = (
                max(each * pace, _LEAST_SECONDS_A_SIZE) * max(size / DEFAULT_NEAR_MISS_SIZE, 1) ** 2
            )
            growing = Growing(problem.terms.sized(size))
            if size > covered:
                yield growing
            try:
                found = yield from self._try_size(problem, size, each, seconds, rng)
            except (InputError, MemoryError) as error:
                if not (_is_limit(error) if size > covered else isinstance(error, LimitError)):
                    raise
                yield growing.capped(str(error) or "the memory runs out")
                return
            if found is not None:
                yield from self._shrink_near_miss(problem, found, count // 2, seconds, rng)
                return

    def _try_size(
        self, problem: QuadraticProblem, size: int, count: int, seconds: float, rng: random.Random
    ) -> Generator[Event | str, None, Landscape | None]:
        """Return the first near miss that fails. Past `seconds`, raise `LimitError`."""
        clock = _Clock()
        for done in range(count):
            if done and clock.seconds() > seconds:
                raise LimitError("the reduction takes too long")
            self._deadline.step(f"near misses of {problem.terms.sized(size)}", done, count)
            is_sound = self._request.claim is ReductionClaim.SOUND
            landscape = draw_near_miss(
                problem, size, 1 if is_sound else rng.choice((1, 0, -1)), rng
            )
            yield (instance := landscape.describe())
            construction = self._reduction.construct(landscape)
            report = self._near_miss_verdict(construction, shrinking=False)
            target = construction.target
            breach = target.watch.breach if isinstance(target, GameSearch) else None
            yield Probed(size, None if breach is None else Shortfall(instance, breach))
            if report is not None and report.verdict is Verdict.REFUTED:
                yield from self._counterexample(landscape, report)
                return landscape
            if report is not None and not report.holds and construction.saw_close_call:
                yield Checked(Origin.DRAWN, instance, report)
        return None

    def _shrink_near_miss(
        self,
        problem: QuadraticProblem,
        first: Landscape,
        count: int,
        seconds: float,
        rng: random.Random,
    ) -> Iterator[Event | str]:
        """Shrink it, and then draw one size below: the smallest may be of another shape."""
        found: Landscape | None = first
        while found is not None:
            yield _SHRINKING
            simplest = shrink_by_parts(found, self._near_miss_fails)
            construction = self._reduction.construct(simplest)
            if report := self._near_miss_verdict(construction, shrinking=True):
                yield from self._counterexample(simplest, report)
            found = None
            if simplest.size > LEAST_NEAR_MISS_SIZE:
                with suppress(LimitError):
                    found = yield from self._try_size(
                        problem, simplest.size - 1, count, 2 * seconds, rng
                    )

    def _near_miss_verdict(
        self, construction: Construction, shrinking: bool
    ) -> ReductionReport | None:
        """Return None where the near miss clears the instance, and else what the checkers say."""
        request, solution, game = (
            self._cheap_request,
            construction.landscape.near_miss,
            construction.game,
        )
        found = probe(construction, solution or frozenset(), request.claim, self._deadline)
        is_suspect = (
            found.witness or found.is_open or (shrinking and is_small(construction, request))
        )
        if (
            game
            and request.valuation_class
            and valuation_kind(game.valuation) not in ("function", "table")
        ):
            with suppress(LimitError):
                is_suspect = is_suspect or is_clearly_outside(
                    game.valuation, request.valuation_class
                )
        return self._decided(construction, request).report if is_suspect else None

    def _near_miss_fails(self, landscape: Landscape) -> bool:
        try:
            report = self._near_miss_verdict(self._reduction.construct(landscape), shrinking=True)
        except InputError:
            return False
        return report is not None and report.verdict is Verdict.REFUTED

    def _visit(self, landscape: Landscape, origin: Origin) -> Iterator[Event | str]:
        stage = "drawn instances" if origin is Origin.DRAWN else "small instances"
        self._deadline.step(stage, self._checked)
        yield (instance := landscape.describe())
        examination = self._decided(self._reduction.construct(landscape), self._request)
        yield from self._counterexample(landscape, examination.report, origin)
        quiet, is_new = self._deadline.reporting_to(None), origin is not Origin.RELABELLED
        if is_new and not self._has_bad_move:
            examination.add_tightness(quiet)
        report = examination.add_hypotheses(quiet, ask_everywhere=is_new and not self._has_breach)
        self._checked, self._last = self._checked + 1, landscape
        self._has_bad_move |= report.tight_witness is not None and not report.tight_witness.is_tie
        self._has_breach |= report.contract is False
        self._has_gap |= report.verdict is Verdict.INCONCLUSIVE
        yield Checked(origin, instance, report)
        if self.has_failed and not self._fails(landscape):
            yield Remark("a second call of the reduction gave a game that does not fail here")
        yield ""

    def _decided(self, construction: Construction, request: CheckRequest) -> Examination:
        examination = Examination(construction, request)
        is_quick = construction.target.size <= (request.max_agents or 0)
        allowed = self._deadline.within(math.inf if is_quick else _SECONDS_A_PROOF)
        examination.decide(allowed.reporting_to(None))
        self._deadline.check()
        return examination

    def _verdict(self, landscape: Landscape) -> ReductionReport:
        return self._decided(self._reduction.construct(landscape), self._request).report

    def _fails(self, landscape: Landscape) -> bool:
        try:
            return self._verdict(landscape).verdict is Verdict.REFUTED
        except InputError:  # A fault of the code on another instance is no counterexample.
            return False

    def _counterexample(
        self, landscape: Landscape, report: ReductionReport, origin: Origin = Origin.DRAWN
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


class _Clock:
    """Counts processor time, so that a busy machine caps no size, and a share of any waiting."""

    def __init__(self) -> None:
        self._used, self._started = time.process_time(), time.monotonic()

    def seconds(self) -> float:
        return max(time.process_time() - self._used, (time.monotonic() - self._started) / 10)


def _is_limit(error: BaseException | None) -> bool:
    """Return whether the instance was too large: for us, for Python, or by the code's own word."""
    while error is not None:
        is_refusal = re.search(r"\b(raise|assert)\b", raised_at(error))
        if is_refusal or isinstance(error, LimitError | MemoryError | RecursionError):
            return True
        error = error.__cause__
    return False

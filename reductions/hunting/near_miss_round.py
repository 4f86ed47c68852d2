"""The last round of a hunt: near misses of growing size, and the shrinking of one that fails."""

import math
import random
import re
import time
from collections.abc import Generator, Iterator
from contextlib import suppress

from _compcheck.deadlines import Deadline
from _compcheck.errors import InputError, LimitError
from _compcheck.running.failures import raised_at
from _compcheck.text import argument
from _compcheck.verdicts import Verdict
from reductions.builds.construction import Construction
from reductions.builds.games import GameSearch
from reductions.builds.user_reduction import UserReduction
from reductions.checkers.choice import is_small
from reductions.checkers.near_miss import probe
from reductions.checkers.request import CheckRequest, ReductionClaim
from reductions.hardness.hypotheses import is_clearly_outside, valuation_kind
from reductions.hunting.draws import shrink_by_parts
from reductions.hunting.log import SHRINKING, Checked, Event, Growing, Origin, Probed
from reductions.hunting.near_misses import (
    DEFAULT_NEAR_MISS_SIZE,
    LEAST_NEAR_MISS_SIZE,
    draw_near_miss,
    near_miss_sizes,
)
from reductions.hunting.results import FailingInstance, Shortfall
from reductions.pipeline import decided_in_a_hunt
from reductions.problems.landscape import Landscape
from reductions.problems.quadratic import QuadraticProblem
from reductions.results import ReductionReport

_NEAR_MISSES_A_TRIAL = 2
# A near miss is worth enumerating up to here, or as much more as a quadratic game is quicker.
_CHEAP_AGENTS = 8
# A size is given up where its near misses take longer than both of these.
_SECONDS_A_NEAR_MISS = 0.03
_SECONDS_A_SIZE = 1.5
_SECONDS_OF_SHRINKING = 8
_LIGHT_BITS = 12


class Stopwatch:
    """Counts processor time, so that a busy machine caps no size, and a share of any waiting."""

    def __init__(self) -> None:
        self._used, self._started = time.process_time(), time.monotonic()

    def seconds(self) -> float:
        """Return the time since it was made."""
        return max(time.process_time() - self._used, (time.monotonic() - self._started) / 10)


class NearMissRound:
    """`pace` is the seconds that an instance has taken in the earlier rounds."""

    def __init__(
        self,
        reduction: UserReduction,
        problem: QuadraticProblem,
        request: CheckRequest,
        seed: int,
        pace: float,
        deadline: Deadline,
    ) -> None:
        self._reduction, self._problem, self._deadline = reduction, problem, deadline
        self._request = request._replace(max_agents=min(request.max_agents or 1, _CHEAP_AGENTS))
        self._rng, self._seconds_each = random.Random(seed), max(_SECONDS_A_NEAR_MISS, 4 * pace)

    def run(self, largest: int, trials: int, coped: int) -> Iterator[Event | str]:
        """Go up the sizes until one fails or is too much. The code has `coped` up to that size."""
        sizes = near_miss_sizes(largest)
        for size in sizes:
            growing = Growing(self._problem.terms.sized(size))
            if size > coped:
                yield growing
            try:
                count = math.ceil(trials * _NEAR_MISSES_A_TRIAL / len(sizes))
                found = yield from self._try_size(size, count, self._allowance(size, count))
            except (InputError, MemoryError) as error:
                if not (_is_too_large(error) if size > coped else isinstance(error, LimitError)):
                    raise
                yield growing.capped(str(error) or "the memory runs out")
                return
            if found is not None:
                yield from self._shrink(found, trials)
                return

    def _allowance(self, size: int, count: int) -> float:
        growth = max(size / DEFAULT_NEAR_MISS_SIZE, 1) ** 2
        return max(count * self._seconds_each, _SECONDS_A_SIZE) * growth

    def _try_size(
        self, size: int, count: int, seconds: float, is_light: bool = False
    ) -> Generator[Event | str, None, Landscape | None]:
        """Return the first near miss that fails. Past `seconds`, raise `LimitError`."""
        watch, is_sound = Stopwatch(), self._request.claim is ReductionClaim.SOUND
        gains = (1,) if is_sound else (1, 0, -1)
        for done in range(count):
            if watch.seconds() > seconds:
                raise LimitError(
                    f"the reduction takes too long, over {seconds:.1f} s for {count:,} of them; "
                    f"with fewer {argument('trials')} they reach further"
                )
            self._deadline.step(f"near misses of {self._problem.terms.sized(size)}", done, count)
            landscape = draw_near_miss(
                self._problem, size, self._rng.choice(gains), self._rng, is_light
            )
            yield (instance := landscape.describe())
            construction = self._reduction.construct(landscape)
            report, target = self._report(construction), construction.target
            breach = target.watch.breach if isinstance(target, GameSearch) else None
            yield Probed(size, None if breach is None else Shortfall(instance, breach))
            if report is None or report.holds:
                continue
            if failure := FailingInstance.of(landscape, report, drawn=True):
                yield failure
                return landscape
            if construction.saw_close_call:
                yield Checked(Origin.DRAWN, instance, report)
        return None

    def _shrink(self, first: Landscape, count: int) -> Iterator[Event | str]:
        """Shrink it, and draw again: the simplest may have other weights, or another shape."""
        watch = Stopwatch()
        found: Landscape | None = first
        while found is not None:
            yield SHRINKING
            simplest = shrink_by_parts(
                found, self._fails, lambda: watch.seconds() > _SECONDS_OF_SHRINKING
            )
            report = self._report(self._reduction.construct(simplest), enumerates=True)
            if report and (failure := FailingInstance.of(simplest, report, drawn=True)):
                yield failure
            found, is_heavy = None, (simplest.bits or 0) > _LIGHT_BITS
            for size, is_light in [(simplest.size, True)] * is_heavy + [(simplest.size - 1, False)]:
                if found is None and size >= LEAST_NEAR_MISS_SIZE:
                    with suppress(LimitError):
                        seconds = (_SECONDS_OF_SHRINKING - watch.seconds()) / 2
                        found = yield from self._try_size(size, count, seconds, is_light)

    def _fails(self, landscape: Landscape) -> bool:
        try:
            report = self._report(self._reduction.construct(landscape), enumerates=True)
        except InputError:  # A fault of the code on another instance is no counterexample.
            return False
        return report is not None and report.verdict is Verdict.REFUTED

    def _report(
        self, construction: Construction, enumerates: bool = False
    ) -> ReductionReport | None:
        """Return None where the near miss clears the instance, and else what the checkers say."""
        solution, request = construction.landscape.near_miss or frozenset(), self._request
        answer = probe(construction, solution, request.claim, self._deadline)
        is_cheap = enumerates and is_small(construction, request)
        if answer.witness or answer.is_open or is_cheap or self._is_outside_class(construction):
            return decided_in_a_hunt(construction, request, self._deadline).report
        return None

    def _is_outside_class(self, construction: Construction) -> bool:
        """Only a valuation's structure can show that at these sizes."""
        game, required = construction.game, self._request.valuation_class
        if game and required and valuation_kind(game.valuation) not in ("function", "table"):
            with suppress(LimitError):
                return is_clearly_outside(game.valuation, required)
        return False


def _is_too_large(error: BaseException | None) -> bool:
    """Return whether the instance was too large: for us, for Python, or by the code's own word."""
    while error is not None:
        is_refusal = re.search(r"\b(raise|assert)\b", raised_at(error))
        if is_refusal or isinstance(error, LimitError | MemoryError | RecursionError):
            return True
        error = error.__cause__
    return False

"""Takes each claim as high as it will go: to every n, or upward from one agent."""

from contextlib import suppress
from itertools import compress
from typing import TYPE_CHECKING

from _compcheck.deadlines import Deadline, OutOfTime
from _compcheck.running import ChangedAnswer, Worker, WorkerLost
from _compcheck.text import counted
from lowerbounds.symbolic.counterexamples import Refuter
from lowerbounds.symbolic.steps import EveryN, ProofRequest, PropertyName, Step

if TYPE_CHECKING:
    from lowerbounds.symbolic.prover import Prover

# Copies of the rule are compared on a game of this size at once, and on larger ones in turn.
_FIRST_COMPARED = 3
# From this size the solver may be long in finding what a short search finds at once.
_FEWEST_SEARCHED = 4
# How long every n is tried where it was asked for, and where it was not.
_SECONDS_IF_ASKED, _SECONDS_UNASKED = 120.0, 20.0
# Where every n was asked for and is not proved, the fixed sizes go this far, for this long.
_FALLBACK_AGENTS, _FALLBACK_SECONDS = 5, 20.0


class Ladder:
    """How far each claim has come. One that is refuted or has met an obstacle goes no further.

    `by_size` has the method of each size from 1 up, and `for_every_n` that for all sizes at once.
    """

    def __init__(
        self,
        prover: "type[Prover]",
        worker: Worker,
        request: ProofRequest,
        refuter: Refuter,
        deadline: Deadline,
    ) -> None:
        self._prover, self._worker, self._deadline = prover, worker, deadline
        self.request, self.refuter = request, refuter
        wanted = [True, request.max_ratio is not None, request.require_equilibrium]
        self.claims = list(compress(PropertyName, wanted))
        self.by_size: dict[PropertyName, list[str]] = {claim: [] for claim in self.claims}
        self.obstacles: dict[PropertyName, str] = {}
        self.every_n = EveryN()
        self.for_every_n: dict[PropertyName, str] = {}
        self.not_for_every_n: dict[PropertyName, str] = {}
        self.needs_exact = False

    def climb(self, most: int | None) -> None:
        """Decide the claims up to `most` agents, or for every n."""
        try:
            self._worker.call(self._prover.load)
            self._require_repeatable(min(most or _FIRST_COMPARED, _FIRST_COMPARED))
            self._try_every_n(_SECONDS_UNASKED if most else _SECONDS_IF_ASKED)
            if most is not None:
                self._try_sizes(most, self._deadline)
            elif self.every_n.needs_exact:
                self.needs_exact = True
            elif self.not_for_every_n:
                self._fall_back()
        except (OutOfTime, ChangedAnswer, WorkerLost) as stop:
            for unfinished in (self.obstacles, self.not_for_every_n):
                for claim in self.claims:
                    unfinished.setdefault(claim, str(stop))

    def _require_repeatable(self, agents: int) -> None:
        try:
            self._worker.call(self._prover.require_repeatable, agents)
        except WorkerLost:
            self.refuter.search(agents)
            raise

    def _try_every_n(self, seconds: float) -> None:
        self._deadline.step("every n", 0)
        try:
            self.every_n = self._worker.call(self._prover.every_n, self._deadline.within(seconds))
        except WorkerLost as lost:
            self.every_n = EveryN(obstacle=f"it gave no answer: {lost.cause}")
        except OutOfTime:
            self._deadline.check()
            self.every_n = EveryN(obstacle=f"no proof was found in {seconds:g} s")
        for claim in self.claims:
            step = self._for_every_n(claim)
            if step.method is not None:
                self.for_every_n[claim] = step.method
            else:
                self.not_for_every_n[claim] = step.obstacle or ""

    def _for_every_n(self, claim: PropertyName) -> Step:
        if (argument := self.every_n.argument) is None:
            return Step(obstacle=self.every_n.obstacle)
        if claim is PropertyName.CONTRACT:
            return Step("its formula for one unnamed member")
        if claim is PropertyName.RATIO:
            return self.request.by_covering(argument.covering)
        if argument.potential is None:
            return Step(obstacle="no potential was found")
        return Step("the potential of Theorem 4.1")

    def _fall_back(self) -> None:
        """Look for a counterexample where the failed proof points, and then by the usual means."""
        self.refuter.try_guesses(self.every_n.guesses)
        if not self.refuter.found:
            self.refuter.search(None)
        if not self.refuter.found:
            with suppress(OutOfTime):
                self._try_sizes(_FALLBACK_AGENTS, self._deadline.within(_FALLBACK_SECONDS))

    def _try_sizes(self, most: int, deadline: Deadline) -> None:
        for n in range(1, most + 1):
            if n > _FIRST_COMPARED and any(map(self._is_open, self.claims)):
                self._require_repeatable(n)
            for claim in filter(self._is_open, self.claims):
                self._advance(claim, n, most, deadline)

    def _is_open(self, claim: PropertyName) -> bool:
        return claim not in self.obstacles and claim not in self.refuter.found

    def _advance(self, claim: PropertyName, n: int, most: int, deadline: Deadline) -> None:
        # Where every n is proved, the quick methods still serve as a second opinion.
        is_settled = claim in self.for_every_n
        step = self._step(claim, n, True, deadline)
        if step == Step() and not is_settled:
            if n >= _FEWEST_SEARCHED:
                self.refuter.search(n)
            if claim in self.refuter.found:
                return
            step = self._step(claim, n, False, deadline)
        if step.method is not None:
            self.by_size[claim].append(step.method)
            return
        if step.game is not None:
            step = Step(obstacle=self.refuter.replay(claim, step.game))
        self.needs_exact |= step.needs_exact
        if step.outside:
            for other in filter(self._is_open, self.claims):
                self.obstacles[other] = f"the rule cannot be proved, since {step.obstacle}"
        elif claim not in self.refuter.found:
            self.obstacles[claim] = f"with {counted(n, 'agent')}, {step.obstacle}"
            if not is_settled:
                self.refuter.search(most)

    def _step(self, claim: PropertyName, n: int, by_shortcut: bool, deadline: Deadline) -> Step:
        is_budget_share = len(self.by_size[PropertyName.CONTRACT]) >= n
        if claim is PropertyName.RATIO and self.request.cce and not is_budget_share:
            return Step(obstacle="the paper's bounds are for rules that keep their contract")
        try:
            return self._worker.call(self._prover.step, claim, n, by_shortcut, deadline)
        except WorkerLost as lost:
            return Step(obstacle=f"the rule gave no answer: {lost.cause}")

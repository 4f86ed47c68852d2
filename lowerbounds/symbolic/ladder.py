"""Takes each claim as high as it will go: to every n, or upward from one agent."""

from contextlib import nullcontext, suppress
from fractions import Fraction
from itertools import compress

from _compcheck.deadlines import Deadline, OutOfTime
from _compcheck.files import FilePath
from _compcheck.locking import proof_folder
from _compcheck.numbers import to_text
from _compcheck.running import ChangedAnswer, Worker, WorkerLost
from _compcheck.text import argument, counted, show_set
from compensation.rules.guarded import readings_differ
from compensation.rules.lookup import AnyRule, rule_name
from lowerbounds.symbolic.counterexamples import Refuter
from lowerbounds.symbolic.prover import Prover
from lowerbounds.symbolic.steps import EveryN, ProofRequest, PropertyName, Step
from oracles.classes import ValuationClass
from oracles.structured import Coverage
from oracles.valuation import Valuation

# Copies of the rule are compared on a game of this size at once, and on larger ones in turn.
_FIRST_COMPARED = 3
# From this size the solver may be long in finding what a short search finds at once.
_FEWEST_SEARCHED = 4
# How long every n is tried where it was asked for, and where it was not.
_SECONDS_IF_ASKED, _SECONDS_UNASKED = 120.0, 20.0
# Where every n was asked for and is not proved, the fixed sizes go this far before a search and
# after it, for this long.
_FALLBACK_AGENTS, _FALLBACK_SECONDS = (2, 5), 20.0


class Ladder:
    """How far each claim has come. One that is refuted or has met an obstacle goes no further.

    `by_size` has the method of each size from 1 up, and `for_every_n` that for all sizes at once.
    """

    def __init__(
        self,
        rule: str | AnyRule,
        request: ProofRequest,
        most: int | None,
        call_timeout: float,
        deadline: Deadline,
    ) -> None:
        self._rule, self._call_timeout, self._deadline = rule, call_timeout, deadline
        self.request, self.most = request, most
        self.refuter = Refuter(rule, request, call_timeout, deadline)
        self.notes: list[str] = []
        wanted = [True, request.max_ratio is not None, request.require_equilibrium]
        self.claims = list(compress(PropertyName, wanted))
        self.by_size: dict[PropertyName, list[str]] = {claim: [] for claim in self.claims}
        self.obstacles: dict[PropertyName, str] = {}
        self.every_n = EveryN()
        self.for_every_n: dict[PropertyName, str] = {}
        self.not_for_every_n: dict[PropertyName, str] = {}
        self._needs_exact = False

    def climb(self, smt: FilePath | None) -> None:
        """Decide the claims up to `most` agents, or for every n. The queries go to `smt`."""
        heading = _heading(self._rule, self.request, self.most)
        with nullcontext() if smt is None else proof_folder(smt, [".smt2"], heading) as folder:
            heading += "; its arithmetic is read exactly\n" * self.request.exact
            prover = Prover(self._rule, self.request, folder, heading)
            with Worker(prover, self._deadline, call_timeout=self._call_timeout) as self._worker:
                self._decide(self.most)
                with suppress(OutOfTime, WorkerLost):
                    self.notes += self._worker.call(Prover.notes) if folder else ()
                self.notes += self._worker.notes()

    def calls_for_exact_reading(self) -> bool:
        """Return whether only floats stopped the proof, and the exact reading is the same rule."""
        if not self._needs_exact or self.refuter.found:
            return False
        games = _without_ties(self.request.valuation_class, self.most)
        with Worker(self._rule, self._deadline, call_timeout=self._call_timeout) as worker:
            S = worker.call(readings_differ, games)
        if S is not None:
            self.notes.append(
                f"the rule was not read exactly, since that changes its payments at S = "
                f"{show_set(S)} by more than rounding; {argument('exact', True)} does so anyway"
            )
            self.refuter.search(self.most)
        return S is None

    def _decide(self, most: int | None) -> None:
        try:
            self._worker.call(Prover.load)
            self._require_repeatable(min(most or _FIRST_COMPARED, _FIRST_COMPARED))
            self._try_every_n(_SECONDS_UNASKED if most else _SECONDS_IF_ASKED)
            if most is not None:
                self._try_sizes(most, self._deadline)
            elif self.every_n.needs_exact:
                self._needs_exact = True
            elif self.not_for_every_n:
                self._fall_back()
        except (OutOfTime, ChangedAnswer, WorkerLost) as stop:
            for unfinished in (self.obstacles, self.not_for_every_n):
                for claim in self.claims:
                    unfinished.setdefault(claim, str(stop))

    def _require_repeatable(self, agents: int) -> None:
        try:
            self._worker.call(Prover.require_repeatable, agents)
        except WorkerLost:
            self.refuter.search(agents)
            raise

    def _try_every_n(self, seconds: float) -> None:
        self._deadline.step("every n", 0)
        try:
            self.every_n = self._worker.call(Prover.every_n, self._deadline.within(seconds))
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
        if (found := self.every_n.argument) is None:
            return Step(obstacle=self.every_n.obstacle)
        if claim is PropertyName.CONTRACT:
            return Step("its formula for one unnamed member")
        if claim is PropertyName.RATIO:
            return self.request.by_covering(found.covering)
        if found.potential is None:
            return Step(obstacle="no potential was found")
        return Step("the potential of Theorem 4.1")

    def _fall_back(self) -> None:
        """Look for a counterexample where the failed proof points, and then by the usual means."""
        self.refuter.try_guesses(self.every_n.guesses)
        for most in _FALLBACK_AGENTS:
            if not self.refuter.found:
                with suppress(OutOfTime):
                    self._try_sizes(most, self._deadline.within(_FALLBACK_SECONDS))
            if not self.refuter.found:
                self.refuter.search(None)

    def _try_sizes(self, most: int, deadline: Deadline) -> None:
        for n in range(1, most + 1):
            if n > _FIRST_COMPARED and any(map(self._is_open, self.claims)):
                self._require_repeatable(n)
            for claim in filter(self._is_open, self.claims):
                if len(self.by_size[claim]) == n - 1:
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
        self._needs_exact |= step.needs_exact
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
            return self._worker.call(Prover.step, claim, n, by_shortcut, deadline)
        except WorkerLost as lost:
            return Step(obstacle=f"the rule gave no answer: {lost.cause}")


def _heading(rule: str | AnyRule, request: ProofRequest, most: int | None) -> str:
    """Return the comment that opens each SMT-LIB file, and so tells one proof's from another's."""
    claims = ["the contract"]
    if request.max_ratio is not None:
        claims.append(f"{'CCE' if request.cce else 'pure'} ratio <= {to_text(request.max_ratio)}")
    claims += ["a pure equilibrium exists"] * request.require_equilibrium
    size = "every n" if most is None else f"n <= {most}"
    setting = f"{request.valuation_class} values, costs <= {to_text(request.max_cost)} B"
    return (
        f"; rule: {rule_name(rule)}\n; claim: {', '.join(claims)}\n"
        f"; setting: {size}, {setting}, {request.ties} ties\n"
    )


def _without_ties(valuation_class: ValuationClass, most: int | None) -> list[Valuation]:
    """Return small games that sit on no threshold, where rounding should change no branch."""
    weights = [Fraction(prime, 997) for prime in (1009, 2003, 4507, 1523, 3301)]
    shared = 0 if valuation_class is ValuationClass.ADDITIVE else Fraction(1307, 997)
    return [
        Coverage(n, [*(({i}, weights[i]) for i in range(n)), (range(n), shared)])
        for n in range(1, min(most or len(weights), len(weights)) + 1)
    ]

"""The worker's side of a proof: holds the rule and its traces, and takes one step at a time."""

import time
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property, partial
from pathlib import Path

from _compcheck.deadlines import Deadline
from _compcheck.errors import InputError
from _compcheck.files import write_text
from _compcheck.running import UserCode
from _compcheck.running.literals import numbers_in
from _compcheck.solvers.smt import Undecided, one_thread_at_a_time
from _compcheck.text import show_set
from compensation.game_file import Instance
from compensation.rules import Rule
from compensation.rules.guarded import require_repeatable_rule
from compensation.rules.lookup import AnyRule, binary_rule, find_rule
from lowerbounds.symbolic.algebra.branching import Unsupported
from lowerbounds.symbolic.algebra.domain import Domain, PossibleCounterexample
from lowerbounds.symbolic.algebra.numbers import BUDGET, Real, compare, symbols_in_fractions
from lowerbounds.symbolic.algebra.polynomials import Condition
from lowerbounds.symbolic.every_n.attempt import prove_for_every_n
from lowerbounds.symbolic.properties.equilibrium import prove_by_patterns, prove_by_potential
from lowerbounds.symbolic.properties.ratio import covers, prove_by_covering, prove_exactly
from lowerbounds.symbolic.steps import EveryN, ModelGuess, ProofRequest, PropertyName, Step
from lowerbounds.symbolic.tracing.inspection import Inspection
from lowerbounds.symbolic.tracing.traces import Piece, Traces
from oracles.coalitions import Coalition
from oracles.structured import Coverage

_COMPARING_SECONDS = 0.3
# An attack tries the smaller ones anyway.
_SIZES_IN_CODE, _MOST_SIZES = range(50, 2001), 3


class _LoadedOnce(UserCode):
    """A proof compares the copies several times, and loading them takes longer than that."""

    def copies(self) -> Iterator[UserCode]:
        copies, limit = self._copies, time.process_time() + _COMPARING_SECONDS
        for copy in copies:
            yield copy
            if time.process_time() > limit:
                return

    @cached_property
    def _copies(self) -> list[UserCode]:
        return list(super().copies())


class Prover:
    """A rule, and what is claimed of it. Queries that prove something go to the folder `smt`.

    Each such file begins with the `heading`.
    """

    def __init__(
        self, rule: str | AnyRule, request: ProofRequest, smt: Path | None = None, heading: str = ""
    ) -> None:
        self._code = _LoadedOnce(rule, "the rule", partial(find_rule, exact=request.exact))
        self._request, self._smt, self._heading = request, smt, heading
        self._traces: Traces | None = None
        self._label, self._written = "", 0
        self._notes: list[str] = []

    @cached_property
    def _rule(self) -> Rule:
        return binary_rule(self._code.loaded, "a proof")

    def load(self) -> None:
        """Load the rule. Refuse one of another kind, or whose copies hold other numbers."""
        self._rule  # noqa: B018
        self._code.require_repeatable(lambda copy: numbers_in(copy.loaded))

    def require_repeatable(self, agents: int) -> None:
        """Raise `ChangedAnswer` unless the rule and its fresh copies pay alike on a small game."""
        items = [({i}, i + 1) for i in range(agents)] + [(range(agents), 2)]
        require_repeatable_rule(self._code, Instance(Coverage(agents, items)))

    def every_n(self, deadline: Deadline) -> EveryN:
        """Try for every n. The queries are kept only if something comes of it."""
        scripts: list[str] = []
        copies = (binary_rule(copy.loaded, "a proof") for copy in self._code.copies())
        log = scripts.append if self._smt else None
        with one_thread_at_a_time(deadline):
            found = prove_for_every_n(self._rule, self._request, deadline, copies=copies, log=log)
        self._label = "every-n"
        for script in scripts if found.argument else ():
            self._write(script)
        if found.argument or found.guesses:
            return found
        # With no formula there is no model, but a number in the code may be a size.
        sizes = sorted({int(x) + 1 for x in numbers_in(self._rule) if x in _SIZES_IN_CODE})
        guesses = (ModelGuess(PropertyName.CONTRACT, size, size) for size in sizes[:_MOST_SIZES])
        return found._replace(guesses=tuple(guesses))

    def notes(self) -> list[str]:
        """Return what went wrong beside the proof."""
        return self._notes

    def step(self, claim: PropertyName, n: int, by_shortcut: bool, deadline: Deadline) -> Step:
        """Decide the claim for all games of exactly n agents, or try only its shortcut."""
        self._label = f"{claim}-{n}-agents"
        try:
            with symbols_in_fractions():
                return Step(self._method(claim, self._traces_of(n, deadline), by_shortcut))
        except PossibleCounterexample as found:
            assert self._traces is not None
            point = found.point()
            return Step(
                game=Instance(self._traces.domain.valuation_at(point), budget=point[BUDGET])
            )
        except Undecided as error:
            return Step(obstacle=str(error))
        except Unsupported as error:
            return Step(
                obstacle=str(error),
                outside=True,
                needs_exact=error.needs_exact and not self._request.exact,
            )

    def _traces_of(self, n: int, deadline: Deadline) -> Traces:
        if self._traces is None or self._traces.domain.n != n:
            rule, kind = self._rule, self._request.valuation_class
            domain = Domain(n, kind, deadline, log=self._write if self._smt else None)
            self._traces = Traces(rule, Inspection(rule), domain)
        return self._traces

    def _method(self, claim: PropertyName, traces: Traces, by_shortcut: bool) -> str | None:
        traces.complete()
        request = self._request
        max_cost, max_ratio = request.max_cost, request.max_ratio or Fraction(1)
        if claim is PropertyName.CONTRACT:
            return prove_contract(traces)
        if claim is PropertyName.RATIO and request.cce:
            is_wanted = request.by_covering(whole := Fraction(1)).method is not None
            step = request.by_covering(None if is_wanted and not covers(traces, whole) else whole)
            if step.method is None:
                raise Undecided(step.obstacle)
            return step.method
        if claim is PropertyName.RATIO and by_shortcut:
            return prove_by_covering(traces, max_cost, max_ratio)
        if claim is PropertyName.RATIO:
            return prove_exactly(traces, max_cost, max_ratio, request.ties)
        if by_shortcut:
            return prove_by_potential(traces, request.ties)
        return prove_by_patterns(traces, max_cost, request.ties)

    def _write(self, script: str) -> None:
        if self._smt is not None and not self._notes:
            self._written += 1
            text = f"{self._heading}; this query is for: {self._label}\n{script}"
            try:
                write_text(self._smt / f"{self._written:05}-{self._label}.smt2", text)
            except InputError as error:
                self._notes.append(f"not all the queries were saved: {error}")


def prove_contract(traces: Traces) -> str:
    """Rule out negative pay, pay to outsiders and overspending. Return the method, or raise."""
    domain = traces.domain
    for done, S in enumerate(coalitions := traces.coalitions()):
        domain.deadline.step(f"the contract with {domain.n}", done, len(coalitions))
        for piece in traces[S]:
            about = f"a breach of the contract at S = {show_set(S)}"
            domain.rule_out(piece.conditions, list(_breaches(piece, S, domain.budget)), about)
    return "every path at every coalition"


def _breaches(piece: Piece, S: Coalition, budget: Real) -> Iterator[Condition]:
    yield compare(sum(piece.payments.values(), Fraction(0)), ">", budget)
    for agent, paid in piece.payments.items():
        yield compare(paid, "<" if agent in S else "!=", 0)

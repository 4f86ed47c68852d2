"""The worker's side of a proof: holds the rule and its traces, and takes one step at a time."""

from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

from _compcheck.deadlines import Deadline
from _compcheck.files import write_text
from _compcheck.running import mark
from _compcheck.solvers.smt import Undecided
from _compcheck.text import show_set
from compensation.game import Ties
from compensation.game_file import Instance
from compensation.rules import PLAIN_RULES
from compensation.rules.lookup import AnyRule, binary_rule
from lowerbounds.symbolic.algebra.branching import Unsupported
from lowerbounds.symbolic.algebra.domain import Domain, PossibleCounterexample
from lowerbounds.symbolic.algebra.numbers import BUDGET, Real, compare, symbols_in_fractions
from lowerbounds.symbolic.algebra.polynomials import Condition
from lowerbounds.symbolic.properties.equilibrium import prove_by_patterns, prove_by_potential
from lowerbounds.symbolic.properties.ratio import prove_by_covering, prove_exactly
from lowerbounds.symbolic.steps import PropertyName, Step
from lowerbounds.symbolic.tracing.inspection import Inspection
from lowerbounds.symbolic.tracing.traces import Piece, Traces
from oracles.classes import ValuationClass
from oracles.coalitions import Coalition

# The smallest hash table has 8 places, so sets of the agents 0 to 7 have no collisions.
_MOST_AGENTS_IN_ORDER = 8


class Prover:
    """A rule, and what is claimed of it. Queries that prove something go to the folder `smt`."""

    def __init__(
        self,
        rule: str | AnyRule,
        valuation_class: ValuationClass,
        max_cost: Fraction,
        max_ratio: Fraction | None,
        ties: Ties,
        smt: Path | None,
        exact: bool = False,
    ) -> None:
        self._exact = exact
        self._rule, self._class, self._smt = rule, valuation_class, smt
        self._max_cost, self._max_ratio, self._ties = max_cost, max_ratio or Fraction(1), ties
        self._traces: Traces | None = None
        self._label, self._written = "", 0

    def load(self) -> None:
        """Load the rule, or refuse one of another kind."""
        mark(0)
        self._rule = binary_rule(self._rule, "a proof", exact=self._exact)
        mark()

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
                obstacle=str(error), outside=True, needs_exact=error.needs_exact and not self._exact
            )

    def _traces_of(self, n: int, deadline: Deadline) -> Traces:
        if self._traces is None or self._traces.domain.n != n:
            rule = binary_rule(self._rule, "a proof")
            if n > _MOST_AGENTS_IN_ORDER and rule not in PLAIN_RULES:
                raise Unsupported(
                    f"it may depend on the order in which a set is iterated, which is fixed only "
                    f"up to {_MOST_AGENTS_IN_ORDER} agents"
                )
            domain = Domain(n, self._class, deadline, log=self._write if self._smt else None)
            self._traces = Traces(rule, Inspection(rule), domain)
        return self._traces

    def _method(self, claim: PropertyName, traces: Traces, by_shortcut: bool) -> str | None:
        traces.complete()
        if claim is PropertyName.CONTRACT:
            return prove_contract(traces)
        if claim is PropertyName.RATIO and by_shortcut:
            return prove_by_covering(traces, self._max_cost, self._max_ratio)
        if claim is PropertyName.RATIO:
            return prove_exactly(traces, self._max_cost, self._max_ratio, self._ties)
        if by_shortcut:
            return prove_by_potential(traces, self._ties)
        return prove_by_patterns(traces, self._max_cost, self._ties)

    def _write(self, script: str) -> None:
        if self._smt is not None:
            self._written += 1
            self._smt.mkdir(parents=True, exist_ok=True)
            write_text(self._smt / f"{self._written:05}-{self._label}.smt2", script)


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

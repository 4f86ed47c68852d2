"""Decides whether a rule pays nothing negative, nothing to outsiders and at most the budget."""

from collections.abc import Iterator
from fractions import Fraction

from _compcheck.text import show_set
from lowerbounds.symbolic.numbers import Real, compare
from lowerbounds.symbolic.polynomials import Condition
from lowerbounds.symbolic.traces import Piece, Traces
from oracles.coalitions import Coalition


def prove_contract(traces: Traces) -> str:
    """Return the method of the proof, or raise `Counterexample`."""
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

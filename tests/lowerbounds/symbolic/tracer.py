"""The prover's stages in this process, where a test costs milliseconds."""

from fractions import Fraction

import compcheck as cc
from compensation.rules.lookup import find_rule
from compensation.rules.payments import RuleError, ask_rule
from lowerbounds.symbolic.algebra.branching import Unsupported
from lowerbounds.symbolic.algebra.domain import Domain, PossibleCounterexample
from lowerbounds.symbolic.algebra.numbers import BUDGET, symbols_in_fractions
from lowerbounds.symbolic.prover import prove_contract
from lowerbounds.symbolic.tracing.inspection import Inspection
from lowerbounds.symbolic.tracing.traces import Traces
from oracles.classes import ValuationClass
from oracles.coalitions import all_coalitions


def traced(rule, agents=2, kind="submodular", **options):
    traces = Traces(rule, Inspection(rule), Domain(agents, ValuationClass(kind), **options))
    with symbols_in_fractions():
        traces.complete()
    return traces


def contract(rule, agents=2, exact=False):
    """Return "holds", "refuted" once the rule itself breaks it, or why the rule is refused."""
    rule = find_rule(rule, exact=exact)
    try:
        prove_contract(traced(rule, agents))
    except Unsupported as refusal:
        return str(refusal)
    except PossibleCounterexample as found:
        point = found.point()
        v = Domain(agents, ValuationClass.SUBMODULAR).valuation_at(point)
        assert any(_breaks(rule, v, S, point[BUDGET]) for S in all_coalitions(agents))
        return "refuted"
    return "holds"


def _breaks(rule, v, S, budget):
    try:
        paid = ask_rule(rule, v, S, budget).payments
    except RuleError:
        return True
    is_odd = any(x < 0 or (x and i not in S) for i, x in paid.items())
    return is_odd or sum(paid.values(), Fraction(0)) > budget


def flawed_where(is_flawed):
    def rule(v, S, budget):
        return (
            dict.fromkeys(S, 2 * budget) if is_flawed(v, S, budget) else cc.marginal(v, S, budget)
        )

    return rule

"""The ratio and the existence of an equilibrium from traces, against the plain solver."""

import math
from fractions import Fraction as F

import pytest

import compcheck as cc
from _compcheck.solvers.smt import Undecided
from compensation.game import Ties
from compensation.rules.payments import ask_rule
from lowerbounds.exact.no_equilibrium import costs_without_equilibrium
from lowerbounds.exact.payment_table import PaymentTable
from lowerbounds.exact.worst_costs import worst_costs
from lowerbounds.symbolic.algebra.branching import Unsupported
from lowerbounds.symbolic.algebra.domain import PossibleCounterexample
from lowerbounds.symbolic.algebra.numbers import BUDGET
from lowerbounds.symbolic.properties import equilibrium
from lowerbounds.symbolic.properties.equilibrium import prove_by_patterns, prove_by_potential
from lowerbounds.symbolic.properties.ratio import prove_by_covering, prove_exactly
from lowerbounds.symbolic.tracing import traces as tracing
from oracles.coalitions import all_coalitions
from tests.lowerbounds.symbolic.tracer import contract, traced

HALF, PLAIN, PRINCIPAL = F(1, 2), Ties.PLAIN, Ties.PRINCIPAL


def scaled(share):
    """`marginal`, times what `share(v, i, budget)` says."""
    return lambda v, S, B: {i: x * share(v, i, B) for i, x in cc.marginal(v, S, B).items()}


def pennies(v, S, budget):
    if 0 in S and 1 in S:
        return {0: budget}
    return {1: budget} if 1 in S else {}


def listed(alone_0, alone_1, both_0, both_1):
    """Pays shares of the budget that depend on nothing but who is in."""
    shares = {(): {}, (0,): {0: alone_0}, (1,): {1: alone_1}, (0, 1): {0: both_0, 1: both_1}}
    return lambda v, S, B: {i: B * x for i, x in shares[tuple(sorted(S))].items()}


def table_at(rule, traces, found):
    point = found.value.point()
    v, budget = traces.domain.valuation_at(point), point[BUDGET]
    answers = [ask_rule(rule, v, S, budget) for S in all_coalitions(v.n)]
    return PaymentTable(cc.Instance(v, budget=budget), answers)


@pytest.mark.parametrize(
    ("rule", "verdict"),
    [
        (lambda v, S, B: [B * (i in S) / 2 for i in range(v.n)], "holds"),
        (lambda v, S, B: {0: 0.0, 1: 0}, "holds"),
        (
            lambda v, S, B: {i: B * x / (1 + v.value(S)) for i, x in v.shapley_values(S).items()},
            "holds",
        ),
        (lambda v, S, B: dict.fromkeys(S, B) if v(S) ** 2 >= 2 and len(S) < 2 else {}, "holds"),
        (lambda v, S, B: dict.fromkeys(S, B / 2 + (v(S) == 7) * F(1, 10**9)), "refuted"),
        (lambda v, S, B: dict.fromkeys(S, B * (1 - v(S) / 991) / 2), "refuted"),
        (lambda v, S, B: {1: B / 2 * (v(S) == 991 or 1 in S)}, "refuted"),
        (lambda v, S, B: None if B == 991 else {}, "refuted"),
        (lambda v, S, B: {0: v.weights} if B == 991 else {}, "reads .weights"),
        (lambda v, S, B: {0: 0 * v(S).numerator}, "it reads .numerator of a value"),
        (lambda v, S, B: {0: 0 * len(f"{v}")}, "the valuation into text (test_properties.py"),
        (lambda v, S, B: {0: 0 * v([True] * (v.n - 1) + [False])}, "no set of its agents"),
    ],
)
def test_the_contract(rule, verdict):
    assert verdict in contract(rule)


@pytest.mark.parametrize("wrong", [1, F(1, 50), 991])
def test_traces_are_checked_on_numbers_inside_and_on_the_boundary(monkeypatch, wrong):
    def rule(v, S, budget):
        return {0: 0} if budget <= 991 else {}

    def misread(rule, v, S, budget):
        return answer(rule, v, S, budget)._replace(payments={1: budget == wrong})

    answer = tracing.ask_rule
    monkeypatch.setattr(tracing, "ask_rule", misread)
    with pytest.raises(Unsupported, match="pays otherwise on numbers than on symbols"):
        traced(rule)


def test_a_rule_that_fails_only_on_symbols_is_refused():
    said = contract(lambda v, S, B: {} if isinstance(int, type) and type(S) else None)
    assert "at S = {} it fails on symbols, and not on numbers: TypeError" in said


SHORTCUTS = {
    "none is closed": (scaled(lambda v, i, B: 1), 4, 3),
    "a number": (scaled(lambda v, i, B: 1 if i else HALF), 8, 3),
    "the last number": (scaled(lambda v, i, B: HALF if i == 2 else 1), 8, 3),
    "a circle": (lambda v, S, B: {i: B / 3 * ((i + 1) % 3 in S) for i in S}, 8, 3),
    "one agent's value": (lambda v, S, B: dict.fromkeys(S, B / 3 * (v({0}) > v({1}))), 8, 3),
    "a budget": (scaled(lambda v, i, B: HALF if B == 7 else 1), 4, 3),
    "a value": (scaled(lambda v, i, B: HALF if v({i}) == 7 else 1), 4, 1),
    "money for value": (lambda v, S, B: {i: B * v({i}) for i in S}, 4, 1),
}


@pytest.mark.parametrize("name", SHORTCUTS)
def test_symmetry_and_units_are_used_only_where_the_traces_show_them(name):
    rule, coalitions, cases = SHORTCUTS[name]
    traces = traced(rule, 3, "additive")
    assert len(traces.coalitions()) == coalitions
    found = list(traces.normalised([], traces.domain.v({0}), traces.domain.v({1})))
    assert len(found) == cases
    assert len(found[-1]) == (name != "a budget") + cases - 1


@pytest.mark.parametrize(
    ("share", "agents", "bound", "method"),
    [
        (1, 3, 3, "Theorem B.1, as the rule pays at least what marginal does"),
        (F(9, 10), 3, F(351, 100), "Theorem B.1, as the rule pays at least 9/10 of what"),
        (F(9, 10), 3, F(349, 100), None),
        (1, 3, F(299, 100), None),
        (1, 2, 2, "the proof of Theorem B.1, with at most n − 1 agents outside"),
        (F(9, 10), 2, F(226, 100), "the proof of Theorem B.1"),
        (F(9, 10), 2, F(224, 100), None),
        (1, 2, F(199, 100), None),
    ],
)
def test_covering_gives_the_bound_of_the_theorem_and_no_less(share, agents, bound, method):
    found = prove_by_covering(traced(scaled(lambda v, i, B: share), agents), HALF, F(bound))
    assert found is None if method is None else found.startswith(method[:35])


def test_covering_needs_submodular_values_costs_below_the_budget_and_every_path():
    assert prove_by_covering(traced(cc.marginal, 2, "additive"), HALF, F(3))
    assert prove_by_covering(traced(cc.marginal, 2, "xos"), HALF, F(9)) is None
    assert prove_by_covering(traced(cc.marginal), F(1), F(9)) is None
    for is_stingy in (lambda v, i: i == 1, lambda v, i: v({0, 1}) == F(1, 7)):
        rule = scaled(lambda v, i, B, is_stingy=is_stingy: HALF if is_stingy(v, i) else 1)
        assert prove_by_covering(traced(rule), HALF, F(3)) is None


def halved_where(is_stingy):
    return scaled(lambda v, i, B: HALF if is_stingy(v, i, B) else 1)


@pytest.mark.parametrize(
    ("rule", "agents", "kind", "max_cost", "ties", "worst"),
    [
        (cc.marginal, 2, "submodular", HALF, PLAIN, 2),
        (cc.marginal, 3, "additive", HALF, PLAIN, 3),
        (cc.marginal, 3, "additive", F(3, 4), PLAIN, F(13, 3)),
        (cc.marginal, 2, "additive", HALF, PRINCIPAL, 2),
        (cc.marginal, 1, "additive", F(1), PLAIN, math.inf),
        (cc.marginal, 1, "additive", F(1), PRINCIPAL, 1),
        (cc.marginal, 2, "non-monotone", HALF, PLAIN, math.inf),
        (cc.equal_split, 2, "additive", HALF, PRINCIPAL, 1),
        (cc.equal_split, 2, "additive", HALF, PLAIN, math.inf),
        (cc.equal_split, 2, "non-monotone", F(1, 3), PLAIN, math.inf),
        (halved_where(lambda v, i, B: i == 0), 2, "additive", F(1, 3), PLAIN, 3),
        (halved_where(lambda v, i, B: i == 1), 2, "additive", F(1, 3), PLAIN, 3),
        (halved_where(lambda v, i, B: B == 7), 2, "additive", F(1, 3), PLAIN, 3),
        (halved_where(lambda v, i, B: v({i}) == 7), 2, "additive", F(1, 3), PLAIN, 3),
    ],
)
def test_the_exact_ratio_holds_at_the_worst_case_and_fails_below(
    rule, agents, kind, max_cost, ties, worst
):
    traces = traced(rule, agents, kind)
    if worst < math.inf:
        assert "each equilibrium" in prove_exactly(traces, max_cost, F(worst), ties)
    if (below := F(min(worst, 1000)) - F(1, 100)) >= 1:
        with pytest.raises(PossibleCounterexample) as found:
            prove_exactly(traces, max_cost, below, ties)
        assert below < worst_costs(table_at(rule, traces, found), max_cost, ties).ratio <= worst


def test_a_hard_query_waits_for_the_others_and_is_never_skipped(monkeypatch):
    def refute(query, about, seconds):
        asked.append((about, seconds))
        if about == asked[0][0]:
            raise Undecided

    traces, asked = traced(lambda v, S, B: dict.fromkeys(S, v(S))), []
    monkeypatch.setattr(traces.domain, "refute", refute)
    with pytest.raises(Undecided):
        prove_exactly(traces, HALF, F(2), PLAIN)
    assert [seconds for _, seconds in asked] == [1, 1, 1, 8, 60]
    assert asked[0][0] == "the equilibrium {} beside the affordable {0}"


@pytest.mark.parametrize(
    ("rule", "kind", "ties", "method"),
    [
        (cc.marginal, "submodular", PRINCIPAL, "the potential of Theorem 4.1"),
        (cc.pro_rata, "submodular", PLAIN, "on the members' own values"),
        (cc.equal_split, "non-monotone", PLAIN, "on the number of members"),
        (lambda v, S, B: v.marginals(S), "non-monotone", PLAIN, "the value as a potential"),
        (lambda v, S, B: v.shapley_values(S), "submodular", PLAIN, "Hart and Mas-Colell"),
        (cc.equal_split, "non-monotone", PRINCIPAL, None),
        (cc.marginal, "non-monotone", PLAIN, None),
    ],
)
def test_each_potential(rule, kind, ties, method):
    found = prove_by_potential(traced(rule, 3, kind), ties)
    assert found is None if method is None else found.endswith(method)


@pytest.mark.parametrize(
    ("rule", "max_cost", "ties", "exists"),
    [
        (pennies, HALF, PLAIN, False),
        (pennies, HALF, PRINCIPAL, False),
        (listed(1, 0, 0, 1), HALF, PLAIN, False),
        (listed(HALF, 1, 1, 0), HALF, PLAIN, True),
        (listed(HALF, 1, 1, 0), F(51, 100), PLAIN, False),
        (listed(HALF, 1, 1, 0), HALF, PRINCIPAL, True),
        (listed(HALF, 1, HALF, 0), F(1), PLAIN, True),
        (listed(HALF, 1, HALF, 0), F(1), PRINCIPAL, True),
        (listed(-1, 1, 0, 0), F(1), PLAIN, True),
        (listed(-1, 1, 0, 0), F(1), PRINCIPAL, False),
        (cc.shapley, F(1), PLAIN, True),
        (cc.marginal, F(1), PRINCIPAL, True),
    ],
)
def test_patterns_decide_whether_an_equilibrium_exists(rule, max_cost, ties, exists):
    traces = traced(rule, 2, "additive" if rule is pennies else "submodular")
    if exists:
        assert prove_by_patterns(traces, max_cost, ties) == "every pattern of deviations ruled out"
        return
    assert prove_by_potential(traces, ties) is None
    with pytest.raises(PossibleCounterexample) as found:
        prove_by_patterns(traces, max_cost, ties)
    assert costs_without_equilibrium(table_at(rule, traces, found), max_cost, ties) is not None


def test_an_agent_that_lowers_the_value_leaves_on_a_tie():
    traces = traced(listed(HALF, 0, HALF, 1), 2, "non-monotone")
    assert prove_by_patterns(traces, F(1), PLAIN)
    with pytest.raises(PossibleCounterexample):
        prove_by_patterns(traces, F(1), PRINCIPAL)


def test_patterns_of_three_agents():
    assert prove_by_patterns(traced(cc.equal_split, 3, "additive"), HALF, PLAIN)
    traces = traced(SHORTCUTS["a circle"][0], 3, "additive")
    assert prove_by_patterns(traces, HALF, PLAIN)
    traces = traced(circle := lambda v, S, B: {i: B * ((i + 1) % 3 not in S) for i in S}, 3)
    with pytest.raises(PossibleCounterexample) as found:
        prove_by_patterns(traces, HALF, PLAIN)
    assert costs_without_equilibrium(table_at(circle, traces, found), HALF, PLAIN) is not None


def test_too_many_patterns_are_undecided(monkeypatch):
    traces = traced(cc.equal_split)
    monkeypatch.setattr(equilibrium, "MAX_PATTERN_AGENTS", 2)
    monkeypatch.setattr(equilibrium, "_MOST_PATTERNS", 1)
    with pytest.raises(Undecided, match="more than 1 patterns"):
        prove_by_patterns(traces, HALF, PLAIN)
    with pytest.raises(Undecided, match="3 agents can deviate in too many ways"):
        prove_by_patterns(traced(cc.equal_split, 3), HALF, PLAIN)

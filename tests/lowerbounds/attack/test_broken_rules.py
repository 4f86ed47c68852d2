"""Subtly broken rules are each caught for the right reason, and sound ones are not caught."""

import math
import os
import random
from fractions import Fraction
from functools import partial

import pytest

from compensation.certification import verify
from compensation.lottery import Lottery
from compensation.rules import marginal
from lowerbounds.attack import attack as full_attack
from lowerbounds.attack import compare
from oracles.structured import Additive
from tests.cases.rules_as_written import half_at_most

# Large games have tests of their own.
attack = partial(full_attack, agents=4)
TINY = Fraction(1, 10**12)
LOTS = random.Random(0)
CACHE = {}
CALLS = iter(range(10**9))


def overspends_with_five(v, S, budget):
    return {i: budget / min(len(S), 4) for i in S}


def overspends_with_ten(v, S, budget):
    return {i: budget / min(len(S), 9) for i in S}


def overspends_minutely(v, S, budget):
    return {i: paid * (1 + TINY) for i, paid in marginal(v, S, budget).items()}


def ignores_the_budget(v, S, budget):
    return marginal(v, S, Fraction(1))


def rounds_up_to_cents(v, S, budget):
    return {i: math.ceil(paid * 100) / 100 for i, paid in marginal(v, S, budget).items()}


def forgets_overlaps(v, S, budget):
    return {i: budget * v({i}) / v(S) for i in S} if v(S) else {}


def assumes_whole_values(v, S, budget):
    return {i: budget * math.ceil(v(S) - v(S - {i})) / v(S) for i in S} if v(S) else {}


def charges_the_redundant(v, S, budget):
    return {i: paid or -TINY for i, paid in marginal(v, S, budget).items()}


def pays_a_neighbour(v, S, budget):
    return {(i + 1) % v.n: paid for i, paid in marginal(v, S, budget).items()}


def pays_agent_0_for_nobody(v, S, budget):
    return marginal(v, S, budget) if S else {0: budget}


def divides_by_a_zero_value(v, S, budget):
    return {i: budget * (v(S) - v(S - {i})) / v(S) for i in S}


def divides_by_nobody(v, S, budget):
    return dict.fromkeys(S, budget / len(S))


def returns_nan(v, S, budget):
    return marginal(v, S, budget) if v(S) else dict.fromkeys(S, math.nan)


def ends_the_process(v, S, budget):
    return os._exit(0) if len(S) == 3 else {}


def hangs_with_three(v, S, budget):
    while len(S) == 3:
        continue
    return {}


def draws_a_winner(v, S, budget):
    return {LOTS.choice(sorted(S)): budget} if S else {}


def caches_by_coalition(v, S, budget):
    shares = CACHE.setdefault(S, marginal(v, S, Fraction(1)))
    return {i: budget * share for i, share in shares.items()}


def tires_of_paying(v, S, budget):
    return marginal(v, S, budget) if next(CALLS) < 100 else {}


def overspends_on_actions(v, S, budget, owners):
    return {owners[action]: budget for action in S}


@pytest.mark.parametrize(
    ("rule", "kind", "agents"),
    [
        (overspends_with_five, "over-budget", 5),
        (overspends_with_ten, "over-budget", 10),
        (overspends_minutely, "over-budget", 1),
        (ignores_the_budget, "over-budget", 1),
        (rounds_up_to_cents, "over-budget", 1),
        (forgets_overlaps, "over-budget", 2),
        (assumes_whole_values, "over-budget", 1),
        (charges_the_redundant, "negative-payment", 2),
        (pays_a_neighbour, "pays-outsider", 2),
        (pays_agent_0_for_nobody, "pays-outsider", 1),
        (divides_by_a_zero_value, "crash", 1),
        (divides_by_nobody, "crash", 1),
        (returns_nan, "crash", 1),
        (ends_the_process, "crash", 3),
        (hangs_with_three, "crash", 3),
        (draws_a_winner, "nondeterministic", 2),
        (caches_by_coalition, "nondeterministic", None),
        (tires_of_paying, "nondeterministic", None),
        (overspends_on_actions, "over-budget", 2),
        (Lottery([("1/2", marginal), ("1/2", overspends_with_five)]), "over-budget", 5),
    ],
)
def test_a_broken_rule_is_caught_for_the_right_reason(rule, kind, agents, tmp_path, request):
    if kind != "nondeterministic" and rule not in (ends_the_process, hangs_with_three):
        request.getfixturevalue("rules_in_process")
    limit = 0.3 if rule is hangs_with_three else 5
    result = attack(rule, agents=(agents or 3) + 1, trials=0, out=tmp_path, call_timeout=limit)
    (finding,) = (finding for finding in result.findings if finding.fails)
    assert (result.verdict, finding.kind) == ("refuted", kind)
    assert agents in (None, finding.agents)
    assert verify(finding.certificate, rule=rule, call_timeout=limit).verdict == "holds"
    alone = "inconclusive" if kind in ("crash", "nondeterministic") else "holds"
    assert verify(finding.certificate).verdict == alone
    if rule is not overspends_on_actions:
        assert verify(finding.certificate, rule="marginal").verdict == "refuted"


def test_a_crash_shows_the_input_and_the_users_line(rules_in_process):
    (call,) = attack(divides_by_a_zero_value, trials=0).findings[0].evidence.calls
    assert call.coalition == {0}
    assert call.failure.startswith("ZeroDivisionError")
    assert call.failure.endswith("return {i: budget * (v(S) - v(S - {i})) / v(S) for i in S})")


def test_a_breach_that_only_the_search_meets_is_caught(rules_in_process):
    def rule(v, S, budget):
        return dict.fromkeys(S, budget) if v.n == 7 and budget == 1 and v({0}) > 1 else {}

    assert attack(rule, agents=7, trials=0).verdict == "holds"
    (finding,) = (
        finding for finding in attack(rule, agents=7, trials=60).findings if finding.fails
    )
    assert (finding.kind, finding.adversary) == ("over-budget", "search")


def test_a_rule_that_is_only_slow_on_many_agents_is_not_called_broken():
    def rule(v, S, budget):
        while len(S) > 8:
            continue
        return {}

    result = attack(rule, agents=10, trials=0, call_timeout=0.3)
    assert (result.verdict, result.findings) == ("inconclusive", ())
    assert "9 agents" in result.reason


@pytest.mark.parametrize("max_cost", ["1/2", "1/3"])
def test_marginal_in_floats_is_not_caught(max_cost, rules_in_process):
    def in_floats(v, S, budget):
        whole = float(v(S)) * 0.1
        return {i: float(budget) * (1 - float(v(S - {i})) / 10 / whole) for i in S} if whole else {}

    bound = 3 if max_cost == "1/2" else Fraction(5, 2)
    result = attack(
        in_floats, max_cost=max_cost, max_ratio=bound, require_equilibrium=True, trials=30
    )
    assert (result.verdict, result.floats) == ("holds", True)
    assert bound * Fraction(99, 100) < result.worst_ratio < bound
    assert any("floats" in note for note in result.notes)


def test_a_bound_just_below_what_a_rule_in_floats_attains_does_not_hold(rules_in_process):
    def in_floats(v, S, budget):
        return {i: float(paid) for i, paid in marginal(v, S, budget).items()}

    options = {"start_from": Additive([1, 1, 1]), "agents": 3, "trials": 0}
    assert attack(in_floats, max_ratio=3, **options).holds
    assert attack(in_floats, max_ratio="2.9999999", **options).verdict == "inconclusive"


@pytest.mark.parametrize("rule", [half_at_most, Lottery([("1/2", half_at_most)] * 2)])
def test_a_close_call_in_floats_leaves_the_bound_open_until_it_is_read_exactly(
    rule, rules_in_process
):
    options = {"max_ratio": 3, "agents": 2, "trials": 6, "ties": "plain"}
    rounded = attack(rule, **options)
    assert (rounded.verdict, "exact" in rounded.reason) == ("inconclusive", True)
    exact = attack(rule, exact=True, **options)
    assert (exact.verdict, exact.to_json()["exact_reading"]) == ("refuted", True)
    assert all(finding.evidence.exact_reading for finding in exact.findings)
    assert compare([rule, marginal], **options).verdict == "inconclusive"

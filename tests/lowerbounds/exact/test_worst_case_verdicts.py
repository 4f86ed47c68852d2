"""What `worst_case` makes of the searches and of a rule's faults. Rules run in this process."""

import itertools
from fractions import Fraction
from importlib import import_module

import pytest

import compcheck as cc
from _compcheck.deadlines import UNLIMITED
from _compcheck.errors import LimitError
from compensation.rules.sandbox import RuleFailure, Sandbox
from lowerbounds.exact.worst_costs import Pricing, least_cost
from tests.lowerbounds.exact.test_edges_of_the_searches import HALF, OVERLAPPING, table_of

module = import_module("lowerbounds.exact.worst_case")
THREE = cc.Additive([1, 1, 1])

pytestmark = pytest.mark.usefixtures("rules_in_process")


def test_every_field_of_a_result():
    early, game = [], cc.Instance(THREE, [0] * 3, 10, names=["a", "b", "c"])
    found = cc.worst_case("marginal", game, on_ratio=early.append)
    assert found.to_json() == found.to_json() | {
        "verdict": "holds", "rule": "marginal", "agents": 3, "budget": "10", "max_cost": "1/2",
        "ties": "plain", "exact": True, "ratio": "3", "costs": ["0", "5", "5"], "equilibrium": [0],
        "value": "1", "optimum": {"value": "3", "coalition": [0, 1, 2]},
        "no_equilibrium_costs": None, "always_equilibrium": True, "failure": None,
        "notes": ["the game's own costs play no part"],
    }  # fmt: skip
    assert found.names == ("a", "b", "c")
    assert [(known.verdict, known.ratio) for known in early] == [("inconclusive", 3)]
    for_principal = cc.worst_case("marginal", THREE, ties="principal")
    assert (for_principal.ratio, for_principal.notes) == (Fraction(3, 2), ())


def test_payments_that_are_known_already_give_the_same_result():
    table = table_of(cc.positive_part, OVERLAPPING, 10)
    table.instance = cc.Instance(OVERLAPPING, budget=10, names=["a", "b", "c"])
    known = module.worst_case_of_table(table, "positive-part", Fraction(4, 5), UNLIMITED)
    assert known == cc.worst_case("positive-part", table.instance, max_cost="4/5")
    assert known.always_equilibrium is False
    game = cc.Game(OVERLAPPING, known.no_equilibrium_costs, cc.positive_part, budget=10)
    assert game.equilibria() == []


def test_ties_decide_whether_an_equilibrium_can_be_missing():
    def rule(v, S, budget):
        return {1: HALF} if {1} == S else {0: 0, 1: -HALF} if len(S) == 2 else {}

    v, free = cc.Table([0, -1, 1, 2]), {"max_cost": 0}
    assert cc.worst_case(rule, v, **free).always_equilibrium
    tied = cc.worst_case(rule, cc.Table([0, -1, 1, 0]), ties="principal", **free)
    assert tied.always_equilibrium
    cycling = cc.worst_case(rule, v, ties="principal", **free)
    assert (cycling.no_equilibrium_costs, cycling.ratio, cycling.exact) == ((0, 0), None, True)
    assert cycling.notes == (
        "the rule breaks its contract (negative-payment): at S = {0, 1} it pays agent 1 -1/2",
        "some values are negative; the ratio of any better optimum to one is infinite",
    )


def test_floats_prove_nothing_and_may_differ_by_rounding():
    noise = itertools.cycle([0, 1e-12, 2e-12, 3e-12, 4e-12])
    found = cc.worst_case(lambda v, S, budget: {i: 0.3 + next(noise) for i in S}, THREE)
    assert (found.verdict, found.exact, found.always_equilibrium) == ("holds", False, None)


def test_each_kind_of_breach_is_noted_once():
    found = cc.worst_case(lambda v, S, budget: dict.fromkeys(S, budget), THREE)
    assert [note.count("over-budget") for note in found.notes] == [1]


@pytest.mark.parametrize("changing", [set(), {0}, {0, 1}, {0, 1, 2}])
def test_an_answer_that_changes_refutes_the_rule(changing):
    calls = itertools.count(1)

    def rule(v, S, budget):
        return {0: Fraction(1, next(calls))} if changing == S else {}

    found = cc.worst_case(rule, THREE)
    assert found.verdict == "refuted"
    assert found.failure.endswith(f"{changing or '{}'}: its answer changes between calls")


@pytest.mark.parametrize(
    ("agents", "how", "again", "verdict"),
    [
        (8, {}, None, "refuted"),
        (7, {"fatal": True, "hung": True}, RuleFailure, "refuted"),
        (8, {"fatal": True, "hung": True}, RuleFailure, "inconclusive"),
        (8, {"fatal": True}, RuleFailure, "refuted"),
        (2, {"fatal": True}, None, "inconclusive"),
        (2, {"fatal": True}, cc.OutOfTime, "inconclusive"),
    ],
)
def test_a_fault_counts_only_if_it_is_surely_the_rule_s(monkeypatch, agents, how, again, verdict):
    faults, where = iter([RuleFailure, again]), frozenset({1})

    def ask(self, instance, coalitions):
        assert instance.valuation.n == agents
        assert where in list(coalitions)
        if fault := next(faults):
            raise fault(instance, 0, where, "boom", **how) if fault is RuleFailure else fault()

    monkeypatch.setattr(Sandbox, "ask", ask)
    found = cc.worst_case("marginal", cc.Additive([1] * agents))
    assert (found.verdict, found.failure) == (verdict, "the rule fails at S = {1}: boom")


def test_a_stopped_search_keeps_its_ratio():
    def stop_with(error):
        def stop(known):
            raise error

        return cc.worst_case("marginal", THREE, on_ratio=stop)

    found = stop_with(cc.OutOfTime())
    assert (found.verdict, found.ratio) == ("inconclusive", 3)
    assert found.notes == ("the time limit passed",)
    with pytest.raises(KeyboardInterrupt, match="the worst ratio is 3"):
        stop_with(KeyboardInterrupt())


@pytest.mark.parametrize(
    ("search", "wrong"),
    [
        ("worst_costs", Pricing(3, (0, 0, 0), frozenset({0}))),
        ("worst_costs", Pricing(4, (0, HALF, HALF), frozenset({0}))),
        ("worst_costs", Pricing(2, (0, 1, 1), frozenset({0}))),
        ("costs_without_equilibrium", (0, 0, 0)),
    ],
)
def test_a_search_that_errs_gives_no_verdict(monkeypatch, search, wrong):
    monkeypatch.setattr(module, search, lambda *_: wrong)
    with pytest.raises(AssertionError):
        cc.worst_case("marginal", THREE)


def test_an_equilibrium_that_only_plain_ties_allow_is_not_accepted(monkeypatch):
    monkeypatch.setattr(
        module, "worst_costs", lambda *_: Pricing(3, (0, HALF, HALF), frozenset({0}))
    )
    with pytest.raises(AssertionError):
        cc.worst_case("marginal", THREE, ties="principal")


def test_what_is_not_exact_is_refused():
    for rule, game in [
        ("singleton-marginal", THREE),
        ("best-action-prize", THREE),
        ("marginal", cc.Instance(THREE, owners=[0, 0, 1])),
    ]:
        with pytest.raises(cc.InputError, match="`attack` takes lotteries"):
            cc.worst_case(rule, game)
    with pytest.raises(LimitError, match="the exact worst case takes at most 16 agents"):
        cc.worst_case("marginal", cc.Additive([1] * 17))
    for limit in ("timeout", "call_timeout"):
        with pytest.raises(cc.InputError, match="positive"):
            cc.worst_case("marginal", THREE, **{limit: 0})


def test_both_searches_report_their_progress(monkeypatch):
    monkeypatch.setattr("lowerbounds.exact.worst_costs._STEPS_BETWEEN_CHECKS", 1)
    monkeypatch.setattr("lowerbounds.exact.no_equilibrium._FEWEST_FOR_POTENTIAL", 3)
    stages = set()
    cc.worst_case("marginal", THREE, progress=lambda stage, *_: stages.add(stage))
    assert stages == {"worst costs", "costs without an equilibrium"}


def in_floats(v, S, budget):
    return {i: float(paid) for i, paid in cc.marginal(v, S, budget).items()}


def half_at_most(v, S, budget, cap=0.5):
    return {i: min(paid, cap * budget) for i, paid in cc.marginal(v, S, budget).items()}


def capped_just_above_a_third(v, S, budget):
    return {i: min(paid, (1 - 2 / 3) * budget) for i, paid in cc.marginal(v, S, budget).items()}


@pytest.mark.parametrize(
    ("rule", "max_cost"), [(half_at_most, "1/2"), (capped_just_above_a_third, "1/3")]
)
@pytest.mark.parametrize("max_ratio", [None, 3])
def test_a_close_call_that_breaks_the_bound_never_holds(rule, max_cost, max_ratio):
    asked = {"max_cost": max_cost, "max_ratio": max_ratio}
    rounded = cc.worst_case(rule, THREE, **asked)
    assert (rounded.verdict, rounded.exact_reading) == ("inconclusive", False)
    assert "would make the ratio infinite; exact=True reads" in rounded.notes[0]
    read = cc.worst_case(rule, THREE, exact=True, **asked)
    assert (read.verdict, read.ratio) == ("refuted" if max_ratio else "holds", float("inf"))
    assert read.exact_reading is read.exact is True


def test_marginal_in_floats_keeps_its_bound_and_no_lower_one():
    def verdict(v, max_ratio):
        return cc.worst_case(in_floats, v, max_ratio=max_ratio).verdict

    barely_more = cc.Additive([10**12, 10**12 + 1, 10**12 + 1])
    assert verdict(THREE, 3) == verdict(barely_more, 3) == "holds"
    assert verdict(THREE, "2.9999") == verdict(THREE, "3/2") == "inconclusive"
    assert verdict(THREE, "1.49") == "refuted"
    assert "the ratio about 3;" in cc.worst_case(in_floats, THREE).notes[0]


def test_the_first_line_gives_the_verdict_on_the_asked_ratio():
    for allowed, line in [
        (3, "holds: the ratio is at most 3:"),
        (2, "refuted: the ratio is above"),
    ]:
        assert repr(cc.worst_case("marginal", THREE, max_ratio=allowed)).startswith(line)
    with pytest.raises(cc.InputError, match="at least 1"):
        cc.worst_case("marginal", THREE, max_ratio="1/2")


def test_rounded_values_are_not_cured_by_the_exact_reading():
    found = cc.worst_case("marginal", cc.FunctionValuation(3, lambda S: 0.1 * len(S)))
    assert found.verdict == "inconclusive"
    assert "rounding decides a close call that would make the ratio about 3" in found.notes


def test_a_coin_tossed_as_the_file_loads_refutes_the_rule():
    found = cc.worst_case("tests/cases/drawn_at_import.py:rule", THREE)
    assert (found.verdict, found.ratio) == ("refuted", None)
    assert "two copies of the rule differ" in found.failure


def test_a_close_call_lets_a_member_stay_and_an_outsider_too():
    margin = Fraction(1, 100)
    for paid, inside, least in [(-margin, True, 0), (HALF + margin, False, HALF)]:
        assert least_cost(paid, inside, 0, margin, HALF) is None
        assert least_cost(paid, inside, 0, margin, HALF, close_calls=True) == (least, False)


def test_a_payment_of_0_is_no_close_call_so_ties_decide_it():
    def unpaid(v, S, budget):
        return dict.fromkeys(S, 0.0)

    found = cc.worst_case(unpaid, THREE, max_cost=0, ties="principal", max_ratio=1)
    assert (found.verdict, found.ratio) == ("holds", 1)

"""Certificates of coarse correlated equilibria: true ones hold, and both checkers refute forged."""

import dataclasses
from fractions import Fraction

import pytest

import compcheck as cc
from compensation.cce import Play
from compensation.certification import Call
from compensation.certification.recheck import first_error
from compensation.certification.storage import from_document, to_document
from compensation.optimum import Optimum
from oracles.coalitions import all_coalitions
from tests.compensation.certification.documents import (
    CCE,
    MARGIN,
    altered,
    by_checker,
    document,
    with_worst_cce,
)

HALF, NOBODY, FIRST = Fraction(1, 2), frozenset(), frozenset({0})


def under(rules, instance):
    v, chances = instance.valuation, (Fraction(1, len(rules)),) * len(rules)
    calls = tuple(
        Call(branch, S, instance.game(rule).payments(S))
        for branch, rule in enumerate(rules)
        for S in all_coalitions(v.n)
    )
    setting = ("marginal", "search", "submodular", instance.priced().max_cost, "plain", False)
    return with_worst_cce(cc.Certificate("ratio", *setting, chances, instance, calls))


def coverage(weights, costs):
    return cc.Instance(cc.Coverage(4, zip([{0, 2}, {0}, {1, 3}, {1}], weights, strict=True)), costs)


def verdicts(certificate):
    data = to_document(certificate)
    return cc.verify(from_document(data)).verdict, by_checker(data)


@pytest.mark.parametrize(
    ("weights", "costs", "ratio"),
    [
        ([5, 3, 5, 3], "1/2", "1706/533"),
        ([89, 55, 89, 55], "1/2", "9663730/2986361"),
        ([87, 20, 114, 152], ["1/3", "2/3", "2/3", "2/3"], "6160841/1646550"),
    ],
)
def test_a_cce_worse_than_every_pure_equilibrium_is_certified(weights, costs, ratio):
    certificate = under([cc.marginal], coverage(weights, costs))
    assert certificate.ratio == Fraction(ratio)
    assert verdicts(certificate) == ("holds", "holds")


@pytest.mark.usefixtures("rules_in_process")
def test_format_3_opens_and_is_held_against_the_live_rule():
    assert to_document(cc.read_certificate(CCE)) == document("cce-ratio")
    result = cc.verify(CCE, rule="marginal")
    assert (result.verdict, result.kind) == ("holds", "cce-ratio")
    assert "CCE ratio 1706/533" in repr(result)
    assert cc.verify(CCE, rule="shapley").verdict == "refuted"


@pytest.mark.parametrize(
    ("path", "value", "reason"),
    [
        (["ratio"], "13/4", "the ratio is 1706/533"),
        (["value"], "4", "the value at equilibrium is"),
        (["optimum", "value"], "17", "is worth 16"),
        (["optimum"], {"value": 8, "coalition": [0]}, "the optimum is 16"),
        (["optimum"], {"value": 16, "coalition": [0, 1, 2]}, "more than the budget"),
        (["max_cost"], "1/3", "above the stated λ"),
        (["class"], "additive", "outside the class"),
        (["floats"], True, "rounding could decide"),
        (["probabilities"], ["1/2", "1/2"], "one equilibrium for each branch"),
        (["distributions"], [], "one equilibrium for each branch"),
        (["distributions", 0], [], "add up to 1"),
        (["distributions", 0, 0, "probability"], "1", "add up to 1"),
        (
            ["distributions", 0],
            [{"coalition": [2], "probability": 1}],
            "1 gains by always opting in",
        ),
        (["distributions", 0], [{"coalition": [2], "probability": "1/2"}] * 2, "twice"),
        (["distributions", 0], [{"coalition": [0, 1, 2, 3], "probability": 1}], "lists none"),
        (["game", "costs", 0], "0.499", "agent 0 gains by always opting in"),
        (["calls", 0, "in"], [0, 1, 2, 3], "lists none"),
        (["calls", 0, "in"], [2], "two answers"),
        (["calls", 0, "paid"], {"3": "1/2"}, "break the contract"),
    ],
)
def test_a_forged_certificate_is_refuted_by_both_checkers(path, value, reason):
    data = altered("cce-ratio", path, value)
    assert reason in first_error(from_document(data))
    assert by_checker(data) == "refuted"


def one_agent(cost, paid, chance_in, floats=False):
    """A claim that is right in its value, its optimum and its ratio."""
    plays = [Play(S, p) for S, p in [(NOBODY, 1 - chance_in), (FIRST, chance_in)] if p]
    return dataclasses.replace(
        cc.read_certificate(CCE),
        instance=cc.Instance(cc.Additive([1]), [cost]),
        calls=(Call(0, NOBODY, {}), Call(0, FIRST, {0: Fraction(paid)})),
        distributions=(tuple(plays),),
        value=Fraction(chance_in),
        optimum=Optimum(Fraction(1), FIRST),
        ratio=Fraction(1) / chance_in if chance_in else float("inf"),
        floats=floats,
    )


@pytest.mark.parametrize(
    ("claim", "reason"),
    [
        ((HALF, HALF, HALF), None),
        ((HALF, HALF - MARGIN, HALF), "is no CCE: agent 0 gains by always opting out"),
        ((HALF, HALF + MARGIN, HALF), "is no CCE: agent 0 gains by always opting in"),
        ((HALF, HALF, -1), "needs positive probabilities"),
        ((HALF, HALF, HALF, True), "rounding could decide"),
        ((HALF, HALF - MARGIN, 0, True), "whether agent 0 gains by always opting in"),
        ((HALF, HALF + MARGIN, 1, True), "whether agent 0 gains by always opting out"),
        ((HALF, HALF - 2 * MARGIN, 0, True), None),
        ((HALF, HALF + 2 * MARGIN, 1, True), None),
        ((0, 0, HALF, True), None),
        ((0, MARGIN, 1, True), "rounding could decide"),
    ],
)
def test_each_inequality_is_exact_and_with_floats_clears_the_margin(claim, reason):
    certificate = one_agent(*claim)
    assert verdicts(certificate) == ("refuted" if reason else "holds",) * 2
    assert reason is None or reason in first_error(certificate)


def test_a_lottery_is_judged_branch_by_branch():
    lottery = under([cc.equal_split, cc.marginal], coverage([5, 3, 5, 3], "1/2"))
    assert verdicts(lottery) == ("holds", "holds")
    cheaper = dataclasses.replace(lottery.instance, costs=["0.499", HALF, HALF, HALF])
    swapped = dataclasses.replace(lottery, distributions=lottery.distributions[::-1])
    for forged in (dataclasses.replace(lottery, instance=cheaper), swapped):
        assert verdicts(forged) == ("refuted", "refuted")
    unpaid = tuple(
        Call(1, call.coalition, dict.fromkeys(call.coalition, 0)) if call.branch else call
        for call in lottery.calls
    )
    assert "in branch 1 is no CCE" in first_error(dataclasses.replace(lottery, calls=unpaid))


def test_combinatorial_actions_are_refused():
    data = altered("cce-ratio", ["game", "owners"], [0, 1, 2, 3])
    assert by_checker(data) == "error"
    with pytest.raises(cc.InputError, match="in or out"):
        from_document(data)


@pytest.mark.parametrize(
    ("first", "second", "verdict"), [(-3, 0, "holds"), (0, -3, "holds"), (-1, -1, "refuted")]
)
def test_gains_and_their_rounding_add_up_over_the_support(first, second, verdict):
    """Agent 0 is out at both sets, and its offers there miss its cost by so many margins."""
    other, both = frozenset({1}), frozenset({0, 1})
    paid = [{}, {0: HALF + first * MARGIN}, {}, {0: HALF + second * MARGIN}]
    claim = dataclasses.replace(
        one_agent(HALF, HALF, HALF, floats=True),
        instance=cc.Instance(cc.Additive([0, 1]), [HALF, 0]),
        calls=tuple(map(Call, [0] * 4, [NOBODY, FIRST, other, both], paid)),
        distributions=((Play(NOBODY, HALF), Play(other, HALF)),),
        optimum=Optimum(Fraction(1), other),
    )
    assert verdicts(claim) == (verdict, verdict)
